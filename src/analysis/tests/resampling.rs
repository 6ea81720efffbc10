//! Replicas must scatter as the results of repeated runs do.

use super::made_up::Random;
use crate::analysis::fitting::{Bootstrap, Design, Finding, Fitter, Signs, design};

/// Six points of 2·exp(−0.7x) from 100 pieces that share most of their noise, fitted 300 times.
#[test]
fn a_nonlinear_fit_to_correlated_points_has_the_error_of_its_scatter() {
    let (mut random, xs) = (Random::new(14), [0.0, 0.5, 1.0, 1.5, 2.0, 2.5]);
    let signs: Vec<Signs> = (0..100).map(|_| random.signs()).collect();
    let model: &Design = &|rate| design(&xs, |x: &f64| vec![(-rate[0] * x).exp()]);
    let (mut pulls, mut chi2) = (0.0, 0.0);
    for _ in 0..300 {
        let shared: Vec<f64> = signs.iter().map(|_| random.normal()).collect();
        let points = xs.map(|x| {
            let piece =
                |shared: &f64| 2.0 * (-0.7 * x).exp() + 0.3 * shared + 0.15 * random.normal();
            let values: Vec<f64> = shared.iter().map(piece).collect();
            Bootstrap::mean(1, signs.iter().zip(&values).map(|(signs, value)| (signs, 1.0, *value)))
        });
        let fitter = Fitter::new(&points);
        let fit = fitter.fit(model, &[0.5]).unwrap();
        let rate = &fitter.resample(model, &fit).unwrap()[0];
        pulls += ((rate.value() - 0.7) / rate.error()).powi(2) / 300.0;
        chi2 += fit.quality.chi2 / fit.quality.dof as f64 / 300.0;
    }
    assert!((pulls.sqrt() - 1.0).abs() < 0.15 && (chi2 - 1.0).abs() < 0.15, "{pulls} {chi2}");
}

#[test]
fn routes_that_share_their_data_gain_nothing_and_routes_that_disagree_widen_the_error() {
    let route = |value: f64| Finding::measured(Bootstrap::normal(1, value, 0.1));
    let mean = |other: f64| {
        Finding::recommended([(String::new(), &route(1.0)), (String::new(), &route(other))])
            .unwrap()
    };
    assert!((mean(1.0).error() - 0.1).abs() < 1e-12);
    let apart = mean(2.0);
    assert!((apart.value() - 1.5).abs() < 1e-12 && (apart.systematic - 0.5).abs() < 1e-12);
    assert_eq!((mean(1.3).dissenters().count(), apart.dissenters().count()), (0, 2));
}
