//! The named numbers that a block keeps beside its moments.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::moments::Means;
use super::names::Names;

/// A block cut into consecutive runs of bins or samples: the units that fits resample.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Parts {
    /// Plain names, none of them repeated with `[n]`, and none of them `length`.
    pub names: Names,
    /// The slices or samples of each part.
    pub lengths: Vec<u64>,
    /// The means of each part in turn.
    pub means: Vec<f64>,
}

impl Parts {
    pub fn new(names: Names) -> Self {
        Self { names, lengths: Vec::new(), means: Vec::new() }
    }

    /// Which of a block's `bins` make up each part, if its strip has `earlier` bins before it.
    /// Parts are single bins at the start of a strip and then double in size, up to a whole block,
    /// so that a strip of any length has enough parts and none has too many.
    pub fn groups(earlier: u64, bins: usize) -> Vec<Range<usize>> {
        let (mut groups, mut first) = (Vec::new(), 0);
        while first < bins {
            let size = 1 << ((earlier + first as u64) / 32).max(1).ilog2();
            groups.push(first..bins.min(first + size));
            first += size;
        }
        groups
    }

    pub fn push(&mut self, length: u64, means: &[f64]) {
        self.lengths.push(length);
        self.means.extend_from_slice(means);
    }

    /// Each part's length and means.
    pub fn iter(&self) -> impl Iterator<Item = (u64, &[f64])> + Clone {
        self.lengths.iter().copied().zip(self.means.chunks(self.names.len().max(1)))
    }

    /// These and the `later` ones as a single part, with the means that both have.
    pub fn joined(&self, later: &Self) -> Self {
        let names = self.names.shared_with(later.names);
        let (mut joined, mut means) = (Self::new(names), Means::new(names.len()));
        if self.lengths.is_empty() || later.lengths.is_empty() {
            return joined;
        }
        for parts in [self, later] {
            for (length, values) in parts.iter() {
                let value = |(name, k)| Some(values[parts.names.place(name, k)?]);
                means.add(length as f64, names.iter().map(value));
            }
        }
        joined.push(self.lengths.iter().chain(&later.lengths).sum(), &means.finish());
        joined
    }

    /// Whether there are none, or they fit their names and add up to `length`.
    pub fn is_well_formed(&self, length: u64) -> bool {
        let sum = self.lengths.iter().fold(0u64, |sum, &length| sum.saturating_add(length));
        !self.names.text().contains('[')
            && self.names.place("length", 0).is_none()
            && self.means.len() == self.lengths.len() * self.names.len()
            && (self.lengths.is_empty() || sum == length)
    }
}

/// Numbers that belong to a block as a whole, such as counts.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Totals {
    pub names: Names,
    pub values: Vec<f64>,
}

impl Totals {
    pub fn get(&self, name: &str) -> Option<f64> {
        self.names.place(name, 0).map(|k| self.values[k])
    }

    /// The sums of those that both have.
    pub fn joined(&self, other: &Self) -> Self {
        let names = self.names.shared_with(other.names);
        let sum = |(name, k)| {
            let value = |totals: &Self| totals.names.place(name, k).map(|at| totals.values[at]);
            Some(value(self)? + value(other)?)
        };
        Self { names, values: names.iter().filter_map(sum).collect() }
    }
}
