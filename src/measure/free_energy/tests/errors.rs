//! Quoted errors, measured rounding and caveats.

use super::super::point::StripPoint;
use super::{strip, task, warnings};
use crate::engine::Execution;
use crate::engine::free_energy::{compute, first};
use crate::measure::testing::{results, run};
use crate::measure::{Block, BlockResult, Caveat, Gathered, Task};
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::Precision;

const MEASURED: [&str; 4] = ["free_energy", "inv_xi_disorder", "inv_xi_spin", "signed_epsilon1"];

/// A block for which these digits suffice.
fn computed_with(block: Block, precision: Precision) -> StripPoint {
    let execution = Execution::unsupervised(InstructionSet::best());
    let summary = compute(block.stretch(), precision, execution).unwrap();
    let strip = StripPoint::new(&Gathered::new([&BlockResult::of(block, summary, 0.0)]));
    assert_eq!(strip.accuracy.bits, precision.bits(), "{block}");
    strip
}

#[test]
fn errors_match_the_scatter_of_seeds_and_pooled_seeds_are_unbiased() {
    for (model, temperature, runs) in [
        ("p = 0.11", 0.0, &[(300, 600), (3000, 400), (60_000, 200)][..]),
        ("p = 0.07, erasure = 0.05", 1.5, &[(8000, 200)]),
    ] {
        let task = task(model, temperature, 8);
        let long = strip(Task { seed: 0, ..task }, 4_000_000);
        for &(length, seeds) in runs {
            let blocks: Vec<_> =
                (1..=seeds).flat_map(|seed| results(Task { seed, ..task }, length)).collect();
            let each: Vec<_> =
                blocks.iter().map(|block| StripPoint::new(&Gathered::new([block]))).collect();
            let pooled = StripPoint::new(&Gathered::new(&blocks));
            for name in MEASURED {
                let (all, exact) = (pooled.get(name), long.get(name));
                let sum = |term: &dyn Fn(&StripPoint) -> f64| each.iter().map(term).sum::<f64>();
                let scatter = sum(&|strip| (strip.get(name).value - all.value).powi(2));
                let ratio = (scatter / sum(&|strip| strip.get(name).error.powi(2))).sqrt();
                // The two ends of each short bin make the quoted errors a little too large.
                assert!((0.7..1.13).contains(&ratio), "{model}, L = {length}, {name}: {ratio}");
                let pull = (all.value - exact.value) / all.error.hypot(exact.error);
                assert!(pull.abs() < 3.5, "{model}, L = {length}, {name}: off by {pull} errors");
            }
        }
    }
}

#[test]
fn digits_rise_along_a_strip_and_keep_rounding_below_a_tenth_of_the_error() {
    let task = task("p = 0.106", 0.42, 12);
    let bits = [0, 1_000_000].map(|index| {
        let result = run(Block { task, index, length: 200_000 });
        let strip = StripPoint::new(&Gathered::new([&result]));
        // The error that a strip would have if it ended here.
        let shrunk = (2e5 / (result.block.start() as f64 + 2e5)).sqrt();
        assert!(strip.free_energy_rounding < strip.get("free_energy").error * shrunk / 10.0);
        assert!(strip.accuracy.rounding < strip.get("inv_xi_disorder").error * shrunk / 10.0);
        assert!(strip.accuracy.rounding > 0.0);
        strip.accuracy.bits
    });
    assert_eq!(bits, [53, 104]);
}

#[test]
fn the_rounding_that_is_shown_covers_the_difference_to_more_digits() {
    for (model, temperature, width, length, precision) in [
        ("p = 0.1093", 0.0, 8, 1_000_000, Precision::Single),
        ("p = 0.1093", 0.0, 24, 100_000, Precision::Single),
        ("disorder = gkp, sigma = 0.6, erasure = 0.05", 1.2, 12, 100_000, Precision::Single),
        ("p = 0.106", 0.5, 16, 50_000, Precision::Double),
    ] {
        let block = Block { task: task(model, temperature, width), index: 0, length };
        let [ours, better] =
            [precision, precision.finer().unwrap()].map(|d| computed_with(block, d));
        let difference = |name| (ours.get(name).value - better.get(name).value).abs();
        assert!(difference("free_energy") <= ours.free_energy_rounding, "{block}");
        assert!(difference("inv_xi_disorder") <= ours.accuracy.rounding, "{block}");
        for name in MEASURED {
            assert!(difference(name) < ours.get(name).error / 10.0, "{block}: {name}");
        }
    }
}

