//! Chains against Onsager, the spin basis, and each other.

use nalgebra::DMatrix;

use super::{Chain, ChainPoint, Observable};
use crate::measure::testing::{bonds, results, run, run_from, run_interrupted, task};
use crate::measure::{Block, Caveat, Gathered, Task};
use crate::model::{Point, Sector, nishimori_temperature, onsager, spin_basis};
use crate::transfer::InstructionSet;
use crate::transfer::frames::reference::Frame;

fn chain(task: Task, length: u64) -> ChainPoint {
    ChainPoint::new(&Gathered::new(&results(task, length)))
}

fn warning(chain: &ChainPoint) -> Option<String> {
    chain.caveats().into_iter().find_map(Caveat::warning)
}

#[test]
fn the_pure_model_has_onsagers_spectrum() {
    for (temperature, width) in
        [(2.269, 8), (0.2, 6), (0.4, 13), (1.5, 2), (3.0, 33), (40.0, 16), (1e6, 9), (2.0, 72)]
    {
        let found = chain(task(&Chain, 0.0, temperature, width), 3000);
        for sector in Sector::BOTH {
            for (found, exact) in
                found.spectrum(sector).iter().zip(onsager::spectrum(temperature, width, sector))
            {
                assert!(
                    (found.value - exact).abs() < 1e-9,
                    "{found:?} for {exact} at T = {temperature}, M = {width}"
                );
            }
        }
        assert!(warning(&found).is_none());
    }
}

#[test]
fn an_antiferromagnet_mirrors_the_ferromagnet() {
    for width in [6, 7] {
        let [ferro, anti] = [0.0, 1.0].map(|p| chain(task(&Chain, p, 1.8, width), 1000));
        // An odd ring of antiferromagnetic bonds is an antiperiodic ferromagnet.
        let sign = if width % 2 == 0 { 1.0 } else { -1.0 };
        for observable in [Observable::InvXiDisorder, Observable::InvXi1d] {
            assert!(
                (anti.get(observable).value - sign * ferro.get(observable).value).abs() < 1e-10
            );
        }
    }
}

/// The spin basis has no cancellations, so it is right at any temperature.
#[test]
fn chains_match_the_spin_basis_down_to_the_lowest_temperature() {
    for (p, temperature, width) in [
        (0.1093, 0.2, 8),
        (0.1093, 0.3, 8),
        (0.5, 0.2, 6),
        (0.1093, 0.4, 7),
        (0.1093, 0.95, 8),
        (0.8, 2.0, 5),
    ] {
        let (task, length) = (task(&Chain, p, temperature, width), 40_000);
        let found = chain(task, length);
        let sample = bonds(task, -400..length as i64);
        // An orthonormal frame is a state of unit Euclidean length.
        let ln_length = |sector, slice| {
            let weights = spin_basis::from_start(&sample, temperature, sector, slice);
            weights.ln_scale + weights.overlap(&weights, |_| 1.0).ln() / 2.0
        };
        let [periodic, antiperiodic] = Sector::BOTH.map(|sector| {
            (ln_length(sector, 399 + length as usize) - ln_length(sector, 399)) / length as f64
        });
        let rounding = found.accuracy.rounding + 1e-11;
        let errors = [
            (found.get(Observable::FreeEnergy).value * width as f64 + periodic).abs(),
            (found.get(Observable::InvXiDisorder).value - (periodic - antiperiodic)).abs(),
        ];
        assert!(
            errors[0].max(errors[1]) < rounding && rounding < 1e-6,
            "{errors:?} and {rounding} for {task}"
        );
    }
}

/// The total growth of each column of the reference, smallest first, from far before slice 0.
fn unbroken(task: Task, length: u64, sector: Sector) -> Vec<f64> {
    const EARLY: usize = 50_000;
    let Point { temperature, width, .. } = task.point;
    let sample = bonds(task, -(EARLY as i64)..length as i64);
    let mut frame = Frame::free_end(DMatrix::identity(width, width));
    for n in 1..sample.length() {
        if n == EARLY {
            frame.growth.fill(0.0);
        }
        frame.along(sample.along(n - 1), temperature);
        frame.across(sample.across(n), temperature, sector);
        frame.orthonormalise();
    }
    frame.growth.iter().rev().copied().collect()
}

#[test]
fn blocks_add_up_to_one_unbroken_chain() {
    let task = task(&Chain, 0.1093, 0.95, 5);
    let length = task.full_length() + 7777;
    let found = chain(task, length);
    assert_eq!(found.length(), length);
    for sector in Sector::BOTH {
        let totals = found.spectrum(sector).iter().map(|exponent| exponent.value * length as f64);
        let errors: Vec<f64> =
            totals.zip(unbroken(task, length, sector)).map(|(a, b)| a - b).collect();
        let rounding = found.accuracy.rounding * length as f64;
        assert!(
            errors[0].abs().max(errors.iter().sum::<f64>().abs()) < rounding && rounding < 0.05
        );
        // Deeper exponents lie closer together, and settle more slowly at each run-in.
        assert!(errors.iter().all(|error| error.abs() < 1.0), "{errors:?}");
    }
}

