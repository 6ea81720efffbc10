//! Made-up data with known answers: errors must cover the truth as often as they claim.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

use super::collapse::{Collapse, Correction};
use super::curve::Curve;
use super::finding::Finding;
use super::kinds::scaling::curves;
use super::noisy::{Noisy, Signs, gaussian};
use super::routes;

const X_C: f64 = 0.1093;
const NU: f64 = 1.5;

fn collapse(curves: &[Curve]) -> crate::error::Result<Collapse> {
    super::collapse::collapse(curves, Correction::IfNeeded)
}

fn truth(m: f64, x: f64, correction: f64) -> f64 {
    let u = (x - X_C) * m.powf(1.0 / NU);
    -1.5 + 20.0 * u - 45.0 * u * u + correction / m
}

fn grid(
    widths: &[f64],
    xs: &[f64],
    y: impl Fn(f64, f64) -> f64,
    error: f64,
    random: &mut ChaCha8Rng,
) -> Vec<Curve> {
    let places = widths.iter().flat_map(|&m| xs.iter().map(move |&x| (m, x)));
    curves(places.map(|(m, x)| [m, x, y(m, x) + error * gaussian(random), error]).collect())
}

const NEAR_CRITICAL: [f64; 7] = [0.105, 0.1065, 0.108, 0.1095, 0.111, 0.1125, 0.114];

/// How often the truth lies within one statistical error, and within one and three total errors.
#[derive(Debug, Default)]
struct Coverage {
    trials: f64,
    hits: [f64; 3],
}

impl Coverage {
    fn add(&mut self, finding: &Finding, truth: f64) {
        self.trials += 1.0;
        for (hits, reach) in
            self.hits.iter_mut().zip([finding.statistical, finding.error(), 3.0 * finding.error()])
        {
            *hits += f64::from((finding.value() - truth).abs() <= reach);
        }
    }

    /// 68% is claimed. The share is allowed three of its own standard deviations.
    fn check(&self, statistical_too: bool) {
        let [statistical, total, wide] = self.hits.map(|hits| hits / self.trials);
        let slack = 3.0 * (0.683 * 0.317 / self.trials).sqrt();
        assert!(total > 0.683 - slack && wide > 0.95, "{self:?}");
        assert!(!statistical_too || (statistical - 0.683).abs() < slack, "{self:?}");
    }
}

fn check_scaling_fit(correction: f64) {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let (mut x_c, mut nu) = (Coverage::default(), Coverage::default());
    for _ in 0..60 {
        let data = grid(
            &[8.0, 12.0, 16.0, 24.0, 32.0, 48.0],
            &NEAR_CRITICAL,
            |m, x| truth(m, x, correction),
            0.002,
            &mut random,
        );
        let found = collapse(&data).unwrap();
        x_c.add(&found.x_c, X_C);
        nu.add(&found.nu, NU);
        assert!(found.nu.error() < 0.15 && found.x_c.error() < 1e-3, "{:?}", found.description);
    }
    x_c.check(true);
    nu.check(true);
}

#[test]
fn the_scaling_fit_covers_the_truth_without_corrections() {
    check_scaling_fit(0.0);
}

#[test]
fn the_scaling_fit_covers_the_truth_with_corrections() {
    check_scaling_fit(1.0);
}

