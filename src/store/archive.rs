//! Finished blocks in memory, each counted once, and joined into spans as soon as they can be.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use super::scan_names::ScanNames;
use crate::job::{Batch, Job, Scan, is_round};
use crate::measure::{
    self, Block, BlockResult, Caveat, Gathered, MeasureId, NamedBlock, Task, span,
};
use crate::model::Point;
use crate::text::excerpt;
use crate::text::numbers::counted;

#[derive(Default)]
pub struct Archive {
    /// The text of each job that led here, the latest last. A job with goals is followed by its rounds.
    pub jobs: Vec<String>,
    /// By task and first index. No two overlap.
    rows: BTreeMap<(Task, u64), Row>,
    /// Blocks of a later release's measures and models, by their bytes. They are only passed on.
    foreign: BTreeMap<Vec<u8>, BlockResult<NamedBlock>>,
}

/// A block or a span, as it is stored.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    pub result: BlockResult,
    /// Whether a release without spans stored it. Its files must open whole, so it is never joined.
    pub stays_single: bool,
}

impl Archive {
    pub fn add_job(&mut self, text: String) {
        self.jobs.retain(|job| *job != text);
        self.jobs.push(text);
    }

    /// The last that a user wrote.
    pub fn latest_job(&self) -> Option<&str> {
        self.jobs.iter().map(String::as_str).rfind(|text| !is_round(text))
    }

    /// Whether all of this block or span is here, or something longer in its place.
    pub fn holds(&self, block: Block) -> bool {
        self.gaps(&Batch::of(block)).is_empty()
    }

    /// The blocks and spans here that have any of these indices, the last first.
    fn overlapping(&self, task: Task, indices: Range<u64>) -> impl Iterator<Item = Block> {
        let before = self.rows.range(..(task, indices.end)).rev().map(|(_, row)| row.result.block);
        before.take_while(move |held| held.task == task && held.indices().end > indices.start)
    }

    /// The blocks of `batch` that are not here.
    fn gaps(&self, batch: &Batch) -> Vec<Batch> {
        let Range { start, mut end } = batch.indices;
        let held =
            self.overlapping(batch.task, start..end).filter(|held| held.length >= batch.length);
        let mut gaps = Vec::new();
        for held in held.map(|held| held.indices()).chain(std::iter::once(start..start)) {
            gaps.extend((held.end < end).then_some(Batch { indices: held.end..end, ..*batch }));
            end = held.start;
        }
        gaps.reverse();
        gaps
    }

    pub fn insert(&mut self, result: BlockResult) {
        self.insert_row(Row { result, stays_single: false });
    }

    /// Spans nest, so a new one either is here already or replaces what it covers.
    pub fn insert_row(&mut self, Row { mut result, stays_single }: Row) {
        let (task, indices) = (result.block.task, result.block.indices());
        if self.holds(result.block) {
            return;
        }
        for covered in self.overlapping(task, indices.clone()).collect::<Vec<_>>() {
            self.rows.remove(&(task, covered.index));
        }
        let stays_single = stays_single && span::largest_at(indices.start) > 1;
        while let Some(key) = result.block.sibling().map(|sibling| (task, sibling.index))
            && let Some(other) =
                self.rows.get(&key).filter(|row| !row.stays_single && !stays_single)
            && let Some(joined) = result.joined(&other.result)
        {
            self.rows.remove(&key);
            result = joined;
        }
        self.rows.insert((task, result.block.index), Row { result, stays_single });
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

    /// The blocks and spans on which two archives disagree by more than rounding.
    pub fn conflicts_with(&self, other: &Self) -> Vec<Block> {
        let mut tasks: Vec<Task> = other.rows.keys().map(|key| key.0).collect();
        tasks.dedup();
        let mut conflicts = Vec::new();
        for task in tasks {
            let Some((ours, theirs)) = self.of_task(task).zip(other.of_task(task)) else {
                continue;
            };
            let ours: BTreeMap<_, _> = ours.blocks().map(|own| (own.block.index, own)).collect();
            let differs = |result: &&BlockResult| {
                let own = ours.get(&result.block.index);
                own.is_some_and(|own| own.block == result.block && !own.agrees_with(result))
            };
            conflicts.extend(theirs.blocks().filter(differs).map(|result| result.block));
        }
        conflicts
    }

    pub fn of_task(&self, task: Task) -> Option<Gathered<'_>> {
        self.within(task, task)
    }

