//! The boundary off the Nishimori line, where corrections fade slowly or not at all.

use std::f64::consts::FRAC_PI_4;

use super::made_up::{Coverage, Random, Study, X_C, tension, transition};
use crate::analysis::finite_size::{COLD_OMEGAS, Choices, Corrections, Curve, OMEGAS, WARM_OMEGAS};
use crate::analysis::fitting::{Finding, Variant};
use crate::analysis::kinds::boundary::initial_slope;
use crate::analysis::kinds::trajectory::{Crossing, Trajectory};
use crate::analysis::routes::Transition;

const LINE: Study = Study {
    widths: &[8.0, 12.0, 16.0, 24.0, 32.0],
    xs: &[0.103, 0.107, 0.111, 0.115, 0.119],
    error: 0.004,
    growth: 0.5,
};

/// The tension, M/ξ and perhaps the relative tension of one line.
fn meeting(
    [tensions, exponents, ratios]: [Vec<Curve>; 3],
    omegas: &'static [f64],
    has_ratios: bool,
) -> Option<Transition> {
    let [slow, fast] = [omegas, OMEGAS].map(|omegas| Corrections::new(Choices::default(), omegas));
    transition(
        [(tensions, slow), (exponents, slow), (if has_ratios { ratios } else { Vec::new() }, fast)],
        false,
        if omegas == COLD_OMEGAS { 0.1 } else { 0.0 },
    )
}

#[test]
fn a_line_between_two_fixed_points_is_covered() {
    let (mut random, mut coverage) = (Random::new(5), Coverage::default());
    for _ in 0..150 {
        let sizes = [(); 3].map(|()| [0.2 * random.normal(), 0.05 * random.normal()]);
        let y = |k: usize, m: f64, x| tension(m, x, 1.0 / (1.0 + 0.3 * (m / 8.0).ln()), sizes[k]);
        let found = meeting(LINE.run(y, &mut random), WARM_OMEGAS, false);
        if let Some(found) = found {
            coverage.add(&found.x_c, X_C);
        }
    }
    coverage.check("a warm line");
}

/// Just above the Nishimori point both quantities leave their critical values ever faster, and no
/// scan in reach has zeros. The sizes are those of real strips at T = 1.1.
#[test]
fn a_line_that_is_still_leaving_the_nishimori_point_is_covered() {
    let near = Study { xs: &[0.103, 0.1055, 0.108, 0.1105, 0.113], error: 0.001, ..LINE };
    let (mut random, mut coverage) = (Random::new(8), Coverage::default());
    for _ in 0..150 {
        let (power, size) = (0.12 + 0.05 * random.normal(), 0.07 + 0.01 * random.normal());
        let y = |_, m: f64, x| tension(m, x, ((m / 8.0).powf(power) - 1.0) / power, [-size, 0.0]);
        if let Some(found) = meeting(near.run(y, &mut random), WARM_OMEGAS, false) {
            coverage.add(&found.x_c, X_C);
        }
    }
    coverage.check("a line near the Nishimori point");
}

/// Five lines whose strips flow along a path that is no polynomial, each with a correction that the
/// fit lacks. Every line is shifted to meet the boundary at `X_C`, and its start is off by about 10⁻⁴.
/// The last one lies `astray` off the path.
fn lines_on_a_path(astray: f64, random: &mut Random) -> [([Vec<Curve>; 2], f64); 5] {
    let study = Study {
        widths: &[16.0, 24.0, 32.0, 48.0, 64.0, 96.0],
        xs: &[0.1075, 0.1084, 0.1093, 0.1102, 0.1111],
        error: 0.001,
        growth: 1.0,
    };
    let size = 0.01 * random.normal();
    [(0.16, 0.0), (0.19, 0.0), (0.23, 0.0), (0.28, 0.0), (0.34, astray)].map(|(excess, off)| {
        let y = |k: usize, m: f64, x: f64| {
            let g: f64 = excess / (1.0 + excess * 1.2 * (m / 16.0).ln());
            let u = 110.0 * (x - X_C) * (m / 16.0).powf(0.85);
            let correction = size * (0.5 + 2.0 * excess) * (m / 16.0).powf(-1.2);
            let path = 0.12 * (6.0 * g).tanh() - 1.4 * g * g;
            [FRAC_PI_4 + g - 0.5 * u + 0.1 * u * u, path + u + correction + off][k]
        };
        (study.run::<2>(y, random), X_C + 1e-4 * random.normal())
    })
}

