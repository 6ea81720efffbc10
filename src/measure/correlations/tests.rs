//! Correlation functions, on finite cylinders and as samples.

use super::{bonds, chain, results, run, task};
use crate::measure::block::Block;
use crate::measure::correlations::{self, ALONG, AROUND, CorrelationPoint, POWERS};
use crate::measure::moments::Pooled;
use crate::measure::observables::Observable;
use crate::measure::task::{Measure, Task};
use crate::measure::{along, samples};
use crate::model::spin_basis::{self, Weights};
use crate::model::{Sector, nishimori_temperature};

fn sampled(task: Task, samples: u64) -> CorrelationPoint {
    let pooled = Pooled::of(&results(task, samples).iter().collect::<Vec<_>>());
    CorrelationPoint { measure: task.measure, point: task.point, pooled }
}

#[test]
fn a_correlation_sample_matches_the_spin_basis() {
    for (p, temperature, width) in [
        (0.1093, 0.95, 8),
        (0.5, 1.5, 7),
        (0.1093, 0.2, 8),
        (0.15, 0.4, 6),
        (0.9, 1.0, 5),
        (0.3, 1.0, 2),
    ] {
        let task = task(Measure::Correlations, p, temperature, width);
        let found = run(Block { task, index: 3, length: 1 }).moments.mean;
        let (cut, reach) = (correlations::cut_of(3 * 64, width), samples::run_in(width) as i64);
        let (sample, slice) = (bonds(task, cut + 1 - reach..cut + reach + 1), reach as usize - 1);
        let spins = spin_basis::spin_correlations(&sample, temperature, slice);
        for (r, found) in (1..).zip(found.chunks(AROUND)) {
            let average = |f: &dyn Fn(usize) -> f64| (0..width).map(f).sum::<f64>() / width as f64;
            let spin = |i: usize| spins[i * width + (i + r) % width];
            let disorder =
                |i: usize| spin_basis::disorder_correlation(&sample, temperature, slice, i..i + r);
            let mut expected: Vec<f64> = (1..=8).map(|k| average(&|i| spin(i).powi(k))).collect();
            expected.push(average(&|i| spin(i).abs().ln()));
            expected.extend((1..=8).map(|k| average(&|i| disorder(i).powf(f64::from(k) / 16.0))));
            expected.push(average(&|i| disorder(i).ln()));
            for (k, (found, expected)) in found.iter().zip(expected).enumerate() {
                assert!(
                    (found - expected).abs() < 1e-6 * expected.abs().max(1.0),
                    "{found} for {expected}, entry {k}, r = {r}, {task}"
                );
            }
        }
    }
}

#[test]
fn a_sample_along_the_strip_matches_the_spin_basis() {
    for (p, temperature, width) in [(0.1093, 0.95, 6), (0.3, 1.0, 5), (0.1093, 0.25, 4)] {
        let task = task(Measure::Along, p, temperature, width);
        let found = run(Block { task, index: 0, length: 1 }).moments.mean;
        let (cut, reach) = (along::cut_of(0, width), along::reach(width) as i64);
        let (sample, slice) = (bonds(task, cut + 1 - reach..cut + reach + 1), reach as usize - 1);
        let left = spin_basis::from_end(&sample, temperature, slice);
        let plain = spin_basis::from_start(&sample, temperature, Sector::Even, slice);
        for (n, found) in along::distances(width).into_iter().zip(found.chunks(ALONG)) {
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
        let found = sampled(task(Measure::Along, p, temperature, 8), 6000);
        assert_eq!(found.distances()[5..], [32, 64]);
        let [near, far] = [5, 6].map(|nth| found.at(nth)[ALONG - 1]);
        let rate =
            chain(task(Measure::Chain, p, temperature, 8), 2_000_000).get(Observable::InvXiSpin);
        let error = (near.error.hypot(far.error) / 32.0).hypot(rate.error);
        let decay = (near.value - far.value) / 32.0;
        assert!(
            (decay - rate.value).abs() < 4.0 * error && error < 0.03 * rate.value,
            "{decay} ± {error}, {rate:?}"
        );
    }
}

#[test]
fn odd_and_even_moments_are_equal_on_the_nishimori_line_only() {
    let pull = |temperature, width, k: usize| {
        let found = sampled(task(Measure::Correlations, 0.11, temperature, width), 2000);
        let at = found.at(width / 2 - 1);
        (at[k].value - at[k + 1].value).abs() / at[k].error.hypot(at[k + 1].error)
    };
    for (width, k) in [(8, 0), (8, 2), (11, 0), (11, 2)] {
        assert!(pull(nishimori_temperature(0.11), width, k) < 3.0);
    }
    assert!(pull(0.6, 8, 0) > 5.0);
}

#[test]
fn the_pure_model_has_its_exact_neighbour_correlation_and_magnetisation() {
    let critical = sampled(task(Measure::Correlations, 0.0, 2.0 / 1f64.asinh(), 64), 1);
    // At T_c it is 1/√2 in the plane, and a cylinder differs from that by less than 1/M².
    assert!((critical.at(0)[0].value - 0.5f64.sqrt()).abs() < 1.0 / 64f64.powi(2));
    let ordered = sampled(task(Measure::Correlations, 0.0, 1.8, 48), 1);
    let squared_magnetisation = (1.0 - (2.0 / 1.8f64).sinh().powi(-4)).powf(0.25);
    assert!((ordered.at(23)[0].value - squared_magnetisation).abs() < 1e-9);
}

#[test]
fn logarithms_of_tiny_correlators_are_right_or_not_a_number() {
    let found = sampled(task(Measure::Correlations, 0.0, 1000.0, 32), 1);
    // At high T the shortest path dominates: C(r) = tanh(K)^r.
    for r in 1..16 {
        let log = found.at(r - 1)[POWERS].value;
        assert!(
            (log - r as f64 * 0.001f64.ln()).abs() < 0.15 || r > 7 && log.is_nan(),
            "{log} at r = {r}"
        );
    }
}
