//! Tasks, known by their values.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Deref, RangeInclusive};

use crate::model::{Point, StreamKey};

/// The plain facts about a measure. All but the limits are stored, and must never change.
#[derive(Debug)]
pub struct Facts {
    /// Its name in jobs and in stored files.
    pub name: &'static str,
    /// Its number in `/blocks/measure`. Lists of tasks are sorted by it.
    pub number: u8,
    /// The HDF5 group of its table.
    pub group: &'static str,
    /// The job key that says how much to do: `L` or `samples`.
    pub length_key: &'static str,
    pub max_length: u64,
    pub widths: RangeInclusive<usize>,
    /// The slices or samples in each of a task's blocks but the last.
    pub full_length: fn(&Point) -> u64,
}

/// Which measure a task has. `measure::of` gives the measure itself.
#[derive(Clone, Copy, Debug)]
pub struct Kind(pub &'static Facts);

impl Deref for Kind {
    type Target = Facts;

    fn deref(&self) -> &Facts {
        self.0
    }
}

impl Ord for Kind {
    fn cmp(&self, other: &Self) -> Ordering {
        self.number.cmp(&other.number)
    }
}

impl PartialOrd for Kind {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        self.number == other.number
    }
}

impl Eq for Kind {}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Task {
    pub measure: Kind,
    pub point: Point,
    pub seed: u64,
    /// Whether the point has its own randomness, and not that of all with this seed and width.
    pub independent: bool,
}

impl Task {
    /// Names the task's random numbers.
    pub fn key(&self) -> StreamKey {
        let Point { model, temperature, width } = self.point;
        if self.independent {
            StreamKey::independent(self.seed, width, model.stream_number(), temperature)
        } else {
            StreamKey::shared(self.seed, width)
        }
    }

    /// The slices or samples in each of its blocks but the last.
    pub fn full_length(&self) -> u64 {
        (self.measure.full_length)(&self.point)
    }
}

impl fmt::Display for Task {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let own = if self.independent { " (independent)" } else { "" };
        write!(f, "{} at {}, seed {}{own}", self.measure.name, self.point, self.seed)
    }
}
