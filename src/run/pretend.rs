//! Pretend ranks for the real coordinator, to measure how many threads it can feed.
//!
//! They compute nothing. Each answers when its span would be finished, with a record of the real
//! layout and size, and every message is encoded and decoded as for MPI.

use std::collections::{BTreeMap, VecDeque};
use std::path::Path;
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::protocol::{Link, Order, Reply};
use super::stop::Stop;
use super::{RunOptions, coordinator};
use crate::engine::Unsupervised;
use crate::error::Result;
use crate::job::{Batch, Job};
use crate::measure::{self, Block, BlockResult, MeasureId, span};
use crate::statistics::Parts;
use crate::store::folder::Folder;
use crate::transfer::InstructionSet;

/// Makes up the result of any span, from one short block of each measure and width.
#[derive(Default)]
struct Records(BTreeMap<(MeasureId, usize), BlockResult>);

impl Records {
    fn of(&mut self, span: Block, seconds: f64) -> BlockResult {
        let short = || {
            let block = Block { index: 0, length: span.task.full_length().min(1024), ..span };
            measure::compute(block, InstructionSet::best(), None, &mut Unsupervised)
                .expect("nothing stops it")
        };
        let real = self.0.entry((span.task.measure, span.task.point.width)).or_insert_with(short);
        let mut parts = Parts::new(real.parts.names);
        real.parts.iter().take(1).for_each(|(_, means)| parts.push(span.length, means));
        BlockResult { block: span, parts, seconds: seconds as f32, ..real.clone() }
    }
}

struct PretendRanks {
    start: Instant,
    /// The seconds from the start for which work is counted.
    period: f64,
    /// For each rank, when each of its threads is free.
    free_at: Vec<Vec<f64>>,
    /// By their time in microseconds and their number: the rank, the span and its seconds.
    due: BTreeMap<(u64, u64), (usize, Block, f64)>,
    at_once: VecDeque<(usize, Reply)>,
    records: Records,
    orders: u64,
    busy_seconds: f64,
}

fn sent<T: Serialize + DeserializeOwned>(message: &T) -> T {
    let bytes = bincode::serialize(message).expect("plain data can be serialised");
    bincode::deserialize(&bytes).expect("they were just written")
}

impl Link for PretendRanks {
    fn ranks(&self) -> usize {
        self.free_at.len()
    }

    fn send(&mut self, rank: usize, order: &Order) {
        let Order::Compute(span, _) = sent(order) else {
            return self.at_once.push_back((rank, Reply::Stopped));
        };
        self.orders += 1;
        let slowness = 0.7 + 0.8 * (self.orders as f64 * 0.618_034).fract();
        let seconds = slowness * Batch::of(span).seconds();
        let threads = self.free_at[rank].iter_mut();
        let free_at = threads.min_by(|a, b| a.total_cmp(b)).expect("a rank has threads");
        let begun = free_at.max(self.start.elapsed().as_secs_f64());
        *free_at = begun + seconds;
        self.busy_seconds += free_at.min(self.period) - begun.min(self.period);
        self.due.insert(((*free_at * 1e6) as u64, self.orders), (rank, span, seconds));
    }

    fn receive(&mut self) -> Option<(usize, Reply)> {
        self.at_once.pop_front().or_else(|| {
            let now = self.start.elapsed().as_micros() as u64;
            let (rank, span, seconds) =
                self.due.first_entry().filter(|due| due.key().0 <= now)?.remove();
            Some((rank, sent(&Reply::Finished(self.records.of(span, seconds)))))
        })
    }

    fn is_busy(&self) -> bool {
        false
    }
}

/// Stores the first half of a job in `folder`, as a run would have.
pub fn fill_half(job: &Job, folder: &Path) -> Result<()> {
    let (mut folder, mut records) = (Folder::open(folder, &job.text)?, Records::default());
    for batch in job.batches().filter(|batch| batch.indices.start == 0) {
        let mut index = 0;
        while index < batch.indices.end / 2 {
            let span =
                Block { length: span::largest_at(index) * batch.length, ..batch.block(index) };
            index += folder.add(records.of(span, 0.0))?;
        }
    }
    folder.write_results()
}

/// Runs the job in `folder` for `period` on `ranks` of so many `threads`. Returns the spans that went
/// out, and the share of that time for which the threads had work.
///
/// # Errors
///
/// If the job or the folder cannot be used.
pub fn run(
    folder: &Path,
    (ranks, threads): (usize, usize),
    period: Duration,
) -> Result<(u64, f64)> {
    let ready = |rank: usize| (rank, Reply::Ready { threads, cores: (rank.to_string(), threads) });
    let mut link = PretendRanks {
        start: Instant::now(),
        period: period.as_secs_f64(),
        free_at: vec![vec![0.0; threads]; ranks + 1],
        due: BTreeMap::new(),
        at_once: (1..=ranks).map(ready).collect(),
        records: Records::default(),
        orders: 0,
        busy_seconds: 0.0,
    };
    let options = RunOptions {
        job: folder.join("job.toml"),
        out: folder.to_owned(),
        threads: None,
        instructions: InstructionSet::best(),
        stop: Stop::listen(Some(period), None),
        quiet: true,
    };
    coordinator::run(&options, 0, &mut link).0?;
    Ok((link.orders, link.busy_seconds / link.period / (ranks * threads) as f64))
}
