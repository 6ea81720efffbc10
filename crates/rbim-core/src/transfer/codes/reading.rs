//! What the engine finds for one sample.

use serde::{Deserialize, Serialize};

use super::loops::SURPRISES;

/// The sums of surprises, and the excess reliability.
pub const CONTROLS: usize = SURPRISES + 1;

/// Classes are numbered from the true one, which is 0.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    /// How strongly the syndrome favours the true class: its chance less that of the likeliest other.
    pub m: f64,
    /// The chance of all classes but the likeliest. For two, the dual form keeps its relative accuracy.
    pub minority: f64,
    /// log₂ of the number of classes, less their entropy.
    pub information: f64,
    /// Numbers whose means are zero. Only the direct form with the true prior has any but 0.
    pub controls: [f64; CONTROLS],
    /// log₂ of the syndrome's chance by a wrong prior, or 0 by the true one. Every step of the work
    /// adds to it, so two settings agree on it only if neither has lost its digits anywhere.
    pub evidence: f64,
    /// Whether the work left the range that exact arithmetic keeps to, or came near to losing its
    /// digits. This catches gross errors near the true prior, and few in a cold decoder.
    pub suspect: bool,
    /// With four classes, by how much each is less likely than the likeliest. Saved states of codes
    /// with two have no place for this, so it is saved apart.
    #[serde(skip)]
    pub gaps: Option<[f64; 4]>,
}

impl Reading {
    pub fn classes(&self) -> usize {
        if self.gaps.is_some() { 4 } else { 2 }
    }

    /// By how much a class is less likely than the likeliest.
    pub fn gap(&self, class: usize) -> f64 {
        self.gaps.map_or((if class == 0 { -self.m } else { self.m }).max(0.0), |gaps| gaps[class])
    }

    /// The chance that a class is not the right one, given only the syndrome.
    pub fn miss(&self, class: usize) -> f64 {
        match self.gaps {
            Some(gaps) => self.minority + gaps[class],
            None if (class == 0) == (self.m > 0.0) => self.minority,
            None => 1.0 - self.minority,
        }
    }

    /// The most by which two readings of a sample differ in the classes' chances. NaN if either is.
    pub fn distance(&self, other: &Self) -> f64 {
        let of_gaps = (0..self.classes()).map(|class| (self.gap(class) - other.gap(class)).abs());
        of_gaps.fold((self.m - other.m).abs(), |most, own| if own > most { own } else { most })
    }
}
