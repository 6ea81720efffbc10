//! The limit of one number per width, as the width grows.
//!
//! The caller offers several linear models for the approach to the limit. The first is the main
//! fit, unless the data prefer another. The other models, and leaving out more widths, are variants.

use super::corrections::{Choices, Corrections};
use crate::analysis::fitting::{
    Bootstrap, Finding, Fitter, PREFERENCE, Record, Residual, Solution, Trials, Variant, design,
    no_fit,
};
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

    /// One model for each ω, and one for each ω together with ω + 1. `terms` gives those that all
    /// models have, for a size. `correction` gives the term of an ω.
    pub fn with_corrections(
        items: &[(f64, Bootstrap)],
        corrections: &Corrections,
        terms: impl Fn(f64) -> Vec<f64>,
        correction: impl Fn(f64, f64) -> f64,
    ) -> Vec<Self> {
        let model = |omegas: &[f64]| {
            let names: Vec<_> = omegas.iter().map(|omega| short(*omega)).collect();
            Self::new(format!("ω = {}", names.join(" and ")), items, |&(m, _)| {
                let mut row = terms(m);
                for class in 0..=usize::from(corrections.by_parity) {
                    let is_own = f64::from(class == corrections.class(m));
                    row.extend(omegas.iter().map(|&omega| is_own * correction(m, omega)));
                }
                row
            })
        };
        let omegas = corrections.omegas();
        let doubles = omegas.iter().map(|&omega| model(&[omega, omega + 1.0]));
        omegas.iter().map(|&omega| model(&[omega])).chain(doubles).collect()
    }

    fn solve(&self, fitter: &Fitter, dropped: usize) -> Option<Solution> {
        let rows = self.rows.get(dropped..)?;
        // A term for even widths, say, may have no item left.
        let present: Vec<usize> =
            (0..rows.first()?.len()).filter(|&k| rows.iter().any(|row| row[k] != 0.0)).collect();
        fitter.linear(&design(rows, |row| present.iter().map(|&k| row[k]).collect()))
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

pub struct Extrapolation {
    pub limit: Finding,
    pub record: Record,
    trials: Trials,
}

impl Extrapolation {
    /// A coefficient that all the models have in this place.
    pub fn coefficient(&self, k: usize) -> Finding {
        self.trials.finding(k)
    }
}

impl Series<'_> {
    /// For items that tend to the limit themselves. If they are too few to try a model with more
    /// terms than the first, nothing tests the extrapolation, so all of it counts as error.
    pub fn limit(&self, models: &[LinearModel], choices: &Choices) -> Result<Extrapolation> {
        let mut found = self.extrapolate(models, choices)?;
        let others = found.trials.variants.iter().map(|(_, (fit, _))| fit);
        let terms = others.chain([&found.trials.fit]).map(|fit| fit.coefficients.len()).max();
        if let Some((_, last)) =
            self.items.last().filter(|_| terms <= Some(models[0].rows[0].len()))
        {
            let variant = Variant::in_full("the last value, not extrapolated", last.value());
            found.limit = found.limit.allowing_for([variant]);
        }
        Ok(found)
    }

    pub fn extrapolate(&self, models: &[LinearModel], choices: &Choices) -> Result<Extrapolation> {
        let best = |dropped| self.best(models, dropped).map(|(_, solution)| solution);
        let mut trials = Trials::trimmed(choices.droppable(self.items.len()), best)
            .ok_or_else(|| no_fit(self.too_few))?;
        let (quality, dropped) = (trials.fit.quality, trials.dropped);
        if quality.is_hopeless() {
            return Err(no_fit(format!(
                "the sizes do not approach a limit as expected: {quality}. Run larger sizes"
            )));
        }
        let (main, _) = self.best(models, dropped).expect("it is the main fit");
        let fitter = self.fitter(dropped);
        for model in models.iter().filter(|model| model.label != main.label) {
            trials.vary(&model.label, model.solve(&fitter, dropped));
        }
        let start = |dropped: usize| format!("{} = {}", self.name, short(self.items[dropped].0));
        for more in (dropped + 1..self.items.len()).take(2) {
            trials.vary(format!("from {}", start(more)), main.solve(&self.fitter(more), more));
        }
        let residual = |(nth, (at, y)): (usize, &(f64, Bootstrap))| Residual {
            width: Some(*at).filter(|_| self.name == "M"),
            x: Some(*at).filter(|_| self.name != "M"),
            y: y.value(),
            error: nth.checked_sub(dropped).map_or(y.error(), |row| fitter.error(row)),
            fitted: nth.checked_sub(dropped).map(|row| trials.fit.fitted[row]),
        };
        let from = start(dropped);
        let mut record = Record::new(format!("{}, from {from}", main.label), quality);
        record.residuals.extend(self.items.iter().enumerate().map(residual));
        record.omissions.extend((dropped > 0).then(|| {
            format!("starts at {from}, because the form does not describe what lies before")
        }));
        Ok(Extrapolation { limit: trials.finding(0), record, trials })
    }

    fn fitter(&self, dropped: usize) -> Fitter<'_> {
        Fitter::new(self.items.iter().skip(dropped).map(|(_, y)| y))
    }

    /// The first model, or one that the data prefer to it and that can itself be tested.
    fn best<'a>(
        &self,
        models: &'a [LinearModel],
        dropped: usize,
    ) -> Option<(&'a LinearModel, Solution)> {
        let fitter = self.fitter(dropped);
        let first = models[0].solve(&fitter, dropped)?;
        let score = |(fit, _): &Solution| fit.quality.score();
        let others =
            models[1..].iter().filter_map(|model| Some((model, model.solve(&fitter, dropped)?)));
        let better = others.filter(|(_, other)| {
            other.0.quality.dof > 0 && score(other) < score(&first) - PREFERENCE
        });
        better.min_by(|a, b| score(&a.1).total_cmp(&score(&b.1))).or(Some((&models[0], first)))
    }
}
