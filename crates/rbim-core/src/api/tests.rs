//! The public functions on the caller's own couplings, against the spin basis and enumeration.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

use crate::engine::{self, Execution, Stretch};
use crate::model::spin_basis::Weights;
use crate::model::{Bonds, Cylinder, Model, Point, Sector, StreamKey};
use crate::transfer::InstructionSet;
use crate::{Code, Couplings, Error, chain, ln_z, shot, sweep};

fn drawn(model: &str, width: usize, length: i64) -> Couplings {
    Bonds::new(Model::of(model), StreamKey::shared(7, width)).couplings(0..length)
}

/// The growth of ln Z per slice in the second of two rounds through the couplings.
fn growth(couplings: &Couplings, temperature: f64, sector: Sector) -> f64 {
    let mut weights = Weights::free_end(couplings.width);
    let [first, second] = [(); 2].map(|()| {
        for n in 0..couplings.length() {
            weights.across(couplings.across(n), temperature, sector);
            weights.along(couplings.along(n), temperature);
        }
        weights.ln_scale + weights.states.iter().sum::<f64>().ln()
    });
    (second - first) / couplings.length() as f64
}

#[test]
fn strips_of_given_couplings_match_the_spin_basis() {
    for (model, temperature, width, length, least_bits) in [
        ("p = 0.11", 0.95, 8, 3001, 24),
        ("p = 0.11", 0.25, 7, 1500, 104),
        ("p = 0.5", 2.0, 3, 700, 24),
        ("p = 0.1, erasure = 0.3", 1.0, 6, 2001, 24),
        ("lattice = honeycomb, p = 0.07", 0.8, 4, 1000, 24),
        ("disorder = gaussian, sigma = 1", 1.0, 5, 4000, 24),
        ("disorder = gaussian, sigma = 1", 0.2, 8, 1000, 53),
    ] {
        let couplings = drawn(model, width, length);
        let [periodic, antiperiodic] = Sector::BOTH.map(|s| growth(&couplings, temperature, s));
        let by_chain = chain(&couplings, temperature).map(|spectra| spectra.averages);
        assert_eq!(by_chain.is_ok(), Model::of(model).plain_p().is_some());
        for found in by_chain.into_iter().chain(sweep(&couplings, temperature)) {
            let misses = [
                found.free_energy.value * width as f64 + periodic,
                found.inv_xi_disorder.value - (periodic - antiperiodic),
            ];
            // One wrong bond would be a miss of 1e-4 or more.
            assert!(misses.iter().all(|miss| miss.abs() < 1e-5), "{model}: {misses:?}, {found:?}");
            assert!(found.rounding < found.inv_xi_disorder.error / 10.0, "{model}: {found:?}");
            assert!(found.bits >= least_bits, "{model}: {found:?}");
        }
    }
}

#[test]
fn given_bonds_give_a_chain_the_exponents_of_the_same_bonds_drawn() {
    for (width, length) in [(6, 20_000), (70, 1200)] {
        let (point, key) = (Point::bimodal(0.11, 0.95, width), StreamKey::shared(7, width));
        let stretch = Stretch { cylinder: Cylinder::drawn(point, key), start: 0, length };
        let execution = Execution::unsupervised(InstructionSet::best());
        let expected = engine::chain::compute(stretch, execution).unwrap().moments.mean;

        // The slices before 0 go last, where a repeating strip finds its run-in.
        let earlier = 16 * width as i64;
        let mut bonds = Bonds::new(point.model, key);
        let (mut couplings, run_in) =
            (bonds.couplings(0..length as i64), bonds.couplings(-earlier - 1..0));
        couplings.across.extend(run_in.across);
        couplings.along.extend(run_in.along);
        let given = Stretch { cylinder: Cylinder::given(&couplings, 0.95), ..stretch };
        let execution = Execution::unsupervised(InstructionSet::best());
        let found = engine::chain::compute(given, execution).unwrap().moments.mean;
        assert!(found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-8), "M = {width}");
    }
}

#[test]
fn the_smallest_and_the_emptiest_inputs_have_their_exact_answers() {
    let uniform = |width, length: usize, j| Couplings {
        width,
        across: vec![j; width * length],
        along: vec![j; width * length],
    };
    // Both bonds of a single spin join it to itself.
    assert!((ln_z(&uniform(1, 1, 0.3), 1.0).unwrap().periodic - 2f64.ln() - 0.6).abs() < 1e-14);
    let free = sweep(&uniform(5, 1, 0.0), 1.0).unwrap();
    assert!((free.free_energy.value + 2f64.ln()).abs() < 1e-7 && free.free_energy.error.is_nan());
    let onsager = crate::model::onsager::spectrum(2.0, 6, Sector::Odd);
    let found = chain(&uniform(6, 1, 1.0), 2.0).unwrap().antiperiodic;
    assert!(found.iter().zip(onsager).all(|(found, exact)| (found.value - exact).abs() < 1e-9));
}

