use statrs::distribution::{Binomial, ContinuousCDF, Discrete, Normal};

use super::{FailureRate, RatePoint, exact, guided, task};
use crate::measure::code::{CodePoint, SurfaceCode};
use crate::measure::testing::{results, run, run_from};
use crate::measure::{Block, Gathered, Measure, Request, Stopped, Supervisor, Task, compute};
use crate::transfer::InstructionSet;

/// The rate must be within four errors of `value`, and its own error within the share `most`.
#[track_caller]
fn assert_near(found: &RatePoint, [value, error]: [f64; 2], most: f64) {
    let RatePoint { point, rate, .. } = found;
    let is_near = (rate.value - value).abs() <= 4.0 * rate.error.hypot(error);
    assert!(is_near && rate.error < most * value, "{point}: {rate:?}, not {value:e}");
    assert_eq!(found.caveats(), [], "{point}");
    assert!(found.accuracy.rounding < 1e-5 * value, "{point}: {:?}", found.accuracy);
}

#[test]
fn the_sums_over_all_syndromes_match_others_of_their_kind() {
    for (model, d, rate) in [
        ("code = planar, p = 0.001", 5, 2.099_95e-7),
        ("code = rotated, p = 0.001", 6, 3.371_42e-7),
    ] {
        assert!((exact::rate(&task(model, d, None).point) / rate - 1.0).abs() < 3e-6, "{model}");
    }
}

#[test]
fn small_codes_match_the_sums_over_all_syndromes() {
    for (model, distances, temperature) in [
        ("code = planar, p = 0.000001", &[2, 3, 4, 5][..], None),
        ("code = rotated, p = 0.000001", &[2, 3, 4, 5, 6], None),
        ("code = planar, p = 0.001", &[5], None),
        ("code = rotated, p = 0.001", &[6], None),
        ("code = planar, p = 0.025", &[4], None),
        ("code = rotated, p = 0.03", &[5], None),
        ("code = planar, p = 1e-30", &[3], None),
        ("code = rotated, p = 1e-30", &[5], None),
        ("code = planar, p = 0.000001, p_along = 0.05", &[3, 4], None),
        ("code = planar, p = 0.2, p_along = 0.0001", &[4], None),
        ("code = planar, p = 0.000001, erasure = 0.001", &[3], None),
        ("code = planar, p = 0.0001, p_along = 0.01, erasure = 0.05", &[3], None),
        ("code = rotated, p = 0.001, erasure = 0.1", &[3], None),
        ("code = rotated, p = 0, erasure = 0.01", &[3], Some(1.0)),
        ("code = rotated, p = 0.01", &[5, 6], Some(0.85)),
        ("code = rotated, p = 0.000001", &[5], Some(0.28)),
        ("code = planar, p = 0.02, p_along = 0.05", &[4], Some(0.2)),
    ] {
        for &d in distances {
            let task = task(model, d, temperature);
            assert_near(&guided(task, 1 << 17), [exact::rate(&task.point), 0.0], 0.012);
        }
    }
}

/// The failure rate of a majority vote among n bits.
fn majority(n: u64, p: f64) -> f64 {
    let flips = Binomial::new(p, n).unwrap();
    (n.div_ceil(2)..=n).map(|k| flips.pmf(k) * if 2 * k == n { 0.5 } else { 1.0 }).sum()
}

/// The chance of an odd number among n events.
fn odd(n: u64, p: f64) -> f64 {
    -(n as f64 * (-2.0 * p).ln_1p()).exp_m1() / 2.0
}

/// Without errors on its second set of qubits, the planar code is d repetition codes. With nothing but
/// errors there, it is one, of the rows' parities. The square of the first rate underflows.
#[test]
fn large_codes_match_the_repetition_codes_that_they_contain() {
    for (p, p_along, d, samples, most) in [
        (1e-9, 1e-300, 41, 8192, 0.04),
        (1e-40, 1e-300, 13, 1 << 14, 0.025),
        (0.05, 1e-300, 12, 1 << 14, 0.025),
        (1e-6, 0.5, 9, 1 << 15, 0.025),
    ] {
        let rate = if p_along == 0.5 { majority(d, odd(d, p)) } else { odd(d, majority(d, p)) };
        let task = task(&format!("code = planar, p = {p}, p_along = {p_along}"), d as usize, None);
        assert_near(&guided(task, samples), [rate, 0.0], most);
    }
}

