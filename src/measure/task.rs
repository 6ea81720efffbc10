//! Tasks, known by their values.

use std::fmt;

use super::facts::MeasureId;
use crate::model::{Point, StreamKey};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Task {
    pub measure: MeasureId,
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
