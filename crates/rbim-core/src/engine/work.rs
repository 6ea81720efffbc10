//! What goes into an engine, and what comes out.

use serde::{Deserialize, Serialize};

use crate::model::{Cylinder, Point, StreamKey};
use crate::statistics::{Moments, Parts, Totals};

/// Consecutive slices of a cylinder. Later stretches are computed more precisely, since a strip
/// that reaches them has a smaller statistical error.
#[derive(Clone, Copy, Debug)]
pub struct Stretch<'a> {
    pub cylinder: Cylinder<'a>,
    pub start: u64,
    pub length: u64,
}

/// Consecutive samples of a model. Each has slices of its own among the bonds of `key`.
#[derive(Clone, Copy, Debug)]
pub struct SampleRange {
    pub point: Point,
    pub key: StreamKey,
    pub start: u64,
    pub length: u64,
}

impl SampleRange {
    pub fn cylinder(&self) -> Cylinder<'static> {
        Cylinder::drawn(self.point, self.key)
    }
}

/// What an engine keeps of its work. It depends on nothing but the stretch or the range.
#[derive(Clone, Debug, PartialEq)]
pub struct Summary {
    pub moments: Moments,
    pub parts: Parts,
    pub totals: Totals,
    pub accuracy: Accuracy,
}

/// What is known of the rounding in some work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Accuracy {
    /// The measured error of the averages, on the high side.
    pub rounding: f64,
    /// The largest defect in the work that was kept. A wrong sign takes one of order 1.
    pub worst_defect: f64,
    /// Bins or samples that were discarded and computed again with safer settings.
    pub recomputed: u64,
    /// The most bits that any of it needed.
    pub bits: u8,
}