/// One of the d straight walls must have couplings with a negative sum. Longer walls add 10⁻⁹ of that.
#[test]
fn faint_gaussian_noise_fails_along_straight_walls() {
    let rate = 5.0 * Normal::standard().cdf(-(5f64.sqrt()) / 0.15);
    let task = task("code = planar, disorder = gaussian, sigma = 0.15", 5, None);
    assert_near(&guided(task, 1 << 17), [rate, 0.0], 0.015);
}

/// From another program, whose guide has only walls that never turn back. Its values are good to 2%.
#[test]
fn larger_codes_match_an_independent_sampler() {
    for (model, d, rate, error) in [
        ("code = planar, p = 0.01", 15, 4.34e-10, 4e-12),
        ("code = planar, p = 0.001", 15, 1.551e-18, 1.4e-20),
        ("code = rotated, p = 0.01", 15, 1.90e-8, 2e-10),
        ("code = rotated, p = 0.001", 15, 2.29e-16, 2e-18),
        ("code = rotated, p = 0.001", 31, 3.79e-31, 8e-33),
    ] {
        assert_near(&guided(task(model, d, None), 480_000 / d as u64), [rate, error], 0.025);
    }
}

#[test]
fn every_kind_of_noise_matches_plain_sampling_where_both_reach() {
    for (model, d, temperature) in [
        ("code = planar, p = 0.045", 8, None),
        ("code = rotated, p = 0, erasure = 0.28", 9, None),
        ("code = planar, p = 0.03, p_along = 0.1, erasure = 0.05", 7, None),
        ("code = rotated, disorder = gkp, sigma = 0.49", 7, None),
        ("code = planar, disorder = gkp, sigma = 0.46, erasure = 0.1", 6, None),
        ("code = rotated, disorder = gaussian, sigma = 1.4, mean = 2", 7, Some(1.9)),
        ("code = rotated, p = 0.045", 8, Some(0.3)),
    ] {
        let task = task(model, d, temperature);
        let plain = results(Task { measure: SurfaceCode.id(), ..task }, 1 << 18);
        let plain = CodePoint::new(&Gathered::new(&plain)).controlled[1];
        assert!(plain.error < 0.02 * plain.value, "{task}: {plain:?}");
        assert_near(&guided(task, 1 << 15), [plain.value, plain.error], 0.02);
    }
}

#[test]
fn common_failures_are_sampled_plainly_and_so_is_noise_without_any() {
    for (model, temperature) in [
        ("code = planar, p = 0.1", None),
        ("code = rotated, p = 0.1", Some(5.0)),
        ("code = rotated, p = 0.7", Some(1.0)),
        ("code = rotated, p = 0", None),
    ] {
        let task = task(model, 7, temperature);
        let found = RatePoint::new(&Gathered::new(&results(task, 4000)));
        let plain = results(Task { measure: SurfaceCode.id(), ..task }, 4000);
        let plain = CodePoint::new(&Gathered::new(&plain)).controlled[1];
        assert_eq!((found.rate, found.populations), (plain, 0), "{task}");
    }
}

#[test]
fn a_block_has_the_same_digits_on_every_cpu_and_stops_when_asked() {
    struct Stopper;
    impl Supervisor for Stopper {
        fn request(&mut self) -> Request {
            Request::SaveAndStop
        }
        fn save(&mut self, _: Vec<u8>) {}
    }
    for (model, temperature) in [
        ("code = planar, p = 0.001, erasure = 0.01", None),
        ("code = rotated, disorder = gkp, sigma = 0.4", Some(0.3)),
    ] {
        let block = Block { task: task(model, 12, temperature), index: 3, length: 1000 };
        let best = run(block);
        for instructions in InstructionSet::available() {
            let own = run_from(block, instructions, None);
            assert!(if instructions.is_fused() { own == best } else { own.agrees_with(&best) });
        }
        assert_eq!(compute(block, InstructionSet::best(), None, &mut Stopper), Err(Stopped));
    }
}

#[test]
fn pieces_average_to_the_rate() {
    for p in [1e-6, 0.1] {
        let results = results(task(&format!("code = rotated, p = {p}"), 31, None), 3000);
        let gathered = Gathered::new(&results);
        let pieces = FailureRate.pieces(&gathered, "failure_rate").unwrap();
        let mean = pieces.iter().map(|piece| piece.value * piece.length as f64).sum::<f64>() / 3e3;
        assert!(
            pieces.len() >= 12 && (mean / RatePoint::new(&gathered).rate.value - 1.0).abs() < 1e-9
        );
    }
}
