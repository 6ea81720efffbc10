//! Exact results against sums over the spins.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

use crate::exact;
use crate::model::couplings::Couplings;
use crate::model::{Sector, spin_basis};

#[test]
fn exact_results_match_the_spin_basis_on_random_samples() {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    let mut below = |n: u32| random.next_u32() % n;
    for case in 0..120 {
        let (width, length) = (2 + below(6) as usize, 1 + below(9) as usize);
        let temperature = [0.15, 0.5, 1.0, 20.0][case % 4];
        // Real couplings, ±1 and zeros, the last in both directions.
        let mut coupling = |_| match below(5) {
            0 => 0.0,
            1 | 2 => f64::from(below(2)) * 2.0 - 1.0,
            _ => f64::from(below(4001)) / 1000.0 - 2.0,
        };
        let across = (0..width * length).map(&mut coupling).collect();
        let sample =
            Couplings { width, across, along: (0..width * length).map(coupling).collect() };
        let slice = below(length as u32) as usize;

        let found = exact::solve(&sample, temperature, Some(slice)).unwrap();
        for (ln_z, sector) in found.ln_z.into_iter().zip(Sector::BOTH) {
            assert!(
                (ln_z - spin_basis::ln_z(&sample, temperature, sector)).abs() < 1e-10,
                "{sample:?}"
            );
        }
        let [spins, disorders] = found.correlations.unwrap();
        let expected = spin_basis::spin_correlations(&sample, temperature, slice);
        for (i, j) in (0..width).flat_map(|i| (0..width).map(move |j| (i, j))) {
            assert!((spins[i][j] - expected[i * width + j]).abs() < 1e-10, "{sample:?}");
            let disorder =
                spin_basis::disorder_correlation(&sample, temperature, slice, i.min(j)..i.max(j));
            assert!((disorders[i][j] - disorder).abs() < 1e-10 * disorder.max(1.0), "{sample:?}");
        }
    }
}