fn crossing(([tensions, exponents], start): &([Vec<Curve>; 2], f64)) -> Crossing<'_> {
    Crossing { tensions, exponents, start: *start, error: 1e-4 }
}

#[test]
fn lines_that_share_a_path_are_covered_and_sharpened() {
    let (mut random, mut coverage) = (Random::new(9), Coverage::default());
    for _ in 0..40 {
        let lines = lines_on_a_path(0.0, &mut random);
        let crossings = lines.each_ref().map(crossing);
        assert!(Trajectory::find(&crossings[..3], &Choices::default()).is_none());
        let found = Trajectory::find(&crossings, &Choices::default()).expect("they overlap");
        for x_c in found.iter().flat_map(|found| &found.lines).flat_map(|line| &line.x_c) {
            coverage.add(x_c, X_C);
        }
    }
    coverage.check("lines on one path");
    assert!(coverage.median_error() < 1e-4, "{coverage}");
}

#[test]
fn a_last_line_off_the_path_is_left_out_with_a_note() {
    let lines = lines_on_a_path(2.0, &mut Random::new(9));
    let found = Trajectory::find(&lines.each_ref().map(crossing), &Choices::default());
    let found = found.expect("they overlap").expect("the other four fit");
    assert_eq!(found.lines.iter().map(|line| line.index).collect::<Vec<_>>(), [0, 1, 2, 3]);
    let notes = found.record.omissions;
    assert!(notes.iter().any(|note| note.starts_with("leaves out 1 line ")), "{notes:?}");
}

/// The tension and M/ξ grow as a small power of M even on the boundary. Their ratio to the
/// fluctuation does not, but is noisier.
#[test]
fn a_cold_line_is_covered_with_and_without_the_relative_tension() {
    let (mut random, mut coverages) = (Random::new(6), <[Coverage; 2]>::default());
    for trial in 0..300 {
        let (power, size) = (0.1 + 0.03 * random.normal(), 0.05 * random.normal());
        let y = |k: usize, m: f64, x| {
            let plain = tension(m, x, (m / 8.0).powf(-0.8), [size, 0.0]);
            if k == 2 { plain / 2.0 } else { plain * (m / 8.0).powf(power) }
        };
        let found = meeting(LINE.run(y, &mut random), COLD_OMEGAS, trial % 2 == 1);
        if let Some(found) = found {
            coverages[trial % 2].add(&found.x_c, X_C);
        }
    }
    coverages[0].check("a cold line");
    coverages[1].check("a cold line with the relative tension");
    assert!(coverages[1].median_error() < coverages[0].median_error());
}

#[test]
fn the_slope_at_no_disorder_is_covered() {
    let (mut random, mut coverage) = (Random::new(7), Coverage::default());
    for _ in 0..200 {
        // Each T_c is biased in proportion to p, by about its systematic error.
        let (bend, bias) = (3.0 * random.normal(), 0.015 * random.normal());
        let lines = [0.0025, 0.005, 0.01].map(|p: f64| {
            let t = 2.269 - 7.28 * p + bend * p * p * p.ln() + bias * p;
            let measured =
                Finding::measured(random.noise().map(|noise| t + 6e-4 * p.sqrt() * noise));
            (p, measured.clone().allowing_for([Variant::in_full("", measured.value() + 0.015 * p)]))
        });
        let lines = lines.each_ref().map(|(p, found)| (*p, found));
        coverage.add(&initial_slope(&lines, 2.269).unwrap().limit, -7.28);
    }
    coverage.check("dT/dp at p = 0");
    assert!(coverage.median_error() < 0.06, "{coverage}");
}
