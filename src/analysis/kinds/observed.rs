//! One quantity along one line: all its curves, and those that the fits may use.

use crate::analysis::corrections::Choices;
use crate::analysis::curve::Curve;
use crate::analysis::refusal::list_widths;
use crate::analysis::study::Study;
use crate::analysis::study::stored::{Entry, Quantity};

pub struct Curves {
    pub all: Vec<Curve>,
    pub usable: Vec<Curve>,
}

impl Curves {
    pub fn new(all: Vec<Curve>, choices: &Choices) -> Self {
        Self { usable: choices.select(&all), all }
    }

    pub fn of(
        study: &Study,
        entries: &[&Entry],
        variable: &str,
        quantity: Quantity,
        choices: &Choices,
    ) -> Self {
        Self::new(study.curves(entries, variable, quantity), choices)
    }

    /// A sentence on the widths that cannot be fitted though the user did not exclude them.
    pub fn omission(&self, variable: &str, choices: &Choices) -> Option<String> {
        let is_lost =
            |m: &f64| choices.allows_width(*m) && self.usable.iter().all(|curve| curve.width != *m);
        let lost: Vec<f64> = self.all.iter().map(|curve| curve.width).filter(is_lost).collect();
        let within = if choices.window.is_some() { " within --window" } else { "" };
        (!lost.is_empty()).then(|| {
            format!("{} left out, for lack of two values of {variable}{within}", list_widths(lost))
        })
    }

    /// Of all the curves together.
    pub fn points(&self) -> usize {
        self.all.iter().map(|curve| curve.points.len()).sum()
    }

    /// The median of the places where neighbouring widths cross.
    pub fn rough_crossing(&self) -> Option<f64> {
        let crossing = |pair: &[Curve]| pair[0].rough_crossings(&pair[1]).first().copied();
        let mut places: Vec<f64> = self.usable.windows(2).filter_map(crossing).collect();
        places.sort_by(f64::total_cmp);
        places.get(places.len() / 2).copied()
    }
}
