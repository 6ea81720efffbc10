//! The scaling fit on tables like those that users bring.

use super::made_up::{CORRECTIONS, Coverage, Random, Study};
use crate::analysis::finite_size::{Choices, Curve};
use crate::analysis::fitting::{Bootstrap, Finding};
use crate::analysis::kinds::scaling;
use crate::analysis::routes::{ScalingFit, Transition};

const TABLE: Study = Study {
    widths: &[8.0, 16.0, 32.0, 64.0, 128.0],
    xs: &[0.48, 0.485, 0.49, 0.495, 0.5, 0.505, 0.51, 0.515, 0.52],
    error: 0.001,
    growth: 0.0,
};

fn found(curves: &[Curve], choices: Choices) -> Option<Transition> {
    scaling::find(curves, choices).1.pop()
}

/// The scaling fit of a table's transition.
fn fit_with(curves: &[Curve], choices: Choices) -> Option<ScalingFit> {
    found(curves, choices)?.quantities.remove(0).scaling?.ok()
}

fn fit(curves: &[Curve]) -> Option<ScalingFit> {
    fit_with(curves, Choices::default())
}

/// It levels off on both sides. x_c is 0.501 and ν is 4/3.
fn step(m: f64, x: f64) -> f64 {
    0.6 + 0.4 * ((x - 0.501) * m.powf(0.75) + 0.2).tanh()
}

/// Returns how often a power of M was fitted.
fn check(name: &str, power: f64, seed: u64) -> usize {
    let (mut random, mut coverages, mut fitted) =
        (Random::new(seed), <[Coverage; 3]>::default(), 0);
    for (_, correction) in CORRECTIONS.iter().cycle().take(110) {
        let size = 0.02 * random.normal();
        let y = |m: f64, x| (m / 8.0).powf(power) * step(m, x) * (1.0 + size * correction(m / 8.0));
        let Some(found) = fit(&TABLE.table(y, &mut random)) else { continue };
        coverages[0].add(&found.x_c, 0.501);
        coverages[1].add(&found.nu, 4.0 / 3.0);
        coverages[2].add(&found.kappa, power);
        fitted += usize::from(found.kappa.statistical > 0.0);
    }
    for (coverage, result) in
        coverages.iter().zip(["x_c", "ν", "y_exponent"]).take(if power == 0.0 { 2 } else { 3 })
    {
        coverage.check(&format!("{name}, {result}"));
    }
    fitted
}

#[test]
fn curves_that_cross_are_covered_and_get_no_power_of_m() {
    assert!(check("a table that crosses", 0.0, 8) <= 3);
}

#[test]
fn an_order_parameter_is_covered_and_gets_its_power_of_m() {
    assert!(check("an order parameter", -0.14, 9) >= 105);
}

#[test]
fn a_strong_slow_correction_is_covered_with_only_four_widths() {
    let (mut random, mut coverage) = (Random::new(10), Coverage::default());
    let study = Study { widths: &TABLE.widths[..4], ..TABLE };
    for _ in 0..100 {
        let curves = study.table(|m, x| step(m, x) + 0.2 * m.powf(-0.7), &mut random);
        coverage.add(&found(&curves, Choices::default()).unwrap().x_c, 0.501);
    }
    coverage.check("a strong slow correction");
}

/// Shaped like the failure rate of Stim's repetition code. Its corrections make the smaller sizes
/// look clearly ordered a little beyond the threshold, and their crossing look precise.
#[test]
fn corrections_far_above_the_usual_leave_the_truth_in_the_bracket_and_the_error() {
    for (seed, error) in [(12, 4e-4), (13, 1.2e-3)] {
        let (mut random, mut coverage, mut outside) = (Random::new(seed), Coverage::default(), 0);
        let study = Study {
            widths: &[7.0, 9.0, 13.0, 17.0, 25.0, 33.0, 49.0],
            xs: &[0.062, 0.064, 0.066, 0.068, 0.07, 0.072],
            error,
            growth: 0.8,
        };
        for x_c in (0..100).map(|k| 0.0645 + 2e-5 * f64::from(k)) {
            let rate = |m: f64, x: f64| 0.056 * (12.5 * (x - x_c) * m.powf(0.66)).exp();
            let curves = study.table(|m, x| rate(m, x) * (1.0 + 3.3 / m), &mut random);
            let found = found(&curves, Choices::default()).unwrap();
            let [low, high] = found.ends();
            outside += usize::from(!(low..=high).contains(&x_c));
            coverage.add(&found.x_c, x_c);
        }
        coverage.check("corrections far above the usual");
        assert!(outside <= 2, "{outside} brackets in 100 miss the truth");
    }
}

