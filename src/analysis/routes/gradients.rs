//! What the curves show at a given critical point. Their slopes grow as M^(1/ν)·(1 + b·M^(−ω)),
//! which gives ν, and their values tend to the critical amplitude.

use crate::analysis::finite_size::{
    Corrections, Curve, Extrapolation, LinearModel, Polynomial, Series, list_widths,
};
use crate::analysis::fitting::{Answer, Bootstrap, Finding, Record, no_fit};
use crate::error::Result;
use crate::text::numbers::short;

/// How far beyond its points a curve may be followed, as a share of their range.
const REACH: f64 = 0.25;

pub struct Gradients {
    /// Each size, and the magnitude of its curve's slope.
    pub slopes: Vec<(f64, Bootstrap)>,
    pub nu: Finding,
    /// Its residuals are those of ln |slope|.
    pub record: Record,
}

/// Each size whose points show its curve at `x`, with its interpolation there.
pub fn resolved(curves: &[Curve], x: f64) -> Vec<(f64, Polynomial)> {
    let all = curves.iter().filter_map(|curve| Some((curve.width, curve.near(x)?)));
    let reaches = |[low, high]: [f64; 2]| (low - x).max(x - high) <= REACH * (high - low);
    all.filter(|(_, near)| reaches(near.range) && near.is_resolved()).collect()
}

/// ν from the slopes of the smallest size and the largest, for extrapolations that need it roughly.
pub fn rough_nu(curves: &[Curve], x: f64) -> f64 {
    let [(small, a), .., (large, b)] = &resolved(curves, x)[..] else { return 1.4 };
    let nu = (large / small).ln() / (b.at(x, 0).1 / a.at(x, 0).1).ln();
    if (0.5..=3.0).contains(&nu) { nu } else { 1.4 }
}

/// Makes a fit at x_c, and lets it inherit x_c's systematic error. `fit` is given x_c's replicas.
fn at_transition(
    x_c: &Finding,
    fit: impl Fn(&Bootstrap) -> Result<Extrapolation>,
) -> Result<Extrapolation> {
    let mut found = fit(&x_c.bootstrap)?;
    if x_c.systematic > 0.0 {
        let moved = fit(&x_c.bootstrap.map(|x| x + x_c.systematic))?;
        let shift = moved.limit.value() - found.limit.value();
        found.limit =
            found.limit.inheriting("the critical point moved by its systematic error", shift);
    }
    Ok(found)
}

impl Gradients {
    pub fn find(curves: &[Curve], x_c: &Finding, corrections: &Corrections) -> Result<Self> {
        let (mut near, at) = (resolved(curves, x_c.value()), short(x_c.value()));
        if near.len() < 3 {
            return Err(no_fit(format!(
                "the slopes are wanted at {at}, and fewer than 3 sizes have close points there. Run \
                 points at and around {at}"
            )));
        }
        let slope = |near: &Polynomial, x: &Bootstrap| {
            let sign = near.at(x.value(), 0).1.signum();
            Bootstrap::derived(|draw| sign * near.at(x.draws[draw], draw).1)
        };
        near.retain(|(_, near)| slope(near, &x_c.bootstrap).exceeds(5.0));
        let Extrapolation { limit, mut record, .. } = at_transition(x_c, |x| {
            let logs: Vec<_> = near.iter().map(|(m, near)| (*m, slope(near, x).ln())).collect();
            let models = LinearModel::with_corrections(
                &logs,
                corrections,
                |m| vec![m.ln(), 1.0],
                |m, omega| m.powf(-omega),
            );
            let too_few =
                "too few sizes have a clear slope. Run more sizes, closer points or more samples";
            Series { items: &logs, name: "M", too_few }.extrapolate(&models, &corrections.choices)
        })?;
        let reason =
            "the slopes do not clearly grow with the size. Run larger sizes, or more samples";
        let inverse =
            Answer::of(limit).provided(|found| found.value() > 2.0 * found.error(), reason);

        record.description = format!("ln |slope| at {at}; {}", record.description);
        let mut absent: Vec<f64> = curves.iter().map(|curve| curve.width).collect();
        absent.retain(|m| near.iter().all(|(width, _)| width != m));
        if !absent.is_empty() {
            record
                .omissions
                .push(format!("leaves out {}, with no clear slope there", list_widths(absent)));
        }
        let slopes = near.iter().map(|(m, near)| (*m, slope(near, &x_c.bootstrap))).collect();
        Ok(Self { slopes, nu: inverse.map(f64::recip).required()?, record })
    }
}

/// The magnitude of the curves' value at `x_c`, in the limit of large sizes.
pub fn amplitude(curves: &[Curve], x_c: &Finding, corrections: &Corrections) -> Answer {
    let near = resolved(curves, x_c.value());
    let found = at_transition(x_c, |x| {
        let value = |near: &Polynomial| Bootstrap::derived(|draw| near.at(x.draws[draw], draw).0);
        let values: Vec<_> = near.iter().map(|(m, near)| (*m, value(near))).collect();
        let models = LinearModel::with_corrections(
            &values,
            corrections,
            |_| vec![1.0],
            |m, omega| m.powf(-omega),
        );
        let too_few = "too few sizes have points close to the transition";
        Series { items: &values, name: "M", too_few }.limit(&models, &corrections.choices)
    });
    found.map_or_else(|error| Answer::Nothing(error.to_string()), |found| Answer::of(found.limit))
}
