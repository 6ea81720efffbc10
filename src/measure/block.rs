//! Blocks, and what is kept of them. Boundaries and fields are a stored format.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::task::Task;
use crate::engine::{Accuracy, SampleRange, Stretch, Summary};
use crate::model::Cylinder;
use crate::statistics::{Moments, Parts, Totals};

/// A stretch of a chain, or a batch of samples. Its result is a pure function of these fields.
///
/// One that is longer than a full block is a [span](super::span) of several, from `index` on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Block {
    pub task: Task,
    pub index: u64,
    /// Slices or samples: [`Task::full_length`], except in a task's last block and in a span.
    pub length: u64,
}

impl Block {
    /// The first slice or sample.
    pub fn start(&self) -> u64 {
        self.index * self.task.full_length()
    }

    /// How many blocks it spans.
    pub fn count(&self) -> u64 {
        self.length.div_ceil(self.task.full_length())
    }

    pub fn indices(&self) -> Range<u64> {
        self.index..self.index + self.count()
    }

    /// The single block at one of its indices.
    pub fn at(&self, index: u64) -> Self {
        Self { index, length: self.length.min(self.task.full_length()), ..*self }
    }

    /// What an engine for strips needs to know of it.
    pub fn stretch(&self) -> Stretch<'static> {
        let cylinder = Cylinder::drawn(self.task.point, self.task.key());
        Stretch { cylinder, start: self.start(), length: self.length }
    }

    /// Likewise for an engine that takes samples.
    pub fn samples(&self) -> SampleRange {
        let (point, key) = (self.task.point, self.task.key());
        SampleRange { point, key, start: self.start(), length: self.length }
    }
}

impl fmt::Display for Block {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.count() {
            1 => write!(f, "block {} of the {}", self.index, self.task),
            count => write!(f, "{count} blocks from block {} of the {}", self.index, self.task),
        }
    }
}

/// A finished block or span. `B` says which: as a [`Block`], or by names that this release may not know.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BlockResult<B = Block> {
    pub block: B,
    pub moments: Moments,
    pub parts: Parts,
    pub totals: Totals,
    pub accuracy: Accuracy,
    /// The time it took on one core, or 0 if that is not known.
    pub seconds: f32,
}

impl<B> BlockResult<B> {
    /// A result with no parts and no totals.
    pub fn new(block: B, moments: Moments, accuracy: Accuracy) -> Self {
        let (parts, totals) = (Parts::default(), Totals::default());
        Self { block, moments, parts, totals, accuracy, seconds: 0.0 }
    }

    /// What an engine made of a block in so many `seconds`.
    pub fn of(
        block: B,
        Summary { moments, parts, totals, accuracy }: Summary,
        seconds: f32,
    ) -> Self {
        Self { block, moments, parts, totals, accuracy, seconds }
    }

    /// The same numbers, with the block identified in another way.
    pub fn with_block<C>(self, block: C) -> BlockResult<C> {
        let Self { moments, parts, totals, accuracy, seconds, .. } = self;
        BlockResult { block, moments, parts, totals, accuracy, seconds }
    }

    /// Whether numbers read from a file fit their names, and a block of this `length`.
    pub fn is_well_formed(&self, length: u64) -> bool {
        self.moments.bins <= length
            && self.moments.is_well_formed()
            && self.parts.is_well_formed(length)
            && self.totals.values.len() == self.totals.names.len()
    }
}

impl BlockResult {
    /// Whether another result for this block differs by no more than their rounding explains.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let rounding = self.accuracy.rounding + other.accuracy.rounding;
        let error = |Self { moments, block, .. }: &Self, k: usize| {
            (moments.scatter[k] / moments.bins.max(1) as f64 / block.length as f64).sqrt()
        };
        let agrees = |(k, (name, index)): (usize, (&str, usize))| {
            let Some(j) = other.moments.names.place(name, index) else { return true };
            let (a, b) = (self.moments.mean[k], other.moments.mean[j]);
            let (size, error) = (a.abs().max(b.abs()), error(self, k).max(error(other, j)));
            let mut tolerance = (self.block.task.measure.tolerance)(size, error);
            if (self.block.task.measure.is_estimate)(name) {
                tolerance += if self.moments.bins < 8 { f64::INFINITY } else { 10.0 * error };
            }
            (a - b).abs() <= tolerance + 100.0 * rounding * size.max(1.0)
                || a.is_nan() && b.is_nan()
        };
        self.moments.names.iter().enumerate().all(agrees)
    }
}