    fn within(&self, first: Task, last: Task) -> Option<Gathered<'_>> {
        let rows = self.rows.range((first, 0)..(last, u64::MAX)).map(|(_, row)| &row.result);
        rows.clone().next().map(|_| Gathered::new(rows))
    }

    /// Adds another archive. Where both have a result, the more accurate one is kept.
    pub fn merge(&mut self, other: Self) {
        other.jobs.into_iter().for_each(|job| self.add_job(job));
        self.foreign.extend(other.foreign);
        if self.rows.is_empty() {
            self.rows = other.rows;
            return;
        }
        for (key, row) in other.rows {
            match self.rows.get_mut(&key).filter(|held| held.result.block == row.result.block) {
                Some(held) if preference(&row.result, &held.result).is_lt() => {
                    held.result = row.result;
                }
                Some(_) => {}
                None => self.insert_row(row),
            }
        }
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = &Row> + Clone {
        self.rows.values()
    }

    /// The blocks and spans, sorted.
    pub fn blocks(&self) -> impl ExactSizeIterator<Item = &BlockResult> + Clone {
        self.rows().map(|row| &row.result)
    }

    /// How many blocks they stand for.
    pub fn count(&self) -> u64 {
        self.blocks().map(|result| result.block.count()).sum()
    }

    pub fn into_rows(self) -> impl Iterator<Item = Row> {
        self.rows.into_values()
    }

    /// The blocks of these tasks that are not here.
    pub fn missing(&self, tasks: &BTreeMap<Task, u64>) -> Vec<Batch> {
        Batch::of_tasks(tasks).flat_map(|batch| self.gaps(&batch)).collect()
    }

    /// Where the last of a task's blocks here ends. Some before it may be missing.
    pub fn reach(&self, task: Task) -> u64 {
        self.overlapping(task, 0..u64::MAX).next().map_or(0, |last| last.start() + last.length)
    }

    /// The blocks of one measure at one point, over all seeds.
    pub fn at(&self, measure: MeasureId, point: Point) -> Option<Gathered<'_>> {
        let [first, last] = [(0, false), (u64::MAX, true)].map(|(seed, independent)| Task {
            measure,
            point,
            seed,
            independent,
        });
        self.within(first, last)
    }

    /// How many blocks of this span are not here.
    pub fn lacking(&self, span: Block) -> u64 {
        self.gaps(&Batch::of(span)).iter().map(Batch::count).sum()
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

    /// The scans that a user wrote, and not rbim for a round.
    pub fn users_scans(&self) -> impl Iterator<Item = Scan> {
        let written = self.jobs.iter().filter(|text| !is_round(text));
        written
            .filter_map(|text| Job::parse(Path::new("job"), text.clone()).ok())
            .flat_map(|job| job.scans)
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
            self.rows.keys().map(|key| kinds(&key.0)).collect();
        let mut mixed: Vec<_> = job.tasks.keys().map(kinds).collect();
        for goal in &job.error_goals {
            mixed.extend(goal.points.iter().map(|&point| (goal.measure, point, goal.independent)));
        }
        mixed.retain(|&(id, point, independent)| held.contains(&(id, point, !independent)));
        mixed.dedup_by_key(|&mut (id, point, _)| (id, point));
        mixed.len()
    }

    /// Logs what a reader of these numbers must know, for the points that `matter`.
    pub fn log_warnings(&self, matter: impl Fn(MeasureId, Point) -> bool) {
        let of_measure = |measure: &&dyn measure::Measure| {
            self.gather(measure.id())
                .iter()
                .filter(|at| matter(measure.id(), at.point))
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

/// Orders two results for one block: the more accurate first. The digits break a tie, so that the
/// choice does not depend on the order of the inputs.
fn preference(a: &BlockResult, b: &BlockResult) -> Ordering {
    let digits =
        |result: &BlockResult| result.moments.mean.iter().map(|x| x.to_bits()).collect::<Vec<_>>();
    a.accuracy.rounding.total_cmp(&b.accuracy.rounding).then_with(|| digits(a).cmp(&digits(b)))
}
