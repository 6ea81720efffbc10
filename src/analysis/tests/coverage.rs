//! The coverage of the recommended values, with corrections that no fit has among its forms.
//!
//! `cargo test --lib analysis::tests -- --nocapture` prints the figures.

use std::f64::consts::PI;

use super::made_up::{
    AMPLITUDE, CORRECTIONS, Correction, Coverage, NU, Random, Study, X_C, tension, transition,
};
use crate::analysis::finite_size::{Choices, Corrections, Curve, OMEGAS, SMALL_EDGE};
use crate::analysis::fitting::Bootstrap;
use crate::analysis::kinds::decay::{Decay, chord};
use crate::analysis::kinds::{bulk_collapse, central_charge, thermal};
use crate::analysis::routes::Transition;

/// Like a run of a minute.
const SHORT: Study = Study {
    widths: &[6.0, 8.0, 10.0, 12.0, 16.0, 20.0],
    xs: &[0.1032, 0.1062, 0.1092, 0.1122, 0.1152],
    error: 0.008,
    growth: 0.5,
};
/// Like `jobs/nishimori.toml`.
const LONG: Study = Study {
    widths: &[8.0, 12.0, 16.0, 24.0, 32.0, 48.0, 64.0],
    xs: &[0.1072, 0.1092, 0.1112],
    error: 0.001,
    growth: 1.0,
};
/// Like hours of codes, whose smallest sizes have corrections of a thousand errors.
const PRECISE: Study = Study {
    widths: &[6.0, 8.0, 12.0, 16.0, 24.0, 32.0, 48.0, 64.0, 96.0, 128.0],
    xs: &[0.1072, 0.1082, 0.1092, 0.1102, 0.1112],
    error: 4e-6,
    growth: 1.5,
};

/// Two quantities from one run, each with a correction of a random size around `size`. With
/// `by_parity`, even and odd widths have different ones.
fn analysed(
    study: Study,
    correction: Correction,
    size: f64,
    by_parity: bool,
    random: &mut Random,
) -> Option<Transition> {
    let mut sizes = || [size * random.normal(), size.max(0.02) / 2.0 * random.normal()];
    let sizes = [[sizes(), sizes()], [sizes(), sizes()]];
    let y = |quantity: usize, m: f64, x| {
        let class = if by_parity { m as usize % 2 } else { 0 };
        tension(m, x, correction(m / study.widths[0]), sizes[quantity][class])
    };
    // As for a strip's tension, which these studies imitate.
    let corrections =
        Corrections { by_parity, edge: SMALL_EDGE, ..Corrections::new(Choices::default(), OMEGAS) };
    transition(study.run::<2>(y, random).map(|curves| (curves, corrections)), true, 0.0)
}

/// Each kind of correction in turn.
fn trials(count: usize) -> impl Iterator<Item = Correction> {
    CORRECTIONS[1..].iter().map(|(_, correction)| *correction).cycle().take(count)
}

fn check_transition(name: &str, study: Study, size: f64, by_parity: bool) -> [Coverage; 3] {
    let (mut random, mut coverages) = (Random::new(1), <[Coverage; 3]>::default());
    for correction in trials(120) {
        if let Some(found) = analysed(study, correction, size, by_parity, &mut random) {
            coverages[0].add(&found.x_c, X_C);
            found.nu.value().into_iter().for_each(|nu| coverages[1].add(nu, NU));
            found.quantities[0]
                .amplitude
                .value()
                .into_iter()
                .for_each(|y| coverages[2].add(y, AMPLITUDE));
        }
    }
    for (coverage, result) in coverages.iter().zip(["x_c", "ν", "amplitude"]) {
        coverage.check(&format!("{name}, {result}"));
    }
    coverages
}

#[test]
fn a_short_study_is_covered() {
    check_transition("short", SHORT, 0.1, false);
}

#[test]
fn very_precise_data_are_covered_and_put_to_use() {
    let [x_c, nu, _] = check_transition("precise", PRECISE, 0.004, false);
    assert!(x_c.median_error() < 3e-6 && nu.median_error() < 2e-3, "{x_c}\n{nu}");
}

#[test]
fn even_and_odd_sizes_may_have_different_corrections() {
    let study =
        Study { widths: &[7.0, 8.0, 11.0, 12.0, 17.0, 18.0, 27.0, 28.0], error: 5e-4, ..SHORT };
    let [x_c, ..] = check_transition("by parity", study, 0.05, true);
    assert!(x_c.median_error() < 2e-4, "{x_c}");
}