/// Curves whose points share nine tenths of their noise, as chains with one seed do.
fn correlated(correction: f64, random: &mut ChaCha8Rng) -> Vec<Curve> {
    let mut curve = |width: f64| {
        let mut piece = |_| {
            let mut signs: Signs = [0; 64];
            random.fill_bytes(&mut signs);
            (signs, gaussian(random))
        };
        let pieces: Vec<(Signs, f64)> = (0..200).map(&mut piece).collect();
        let point = |k: i32| {
            let x = 0.105 + 0.004 * f64::from(k) * (8.0 / width).powf(0.4);
            let values: Vec<f64> = pieces
                .iter()
                .map(|(_, shared)| {
                    truth(width, x, correction) + 0.03 * shared + 0.01 * gaussian(random)
                })
                .collect();
            (
                x,
                Noisy::mean(
                    width as usize,
                    pieces
                        .iter()
                        .zip(values)
                        .map(|((signs, _), value)| (signs, 1.0, value))
                        .collect::<Vec<_>>()
                        .into_iter(),
                ),
            )
        };
        Curve { width, points: (0..9).map(point).collect() }
    };
    [8.0, 12.0, 16.0, 24.0, 32.0].map(&mut curve).to_vec()
}

#[test]
fn each_route_covers_the_truth_on_correlated_data() {
    for correction in [0.0, 0.3] {
        let mut random = ChaCha8Rng::seed_from_u64(2);
        let mut coverages: [Coverage; 4] = Default::default();
        for _ in 0..80 {
            let data = correlated(correction, &mut random);
            let crossings = routes::crossings(&data, NU, routes::OMEGAS).unwrap();
            coverages[0].add(&crossings.x.limit, X_C);
            coverages[1].add(&crossings.y.limit, -1.5);
            coverages[2].add(&routes::gradients(&data, &crossings.x.limit).unwrap().nu, NU);
            coverages[3].add(&routes::zeros(&data, NU).unwrap().x_c, X_C);
        }
        for coverage in &coverages {
            // The correction made up here is not the one that the routes assume.
            coverage.check(correction == 0.0);
        }
    }
}

#[test]
fn a_strong_slow_correction_is_found_with_only_four_widths() {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    let xs: Vec<f64> = (0..11).map(|k| 0.44 + 0.013 * f64::from(k)).collect();
    let y = |m: f64, x: f64| (-0.5 * (x - 0.5) * m.powf(1.0 / NU)).exp() + 0.8 * m.powf(-0.7);
    let mut coverage = Coverage::default();
    for _ in 0..25 {
        coverage.add(
            &collapse(&grid(&[8.0, 16.0, 32.0, 64.0], &xs, y, 0.001, &mut random)).unwrap().nu,
            NU,
        );
    }
    coverage.check(false);
}

#[test]
fn a_saturating_function_over_a_wide_range_needs_no_guess() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let y = |m: f64, x: f64| 0.5 + 0.4 * ((x - 227.0) * m / 300.0).tanh();
    let found = collapse(&grid(
        &[8.0, 16.0, 32.0, 64.0],
        &(210..251).map(f64::from).collect::<Vec<_>>(),
        y,
        0.002,
        &mut random,
    ))
    .unwrap();
    assert!((found.x_c.value() - 227.0).abs() < 3.0 * found.x_c.error() && found.x_c.error() < 0.1);
    assert!((found.nu.value() - 1.0).abs() < 3.0 * found.nu.error() && found.nu.error() < 0.03);
}

#[test]
fn data_that_cannot_give_a_number_get_advice_instead() {
    let mut random = ChaCha8Rng::seed_from_u64(4);
    let mut refusal = |widths: &[f64], y: &dyn Fn(f64, f64) -> f64| {
        collapse(&grid(widths, &NEAR_CRITICAL, y, 0.002, &mut random))
            .err()
            .expect("no number is given")
            .to_string()
    };
    let widths = [8.0, 16.0, 32.0, 64.0];
    assert!(refusal(&widths[..2], &|m, x| truth(m, x, 0.0)).contains("more values of M"));
    assert!(refusal(&widths, &|m, x| truth(m, x - 0.007, 0.0)).contains("Run points above"));
    assert!(refusal(&widths, &|m, x| (m * 7919.0 * x).sin()).contains("Run"));
    assert!(refusal(&widths, &|_, _| 1.0).contains("Run"));
    assert!(refusal(&widths, &|_, x| 30.0 * x).contains("Run"));
}
