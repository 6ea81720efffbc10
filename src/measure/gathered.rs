//! The finished blocks of one point, over all its seeds.

use std::borrow::Cow;

use super::block::BlockResult;
use super::facts::MeasureId;
use super::span;
use super::task::Task;
use crate::engine::Accuracy;
use crate::model::{Cylinder, Point};
use crate::statistics::{Names, Pooled};

/// There is at least one block. They are sorted and joined into spans as far as they can be, since
/// digits depend on the order of a sum.
#[derive(Clone)]
pub struct Gathered<'a> {
    pub point: Point,
    blocks: Vec<Cow<'a, BlockResult>>,
}

/// The mean of some quantity over consecutive slices or samples of a task. Pieces with equal
/// [`Task::key`] and `start` have the same random numbers.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub task: Task,
    pub start: u64,
    pub length: u64,
    pub value: f64,
}

impl<'a> Gathered<'a> {
    pub fn new(sorted: impl IntoIterator<Item = &'a BlockResult>) -> Self {
        let mut blocks = Vec::new();
        sorted.into_iter().for_each(|result| span::push(&mut blocks, Cow::Borrowed(result)));
        Self { point: blocks[0].block.task.point, blocks }
    }

    pub fn blocks(&self) -> impl Iterator<Item = &BlockResult> + Clone {
        self.blocks.iter().map(AsRef::as_ref)
    }

    pub fn measure(&self) -> MeasureId {
        self.blocks[0].block.task.measure
    }

    /// The cylinder of its first seed.
    pub fn cylinder(&self) -> Cylinder<'static> {
        self.blocks[0].block.stretch().cylinder
    }

    /// Slices or samples.
    pub fn length(&self) -> u64 {
        self.blocks().map(|result| result.block.length).sum()
    }

    pub fn pool(&self, names: Names) -> Pooled {
        let weighted = self.blocks().map(|result| (result.block.length as f64, &result.moments));
        Pooled::of(names, weighted)
    }

    pub fn accuracy(&self) -> Accuracy {
        let (mut all, length) = (Accuracy::default(), self.length() as f64);
        for BlockResult { block, accuracy, .. } in self.blocks() {
            all.rounding += accuracy.rounding * block.length as f64 / length;
            all.worst_defect = all.worst_defect.max(accuracy.worst_defect);
            all.recomputed = all.recomputed.saturating_add(accuracy.recomputed);
            all.bits = all.bits.max(accuracy.bits);
        }
        all
    }

    /// The sum of one of the blocks' totals.
    pub fn total(&self, name: &str) -> f64 {
        self.blocks().filter_map(|result| result.totals.get(name)).fold(0.0, |sum, x| sum + x)
    }

    /// The rounding error of some of the averages: the total `name` per slice or sample. Blocks
    /// without that total count with the rounding of all their averages.
    pub fn rounding_in(&self, name: &str) -> f64 {
        let total = |result: &BlockResult| {
            result.totals.get(name).unwrap_or(result.accuracy.rounding * result.block.length as f64)
        };
        self.blocks().map(total).sum::<f64>() / self.length() as f64
    }

    /// The parts that have all of `names`, each with the `value` that follows from those means.
    pub fn pieces(&self, names: &[&str], value: impl Fn(&[f64]) -> f64) -> Vec<Piece> {
        let (mut pieces, mut chosen) = (Vec::new(), Vec::new());
        for BlockResult { block, parts, .. } in self.blocks() {
            let places = names.iter().map(|name| parts.names.place(name, 0));
            let Some(places) = places.collect::<Option<Vec<_>>>() else { continue };
            let mut start = block.start();
            for (length, means) in parts.iter() {
                chosen.clear();
                chosen.extend(places.iter().map(|&k| means[k]));
                pieces.push(Piece { task: block.task, start, length, value: value(&chosen) });
                start += length;
            }
        }
        pieces
    }

    /// The average `name[index]`, with each block that has it as a piece.
    pub fn whole_blocks(&self, name: &str, index: usize) -> Vec<Piece> {
        let piece = |BlockResult { block, moments, .. }: &BlockResult| {
            let value = moments.mean[moments.names.place(name, index)?];
            Some(Piece { task: block.task, start: block.start(), length: block.length, value })
        };
        self.blocks().filter_map(piece).collect()
    }
}