#[test]
fn a_long_study_is_covered_whatever_its_correction() {
    for (name, correction) in CORRECTIONS {
        let (mut random, [mut x_c, mut nu]) = (Random::new(2), <[Coverage; 2]>::default());
        for found in (0..110).filter_map(|_| analysed(LONG, correction, 0.06, false, &mut random)) {
            x_c.add(&found.x_c, X_C);
            found.nu.value().into_iter().for_each(|found| nu.add(found, NU));
        }
        x_c.check(&format!("long, {name}, x_c"));
        nu.check(&format!("long, {name}, ν"));
    }
}

#[test]
fn the_thermal_exponent_is_covered() {
    let study = Study {
        widths: &[8.0, 12.0, 16.0, 24.0, 32.0],
        xs: &[0.88, 0.92, 0.953],
        error: 1e-4,
        growth: 0.5,
    };
    let (mut random, mut coverage) = (Random::new(3), Coverage::default());
    for correction in trials(200) {
        let sizes = [0.05 * random.normal(), 0.05 * random.normal()];
        let y = |quantity: usize, m: f64, t: f64| {
            2.2 * ((0.953 - t) * m.powf(0.25) * (1.0 + sizes[quantity] * correction(m / 8.0))).exp()
        };
        let [a, b] = study.run(y, &mut random);
        let (_, nu) = thermal::slopes([&a, &b], 0.953, Choices::default());
        nu.value().into_iter().for_each(|nu| coverage.add(nu, 4.0));
    }
    coverage.check("ν_T");
    assert!(coverage.len() >= 170 && coverage.median_error() < 0.4, "{coverage}");
}

#[test]
fn the_central_charge_is_covered() {
    let (mut random, mut coverage) = (Random::new(4), Coverage::default());
    for _ in 0..200 {
        let sizes = [0.5 * random.normal(), random.normal()];
        let energy =
            |m: f64| -PI * 0.46 / (6.0 * m * m) + sizes[0] * m.powi(-4) + sizes[1] * m.powf(-5.2);
        let energies = [5.0, 6.0, 7.0, 8.0, 10.0, 12.0, 16.0, 24.0]
            .map(|m| (m, random.noise().map(|noise| energy(m) + 1e-6 * noise)));
        coverage.add(
            &central_charge::fit(&energies, PI / 6.0, &Choices::default()).unwrap().limit,
            0.46,
        );
    }
    coverage.check("c_eff");
    assert!(coverage.median_error() < 2e-3, "{coverage}");
}

/// Neighbouring distances share most of their noise, since it builds up from one to the next.
#[test]
fn the_decay_of_correlations_is_covered() {
    let (mut random, mut coverage) = (Random::new(15), Coverage::default());
    for _ in 0..150 {
        let size = 0.02 * random.normal();
        let mut curve = |width: f64| {
            let mut walk = Bootstrap::derived(|_| 0.0);
            let point = |r: u32| {
                let (d, step) = (chord(width, f64::from(r)), random.noise());
                walk = Bootstrap::derived(|draw| walk.draws[draw] + 3e-4 * step.draws[draw]);
                let truth = 0.6 * d.powf(-0.18) * (1.0 + size * d.powf(-1.6));
                (
                    f64::from(r),
                    Bootstrap { family: width as usize, ..walk.map(|noise| truth + noise) },
                )
            };
            Curve { width, points: (1..=width as u32 / 2).map(point).collect() }
        };
        let curves = [16.0, 24.0, 32.0].map(&mut curve);
        coverage.add(&Decay::find(&curves, 1.0, &Choices::default()).unwrap().eta, 0.18);
    }
    coverage.check("η");
    assert!(coverage.median_error() < 6e-3, "{coverage}");
}

#[test]
fn the_bulk_length_is_covered() {
    let (mut random, mut coverage) = (Random::new(16), Coverage::default());
    let (temperatures, lengths) = ([0.5, 0.6, 0.7, 0.8, 1.0], [41.0, 23.0, 14.0, 10.0, 5.7]);
    for trial in 0..150 {
        let (size, mut points) = (0.15 + 0.05 * random.normal(), Vec::new());
        for width in [8.0, 12.0, 16.0, 24.0, 32.0, 48.0] {
            for (nth, length) in lengths.iter().enumerate() {
                let x: f64 = width / length;
                let truth = x + 0.9 - size * (-1.5 * x).exp();
                points.push((width, nth, random.noise().map(|noise| truth + 0.003 * noise)));
            }
        }
        let data: Vec<_> = points.iter().map(|&(width, nth, ref y)| (width, nth, y)).collect();
        let (logs, _) = bulk_collapse::collapse(&data, &temperatures, &Choices::default()).unwrap();
        coverage.add(logs[trial % 5].value().unwrap(), f64::ln(lengths[trial % 5]));
    }
    coverage.check("ln ξ");
    assert!(coverage.median_error() < 0.03, "{coverage}");
}
