//! The table of facts that each measure has.

use std::cmp::Ordering;
use std::ops::{Deref, RangeInclusive};

use super::scope::Scope;
use crate::model::Point;

/// The name, the number, the group and the blocks' length are stored, and must never change.
#[derive(Debug)]
pub struct Facts {
    /// Its name in jobs and in stored files.
    pub name: &'static str,
    /// Its number in `/blocks/measure`. Lists of tasks are sorted by it.
    pub number: u8,
    /// The HDF5 group of its table.
    pub group: &'static str,
    /// The models and temperatures that it can do.
    pub scope: Scope,
    /// Whether a scan that names no measure may get this one.
    pub can_be_default: bool,
    /// The job key that says how much to do: `L` or `samples`.
    pub length_key: &'static str,
    pub max_length: u64,
    pub widths: RangeInclusive<usize>,
    /// The slices or samples in each of a task's blocks but the last.
    pub full_length: fn(&Point) -> u64,
    /// The fewest slices or samples that show their own error well enough to forecast from it.
    pub least_length: fn(&Point) -> u64,
    /// By how much an average of two results for one block may differ beyond their measured
    /// rounding, as when two kinds of CPU computed them. It is given the average's size and its
    /// statistical error.
    pub tolerance: fn(f64, f64) -> f64,
    /// Whether an average depends on the controls, which a release may improve. Two results for
    /// one block may then differ by their statistical errors.
    pub is_estimate: fn(&str) -> bool,
    /// Whether its CSV and JSON for the plain ±J model are promised to get no further column.
    pub has_fixed_columns: bool,
    /// Whether it has all Lyapunov exponents.
    pub has_spectra: bool,
    /// What its own columns mean, in a line each. `_err` columns need no entry.
    pub meanings: &'static [&'static [(&'static str, &'static str)]],
}

impl Facts {
    pub fn meaning(&self, column: &str) -> Option<&'static str> {
        self.meanings.iter().copied().flatten().find(|entry| entry.0 == column).map(|entry| entry.1)
    }
}

/// Which measure a task has, with its facts. `measure::of` gives the measure itself.
#[derive(Clone, Copy, Debug)]
pub struct MeasureId(pub &'static Facts);

impl Deref for MeasureId {
    type Target = Facts;

    fn deref(&self) -> &Facts {
        self.0
    }
}

impl Ord for MeasureId {
    fn cmp(&self, other: &Self) -> Ordering {
        self.number.cmp(&other.number)
    }
}

impl PartialOrd for MeasureId {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for MeasureId {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl Eq for MeasureId {}
