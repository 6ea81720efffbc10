//! Exact results against sums over the spins, and against Kaufman's torus.

use crate::exact::{self, Thermal};
use crate::model::couplings::Couplings;
use crate::model::{Lattice, Sector, spin_basis};
use crate::transfer::graph::Graph;
use crate::transfer::graph::tests::Random;

type LnZ = [[f64; 2]; 2];

impl Random {
    /// A torus of one of four kinds: real couplings among ±1 and zeros, a ±J glass, a magnet with a
    /// few reversed bonds, or a fully frustrated one.
    fn torus(&mut self, width: usize, length: usize, kind: usize) -> Couplings {
        let mut coupling = |reversed: bool| match (kind, self.below(10)) {
            (0, 0 | 1) => 0.0,
            (0, 2..6) => self.below(4001) as f64 / 1000.0 - 2.0,
            (0 | 1, _) => self.below(2) as f64 * 2.0 - 1.0,
            (2, 0) => -1.0,
            (3, _) if reversed => -1.0,
            _ => 1.0,
        };
        let across = (0..width * length).map(|k| coupling(k / width % 2 == 1)).collect();
        Couplings { width, across, along: (0..width * length).map(|_| coupling(false)).collect() }
    }
}

fn cylinder(mut torus: Couplings) -> Couplings {
    let last = torus.along.len() - torus.width;
    torus.along[last..].fill(0.0);
    torus
}

fn open_across(mut sample: Couplings) -> Couplings {
    sample.across.chunks_mut(sample.width).for_each(|slice| slice[slice.len() - 1] = 0.0);
    sample
}

fn thermal(sample: &Couplings, temperature: f64) -> Thermal {
    exact::of_grid(sample, temperature, &|_, _| ()).unwrap().value
}

fn solve(sample: &Couplings, temperature: f64) -> LnZ {
    thermal(sample, temperature).ln_z
}

/// The same for a cylinder as a list of bonds, which is dissected however narrow it is.
fn solve_as_graph(sample: &Couplings, temperature: f64) -> LnZ {
    let (m, sites) = (sample.width, sample.across.len());
    let across = (0..sites).map(|k| [k, k - k % m + (k + 1) % m]);
    let bonds: Vec<_> =
        across.chain((m..sites).map(|k| [k - m, k])).map(|ends| ends.map(|k| k as u32)).collect();
    let graph = Graph::planar(sites, &bonds).unwrap();
    [1.0, -1.0].map(|alpha| {
        let mut couplings = [&sample.across, &sample.along[..sites - m]].concat();
        couplings[..sites].chunks_mut(m).for_each(|slice| slice[m - 1] *= alpha);
        exact::of_graph(&graph, &couplings, temperature, &|_, _| ()).unwrap().value.ln_z[0]
    })
}

#[track_caller]
fn assert_close(found: LnZ, expected: LnZ, sample: &Couplings) {
    for (a, b) in found.as_flattened().iter().zip(expected.as_flattened()) {
        assert!((a - b).abs() < 1e-12 + 1e-14 * b.abs(), "{found:?} for {expected:?}: {sample:?}");
    }
}

fn ln_sum(exponents: &[f64]) -> f64 {
    let largest = exponents.iter().copied().fold(f64::MIN, f64::max);
    largest + exponents.iter().map(|x| (x - largest).exp()).sum::<f64>().ln()
}

/// ln Z and the energy, from every state of the spins.
fn over_all_spins(sites: usize, bonds: &[([usize; 2], f64)], temperature: f64) -> [f64; 2] {
    let energy = |state: usize| {
        let term = |&([a, b], j): &([usize; 2], f64)| {
            -j * spin_basis::spin(state, a) * spin_basis::spin(state, b)
        };
        bonds.iter().map(term).sum::<f64>()
    };
    let energies: Vec<f64> = (0..1 << sites).map(energy).collect();
    let least = energies.iter().copied().fold(f64::MAX, f64::min);
    let weight = |energy: &f64| ((least - energy) / temperature).exp();
    let sum: f64 = energies.iter().map(weight).sum();
    [
        sum.ln() - least / temperature,
        least + energies.iter().map(|e| (e - least) * weight(e)).sum::<f64>() / sum,
    ]
}

fn enumerated(sample: &Couplings, temperature: f64) -> Thermal {
    let (m, sites) = (sample.width, sample.across.len());
    let solve = |alpha: f64, beta: f64| {
        let bonds = (0..sites).flat_map(|k| {
            let across =
                if (k + 1).is_multiple_of(m) { ([k, k + 1 - m], alpha) } else { ([k, k + 1], 1.0) };
            let along = ([k, (k + m) % sites], if k + m >= sites { beta } else { 1.0 });
            [(across.0, across.1 * sample.across[k]), (along.0, along.1 * sample.along[k])]
        });
        over_all_spins(sites, &bonds.collect::<Vec<_>>(), temperature)
    };
    let all = [1.0, -1.0].map(|alpha| [1.0, -1.0].map(|beta| solve(alpha, beta)));
    Thermal { ln_z: all.map(|both| both.map(|one| one[0])), energy: all[0][0][1] }
}

