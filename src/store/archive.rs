//! Finished blocks in memory, each counted once and kept in the order in which they are reduced.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use crate::job::{Batch, Job};
use crate::measure::block::{Block, BlockResult};
use crate::measure::correlations::CorrelationPoint;
use crate::measure::moments::Pooled;
use crate::measure::observables::ChainPoint;
use crate::measure::task::{Measure, Point, Task};

#[derive(Default)]
pub struct Archive {
    /// The text of each job that led here, the latest last.
    pub jobs: Vec<String>,
    /// For each task and index, the longest block.
    blocks: BTreeMap<(Task, u64), BlockResult>,
}

impl Archive {
    pub fn add_job(&mut self, text: String) {
        self.jobs.retain(|job| *job != text);
        self.jobs.push(text);
    }

    /// Whether this block is here, or a longer one in its place.
    pub fn holds(&self, block: Block) -> bool {
        self.blocks
            .get(&(block.task, block.index))
            .is_some_and(|held| held.block.length >= block.length)
    }

    pub fn insert(&mut self, result: BlockResult) {
        if !self.holds(result.block) {
            self.blocks.insert((result.block.task, result.block.index), result);
        }
    }

    /// Takes in another archive, and returns the blocks on which the two disagree.
    pub fn merge(&mut self, other: Self) -> Vec<Block> {
        other.jobs.into_iter().for_each(|job| self.add_job(job));
        if self.blocks.is_empty() {
            self.blocks = other.blocks;
            return Vec::new();
        }
        let mut conflicts = Vec::new();
        for (key, result) in other.blocks {
            match self.blocks.entry(key) {
                Entry::Vacant(entry) => drop(entry.insert(result)),
                Entry::Occupied(mut held) => {
                    if held.get().block == result.block && !held.get().agrees_with(&result) {
                        conflicts.push(result.block);
                    } else if preference(&result, held.get()).is_lt() {
                        held.insert(result);
                    }
                }
            }
        }
        conflicts
    }

    pub fn blocks(&self) -> impl ExactSizeIterator<Item = &BlockResult> + Clone {
        self.blocks.values()
    }

    pub fn into_blocks(self) -> impl Iterator<Item = BlockResult> {
        self.blocks.into_values()
    }

    /// The blocks of `job` that are not here.
    pub fn missing(&self, job: &Job) -> Vec<Batch> {
        let mut missing = Vec::new();
        for batch in job.batches() {
            let range = (batch.task, batch.indices.start)..(batch.task, batch.indices.end);
            let held =
                self.blocks.range(range).filter(|(_, held)| held.block.length >= batch.length);
            let mut next = batch.indices.start;
            for index in held.map(|(&(_, index), _)| index).chain([batch.indices.end]) {
                if next < index {
                    missing.push(Batch { indices: next..index, ..batch.clone() });
                }
                next = index + 1;
            }
        }
        missing
    }

    /// The blocks of each point that has this measure.
    pub fn by_point(&self, measure: Measure) -> Vec<(Point, Vec<&BlockResult>)> {
        let all: Vec<_> =
            self.blocks().filter(|result| result.block.task.measure == measure).collect();
        all.chunk_by(|a, b| a.block.task.point == b.block.task.point)
            .map(|blocks| (blocks[0].block.task.point, blocks.to_vec()))
            .collect()
    }

    pub fn chains(&self) -> Vec<ChainPoint> {
        self.by_point(Measure::Chain).iter().map(|(_, blocks)| ChainPoint::new(blocks)).collect()
    }

    pub fn correlations(&self, measure: Measure) -> Vec<CorrelationPoint> {
        let pool = |(point, blocks): (_, Vec<_>)| CorrelationPoint {
            measure,
            point,
            pooled: Pooled::of(&blocks),
        };
        self.by_point(measure).into_iter().map(pool).collect()
    }

    /// Logs what a reader of these numbers must know.
    pub fn log_warnings(&self) {
        const MOST: usize = 20;
        let chains = self.chains();
        let samples =
            [Measure::Correlations, Measure::Along].map(|measure| self.correlations(measure));
        let of_samples = samples.iter().flatten().filter_map(CorrelationPoint::rounding_warning);
        let warnings: Vec<_> =
            chains.iter().filter_map(ChainPoint::rounding_warning).chain(of_samples).collect();
        warnings.iter().take(MOST).for_each(|warning| tracing::warn!("{warning}"));
        if warnings.len() > MOST {
            tracing::warn!(
                "{} more points are not reliable: see the column `rounding`",
                warnings.len() - MOST
            );
        }
        let short = chains.iter().filter(|chain| chain.pooled.bins < 10).count();
        if short > 0 {
            tracing::info!(
                "{short} of the points have fewer than 10 bins, so their errors are \
                 rough or unknown: \
                 raise L to 1000·M or more"
            );
        }
    }
}

/// Orders two results for one place, the better first, whichever was met first.
fn preference(a: &BlockResult, b: &BlockResult) -> Ordering {
    let digits =
        |result: &BlockResult| result.moments.mean.iter().map(|x| x.to_bits()).collect::<Vec<_>>();
    b.block
        .length
        .cmp(&a.block.length)
        .then(a.accuracy.rounding.total_cmp(&b.accuracy.rounding))
        .then_with(|| digits(a).cmp(&digits(b)))
}
