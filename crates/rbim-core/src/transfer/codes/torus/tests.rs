//! The toric code's readings against the spin basis, and against `exact` on the same bonds.

use crate::exact;
use crate::model::couplings::Couplings;
use crate::transfer::arithmetic::Precision::{Double, DoubleDouble, QuadDouble, Single};
use crate::transfer::codes::Formulation::{Direct, Dual};
use crate::transfer::codes::tests::{engine, layers, noise, read};
use crate::transfer::codes::{Noise, Prior, Reading};

/// ln Z of each class, by a sum over all spins.
fn by_spins(layers: &[Vec<f64>]) -> [f64; 4] {
    let d = layers[0].len();
    let mut z = [0.0; 4];
    for state in 0..1usize << (d * d) {
        let spin =
            |n: usize, i: usize| if state >> (n % d * d + i % d) & 1 == 0 { 1.0 } else { -1.0 };
        // The bonds within the open grid, those that close a slice, and those from the last slice.
        let mut parts = [0.0; 3];
        for (n, i) in (0..d * d).map(|site| (site / d, site % d)) {
            parts[usize::from(i + 1 == d)] += layers[2 * n][i] * spin(n, i) * spin(n, i + 1);
            parts[2 * usize::from(n + 1 == d)] +=
                layers[2 * n + 1][i] * spin(n, i) * spin(n + 1, i);
        }
        for (z, [across, along]) in
            z.iter_mut().zip([[1.0, 1.0], [-1.0, 1.0], [1.0, -1.0], [-1.0, -1.0]])
        {
            *z += (parts[0] + across * parts[1] + along * parts[2]).exp();
        }
    }
    z.map(f64::ln)
}

fn by_exact(layers: &[Vec<f64>]) -> [f64; 4] {
    let [across, along] =
        [0, 1].map(|way| layers.iter().skip(way).step_by(2).flatten().copied().collect());
    let bonds = Couplings { width: layers[0].len(), across, along };
    let [[pp, pa], [ap, aa]] = exact::of_grid(&bonds, 1.0, &|_, _| ()).unwrap().value.ln_z;
    [pp, ap, pa, aa]
}

#[track_caller]
fn compare(reading: &Reading, ln_z: [f64; 4], tolerance: f64) {
    let total: f64 = ln_z.iter().map(|ln| (ln - ln_z[0]).exp()).sum();
    let chances = ln_z.map(|ln| (ln - ln_z[0]).exp() / total);
    let information = 2.0 + chances.iter().map(|p| p * p.log2()).sum::<f64>();
    let m = chances[0] - chances[1].max(chances[2]).max(chances[3]);
    let errors = (0..4).map(|class| 1.0 - reading.miss(class) - chances[class]);
    let mut errors = errors.chain([reading.m - m, (reading.information - information) / 10.0]);
    assert!(errors.all(|error| error.abs() < tolerance), "{reading:?}, not {chances:?}");
}

/// log₂ of the chance of the syndrome. Each error stands for two states of the spins.
fn evidence(layers: &[Vec<f64>], ln_z: [f64; 4]) -> f64 {
    let norm: f64 = layers.iter().flatten().map(|k| (2.0 * k.cosh()).ln()).sum();
    let total = ln_z[0] + ln_z.iter().map(|ln| (ln - ln_z[0]).exp()).sum::<f64>().ln();
    (total - norm) / 2f64.ln() - 1.0
}

fn check(noise: Noise, prior: Prior, count: u64, truth: fn(&[Vec<f64>]) -> [f64; 4], slow: bool) {
    let samples: Vec<_> = (0..count).map(|sample| layers(noise, prior, sample)).collect();
    let exact: Vec<_> = samples.iter().map(|layers| truth(layers)).collect();
    let mut all = vec![(Direct, Single), (Direct, Double), (Dual, Double), (Dual, DoubleDouble)];
    all.extend(
        [(Direct, DoubleDouble), (Direct, QuadDouble), (Dual, QuadDouble)].iter().filter(|_| slow),
    );
    let mut engine = engine(noise);
    for settings in all {
        let readings = read(&mut engine, settings, prior, count);
        for ((reading, &ln_z), layers) in readings.iter().zip(&exact).zip(&samples) {
            // The table of couplings has an error of 1e-9.
            compare(reading, ln_z, if settings.1 == Single { 1e-3 } else { 1e-7 });
            let expected = if prior == Prior::True { 0.0 } else { evidence(layers, ln_z) };
            assert!((reading.evidence - expected).abs() < 2e-3, "{reading:?}, not {expected}");
        }
    }
}

const MODELS: [&str; 4] = [
    "code = toric, p = 0.11",
    "code = toric, p = 0.05, p_along = 0.2, erasure = 0.3",
    "code = toric, disorder = gaussian, sigma = 1.1, mean = 1.2",
    "code = toric, disorder = gkp, sigma = 0.6, erasure = 0.1",
];

#[test]
fn every_method_matches_the_spin_basis() {
    for (model, prior) in
        MODELS.into_iter().flat_map(|model| [(model, Prior::True), (model, Prior::At(1.3))])
    {
        for (d, count) in [(2, 19), (3, 19), (4, 2)] {
            check(noise(model, d), prior, count, by_spins, true);
        }
    }
}

#[test]
fn larger_codes_match_the_exact_torus() {
    for (model, d) in MODELS.into_iter().zip([33, 16, 9, 12]) {
        check(noise(model, d), Prior::At(1.1), 5, by_exact, false);
    }
}

#[test]
fn a_faint_information_keeps_its_relative_accuracy() {
    let noise = noise("code = toric, p = 0.45", 7);
    for (sample, reading) in (0..).zip(read(&mut engine(noise), (Direct, Double), Prior::True, 4)) {
        let ln_z = by_exact(&layers(noise, Prior::True, sample));
        let mean = ln_z.iter().sum::<f64>() / 4.0;
        let exact = ln_z.iter().map(|ln| (ln - mean).powi(2)).sum::<f64>() / (8.0 * 2f64.ln());
        assert!(
            exact < 1e-10 && (reading.information / exact - 1.0).abs() < 1e-4,
            "{reading:?}, {exact}"
        );
    }
}

#[test]
fn every_control_has_mean_zero() {
    for model in MODELS {
        let readings = read(&mut engine(noise(model, 6)), (Direct, Single), Prior::True, 30_000);
        for place in super::PLACES.into_iter().take(if model == MODELS[0] { 2 } else { 3 }) {
            let moment =
                |power| readings.iter().map(|x| x.controls[place].powi(power)).sum::<f64>();
            assert!(moment(1).abs() < 4.0 * moment(2).sqrt(), "{model}, control {place}");
        }
    }
}