#[test]
fn a_scan_far_into_both_phases_is_narrowed_and_points_left_out_change_nothing() {
    let mut random = Random::new(11);
    let xs: Vec<f64> = (0..=60).map(|k| 0.2 + 0.01 * f64::from(k)).collect();
    let mut curves = Study { xs: xs.leak(), ..TABLE }.table(step, &mut random);
    let found = fit(&curves).unwrap();
    assert!(
        (found.x_c.value() - 0.501).abs() < 3.0 * found.x_c.error() && found.x_c.error() < 3e-4
    );
    assert!(
        (found.nu.value() - 4.0 / 3.0).abs() < 3.0 * found.nu.error() && found.nu.error() < 0.03
    );
    assert!(found.record.omissions.concat().contains("too far from critical"));

    // The outer quarter of the widest curves, and then a wild value out there.
    for curve in &mut curves[3..] {
        assert!(!found.record.uses(curve.width, Some(0.35)));
        curve.points.drain(..15);
        curve.points[0].1 = Bootstrap::normal(curve.width as u64, 5.0, 0.001);
    }
    let again = fit(&curves).unwrap();
    for (a, b) in [(&found.x_c, &again.x_c), (&found.nu, &again.nu)] {
        assert!(
            (a.value() - b.value()).abs() + (a.error() - b.error()).abs() < 1e-3 * a.error(),
            "{} {}",
            a.value(),
            b.value()
        );
    }
}

/// With a correction `size`·(M/8)^(−ω).
fn with_correction(size: f64, omega: f64, random: &mut Random) -> Option<ScalingFit> {
    let curves = TABLE.table(|m, x| step(m, x) + size * (m / 8.0).powf(-omega), random);
    fit_with(&curves, Choices { y_exponent: Some(0.0), ..Choices::default() })
}

/// No correction, one within the noise, and one that only the narrowest width feels.
#[test]
fn omega_is_not_fitted_where_the_data_do_not_fix_it() {
    let mut random = Random::new(17);
    let cases = [(0.0, 1.0), (0.001, 1.0), (0.02, 8.0)].into_iter().cycle().take(60);
    let found = cases.map(|(size, omega)| with_correction(size, omega, &mut random).unwrap().omega);
    let fitted: Vec<_> = found.flatten().filter(|omega| omega.error() > 0.0).collect();
    // Noise can feign a correction now and then, but the other forms must then show in its error.
    let is_vague = |omega: &Finding| omega.error() > omega.value() / 2.0;
    assert!(fitted.len() <= 2 && fitted.iter().all(is_vague), "{} were fitted", fitted.len());
}

/// Its ω lies between the usual values, and the data rule all of those out. Two corrections with
/// other exponents do as well as the true one, so the errors are far larger than the misses.
#[test]
fn a_correction_of_hundreds_of_errors_is_covered_with_its_omega() {
    let (mut random, [mut x_c, mut omega]) = (Random::new(18), <[Coverage; 2]>::default());
    for found in (0..140).filter_map(|_| with_correction(0.3, 1.2, &mut random)) {
        x_c.add(&found.x_c, 0.501);
        found.omega.iter().filter(|own| own.error() > 0.0).for_each(|own| omega.add(own, 1.2));
    }
    println!("a huge correction, x_c: {x_c}\na huge correction, ω: {omega}");
    assert!(x_c.len() >= 135 && x_c.within(3.0) > 0.95 && x_c.median_error() < 2e-3, "{x_c}");
    assert!(omega.len() >= 100 && omega.within_statistical() > 0.6, "{omega}");
}

#[test]
fn errors_that_are_too_small_are_widened_and_far_too_small_refused() {
    let with_errors_over = |factor: f64| {
        let mut curves = TABLE.table(step, &mut Random::new(12));
        for (_, y) in curves.iter_mut().flat_map(|curve| &mut curve.points) {
            *y = y.map(|draw| y.value() + (draw - y.value()) / factor);
        }
        fit(&curves)
    };
    let (right, wrong) = (with_errors_over(1.0).unwrap(), with_errors_over(2.0).unwrap());
    assert!(wrong.x_c.statistical > 0.75 * right.x_c.statistical, "{:?}", wrong.record.description);
    assert!(with_errors_over(30.0).is_none());
}

#[test]
fn tables_without_a_transition_get_none() {
    let mut random = Random::new(13);
    let study = Study { widths: &TABLE.widths[..4], ..TABLE };
    let tables: [fn(f64, f64) -> f64; 5] = [
        |m, x| step(m, x - 0.04),
        |m, x| (m * 7919.0 * x).sin(),
        |_, _| 1.0,
        |_, x| 30.0 * x,
        |m, x| x * m.sqrt(),
    ];
    for (nth, y) in tables.iter().enumerate().cycle().take(25) {
        assert!(found(&study.table(y, &mut random), Choices::default()).is_none(), "table {nth}");
    }
}
