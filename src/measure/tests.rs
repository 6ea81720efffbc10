//! Whole blocks against the spin basis, Onsager, and each other.

use nalgebra::DMatrix;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

use super::block::{Block, BlockResult};
use super::correlations::{ALONG, AROUND, CorrelationPoint, POWERS};
use super::moments::Pooled;
use super::observables::{ChainPoint, Observable};
use super::task::{Measure, Point, Task};
use super::{Supervisor, Unsupervised, Wish, along, compute, correlations, exact, samples};
use crate::job::Batch;
use crate::model::couplings::Couplings;
use crate::model::disorder::Disorder;
use crate::model::spin_basis::{self, Weights};
use crate::model::{Sector, nishimori_temperature, onsager};
use crate::transfer::kernel::InstructionSet;
use crate::transfer::reference::Frame;

fn task(measure: Measure, p: f64, temperature: f64, width: usize) -> Task {
    Task { measure, point: Point { p, temperature, width }, seed: 1, independent: false }
}

fn run(block: Block) -> BlockResult {
    compute(block, InstructionSet::best(), None, &mut Unsupervised).unwrap()
}

fn results(task: Task, length: u64) -> Vec<BlockResult> {
    let blocks = Batch::of_task(task, length)
        .flat_map(|batch| batch.indices.clone().map(move |k| batch.block(k)));
    let results: Vec<_> = blocks.map(run).collect();
    assert!(results.iter().all(BlockResult::is_well_formed));
    results
}

fn chain(task: Task, length: u64) -> ChainPoint {
    ChainPoint::new(&results(task, length).iter().collect::<Vec<_>>())
}

fn sampled(task: Task, samples: u64) -> CorrelationPoint {
    let pooled = Pooled::of(&results(task, samples).iter().collect::<Vec<_>>());
    CorrelationPoint { measure: task.measure, point: task.point, pooled }
}

fn bonds(task: Task, slices: std::ops::Range<i64>) -> Couplings {
    Disorder::new(task.cylinder().key, task.point.p).couplings(slices)
}

#[test]
fn the_pure_model_has_onsagers_spectrum() {
    for (temperature, width) in
        [(2.269, 8), (0.2, 6), (0.4, 13), (1.5, 2), (3.0, 33), (40.0, 16), (1e6, 9), (2.0, 72)]
    {
        let found = chain(task(Measure::Chain, 0.0, temperature, width), 3000);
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
        assert!(found.rounding_warning().is_none());
    }
}

#[test]
fn an_antiferromagnet_mirrors_the_ferromagnet() {
    for width in [6, 7] {
        let [ferro, anti] = [0.0, 1.0].map(|p| chain(task(Measure::Chain, p, 1.8, width), 1000));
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
        let (task, length) = (task(Measure::Chain, p, temperature, width), 40_000);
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
        let rounding = found.pooled.accuracy.rounding + 1e-11;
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
    let task = task(Measure::Chain, 0.1093, 0.95, 5);
    let length = Block::full_length(&task) + 7777;
    let found = chain(task, length);
    assert_eq!(found.length(), length);
    for sector in Sector::BOTH {
        let totals = found.spectrum(sector).iter().map(|exponent| exponent.value * length as f64);
        let errors: Vec<f64> =
            totals.zip(unbroken(task, length, sector)).map(|(a, b)| a - b).collect();
        let rounding = found.pooled.accuracy.rounding * length as f64;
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
        let (task, length) = (task(Measure::Chain, 0.3, temperature, 6), 300_000);
        let found = chain(task, length);
        let plain = Pooled::of(&results(task, length).iter().collect::<Vec<_>>());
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
            .map(|seed| chain(Task { seed, ..task(Measure::Chain, p, temperature, 8) }, length))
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
    let task = task(Measure::Chain, 0.1, 1.0, 4);
    for length in [1, 2, 31, 255, 4097] {
        let found = chain(task, length);
        assert_eq!(found.length(), length);
        assert!(found.get(Observable::FreeEnergy).value < -0.69);
        assert_eq!(found.get(Observable::FreeEnergy).error.is_nan(), length < 32);
    }
    let [whole, with_stub] =
        [0, 1].map(|extra| chain(task, Block::full_length(&task) + extra).get(Observable::InvXi));
    assert!((with_stub.error / whole.error - 1.0).abs() < 1e-5);
}

#[test]
fn cold_wide_strips_take_more_digits_or_say_that_they_cannot() {
    let run = |temperature, width, length| {
        chain(task(Measure::Chain, 0.1093, temperature, width), length)
    };
    let (warm, cold, hopeless) = (run(0.95, 32, 4000), run(0.4, 32, 4000), run(0.2, 66, 500));
    assert_eq!((warm.pooled.accuracy.bits, cold.pooled.accuracy.bits), (53, 104));
    assert!(cold.pooled.accuracy.rounding < 1e-9 && cold.rounding_warning().is_none());
    assert!(hopeless.rounding_warning().unwrap().contains("not reliable"));
}

/// Stops, saving the frames, when asked for the `left`th time.
struct StopAfter {
    left: usize,
    saved: Option<Vec<u8>>,
}

impl Supervisor for StopAfter {
    fn wish(&mut self) -> Wish {
        self.left -= 1;
        if self.left == 0 { Wish::SaveAndStop } else { Wish::Continue }
    }

    fn save(&mut self, frames: Vec<u8>) {
        self.saved = Some(frames);
    }
}

#[test]
fn a_block_taken_up_from_saved_frames_has_the_same_digits() {
    for (temperature, width, length) in [(0.95, 70, 2000), (0.45, 8, 30_000), (0.2, 5, 300)] {
        let block =
            Block { task: task(Measure::Chain, 0.1093, temperature, width), index: 0, length };
        let (mut saved, mut stops) = (None, 0);
        let resumed = loop {
            let mut supervisor = StopAfter { left: 1 + stops % 7, saved: None };
            if let Ok(result) =
                compute(block, InstructionSet::best(), saved.as_deref(), &mut supervisor)
            {
                break result;
            }
            (saved, stops) = (supervisor.saved, stops + 1);
        };
        let straight = run(block);
        assert!(stops > 5);
        assert_eq!(
            (&resumed.moments, &resumed.parts, resumed.accuracy),
            (&straight.moments, &straight.parts, straight.accuracy)
        );
        // Frames from another kernel are used if they fit it, and ignored if not.
        let elsewhere =
            compute(block, InstructionSet::Portable, saved.as_deref(), &mut Unsupervised);
        assert!(elsewhere.unwrap().agrees_with(&straight));
    }
}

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
