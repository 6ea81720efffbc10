//! Correlations along the strip against the spin basis and the chain.

use super::Along;
use crate::engine::along::{ALONG, cut_of, distances, names, reach};
use crate::measure::chain::{Chain, ChainPoint, Observable};
use crate::measure::testing::{bonds, results, run, task};
use crate::measure::{Block, Gathered};
use crate::model::Sector;
use crate::model::spin_basis::{self, Weights};

#[test]
fn a_sample_along_the_strip_matches_the_spin_basis() {
    for (p, temperature, width) in [(0.1093, 0.95, 6), (0.3, 1.0, 5), (0.1093, 0.25, 4)] {
        let task = task(&Along, p, temperature, width);
        let found = run(Block { task, index: 0, length: 1 }).moments.mean;
        let (cut, reach) = (cut_of(0, width), reach(width) as i64);
        let (sample, slice) = (bonds(task, cut + 1 - reach..cut + reach + 1), reach as usize - 1);
        let left = spin_basis::from_end(&sample, temperature, slice);
        let plain = spin_basis::from_start(&sample, temperature, Sector::Even, slice);
        for (n, found) in distances(width).into_iter().zip(found.chunks(ALONG)) {
            let mut marked: Weights =
                spin_basis::from_start(&sample, temperature, Sector::Even, slice - n as usize);
            marked
                .states
                .iter_mut()
                .enumerate()
                .for_each(|(state, weight)| *weight *= spin_basis::spin(state, 0));
            for k in slice - n as usize..slice {
                marked.along(sample.along(k), temperature);
                marked.across(sample.across(k + 1), temperature, Sector::Even);
            }
            let ratio = marked.overlap(&left, |state| spin_basis::spin(state, 0))
                / plain.overlap(&left, |_| 1.0);
            let expected = ratio * (marked.ln_scale - plain.ln_scale).exp();
            assert!(
                (found[0] - expected * expected).abs() < 1e-7,
                "{found:?} for {expected}, n = {n}, {task}"
            );
        }
    }
}

#[test]
fn correlations_along_the_strip_typically_decay_at_inv_xi_spin() {
    for (p, temperature) in [(0.1093, 0.9533), (0.15, 1.5)] {
        let found = Gathered::new(&results(task(&Along, p, temperature, 8), 6000)).pool(names(8));
        assert_eq!(distances(8)[5..], [32, 64]);
        let [near, far] = [5, 6].map(|nth| found.at("spin_log", nth));
        let rate =
            ChainPoint::new(&Gathered::new(&results(task(&Chain, p, temperature, 8), 2_000_000)))
                .get(Observable::InvXiSpin);
        let error = (near.error.hypot(far.error) / 32.0).hypot(rate.error);
        let decay = (near.value - far.value) / 32.0;
        assert!(
            (decay - rate.value).abs() < 4.0 * error && error < 0.03 * rate.value,
            "{decay} ± {error}, {rate:?}"
        );
    }
}
