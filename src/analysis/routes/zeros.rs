//! The critical point from where each width's curve passes through zero.
//!
//! A zero lies at a fixed value of (x − x_c)·M^(1/ν), so x_M = x_c + a·M^(−1/ν) + b·M^(−2/ν) + ….

use crate::analysis::finite_size::{
    Corrections, Curve, Extrapolation, LinearModel, Series, nearest, root,
};
use crate::analysis::fitting::{
    Answer, Bootstrap, Design, Finding, Fitter, Record, Trials, design, no_fit,
};
use crate::error::Result;

pub struct Zeros {
    /// Each width, and where its curve is zero.
    pub places: Vec<(f64, Bootstrap)>,
    pub x_c: Finding,
    /// From the zeros alone. `None` if they do not fix it.
    pub nu: Option<Finding>,
    pub record: Record,
}

impl Zeros {
    /// Follows the zeros nearest to `x`. `nu` need only be rough.
    pub fn find(curves: &[Curve], x: f64, nu: f64, corrections: &Corrections) -> Result<Self> {
        let zero = |curve: &Curve| {
            let start = nearest(curve.zeros(), x)?;
            let near = curve.near(start)?;
            Some((curve.width, root(start, near.range, |x, draw| near.at(x, draw))?))
        };
        let places: Vec<_> = curves.iter().filter_map(zero).collect();
        let too_few = "χ·ε₁ passes through zero at fewer than 3 widths. Run points further into the paramagnet";
        if places.len() < 3 {
            return Err(no_fit(too_few));
        }
        let series = Series { items: &places, name: "M", too_few };
        let Extrapolation { limit, record, .. } =
            series.extrapolate(&models(&places, 1.0 / nu, corrections), &corrections.choices)?;
        let used: Vec<_> = places.iter().filter(|(m, _)| record.uses(*m, None)).cloned().collect();
        Ok(Self { nu: own_exponent(&used, 1.0 / nu), x_c: limit, record, places })
    }
}

/// `y` is 1/ν. With only three widths the main model has one term besides x_c, and else two.
fn models(places: &[(f64, Bootstrap)], y: f64, corrections: &Corrections) -> Vec<LinearModel> {
    let powers = |exponents: &[f64]| {
        let names: Vec<_> = exponents.iter().map(|exponent| format!("{:.2}", -exponent)).collect();
        LinearModel::new(format!("M to the powers {}", names.join(" and ")), places, |(m, _)| {
            [1.0].into_iter().chain(exponents.iter().map(|exponent| m.powf(-exponent))).collect()
        })
    };
    let mut models = Vec::new();
    if places.len() == 3 {
        models.extend([y, 0.7 * y, 1.5 * y].map(|y| powers(&[y])));
    }
    models.extend([y, 0.8 * y, 1.25 * y].map(|y| powers(&[y, 2.0 * y])));
    models.push(powers(&[y, 2.0 * y, 3.0 * y]));
    models.extend(corrections.omegas().into_iter().map(|omega| powers(&[y, y + omega])));
    models
}

/// ν with the exponent left free, if the zeros fix it to a fifth.
fn own_exponent(places: &[(f64, Bootstrap)], start: f64) -> Option<Finding> {
    let free = |dropped: usize, terms: i32| {
        let places = places.get(dropped..)?;
        let matrix: &Design = &|y| {
            design(places, |(m, _)| (0..=terms).map(|k| m.powf(-y[0] * f64::from(k))).collect())
        };
        Fitter::new(places.iter().map(|(_, x)| x)).nonlinear(matrix, &[start])
    };
    let terms = if places.len() >= 6 { 2 } else { 1 };
    let mut trials = Trials::trimmed(0, |_| free(0, terms))?;
    trials.vary("without the narrowest width", free(1, terms));
    trials.vary("another number of terms", free(0, 3 - terms));
    let is_tested = trials.fit.quality.dof > 0
        && trials.fit.quality.is_acceptable()
        && !trials.variants.is_empty();
    Answer::of(trials.finding(0))
        .precise_to(0.2)
        .map(f64::recip)
        .required()
        .ok()
        .filter(|_| is_tested)
}
