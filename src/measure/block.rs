//! Blocks, and what is kept of them. Boundaries and fields are a stored format.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::moments::Moments;
use super::task::{Measure, Task};
use super::{along, correlations, observables};

/// A chain's bins are this many times M slices long.
pub const BIN_WIDTHS: u64 = 64;

/// A stretch of a chain, or a batch of samples. It is a pure function of these fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Block {
    pub task: Task,
    pub index: u64,
    /// Slices or samples: [`Block::full_length`], except in a task's last block.
    pub length: u64,
}

impl Block {
    /// The slices or samples in each of a task's blocks but the last.
    pub fn full_length(task: &Task) -> u64 {
        let m = task.point.width as u64;
        if task.measure != Measure::Chain {
            return match m {
                ..=64 => 64,
                65..=128 => 8,
                _ => 1,
            };
        }
        let bin = BIN_WIDTHS * m;
        let bins_within = |slices: u64| 1 << (slices / bin).ilog2();
        bin * match m {
            ..=16 => bins_within(1 << 19),
            17..=48 => bins_within(1 << 18),
            49..=128 => bins_within(1 << 17),
            129..=1024 => 8,
            _ => 4,
        }
    }

    /// The first slice or sample.
    pub fn start(&self) -> u64 {
        self.index * Self::full_length(&self.task)
    }

    /// How many averages a block of this task holds.
    pub fn entries(task: &Task) -> usize {
        let m = task.point.width;
        match task.measure {
            Measure::Chain => observables::entries(m),
            Measure::Correlations => correlations::AROUND * (m / 2),
            Measure::Along => correlations::ALONG * along::distances(m).len(),
        }
    }
}

impl fmt::Display for Block {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "block {} of the {}", self.index, self.task)
    }
}

/// Some consecutive bins of a chain: the unit that fits resample.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Part {
    pub length: u64,
    /// Per slice: Σe⁺, ½(Σe⁺ − Σe⁻) and e₁⁻.
    pub means: [f64; 3],
}

/// What is known of the rounding in some work.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Accuracy {
    /// The measured error, on the high side: of a chain's exponents, or of the spin moments.
    pub rounding: f64,
    /// The largest defect in the work that was kept. A sign flip takes one of order 1.
    pub worst_defect: f64,
    /// Bins or samples that were discarded and computed again with more care.
    pub recomputed: u64,
    /// The most bits that any of it needed.
    pub bits: u8,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BlockResult {
    pub block: Block,
    pub moments: Moments,
    /// Empty unless the block is a chain's.
    pub parts: Vec<Part>,
    pub accuracy: Accuracy,
    /// The time it took on one core, or 0 if that is not known.
    pub seconds: f32,
}

impl BlockResult {
    /// Whether a result read from a file has a shape that `compute` could have given it.
    pub fn is_well_formed(&self) -> bool {
        let Block { task, index, length } = self.block;
        let in_parts = self.parts.iter().fold(0u64, |sum, part| sum.saturating_add(part.length));
        task.is_within_limits()
            && (1..=Block::full_length(&task)).contains(&length)
            && index <= task.measure.max_length() / Block::full_length(&task)
            && self.moments.bins <= length
            && self.moments.mean.len() == Block::entries(&task)
            && self.moments.scatter.len() == Block::entries(&task)
            && in_parts == if task.measure == Measure::Chain { length } else { 0 }
    }

    /// Whether two results for one block differ by no more than their rounding explains.
    pub fn agrees_with(&self, other: &Self) -> bool {
        // Logarithms of small correlators magnify the rounding of the moments.
        let floor = if self.block.task.measure == Measure::Chain { 1e-8 } else { 1e-4 };
        let tolerance = floor + 100.0 * (self.accuracy.rounding + other.accuracy.rounding);
        let close = |(a, b): (&f64, &f64)| {
            (a - b).abs() <= tolerance * a.abs().max(1.0) || a.is_nan() && b.is_nan()
        };
        self.moments.mean.iter().zip(&other.moments.mean).all(close)
    }
}
