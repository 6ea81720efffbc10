use super::{RatePoint, guided, task};
use crate::measure::failure_rate::point::Doubt;
use crate::measure::testing::{results, run};
use crate::measure::{Block, BlockResult, Gathered, Task};

/// Each seed's distance from the mean of all, in its own errors; and how many seeds had a warning.
fn deviations(task: Task, samples: u64, seeds: u64) -> (Vec<f64>, usize) {
    let runs: Vec<_> = (1..=seeds).map(|seed| guided(Task { seed, ..task }, samples)).collect();
    let mean = runs.iter().map(|run| run.rate.value).sum::<f64>() / seeds as f64;
    let deviations = runs.iter().map(|run| (run.rate.value - mean) / run.rate.error).collect();
    (deviations, runs.iter().filter(|run| !run.caveats().is_empty()).count())
}

#[test]
fn errors_match_the_scatter_of_200_seeds() {
    for (model, d, samples) in [
        ("code = planar, p = 0.000001", 3, 4096),
        ("code = rotated, p = 0.02", 7, 4000),
        ("code = rotated, p = 0.001, erasure = 0.01", 3, 16_000),
    ] {
        let (deviations, warned) = deviations(task(model, d, None), samples, 200);
        let deviation = (deviations.iter().map(|z| z * z).sum::<f64>() / 200.0).sqrt();
        assert!((deviation - 1.0).abs() < 0.16 && warned == 0, "{model}: {deviation}, {warned}");
    }
}

#[test]
fn a_few_populations_give_a_warning_and_no_small_error() {
    for samples in [1, 500, 1000] {
        let (deviations, warned) =
            deviations(task("code = planar, p = 0.0001", 5, None), samples, 200);
        assert!(warned == 200 && deviations.iter().all(|z| z.abs() < 2.0), "{samples}");
    }
}

/// A single population for each seed, of this many samples.
fn populations(seeds: std::ops::Range<u64>, length: u64) -> Vec<BlockResult> {
    let task = task("code = rotated, p = 0.001", 5, None);
    seeds.map(|seed| run(Block { task: Task { seed, ..task }, index: 0, length })).collect()
}

#[test]
fn a_rare_large_population_gives_a_warning_and_a_wider_error() {
    let mut all = populations(0..500, 256);
    assert_eq!(RatePoint::new(&Gathered::new(&all)).doubt, None);
    all[0].moments.mean[0] *= 20.0;
    for (power, total) in (2..=4).zip(&mut all[0].totals.values) {
        *total *= 20f64.powi(power);
    }
    let found = RatePoint::new(&Gathered::new(&all));
    assert_eq!((found.doubt, found.caveats().len()), (Some(Doubt::Outliers), 1));
    assert!(found.rate.error > 0.1 * found.rate.value, "{:?}", found.rate);
}

#[test]
fn populations_that_weigh_next_to_nothing_do_not_shrink_the_error() {
    let mut all = populations(0..50, 256);
    let before = RatePoint::new(&Gathered::new(&all)).rate.error;
    all.extend(populations(50..100, 1));
    let after = RatePoint::new(&Gathered::new(&all)).rate.error;
    assert!((after / before - 1.0).abs() < 0.02, "{before:e}, {after:e}");
}

#[test]
fn unresolved_shots_count_in_the_error_and_give_a_warning() {
    let mut all = results(task("code = rotated, p = 0.001", 5, None), 8192);
    let rate = RatePoint::new(&Gathered::new(&all)).rate.value;
    let BlockResult { moments, totals, accuracy, .. } = &mut all[0];
    for (name, value) in [("at_stake", 8192.0 * moments.mean[0] / 2.0), ("unresolved", 3.0)] {
        totals.values[totals.names.place(name, 0).unwrap()] = value;
    }
    accuracy.rounding = rate / 2.0;
    let found = RatePoint::new(&Gathered::new(&all));
    let warning = found.caveats().remove(0).warning().unwrap();
    assert!(found.rate.error > rate / 2.0 && warning.contains("3 samples could not be decoded"));
}