#[test]
fn errors_allow_for_hot_exponents_that_have_not_settled() {
    for temperature in [30.0, 300.0] {
        let (task, length) = (task(&Chain, 0.3, temperature, 6), 300_000);
        let found = chain(task, length);
        let plain = Gathered::new(&results(task, length)).pool(found.pooled.names);
        for (k, total) in unbroken(task, length, Sector::Odd).into_iter().enumerate() {
            let exponent = found.spectrum(Sector::Odd)[k];
            let allowed = (exponent.error.powi(2) - plain.estimates[6 + k].error.powi(2)).sqrt();
            let bias = exponent.value - total / length as f64;
            assert!(
                bias.abs() < 2.0 * allowed + 1e-7,
                "{bias} beside {allowed} for {k} at T = {temperature}"
            );
        }
    }
}

#[test]
fn quoted_errors_match_the_scatter_between_seeds() {
    const SEEDS: u64 = 300;
    for (p, temperature, length) in
        [(0.1093, 0.95, 30_000), (0.1093, 0.95, 2000), (0.15, 1.5, 30_000)]
    {
        let runs: Vec<_> = (0..SEEDS)
            .map(|seed| chain(Task { seed, ..task(&Chain, p, temperature, 8) }, length))
            .collect();
        let estimates = |run: &ChainPoint| {
            let observables = [
                Observable::FreeEnergy,
                Observable::SignedEpsilon1,
                Observable::InvXiDisorder,
                Observable::InvXiSpin,
                Observable::InvXiConnected,
            ];
            [
                &observables.map(|observable| run.get(observable))[..],
                run.spectrum(Sector::Even),
                run.spectrum(Sector::Odd),
            ]
            .concat()
        };
        let all: Vec<_> = runs.iter().map(estimates).collect();
        for k in 0..all[0].len() {
            let mean = all.iter().map(|run| run[k].value).sum::<f64>() / SEEDS as f64;
            let scatter = all.iter().map(|run| (run[k].value - mean).powi(2)).sum::<f64>()
                / (SEEDS - 1) as f64;
            let quoted = all.iter().map(|run| run[k].error.powi(2)).sum::<f64>() / SEEDS as f64;
            // The scatter of 300 values is itself uncertain by 4%; this allows four times that.
            let ratio = (quoted / scatter).sqrt();
            assert!((0.84..1.2).contains(&ratio), "{ratio} for entry {k} at p = {p}, L = {length}");
        }
    }
}

#[test]
fn any_length_is_measured_exactly_and_a_stub_leaves_the_error_alone() {
    let task = task(&Chain, 0.1, 1.0, 4);
    for length in [1, 2, 31, 255, 4097] {
        let found = chain(task, length);
        assert_eq!(found.length(), length);
        assert!(found.get(Observable::FreeEnergy).value < -0.69);
        assert_eq!(found.get(Observable::FreeEnergy).error.is_nan(), length < 32);
    }
    let [whole, with_stub] =
        [0, 1].map(|extra| chain(task, task.full_length() + extra).get(Observable::InvXi));
    assert!((with_stub.error / whole.error - 1.0).abs() < 1e-5);
}

#[test]
fn cold_wide_strips_take_more_digits_or_say_that_they_cannot() {
    let run = |temperature, width, length| chain(task(&Chain, 0.1093, temperature, width), length);
    let (warm, cold, hopeless) = (run(0.95, 32, 4000), run(0.4, 32, 4000), run(0.2, 66, 500));
    assert_eq!((warm.accuracy.bits, cold.accuracy.bits), (53, 104));
    assert!(cold.accuracy.rounding < 1e-9 && warning(&cold).is_none());
    assert!(warning(&hopeless).unwrap().contains("not reliable"));
}

#[test]
fn a_block_taken_up_from_saved_frames_has_the_same_digits() {
    for (temperature, width, length) in [(0.95, 70, 2000), (0.45, 8, 30_000), (0.2, 5, 300)] {
        let block = Block { task: task(&Chain, 0.1093, temperature, width), index: 0, length };
        let (resumed, saved) = run_interrupted(block, InstructionSet::best(), 3);
        assert_eq!(resumed, run(block));
        // A kernel that rounds differently gives its own digits, whatever it is handed.
        let [fresh, handed] =
            [None, Some(&*saved)].map(|saved| run_from(block, InstructionSet::Portable, saved));
        assert!(fresh == handed && fresh.agrees_with(&resumed));
    }
}

#[test]
fn narrow_strips_raise_an_alarm_only_for_what_is_wrong() {
    let run = |p, width, length| chain(task(&Chain, p, nishimori_temperature(p), width), length);
    assert_eq!([(0.095, 4), (0.03, 6)].map(|(p, m)| warning(&run(p, m, 1_000_000))), [None, None]);

    // The spin basis gives 0.100922 on these bonds, in whole numbers of 700 bits.
    let found = run(0.03, 4, 100_000);
    let miss = (found.get(Observable::InvXiSpin).value - 0.100_922).abs();
    assert!(miss < found.accuracy.rounding + 1e-6, "{miss} beside {:?}", found.accuracy);
    // It may be right, or say that it is not. The sums of whole spectra are sound either way.
    let warning = warning(&found).unwrap_or_default();
    assert!(
        miss < 1e-5 || warning.contains("inv_xi_spin") && warning.contains("M = 8 or more"),
        "{warning}"
    );
    assert!(!warning.contains("free_energy") && !warning.contains("inv_xi_disorder"), "{warning}");
}

#[test]
fn disorder_that_was_hardly_sampled_is_said_to_be() {
    let run = |p| warning(&chain(task(&Chain, p, 1.0, 8), 100_000));
    assert!([1e-7, 1.0 - 1e-7].into_iter().all(|p| run(p).unwrap().contains("hardly sampled")));
    assert_eq!([0.0, 1e-4, 1.0].map(run), [None, None, None]);
}
