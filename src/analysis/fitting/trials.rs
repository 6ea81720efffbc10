//! A main fit and its variants, as every analysis makes them.
//!
//! The data that a model describes worst, such as the smallest sizes, are left out step by step
//! until χ² holds. Each variant then changes one choice of that fit, and together they give the
//! systematic error of each of its numbers.

use super::bootstrap::Bootstrap;
use super::finding::{Finding, Variant};
use super::fit::Fit;
use super::quality::Quality;

/// A fit, and its numbers with their replicas.
pub type Solution = (Fit, Vec<Bootstrap>);

/// Makes `attempt(0)` to `attempt(most)`, which leave out more and more data. Returns the first whose
/// χ² is acceptable, or else the last. Once data are left out, a fit needs a degree of freedom.
pub fn trim<T>(
    most: usize,
    attempt: impl Fn(usize) -> Option<T>,
    quality: impl Fn(&T) -> Quality,
) -> Option<(usize, T)> {
    let mut last = None;
    for steps in 0..=most {
        match attempt(steps).filter(|found| steps == 0 || quality(found).dof > 0) {
            Some(found) if quality(&found).is_acceptable() => return Some((steps, found)),
            Some(found) => last = Some((steps, found)),
            None => {}
        }
    }
    last
}

pub struct Trials {
    /// How many steps of data the main fit leaves out.
    pub dropped: usize,
    pub fit: Fit,
    pub numbers: Vec<Bootstrap>,
    pub variants: Vec<(String, Solution)>,
}

impl Trials {
    pub fn new((fit, numbers): Solution) -> Self {
        Self { dropped: 0, fit, numbers, variants: Vec::new() }
    }

    /// Finds the main fit by [`trim`]. Where the user has chosen the data, `most` is 0.
    pub fn trimmed(most: usize, attempt: impl Fn(usize) -> Option<Solution>) -> Option<Self> {
        let (dropped, main) = trim(most, attempt, |(fit, _)| fit.quality)?;
        Some(Self { dropped, ..Self::new(main) })
    }

    /// Adds a variant, if the data allowed one. Returns whether they did.
    pub fn vary(&mut self, label: impl Into<String>, other: Option<Solution>) -> bool {
        let is_made = other.is_some();
        self.variants.extend(other.map(|other| (label.into(), other)));
        is_made
    }

    /// The number that all the fits have in place `k`.
    pub fn finding(&self, k: usize) -> Finding {
        let variant = |(label, (fit, numbers)): &(String, Solution)| {
            Variant::fit(label, &numbers[k], fit.quality)
        };
        let variants = self.variants.iter().map(variant);
        Finding::fitted(self.numbers[k].clone(), self.fit.quality, variants)
    }
}