#[test]
fn any_planar_graph_has_the_ln_z_and_the_energy_of_its_spins() {
    let mut random = Random::new(7);
    for case in 0..150 {
        let (sites, temperature) = (3 + random.below(10), [0.02, 0.1, 0.5, 2.0, 1e6][case % 5]);
        let bonds = random.planar(sites);
        let mut coupling = |_| {
            if case % 2 == 0 {
                4.0 * random.uniform() - 2.0
            } else {
                2.0 * random.below(2) as f64 - 1.0
            }
        };
        let couplings: Vec<f64> = bonds.iter().map(&mut coupling).collect();
        let listed: Vec<_> = bonds
            .iter()
            .map(|bond| bond.map(|site| site as usize))
            .zip(couplings.iter().copied())
            .collect();
        let [ln_z, energy] = over_all_spins(sites, &listed, temperature);
        let graph = Graph::planar(sites, &bonds).unwrap();
        let found = exact::of_graph(&graph, &couplings, temperature, &|_, _| ()).unwrap().value;
        assert!(
            (found.ln_z[0][0] - ln_z).abs() < 1e-12 + 1e-14 * ln_z,
            "{listed:?} at {temperature}"
        );
        assert!(
            (found.energy - energy).abs() < 1e-11,
            "{found:?} for {energy}: {listed:?} at {temperature}"
        );
    }
}

#[test]
fn all_four_boundary_conditions_match_enumeration() {
    let mut random = Random::new(1);
    let shapes = [
        (1, 1),
        (1, 4),
        (2, 1),
        (5, 1),
        (2, 2),
        (2, 7),
        (6, 2),
        (3, 3),
        (3, 4),
        (4, 3),
        (3, 5),
        (4, 4),
    ];
    for (case, (width, length)) in shapes.into_iter().flat_map(|shape| [shape; 8]).enumerate() {
        let temperature =
            [0.02, 0.1, 0.5, Lattice::Square.pure_critical_temperature(), 50.0][case % 5];
        let torus = random.torus(width, length, case % 4);
        let sample = match random.below(6) {
            0 => cylinder(torus),
            1 => open_across(torus),
            2 => open_across(cylinder(torus)),
            _ => torus,
        };
        let expected = enumerated(&sample, temperature);
        let found = thermal(&sample, temperature);
        assert_close(found.ln_z, expected.ln_z, &sample);
        assert!(
            (found.energy - expected.energy).abs() < 1e-10,
            "{found:?} for {expected:?}: {sample:?}"
        );
    }
}

/// ln Z of a torus by the transfer matrix, in logarithms, for each state of the first slice.
fn traced(sample: &Couplings, temperature: f64) -> LnZ {
    let m = sample.width;
    let ends = |alpha: f64, first: usize| {
        // Whole numbers are taken out as they grow, or rounding would add up.
        let (mut logs, mut taken) = (vec![-1e9; 1 << m], 0.0);
        logs[first] = 0.0;
        for (n, i) in (0..sample.length()).flat_map(|n| (0..2 * m).map(move |i| (n, i))) {
            let step = |state: usize| {
                let spin = |site: usize| spin_basis::spin(state, site % m);
                if i < m {
                    let k =
                        if i + 1 == m { alpha } else { 1.0 } * sample.across(n)[i] / temperature;
                    return logs[state] + k * spin(i) * spin(i + 1);
                }
                let k = sample.along(n)[i - m] / temperature;
                ln_sum(&[logs[state] + k, logs[state ^ 1 << (i - m)] - k])
            };
            let next: Vec<f64> = (0..1 << m).map(step).collect();
            let whole = ln_sum(&next).floor();
            (logs, taken) = (next.iter().map(|log| log - whole).collect(), taken + whole);
        }
        [first, first ^ ((1 << m) - 1)].map(|last| taken + logs[last])
    };
    [1.0, -1.0].map(|alpha| {
        let ends: Vec<[f64; 2]> = (0..1 << m).map(|first| ends(alpha, first)).collect();
        [0, 1].map(|beta| ln_sum(&ends.iter().map(|end| end[beta]).collect::<Vec<_>>()))
    })
}

#[test]
fn long_cold_samples_match_the_transfer_matrix() {
    let mut random = Random::new(2);
    for case in 0..24 {
        let (width, length) = (3 + random.below(3), 6 + random.below(20));
        let temperature = [0.03, 0.1, 0.3][case % 3];
        let torus = random.torus(width, length, case % 4);
        assert_close(solve(&torus, temperature), traced(&torus, temperature), &torus);
        let sample = cylinder(torus);
        let expected = traced(&sample, temperature);
        for method in [solve, solve_as_graph] {
            assert_close(method(&sample, temperature), expected, &sample);
        }
    }
}

