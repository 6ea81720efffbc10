//! Finished blocks in memory, each counted once and kept in the order in which they are reduced.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::path::Path;

use super::scan_names::ScanNames;
use crate::job::{Batch, Job};
use crate::measure::{self, Block, BlockResult, Caveat, Gathered, MeasureId, NamedBlock, Task};
use crate::text::excerpt;
use crate::text::numbers::counted;

#[derive(Default)]
pub struct Archive {
    /// The text of each job that led here, the latest last.
    pub jobs: Vec<String>,
    /// For each task and index, the longest block.
    blocks: BTreeMap<(Task, u64), BlockResult>,
    /// Blocks of a later release's measures and models, by their bytes. They are only passed on.
    foreign: BTreeMap<Vec<u8>, BlockResult<NamedBlock>>,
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

    pub fn holds_foreign(&self, block: &NamedBlock) -> bool {
        self.foreign.contains_key(&bytes_of(block))
    }

    pub fn insert_foreign(&mut self, result: BlockResult<NamedBlock>) {
        self.foreign.entry(bytes_of(&result.block)).or_insert(result);
    }

    pub fn foreign(&self) -> impl Iterator<Item = &BlockResult<NamedBlock>> {
        self.foreign.values()
    }

    pub fn report_foreign(&self, path: &Path) {
        if let Some(first) = self.foreign().next() {
            tracing::warn!(
                "{} has {} of a measure or model that this rbim does not know, such as one of \
                 measure = \"{}\". They are kept, but not shown: upgrade rbim",
                path.display(),
                counted(self.foreign.len(), "block"),
                excerpt(&first.block.measure)
            );
        }
    }

    /// Adds another archive, and returns the blocks on which the two disagree.
    pub fn merge(&mut self, other: Self) -> Vec<Block> {
        other.jobs.into_iter().for_each(|job| self.add_job(job));
        self.foreign.extend(other.foreign);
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
    pub fn gather(&self, id: MeasureId) -> Vec<Gathered<'_>> {
        let all: Vec<_> = self.blocks().filter(|result| result.block.task.measure == id).collect();
        let points = all.chunk_by(|a, b| a.block.task.point == b.block.task.point);
        points.map(|blocks| Gathered::new(blocks.iter().copied())).collect()
    }

    /// The jobs that this release can read.
    pub fn parsed_jobs(&self) -> impl Iterator<Item = Job> {
        self.jobs.iter().filter_map(|text| Job::parse(Path::new("job"), text.clone()).ok())
    }

    pub fn scan_names(&self) -> ScanNames {
        let mut names = ScanNames::default();
        self.parsed_jobs().for_each(|job| names.add(&job.scans));
        names
    }

    /// How many points of `job` would pool tasks that share their random numbers with tasks that
    /// do not, because its `independent` is not what it was.
    pub fn mixed_by(&self, job: &Job) -> usize {
        let kinds = |task: &Task| (task.measure, task.point, task.independent);
        let held: std::collections::BTreeSet<_> =
            self.blocks.keys().map(|key| kinds(&key.0)).collect();
        let mut mixed: Vec<_> = job.tasks.keys().map(kinds).collect();
        mixed.retain(|&(id, point, independent)| held.contains(&(id, point, !independent)));
        mixed.dedup_by_key(|&mut (id, point, _)| (id, point));
        mixed.len()
    }

    /// Logs what a reader of these numbers must know.
    pub fn log_warnings(&self) {
        let of_measure = |measure: &&dyn measure::Measure| {
            self.gather(measure.id())
                .iter()
                .flat_map(|point| measure.caveats(point))
                .collect::<Vec<_>>()
        };
        log_caveats(measure::ALL.iter().flat_map(of_measure));
    }
}

/// Logs each sort of warning and each remark once.
pub fn log_caveats(caveats: impl IntoIterator<Item = Caveat>) {
    let caveats: Vec<_> = caveats.into_iter().collect();
    for warning in measure::merged_warnings(&caveats) {
        tracing::warn!("{warning}");
    }
    let mut remarks = BTreeMap::<&str, usize>::new();
    for caveat in caveats {
        if let Caveat::Remark(remark) = caveat {
            *remarks.entry(remark).or_default() += 1;
        }
    }
    for (remark, count) in remarks {
        tracing::info!("{count} of the points {remark}");
    }
}

fn bytes_of(block: &NamedBlock) -> Vec<u8> {
    bincode::serialize(block).expect("plain data can be serialised")
}

/// Orders two results for one task and index: the longer first, then the more accurate. The digits
/// break a tie, so that the choice does not depend on the order of the inputs.
fn preference(a: &BlockResult, b: &BlockResult) -> Ordering {
    let digits =
        |result: &BlockResult| result.moments.mean.iter().map(|x| x.to_bits()).collect::<Vec<_>>();
    b.block
        .length
        .cmp(&a.block.length)
        .then(a.accuracy.rounding.total_cmp(&b.accuracy.rounding))
        .then_with(|| digits(a).cmp(&digits(b)))
}