#[test]
fn seeds_that_pool_to_an_error_near_the_rounding_are_said_to_unless_it_is_corrected() {
    let mut result = run(Block { task: task("p = 0.1093", 0.0, 16), index: 0, length: 200_000 });
    let warned =
        |result: &_, seeds| warnings(&StripPoint::new(&Gathered::new(vec![result; seeds])));
    assert!(!warned(&result, 100_000).iter().any(|warning| warning.contains("rounding")));
    // As version 0.1.0 stored it.
    result.totals.names = crate::statistics::Names::new(
        "unsettled_ln_z unsettled_disorder unsettled_spin ln_z_rounding cuts",
    );
    result.totals.values.truncate(5);
    assert!(
        warned(&result, 10).is_empty()
            && warned(&result, 100_000).iter().any(|w| w.contains("fewer seeds"))
    );
}

#[test]
fn digits_that_prove_too_few_are_raised() {
    // Deep in the paramagnet, the tension hardly varies.
    let block = Block { task: task("p = 0.3", 2.0, 16), index: 0, length: 20_000 };
    assert_eq!((first(block.stretch()), run(block).accuracy.bits), (Precision::Single, 53));
    let block = Block { task: task("p = 0.1093", 0.3, 16), index: 0, length: 2000 };
    assert_eq!((first(block.stretch()), run(block).accuracy.bits), (Precision::Double, 104));
    assert_eq!(warnings(&strip(block.task, 2000)), Vec::<String>::new());
}

#[test]
fn what_104_bits_cannot_do_is_said_and_spares_the_free_energy() {
    let cold = strip(task("p = 0.1093", 0.2, 48), 400);
    assert!(warnings(&cold).iter().any(|warning| warning.contains("inv_xi_disorder")));

    // An antiperiodic strip must break a bond of K = 100, which takes 290 bits.
    let stiff = strip(task("disorder = gaussian, sigma = 0.1", 0.0, 8), 2000);
    let (free_energy, warnings) = (stiff.get("free_energy"), warnings(&stiff));
    assert!((free_energy.value + 200.0).abs() < 1e-6, "{free_energy:?}");
    assert!(
        warnings.len() == 1
            && warnings[0].contains("inv_xi_disorder")
            && !warnings[0].contains("free_energy"),
        "{warnings:?}"
    );
}

#[test]
fn zero_bonds_that_cut_the_strip_are_counted_and_widen_the_errors() {
    let has_remark = |strip: &StripPoint| {
        strip.caveats().iter().any(|c| matches!(c, Caveat::Remark(text) if text.contains("cut")))
    };
    let diluted = strip(task("p = 0.05, erasure = 0.4", 0.0, 6), 50_000);
    assert!(diluted.cuts > 50_000.0 * 0.4f64.powi(6) && has_remark(&diluted));
    assert!(diluted.get("inv_xi").error > 9.0 * diluted.cuts / 50_000.0);
    assert_eq!(warnings(&diluted), Vec::<String>::new());

    for model in ["p = 0.1, erasure = 1", "disorder = gaussian, sigma = 0, mean = 0"] {
        let free = strip(task(model, 1.0, 4), 1000);
        assert!((free.get("free_energy").value + 2f64.ln()).abs() < 1e-14 && has_remark(&free));
        assert_eq!((free.get("inv_xi_disorder").value, free.chi()), (0.0, 1));
    }
}

#[test]
fn paths_that_cancel_on_the_honeycomb_lattice_are_cuts_in_any_precision() {
    for width in [4, 8] {
        let task = task("lattice = honeycomb, p = 0.0674", 0.0, width);
        let [singles, most] = [Precision::Single, Precision::DoubleDouble]
            .map(|precision| computed_with(Block { task, index: 0, length: 100_000 }, precision));
        assert!(most.cuts > 50.0 && (singles.cuts / most.cuts - 1.0).abs() < 0.2, "M = {width}");
        let [ours, theirs] = [&singles, &most].map(|strip| strip.get("inv_xi_spin"));
        assert!((ours.value - theirs.value).abs() < ours.error / 2.0, "{ours:?} for {theirs:?}");
        assert_eq!(warnings(&singles), Vec::<String>::new());
    }
    assert_eq!(strip(task("lattice = honeycomb, p = 0", 1e6, 4), 1000).cuts, 0.0);
}

#[test]
fn disorder_that_was_hardly_sampled_is_said_to_be() {
    let warnings = warnings(&strip(task("p = 1e-7", 2.0, 8), 10_000));
    assert!(warnings.len() == 1 && warnings[0].contains("hardly sampled"), "{warnings:?}");
}
