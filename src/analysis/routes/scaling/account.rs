//! The account of a scaling fit that a reader gets: its model in words, its residuals, and its
//! points as they lie in the collapse.

use super::ansatz::{Datum, Exponent};
use super::selection::Selection;
use crate::analysis::corrections::Corrections;
use crate::analysis::fit::evaluate;
use crate::analysis::record::{Record, Residual};
use crate::analysis::refusal::list_widths;
use crate::text::numbers::{counted, short};

/// A point as it lies in the collapse.
pub struct Scaled {
    pub width: f64,
    pub u: f64,
    /// Without the power of M, and less the correction to scaling.
    pub y: f64,
    pub error: f64,
    pub is_fitted: bool,
}

pub fn record(main: &Selection, data: &[Datum], method: &Corrections) -> Record {
    let Selection { sample, attempt, numbers } = main;
    let residual = |datum: &Datum| {
        let row = sample.data.iter().position(|other| std::ptr::eq(other.y, datum.y));
        Residual {
            width: Some(datum.width),
            x: Some(datum.x),
            y: datum.y.value(),
            error: row.map_or(datum.y.error(), |row| sample.fitter.error(row)),
            fitted: row.map(|row| attempt.fit.fitted[row]),
        }
    };
    let mut absent: Vec<f64> = data.iter().map(|datum| datum.width).collect();
    absent.retain(|width| !sample.widths.contains(width));
    let far = data.len() - sample.data.len() - absent.len();
    absent.dedup();
    let omissions = [
        (!absent.is_empty()).then(|| {
            format!("leaves out {}, which the form does not describe", list_widths(absent))
        }),
        (far > 0).then(|| format!("leaves out {} too far from critical", counted(far, "point"))),
    ];
    Record {
        description: describe(main, method),
        quality: numbers.quality,
        residuals: data.iter().map(residual).collect(),
        omissions: omissions.into_iter().flatten().collect(),
        warnings: Vec::new(),
    }
}

fn describe(Selection { sample, attempt, .. }: &Selection, method: &Corrections) -> String {
    let form = attempt.form;
    let omega = match form.omega {
        Exponent::Fitted => format!("{:.2} (fitted)", attempt.shape.omega),
        Exponent::Held(omega) if method.choices.omega.is_some() => format!("{omega} (as given)"),
        Exponent::Held(omega) => format!("{omega} (assumed: the data do not fix it)"),
    };
    let correction = match (form.leading, form.next) {
        (0, _) => "no correction to scaling".to_owned(),
        (leading, 0) => format!("a correction of order {} with ω = {omega}", leading - 1),
        (leading, next) => {
            format!("corrections of orders {} and {} with ω = {omega}", leading - 1, next - 1)
        }
    };
    format!(
        "{} points at M = {} to {}; order {}{}, {correction}{}",
        sample.data.len(),
        short(sample.widths[0]),
        short(sample.widths[sample.widths.len() - 1]),
        form.order,
        if form.bent { " in a nonlinear scaling field" } else { "" },
        if sample.classes.len() > 1 { ", for even and odd M apart" } else { "" },
    )
}

/// Every point as it lies in the collapse, fitted or not.
pub fn collapse(
    Selection { sample, attempt, .. }: &Selection,
    data: &[Datum],
    record: &Record,
) -> Vec<Scaled> {
    let (shape, mut corrections) = (&attempt.shape, attempt.fit.coefficients.clone());
    corrections[..=attempt.form.order].fill(0.0);
    let corrections = evaluate(&sample.matrix(attempt.form, shape, data), &corrections);
    let scaled = |(k, datum): (usize, &Datum)| {
        let (unit, is_fitted) =
            (datum.width.powf(shape.kappa), record.residuals[k].fitted.is_some());
        Scaled {
            width: datum.width,
            u: shape.u(datum.width, datum.x),
            y: (datum.y.value() - corrections[k]) / unit,
            error: datum.y.error() / unit,
            is_fitted,
        }
    };
    data.iter().enumerate().map(scaled).collect()
}
