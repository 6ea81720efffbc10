//! Exact results against sums over the spins, and against Kaufman's torus.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

use super::pass::{LnZ, Pass};
use super::{Ladder, Solver};
use crate::exact;
use crate::model::couplings::Couplings;
use crate::model::{Lattice, Sector, spin_basis};

struct Random(ChaCha8Rng);

impl Random {
    fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    fn below(&mut self, n: usize) -> usize {
        self.0.next_u32() as usize % n
    }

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

fn solve(sample: &Couplings, temperature: f64) -> LnZ {
    exact::ln_z(sample, temperature, &|_, _| ()).unwrap().value
}

/// By one method, whether or not it is the faster.
fn solve_by(ladder: Ladder<Solver>, sample: &Couplings, temperature: f64) -> LnZ {
    let attempt = |solver: Solver, pass: &Pass| solver(pass);
    exact::climb(sample, temperature, &|_, _| (), ladder, attempt, exact::same_four).unwrap().value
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

/// The sum over every state of the spins.
fn enumerated(sample: &Couplings, temperature: f64) -> LnZ {
    let (m, sites) = (sample.width, sample.across.len());
    let ln_z = |alpha: f64, beta: f64| {
        let exponent = |state: usize| {
            let spin = |site: usize| spin_basis::spin(state, site);
            let bonds = |k: usize| {
                let right =
                    if (k + 1).is_multiple_of(m) { alpha * spin(k + 1 - m) } else { spin(k + 1) };
                let below = if k + m >= sites { beta * spin(k + m - sites) } else { spin(k + m) };
                spin(k) * (sample.across[k] * right + sample.along[k] * below)
            };
            (0..sites).map(bonds).sum::<f64>() / temperature
        };
        ln_sum(&(0..1 << sites).map(exponent).collect::<Vec<_>>())
    };
    [1.0, -1.0].map(|alpha| [1.0, -1.0].map(|beta| ln_z(alpha, beta)))
}

#[test]
fn all_four_boundary_conditions_match_enumeration() {
    let mut random = Random::new(1);
    let shapes = [(2, 1), (5, 1), (2, 2), (2, 7), (6, 2), (3, 3), (3, 4), (4, 3), (3, 5), (4, 4)];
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
        assert_close(solve(&sample, temperature), expected, &sample);
        assert_close(solve_by(exact::dissections(), &sample, temperature), expected, &sample);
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
        for ladder in [exact::sweeps(), exact::dissections()] {
            assert_close(solve_by(ladder, &sample, temperature), expected, &sample);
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
        for ladder in [exact::sweeps(), exact::dissections()] {
            assert_close(solve_by(ladder, &sample, temperature), expected, &sample);
        }
    }
}

/// Reversing the ring costs e^(−1200) over 800 slices. The second torus then gains that back.
#[test]
fn a_long_torus_outgrows_the_range_of_doubles_but_needs_few_bits() {
    for length in [800, 1600] {
        let mut sample = Random::new(0).torus(3, length, 4);
        sample.across.chunks_mut(3).skip(800).for_each(|slice| slice[2] = -1.0);
        let found = exact::ln_z(&sample, 1.0, &|_, _| ()).unwrap();
        assert_close(found.value, traced(&sample, 1.0), &sample);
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
