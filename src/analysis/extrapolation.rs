//! The limit of one number per width, as the width grows.
//!
//! The caller offers several linear forms for the approach to the limit. The first is the main fit,
//! unless the data prefer another. The narrowest widths are left out for as long as the fit is
//! poor. The other forms, and leaving out more widths, are its variants.

use super::bootstrap::Bootstrap;
use super::corrections::Choices;
use super::finding::{Finding, Variant};
use super::fit::{Fit, Fitter, design};
use super::quality::PREFERENCE;
use super::record::{Record, Residual};
use super::refusal::no_fit;
use crate::error::Result;
use crate::text::numbers::short;

/// The terms of a linear model at each item.
pub struct LinearModel {
    label: String,
    rows: Vec<Vec<f64>>,
}

impl LinearModel {
    /// The first of the `terms` is the one whose coefficient is the limit.
    pub fn new<T>(label: impl Into<String>, at: &[T], terms: impl Fn(&T) -> Vec<f64>) -> Self {
        Self { label: label.into(), rows: at.iter().map(terms).collect() }
    }
}

/// What is extrapolated.
pub struct Series<'a> {
    /// Each with its width, furthest from the limit first.
    pub items: &'a [(f64, Bootstrap)],
    /// What messages call the first of each item, such as "M".
    pub name: &'a str,
    /// The message if there are too few items.
    pub too_few: &'a str,
}

struct Attempt {
    form: usize,
    dropped: usize,
    fit: Fit,
    coefficients: Vec<Bootstrap>,
}

pub struct Extrapolation {
    pub limit: Finding,
    pub record: Record,
    main: Attempt,
    variants: Vec<(String, Attempt)>,
}

impl Extrapolation {
    /// A coefficient that all the forms have in this place.
    pub fn coefficient(&self, k: usize) -> Finding {
        finding(&self.main, &self.variants, k)
    }
}

fn finding(main: &Attempt, variants: &[(String, Attempt)], k: usize) -> Finding {
    let variant = |(label, other): &(String, Attempt)| {
        Variant::fit(label, &other.coefficients[k], other.fit.quality)
    };
    Finding::fitted(main.coefficients[k].clone(), main.fit.quality, variants.iter().map(variant))
}

impl Series<'_> {
    /// For items that tend to the limit themselves. If they are too few to try a form with more
    /// terms than the first, nothing tests the extrapolation, and all of it is in doubt.
    pub fn limit(&self, forms: &[LinearModel], choices: &Choices) -> Result<Extrapolation> {
        let mut found = self.extrapolate(forms, choices)?;
        let terms = |form: usize| forms[form].rows[0].len();
        let is_richer = |attempt: &Attempt| terms(attempt.form) > terms(0);
        let is_tested =
            is_richer(&found.main) || found.variants.iter().any(|(_, other)| is_richer(other));
        if let (false, Some((_, last))) = (is_tested, self.items.last()) {
            let variant = Variant::in_full("the last value, not extrapolated", last.value());
            found.limit = found.limit.allowing_for([variant]);
        }
        Ok(found)
    }

    pub fn extrapolate(&self, forms: &[LinearModel], choices: &Choices) -> Result<Extrapolation> {
        let mut attempts = self.attempts(forms, 0);
        if attempts.first().is_none_or(|first| first.form > 0) {
            return Err(no_fit(self.too_few));
        }
        let mut main = take_best(&mut attempts);
        // A user who names the narrowest width has settled which are in.
        while !main.fit.quality.is_acceptable() && choices.min_width.is_none() {
            let mut next = self.attempts(forms, main.dropped + 1);
            if next.first().is_none_or(|first| first.form > 0 || first.fit.quality.dof == 0) {
                break;
            }
            main = take_best(&mut next);
            attempts = next;
        }
        let (quality, label) = (main.fit.quality, &forms[main.form].label);
        if quality.is_hopeless() {
            return Err(no_fit(format!(
                "the widths do not approach a limit as expected: {quality}. Run larger widths"
            )));
        }
        let start = |dropped: usize| format!("{} = {}", self.name, short(self.items[dropped].0));
        let mut variants: Vec<_> =
            attempts.into_iter().map(|other| (forms[other.form].label.clone(), other)).collect();
        for dropped in (main.dropped + 1..self.items.len()).take(2) {
            let other = Self::attempt(&self.fitter(dropped), forms, main.form, dropped);
            variants.extend(other.map(|other| (format!("from {}", start(dropped)), other)));
        }
        let from = start(main.dropped);
        let record = Record {
            description: format!("{label}, from {from}"),
            quality,
            residuals: self.residuals(&main),
            omissions: Vec::from_iter((main.dropped > 0).then(|| {
                format!("starts at {from}, because the form does not describe what lies before")
            })),
            warnings: Vec::new(),
        };
        Ok(Extrapolation { limit: finding(&main, &variants, 0), record, main, variants })
    }

    fn fitter(&self, dropped: usize) -> Fitter<'_> {
        Fitter::new(self.items[dropped..].iter().map(|(_, y)| y))
    }

    /// Each form that the items allow.
    fn attempts(&self, forms: &[LinearModel], dropped: usize) -> Vec<Attempt> {
        let fitter = self.fitter(dropped);
        (0..forms.len()).filter_map(|form| Self::attempt(&fitter, forms, form, dropped)).collect()
    }

    fn attempt(
        fitter: &Fitter,
        forms: &[LinearModel],
        form: usize,
        dropped: usize,
    ) -> Option<Attempt> {
        let rows = &forms[form].rows[dropped..];
        // A term for even widths, say, may have none left.
        let present: Vec<usize> =
            (0..rows.first()?.len()).filter(|&k| rows.iter().any(|row| row[k] != 0.0)).collect();
        let matrix = design(rows, |row| present.iter().map(|&k| row[k]).collect());
        let (fit, coefficients) = fitter.linear(&matrix)?;
        Some(Attempt { form, dropped, fit, coefficients })
    }

    fn residuals(&self, main: &Attempt) -> Vec<Residual> {
        let fitter = self.fitter(main.dropped);
        let residual = |(nth, (width, y)): (usize, &(f64, Bootstrap))| {
            let row = nth.checked_sub(main.dropped);
            Residual {
                width: Some(*width).filter(|_| self.name == "M"),
                x: Some(*width).filter(|_| self.name != "M"),
                y: y.value(),
                error: row.map_or(y.error(), |row| fitter.error(row)),
                fitted: row.map(|row| main.fit.fitted[row]),
            }
        };
        self.items.iter().enumerate().map(residual).collect()
    }
}

/// Removes the first attempt, or one that the data prefer to it and that can itself be tested.
fn take_best(attempts: &mut Vec<Attempt>) -> Attempt {
    let score = |attempt: &Attempt| match attempt.fit.quality {
        quality if attempt.form == 0 => quality.score() - PREFERENCE,
        quality if quality.dof > 0 => quality.score(),
        _ => f64::INFINITY,
    };
    let best =
        (0..attempts.len()).min_by(|&a, &b| score(&attempts[a]).total_cmp(&score(&attempts[b])));
    attempts.remove(best.unwrap_or(0))
}
