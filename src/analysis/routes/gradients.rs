//! The exponent ν from the curves' slopes at the critical point, which grow as
//! M^(1/ν)·(1 + b·M^(−ω)).

use crate::analysis::bootstrap::Bootstrap;
use crate::analysis::corrections::Corrections;
use crate::analysis::curve::{Curve, Polynomial};
use crate::analysis::extrapolation::{Extrapolation, LinearModel, Series};
use crate::analysis::finding::{Finding, Variant};
use crate::analysis::record::Record;
use crate::analysis::refusal::{list_widths, no_fit};
use crate::error::Result;
use crate::text::numbers::short;

/// How far beyond its points a curve may be followed, as a share of their range.
const REACH: f64 = 0.25;

pub struct Gradients {
    /// Each width, and the size of its curve's slope.
    pub slopes: Vec<(f64, Bootstrap)>,
    pub nu: Finding,
    /// Its residuals are those of ln |slope|.
    pub record: Record,
    /// Each width, and the range of x that it was interpolated over.
    ranges: Vec<(f64, (f64, f64))>,
}

/// How far `x` lies outside a polynomial's points, as a share of their range.
fn overshoot(polynomial: &Polynomial, x: f64) -> f64 {
    let (low, high) = polynomial.range;
    (low - x).max(x - high) / (high - low)
}

impl Gradients {
    pub fn find(curves: &[Curve], x_c: &Finding, method: &Corrections) -> Result<Self> {
        let at = x_c.value();
        let interpolate = |extra_order: bool| -> Vec<(f64, Polynomial)> {
            let all = curves.iter().filter_map(|c| Some((c.width, c.near(at, extra_order)?)));
            all.filter(|(_, polynomial)| overshoot(polynomial, at) <= REACH).collect()
        };
        let polynomials = interpolate(false);
        if polynomials.len() < 3 {
            return Err(no_fit(format!(
                "the slopes are wanted at {0}, and fewer than 3 widths have points there. Run \
                 points at and around {0}",
                short(at)
            )));
        }
        let slopes = slopes(&polynomials, x_c, 0.0);
        let Extrapolation { limit, mut record, .. } = growth(&slopes, method)?;
        let other = |label: &str, slopes: &[(f64, Bootstrap)]| {
            let other = growth(slopes, method).ok()?.limit;
            Some(limit.weigh(Variant::fit(label, &other.bootstrap, record.quality), record.quality))
        };
        let moved = (x_c.systematic > 0.0).then(|| {
            let slopes = self::slopes(&polynomials, x_c, x_c.systematic);
            other("the critical point moved by its systematic error", &slopes)
        });
        let finer =
            other("interpolated to a higher order", &self::slopes(&interpolate(true), x_c, 0.0));
        let inverse = limit.allowing_for(moved.flatten().into_iter().chain(finer));
        if inverse.value() < 2.0 * inverse.error() {
            return Err(no_fit(
                "the slopes do not clearly grow with the width. Run more and larger widths, or \
                 more samples",
            ));
        }
        describe(&mut record, curves, &polynomials, &slopes, at);
        let ranges = polynomials.iter().map(|(m, polynomial)| (*m, polynomial.range)).collect();
        Ok(Self { slopes, nu: inverse.map(f64::recip), record, ranges })
    }

    /// Whether the point at this width and x went into a slope that was fitted.
    pub fn uses(&self, width: f64, x: f64) -> bool {
        self.record.uses(width, None)
            && self.ranges.iter().any(|&(m, (low, high))| m == width && low <= x && x <= high)
    }
}

/// The sizes of the slopes at `x_c` + `shift` that stand out from their errors.
fn slopes(polynomials: &[(f64, Polynomial)], x_c: &Finding, shift: f64) -> Vec<(f64, Bootstrap)> {
    let slope = |(width, polynomial): &(f64, Polynomial)| {
        let sign = polynomial.at(x_c.value() + shift, 0).1.signum();
        (
            *width,
            Bootstrap::derived(|draw| {
                sign * polynomial.at(x_c.bootstrap.draws[draw] + shift, draw).1
            }),
        )
    };
    polynomials.iter().map(slope).filter(|(_, slope)| slope.value() > 5.0 * slope.error()).collect()
}

/// 1/ν, as the slope of ln |slope| against ln M.
fn growth(slopes: &[(f64, Bootstrap)], method: &Corrections) -> Result<Extrapolation> {
    let form = |(label, omegas): (String, Vec<f64>)| {
        LinearModel::new(label, slopes, |&(m, _)| {
            let terms = omegas.iter().flat_map(|omega| method.by_class(m, m.powf(-omega)));
            [m.ln(), 1.0].into_iter().chain(terms).collect()
        })
    };
    let forms: Vec<_> = method.corrections().into_iter().map(form).collect();
    let logs: Vec<_> = slopes.iter().map(|(m, slope)| (*m, slope.ln())).collect();
    let too_few = "the slopes stand out from their errors at too few widths. Run more widths, a \
                   wider range or more samples";
    if slopes.len() < 3 {
        return Err(no_fit(too_few));
    }
    Series { items: &logs, name: "M", too_few }.extrapolate(&forms, &method.choices)
}

fn describe(
    record: &mut Record,
    curves: &[Curve],
    polynomials: &[(f64, Polynomial)],
    slopes: &[(f64, Bootstrap)],
    at: f64,
) {
    record.description = format!("ln |slope| at {}; {}", short(at), record.description);
    let reaches = |m: &f64| polynomials.iter().any(|(width, _)| width == m);
    let is_clear = |m: &f64| slopes.iter().any(|(width, _)| width == m);
    let overshoots =
        |m: &f64| polynomials.iter().any(|(width, p)| width == m && overshoot(p, at) > 0.01);
    let mut note = |applies: &dyn Fn(&f64) -> bool, verb: &str, reason: &str| {
        let widths: Vec<f64> = curves.iter().map(|curve| curve.width).filter(applies).collect();
        if !widths.is_empty() {
            record.omissions.push(format!("{verb} {}, {reason}", list_widths(widths)));
        }
    };
    note(&|m| !reaches(m), "leaves out", "whose points lie too far from there");
    note(&|m| reaches(m) && !is_clear(m), "leaves out", "whose slope is within 5 errors of zero");
    note(&|m| overshoots(m) && is_clear(m), "extends", "a little beyond the points that were run");
    if polynomials.iter().any(|(m, polynomial)| is_clear(m) && polynomial.is_straight()) {
        record.warnings.push(
            "takes slopes from two points, and its error leaves out the curves' bend. Run 3 or \
             more points at each width"
                .to_owned(),
        );
    }
}
