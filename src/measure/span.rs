//! Spans: many blocks reduced to one result, so that a task's records grow as the logarithm of its length.
//!
//! A span is 2ᵏ full blocks that start at a multiple of 2ᵏ. Its result is defined as the join of its
//! two halves, so the digits do not depend on who joins them, or when. The first 64 blocks of a task
//! stay single, and after every further 32 spans the size doubles. That is a stored format.

use std::borrow::Cow;

use super::block::{Block, BlockResult};
use crate::engine::Accuracy;

/// Of each size but the first.
const SPANS: u64 = 32;

/// The most blocks that the span at this index may have.
pub fn largest_at(index: u64) -> u64 {
    1 << (index / SPANS).max(1).ilog2()
}

/// How many spans and blocks are kept of a task's first `blocks` full ones.
pub fn kept(blocks: u64) -> u64 {
    let size = largest_at(blocks);
    SPANS * u64::from(size.ilog2()) + blocks / size + u64::from((blocks % size).count_ones())
}

impl Block {
    /// The other half of the next larger span, if there is one.
    pub fn sibling(&self) -> Option<Self> {
        let count = self.count();
        (count < largest_at(self.index) && self.length >= self.task.full_length())
            .then_some(Self { index: self.index ^ count, ..*self })
    }
}

impl BlockResult {
    /// The span of this and its sibling. `None` if `other` is not that, or has other averages.
    pub fn joined(&self, other: &Self) -> Option<Self> {
        (self.block.sibling()? == other.block).then_some(())?;
        let (a, b) =
            if self.block.index < other.block.index { (self, other) } else { (other, self) };
        Some(Self {
            block: Block { length: 2 * a.block.length, ..a.block },
            moments: a.moments.joined(&b.moments, a.block.length as f64)?,
            parts: a.parts.joined(&b.parts),
            totals: a.totals.joined(&b.totals),
            accuracy: Accuracy {
                rounding: a.accuracy.rounding.midpoint(b.accuracy.rounding),
                worst_defect: a.accuracy.worst_defect.max(b.accuracy.worst_defect),
                recomputed: a.accuracy.recomputed.saturating_add(b.accuracy.recomputed),
                bits: a.accuracy.bits.max(b.accuracy.bits),
            },
            seconds: a.seconds + b.seconds,
        })
    }
}

/// Adds the `next` result to the sorted ones before it, and joins as many as can be joined.
pub fn push<'a>(results: &mut Vec<Cow<'a, BlockResult>>, mut next: Cow<'a, BlockResult>) {
    while let Some(joined) = results.last().and_then(|last| last.joined(&next)) {
        results.pop();
        next = Cow::Owned(joined);
    }
    results.push(next);
}