/// The posterior of the true class, from every product of checks.
fn enumerated(code: Code, d: usize, couplings: &[f64]) -> f64 {
    // The spin left of each qubit of a long row. Column 0 is one rigid edge, and d the other.
    let mut spins = vec![vec![0; d + 1]; d];
    let mut count = 2;
    for (row, column) in (0..d).flat_map(|row| (1..=d).map(move |column| (row, column))) {
        let is_above = code == Code::Rotated && row > 0 && (row + column).is_multiple_of(2);
        spins[row][column] = match () {
            () if column == d => 1,
            () if is_above => spins[row - 1][column],
            () => {
                count += 1;
                count - 1
            }
        };
    }
    let mut qubits = Vec::new();
    for row in 0..d {
        qubits.extend((0..d).map(|column| (spins[row][column], spins[row][column + 1])));
        if code == Code::Planar && row + 1 < d {
            qubits.extend((1..d).map(|column| (spins[row][column], spins[row + 1][column])));
        }
    }
    assert_eq!(qubits.len(), couplings.len());
    let exponent = |state: usize| -> f64 {
        let term = |(&(a, b), &k): (&(usize, usize), &f64)| {
            if (state >> a ^ state >> b) & 1 == 0 { k } else { -k }
        };
        qubits.iter().zip(couplings).map(term).sum()
    };
    let states = (0..1usize << count).step_by(2);
    let largest = states.clone().map(exponent).fold(f64::MIN, f64::max);
    let mut classes = [0.0; 2];
    states.for_each(|state| classes[state >> 1 & 1] += (exponent(state) - largest).exp());
    classes[0] / (classes[0] + classes[1])
}

#[test]
fn shots_match_enumeration_however_strong_their_couplings() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut uniform = || f64::from(random.next_u32()) / 2f64.powi(32);
    let (mut most_bits, mut unstable) = (0, 0);
    let codes = [(Code::Planar, 2), (Code::Planar, 4), (Code::Rotated, 4), (Code::Rotated, 5)];
    for (code, d) in codes {
        for case in 0..120 {
            let scale = [0.01, 1.0, 4.0, 10.0, 30.0, 100.0][case % 6];
            let qubits = d * d + if code == Code::Planar { (d - 1) * (d - 1) } else { 0 };
            let mut coupling = |_| {
                let size = scale * if case % 12 < 6 { 1.0 } else { uniform() };
                size * match uniform() {
                    ..0.05 => 0.0,
                    0.05..0.25 => -1.0,
                    _ => 1.0,
                }
            };
            let couplings: Vec<f64> = (0..qubits).map(&mut coupling).collect();
            let exact = enumerated(code, d, &couplings);
            match shot(code, d, &couplings) {
                Ok(found) => {
                    assert!(
                        (found.posterior - exact).abs() < 1e-8,
                        "{found:?}, not {exact}: {couplings:?}"
                    );
                    most_bits = most_bits.max(found.bits);
                }
                Err(Error::Unstable { .. }) if scale > 10.0 => unstable += 1,
                Err(error) => panic!("{error}: {couplings:?}"),
            }
        }
    }
    assert!(most_bits == 208 && unstable < 120, "{most_bits} bits, {unstable} unstable");
}

#[test]
fn a_toric_shot_has_the_posterior_of_the_same_torus_with_its_four_boundary_conditions() {
    let bonds = drawn("disorder = gaussian, sigma = 1.1", 7, 7);
    let found = shot(Code::Toric, 7, &bonds.repeated(0..7).collect::<Vec<_>>()).unwrap();
    let z = ln_z(&bonds, 1.0).unwrap();
    let all = [z.periodic, z.antiperiodic_across, z.antiperiodic_along, z.antiperiodic_both];
    let exact = 1.0 / all.iter().map(|ln| (ln - z.periodic).exp()).sum::<f64>();
    assert!((found.posterior - exact).abs() < 1e-8 && exact < 0.999, "{found:?}, not {exact}");
}

#[test]
fn bad_input_is_named() {
    let good = drawn("p = 0.1", 4, 3);
    let changed = |change: fn(&mut Couplings)| {
        let mut couplings = good.clone();
        change(&mut couplings);
        couplings
    };
    for (couplings, temperature, expected) in [
        (changed(|c| c.width = 0), 1.0, "width: expected"),
        (changed(|c| c.width = 5), 1.0, "across: expected one or more slices of 5, not 12"),
        (changed(|c| c.across.clear()), 1.0, "across: expected one or more"),
        (changed(|c| c.along.truncate(8)), 1.0, "along: expected 12 entries"),
        (changed(|c| c.along[7] = f64::NAN), 1.0, "along[7]: expected a number"),
        (changed(|c| c.across[2] = -101.0), 1.0, "across[2]: expected a number of at most 100"),
        (good.clone(), f64::NAN, "temperature: expected"),
        (good.clone(), 0.0, "temperature: expected"),
    ] {
        let errors = [
            ln_z(&couplings, temperature).unwrap_err(),
            chain(&couplings, temperature).unwrap_err(),
            sweep(&couplings, temperature).unwrap_err(),
        ];
        for error in errors.map(|error| error.to_string()) {
            assert!(error.starts_with(expected) && error.len() < 120, "{error}");
        }
    }
    let refusal = |distance, couplings: &[f64]| {
        shot(Code::Planar, distance, couplings).unwrap_err().to_string()
    };
    assert!(refusal(1, &[1.0]).starts_with("distance: expected 2 to 1024"));
    assert!(refusal(3, &[1.0; 9]).contains("13 qubits, not 9"));
    assert!(refusal(2, &[1.0, 1.0, f64::INFINITY, 1.0, 1.0]).starts_with("couplings[2]"));
}
