//! Correlations around the cylinder against the spin basis and exact results.

use super::Correlations;
use crate::engine::correlations::{AROUND, any_model, cut_of, names};
use crate::engine::sampling::run_in;
use crate::measure::testing::{bonds, results, run, task, task_of};
use crate::measure::{Block, BlockResult, Caveat, Gathered, Measure, Task};
use crate::model::{Model, Point, nishimori_temperature, spin_basis};
use crate::statistics::{Pooled, Totals};

fn sampled(task: Task, samples: u64) -> Pooled {
    Gathered::new(&results(task, samples)).pool(names(task.point.width))
}

fn warnings(results: &[BlockResult]) -> String {
    let caveats = Correlations.caveats(&Gathered::new(results));
    caveats.into_iter().filter_map(Caveat::warning).collect()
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
        let task = task(&Correlations, p, temperature, width);
        assert_matches_the_spin_basis(task, cut_of(3 * 64, width), run_in(width));
    }
}

#[test]
fn a_sample_of_any_model_matches_the_spin_basis() {
    for (model, temperature, width) in [
        ("disorder = gaussian, sigma = 0.97", 0.94, 7),
        ("disorder = gaussian, sigma = 1, mean = 0", 0.4, 6),
        ("disorder = gkp, sigma = 0.6", 1.0, 8),
        ("p = 0.08, erasure = 0.2", 0.8, 6),
        ("p = 0.15, p_along = 0.05", 1.2, 2),
        ("p = 0.15, p_along = 0.05", 0.5, 5),
        ("lattice = triangular, p = 0.16", 1.2, 8),
        ("lattice = triangular, p = 0.16", 0.3, 6),
        ("lattice = honeycomb, p = 0.067", 0.76, 8),
        ("lattice = honeycomb, disorder = gaussian, sigma = 0.7", 0.49, 4),
    ] {
        let task = task_of(&Correlations, Model::of(model), temperature, width);
        let (cut, reach) = (any_model::cut_of(3 * 64, &task.point), any_model::reach(&task.point));
        assert_matches_the_spin_basis(task, cut, reach);
    }
}

/// Compares the first sample of block 3 with the spin basis on the slices within `reach` of `cut`.
fn assert_matches_the_spin_basis(task: Task, cut: i64, reach: u64) {
    let (Point { temperature, width, .. }, reach) = (task.point, reach as i64);
    let found = run(Block { task, index: 3, length: 1 }).moments.mean;
    let (mut sample, slice) = (bonds(task, cut + 1 - reach..cut + reach + 1), reach as usize - 1);
    sample.along.iter_mut().for_each(|j| *j = j.min(60.0 * temperature));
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
            let vanishes = k == 8 && found.is_nan() && (0..width).any(|i| spin(i).abs() < 1e-13);
            assert!(
                vanishes || (found - expected).abs() < 1e-6 * expected.abs().max(1.0),
                "{found} for {expected}, entry {k}, r = {r}, {task}"
            );
        }
    }
}

#[test]
fn odd_and_even_moments_are_equal_on_the_nishimori_line_only() {
    let pull = |temperature, width, k: usize| {
        let found = sampled(task(&Correlations, 0.11, temperature, width), 2000);
        let at = &found.estimates[(width / 2 - 1) * AROUND..];
        (at[k].value - at[k + 1].value).abs() / at[k].error.hypot(at[k + 1].error)
    };
    for (width, k) in [(8, 0), (8, 2), (11, 0), (11, 2)] {
        assert!(pull(nishimori_temperature(0.11), width, k) < 3.0);
    }
    assert!(pull(0.6, 8, 0) > 5.0);
}

#[test]
fn other_models_have_that_identity_too() {
    for text in ["disorder = gkp, sigma = 0.6", "lattice = triangular, p = 0.16, erasure = 0.1"] {
        let model = Model::of(text);
        let task = task_of(&Correlations, model, model.nishimori_temperature().unwrap(), 6);
        let found = sampled(task, 1500);
        let [first, second] = ["spin_1", "spin_2"].map(|name| found.at(name, 2));
        // The two are strongly correlated, so their difference has less than either's error.
        assert!((first.value - second.value).abs() < 2.0 * first.error, "{first:?} {second:?}");
    }
}

#[test]
fn the_pure_model_has_its_exact_neighbour_correlation_and_magnetisation() {
    let critical = sampled(task(&Correlations, 0.0, 2.0 / 1f64.asinh(), 64), 1);
    // At T_c it is 1/√2 in the plane, and a cylinder differs from that by less than 1/M².
    assert!((critical.at("spin_1", 0).value - 0.5f64.sqrt()).abs() < 1.0 / 64f64.powi(2));
    let ordered = sampled(task(&Correlations, 0.0, 1.8, 48), 1);
    let squared_magnetisation = (1.0 - (2.0 / 1.8f64).sinh().powi(-4)).powf(0.25);
    assert!((ordered.at("spin_1", 23).value - squared_magnetisation).abs() < 1e-9);
}

#[test]
fn logarithms_of_tiny_correlators_are_right_or_not_a_number() {
    let found = sampled(task(&Correlations, 0.0, 1000.0, 32), 1);
    // At high T the shortest path dominates: C(r) = tanh(K)^r.
    for r in 1..16 {
        let log = found.at("spin_log", r - 1).value;
        assert!(
            (log - r as f64 * 0.001f64.ln()).abs() < 0.15 || r > 7 && log.is_nan(),
            "{log} at r = {r}"
        );
    }
}

#[test]
fn a_sample_that_rounding_spoilt_marks_its_point_and_leaves_the_moments_possible() {
    let mut cold = results(task(&Correlations, 0.1, 0.2, 10), 256);
    assert!(warnings(&cold).contains("spin_moment"), "{}", warnings(&cold));
    let pooled = Gathered::new(&cold).pool(names(10));
    assert!((0..5).all(|r| (0.0..=1.0).contains(&pooled.at("spin_2", r).value)));

    // Blocks of format 1 have no counts, and kept the impossible values.
    for result in &mut cold {
        result.totals = Totals::default();
    }
    (cold[0].moments.mean[1], cold[0].moments.scatter[1]) = (174_808.0, 1.9e12);
    assert!(warnings(&cold).contains("spin_moment"));
    assert_eq!(warnings(&results(task(&Correlations, 0.1, 0.5, 10), 256)), "");
}

#[test]
fn logarithms_that_are_lost_are_named_and_the_moments_are_not() {
    let warning = warnings(&results(task(&Correlations, 0.0, 1000.0, 32), 1));
    assert!(warning.contains("spin_log") && !warning.contains("spin_moment"), "{warning}");
}
