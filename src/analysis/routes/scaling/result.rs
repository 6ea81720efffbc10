//! The result of a scaling fit, and the account of it that a reader gets.

use super::ansatz::{AMPLITUDE, Ansatz, Datum, Exponent, INVERSE_NU, KAPPA, OMEGA, X_C};
use super::selection::{Selection, guess, select};
use super::variants::trials;
use crate::analysis::finite_size::{Corrections, Curve, extent, list_widths};
use crate::analysis::fitting::{Answer, Finding, Record, Residual, Variant, evaluate, no_fit};
use crate::error::Result;
use crate::text::numbers::{counted, short};

const UNDESCRIBED: &str = "no scaling function describes the points nearest to the crossing";

/// A point as it lies in the collapse.
pub struct Scaled {
    pub width: f64,
    pub u: f64,
    /// Without the power of M, and less the correction to scaling.
    pub y: f64,
    pub error: f64,
    pub is_fitted: bool,
}

pub struct ScalingFit {
    pub x_c: Finding,
    pub nu: Finding,
    /// y/M^κ at its own x_c and infinite size.
    pub amplitude: Finding,
    /// It has a statistical error only if it was fitted.
    pub kappa: Finding,
    /// Likewise. `None` for a fit without corrections.
    pub omega: Option<Finding>,
    /// Whether the data show a correction, rather than only allow for one.
    pub shows_correction: bool,
    pub record: Record,
    pub scaled: Vec<Scaled>,
    /// Points on P(u).
    pub function: Vec<(f64, f64)>,
}

impl ScalingFit {
    /// For curves that cross near `x`, or that do so once the user's power of M is taken out.
    pub fn find(curves: &[Curve], x: f64, corrections: &Corrections) -> Result<Self> {
        corrections.choices.check_widths(curves)?;
        let main = Self::select(curves, x, corrections).ok_or_else(|| no_fit(UNDESCRIBED))?;
        Self::conclude(&main, corrections, None)
    }

    pub(super) fn select<'a>(
        curves: &'a [Curve],
        x: f64,
        corrections: &Corrections,
    ) -> Option<Selection<'a>> {
        let kappa = Exponent::Held(corrections.choices.y_exponent.unwrap_or(0.0));
        select(curves, corrections, kappa, guess(curves, x, kappa)?.0)
    }

    /// `rival` is a fit with another power of M that describes the data as well.
    pub(super) fn conclude(
        main: &Selection,
        corrections: &Corrections,
        rival: Option<&Selection>,
    ) -> Result<Self> {
        let Selection { sample, attempt, .. } = main;
        let untested = || no_fit("it has too few points on a side of its x_c to be checked");
        let (trials, ansatz) = (trials(main, corrections).ok_or_else(untested)?, attempt.ansatz);
        let reaching_rival = |k: usize, finding: Finding| {
            finding.allowing_for(rival.map(|rival| {
                let label = format!("y_exponent = {:.3}", rival.attempt.shape.kappa);
                Variant::in_full(label, rival.solution.1[k].value())
            }))
        };
        let finding = |k: usize| reaching_rival(k, corrections.judge(trials.finding(k)));
        let exponent = |which: Exponent, k: usize| match which {
            Exponent::Held(value) => Finding::exact(value),
            Exponent::Fitted => trials.finding(k),
        };
        let inverse_nu = Answer::of(finding(INVERSE_NU))
            .provided(|found| found.value() > 2.0 * found.error(), "the data leave ν undetermined");

        let mut record = record(main, corrections);
        record.warnings.extend(rival.map(|rival| {
            format!(
                "it cannot tell whether y scales as a power of M. y_exponent = {:.3} does as well, \
                 and the errors reach to that fit. Give --y-exponent if you know it",
                rival.attempt.shape.kappa
            )
        }));
        let bare = sample.attempt(
            Ansatz { bent: ansatz.bent, ..Ansatz::plain(ansatz.order, ansatz.kappa) },
            attempt.shape,
        );
        let [low, high] =
            extent(sample.data.iter().map(|datum| attempt.shape.u(datum.width, datum.x)));
        let us = (0..=100).map(|k| low + (high - low) * f64::from(k) / 100.0);
        Ok(Self {
            x_c: finding(X_C),
            nu: inverse_nu.map(f64::recip).required()?,
            amplitude: finding(AMPLITUDE),
            kappa: reaching_rival(KAPPA, exponent(ansatz.kappa, KAPPA)),
            omega: (ansatz.leading > 0).then(|| exponent(ansatz.omega, OMEGA)),
            shows_correction: bare
                .is_none_or(|bare| record.quality.score() < bare.fit.quality.score()),
            scaled: collapse(main, &record),
            function: us.map(|u| (u, sample.limit(attempt, u))).collect(),
            record,
        })
    }
}

fn record(main: &Selection, corrections: &Corrections) -> Record {
    let Selection { data, sample, attempt, .. } = main;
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
    let mut record = Record::new(describe(main, corrections), attempt.fit.quality);
    record.residuals.extend(data.iter().map(residual));
    let mut absent: Vec<f64> = data.iter().map(|datum| datum.width).collect();
    absent.retain(|width| !sample.widths.contains(width));
    let far = data.len() - sample.data.len() - absent.len();
    absent.dedup();
    if !absent.is_empty() {
        record
            .omissions
            .push(format!("leaves out {}, which it does not describe", list_widths(absent)));
    }
    if far > 0 {
        record
            .omissions
            .push(format!("leaves out {} too far from critical", counted(far, "point")));
    }
    record
}

fn describe(Selection { sample, attempt, .. }: &Selection, corrections: &Corrections) -> String {
    let ansatz = attempt.ansatz;
    let omega = match ansatz.omega {
        Exponent::Fitted => format!("{:.2} (fitted)", attempt.shape.omega),
        Exponent::Held(omega) if corrections.choices.omega.is_some() => {
            format!("{omega} (as given)")
        }
        Exponent::Held(omega) => format!("{omega} (assumed: the data do not fix it)"),
    };
    let correction = match (ansatz.leading, ansatz.next) {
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
        ansatz.order,
        if ansatz.bent { " in a nonlinear scaling field" } else { "" },
        if sample.classes.len() > 1 { ", for even and odd M apart" } else { "" },
    )
}

/// Every point as it lies in the collapse, fitted or not.
fn collapse(Selection { data, sample, attempt, .. }: &Selection, record: &Record) -> Vec<Scaled> {
    let (shape, mut corrections) = (&attempt.shape, attempt.fit.coefficients.clone());
    corrections[..=attempt.ansatz.order].fill(0.0);
    let corrections = evaluate(&sample.matrix(attempt.ansatz, shape, data), &corrections);
    let scaled = |(k, datum): (usize, &Datum)| {
        let unit = datum.width.powf(shape.kappa);
        Scaled {
            width: datum.width,
            u: shape.u(datum.width, datum.x),
            y: (datum.y.value() - corrections[k]) / unit,
            error: datum.y.error() / unit,
            is_fitted: record.residuals[k].fitted.is_some(),
        }
    };
    data.iter().enumerate().map(scaled).collect()
}