/// The state that wins in the end is, until then, too unlikely for several precisions to see.
#[test]
fn a_state_that_wins_late_is_not_lost() {
    for (width, length, temperature) in [(4, 24, 0.05), (5, 16, 0.02), (3, 40, 0.2)] {
        let mut sample = cylinder(Random::new(0).torus(width, length, 4));
        // Weak closing bonds favour one sign in the first half, and the other in the second.
        for n in 0..length {
            sample.across[n * width + width - 1] = if n < length / 2 { 0.3 } else { -0.4 };
            sample.across[n * width] = if n < length / 2 { 0.2 } else { 0.5 };
        }
        let expected = traced(&sample, temperature);
        for method in [solve, solve_as_graph] {
            assert_close(method(&sample, temperature), expected, &sample);
        }
    }
}

/// Reversing the ring costs e^(−1200) over 800 slices. The second torus then gains that back.
#[test]
fn a_long_torus_outgrows_the_range_of_doubles_but_needs_few_bits() {
    for length in [800, 1600] {
        let mut sample = Random::new(0).torus(3, length, 4);
        sample.across.chunks_mut(3).skip(800).for_each(|slice| slice[2] = -1.0);
        let found = exact::of_grid(&sample, 1.0, &|_, _| ()).unwrap();
        assert_close(found.value.ln_z, traced(&sample, 1.0), &sample);
        assert_eq!(found.bits, 256);
    }
}

/// Kaufman, Phys. Rev. 76, 1232 (1949). At T_c one of the four Pfaffians vanishes.
#[test]
fn the_pure_torus_has_kaufmans_partition_function() {
    let (m, length) = (20, 27);
    let sample = Random::new(0).torus(m, length, 4);
    for temperature in [1.5, Lattice::Square.pure_critical_temperature(), 3.0] {
        let k = 1.0 / temperature;
        let gamma = |l: usize| {
            if l == 0 {
                return 2.0 * k + k.tanh().ln();
            }
            let angle = std::f64::consts::PI * l as f64 / m as f64;
            ((2.0 * k).cosh() / (2.0 * k).tanh() - angle.cos()).acosh()
        };
        let product = |first: usize, f: fn(f64) -> f64| -> f64 {
            (first..2 * m).step_by(2).map(|l| 2.0 * f(length as f64 * gamma(l) / 2.0)).product()
        };
        let sum: f64 = [0, 1].map(|l| product(l, f64::cosh) + product(l, f64::sinh)).iter().sum();
        let expected = (sum / 2.0).ln() + (m * length) as f64 / 2.0 * (2.0 * (2.0 * k).sinh()).ln();
        assert!((solve(&sample, temperature)[0][0] - expected).abs() < 1e-11);
    }
}

#[test]
fn cylinders_and_their_correlations_match_the_spin_basis() {
    let mut random = Random::new(5);
    for case in 0..120 {
        let (width, length) = (2 + random.below(6), 1 + random.below(9));
        let temperature = [0.15, 0.5, 1.0, 20.0][case % 4];
        let sample = cylinder(random.torus(width, length, 0));
        let slice = random.below(length);

        let ln_z = solve(&sample, temperature);
        let expected =
            Sector::BOTH.map(|sector| [spin_basis::ln_z(&sample, temperature, sector); 2]);
        assert_close(ln_z, expected, &sample);
        let found = exact::correlations(&sample, temperature, (slice, ln_z[0][0]), &|_, _| ());
        let [spins, disorders] = found.unwrap().value;
        let expected = spin_basis::spin_correlations(&sample, temperature, slice);
        for (i, j) in (0..width).flat_map(|i| (0..width).map(move |j| (i, j))) {
            assert!((spins[i][j] - expected[i * width + j]).abs() < 1e-10, "{sample:?}");
            let disorder =
                spin_basis::disorder_correlation(&sample, temperature, slice, i.min(j)..i.max(j));
            assert!((disorders[i][j] - disorder).abs() < 1e-10 * disorder.max(1.0), "{sample:?}");
        }
    }
}

/// Each of these widths and temperatures takes another way through the sweep and the dissection.
/// About half of these do without. Cut in the middle first, none would.
#[test]
fn a_long_twisted_cylinder_can_do_without_long_floats() {
    let mut random = Random::new(7);
    let mut samples = (0..12).map(|_| cylinder(random.torus(42, 600, 2)));
    assert!(samples.any(|sample| exact::of_grid(&sample, 1.0, &|_, _| ()).unwrap().bits == 104));
}

#[test]
fn wide_cylinders_match_the_same_bonds_as_a_list() {
    let mut random = Random::new(6);
    for (width, length, temperature, kind) in
        [(17, 9, 1.0, 0), (20, 12, 0.15, 2), (43, 22, 0.7, 1), (42, 21, 0.2, 4), (17, 60, 1.0, 2)]
    {
        let sample = cylinder(random.torus(width, length, kind));
        assert_close(solve(&sample, temperature), solve_as_graph(&sample, temperature), &sample);
        let open = open_across(sample);
        assert_close(solve(&open, temperature), solve_as_graph(&open, temperature), &open);
    }
}
