//! `rbim plan`

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;
use std::time::Duration;

use super::output;
use crate::error::Result;
use crate::job::{Batch, Job};
use crate::measure::{self, Block, Task, cost, span};
use crate::model::parameter::Value;
use crate::run::progress::duration;
use crate::store::scan_names::ScanNames;
use crate::table::Table;
use crate::text::numbers::counted;
use crate::transfer::InstructionSet;

/// Tasks beyond this many are counted, not listed.
const LISTED: usize = 200;
/// How many workloads are timed on this core, and the time that the trials share.
const TIMED: usize = 16;
const TRIALS: Duration = Duration::from_millis(800);

#[derive(clap::Args)]
pub struct Arguments {
    /// The job file
    job: PathBuf,
    /// List every task, however many
    #[arg(long)]
    all: bool,
    #[command(flatten)]
    kernel: super::run::KernelOption,
}

pub fn main(arguments: &Arguments) -> Result<()> {
    let job = Job::read(&arguments.job)?;
    job.warn_of_near_duplicates(std::iter::empty());
    let instructions = arguments.kernel.choice();
    let paces = Paces::measure(&job, instructions);
    let (mut blocks, mut seconds, mut working, mut records) = (0, 0.0, 0f64, 0.0);
    let (mut rows, mut advice) = (Vec::new(), BTreeSet::new());
    for (&task, &length) in &job.tasks {
        let batches: Vec<Batch> = Batch::of_task(task, length).collect();
        let (typical, count) =
            (batches[0].typical(), batches.iter().map(Batch::count).sum::<u64>());
        let time: f64 = batches.iter().map(|batch| paces.seconds(batch)).sum();
        (blocks, seconds) = (blocks + count, seconds + time);
        let each = cost(typical);
        working = working.max(each.working_bytes);
        // The last block may be short, and then it is in no span.
        records += (span::kept(count - 1) + 1) as f64 * each.record_bytes;
        advice.extend(measure::of(task.measure).advice(&task.point, length));
        if arguments.all || rows.len() < LISTED {
            rows.push(TaskRow { task, length, blocks: count, bits: each.bits, seconds: time });
        }
    }
    output::print(|out| {
        output::readable(out, &table(&rows, &job))?;
        if rows.len() < job.tasks.len() {
            writeln!(out, "… and {} more; --all lists them", job.tasks.len() - rows.len())?;
        }
        writeln!(out, "\n{} in {}", counted(job.tasks.len(), "task"), counted(blocks, "block"))?;
        advice.iter().take(LISTED).try_for_each(|advice| writeln!(out, "note: {advice}"))?;
        let (working, records) = ((working / 1e6).ceil(), (records / 1e6).ceil());
        writeln!(
            out,
            "memory: up to {working} MB a thread, and {records} MB of results on rank 0 and on disk"
        )?;
        let hours = seconds / 3600.0;
        let decimals = (2.0 - hours.log10().floor()).max(0.0) as usize;
        let kernel = instructions.name();
        writeln!(
            out,
            "{hours:.decimals$} core-hours ({} of one core here, with the {kernel} kernel)",
            duration(seconds)
        )
    })
}

struct TaskRow {
    task: Task,
    length: u64,
    blocks: u64,
    bits: u8,
    seconds: f64,
}

fn table(tasks: &[TaskRow], job: &Job) -> Table {
    let mut scans = ScanNames::default();
    scans.add(&job.scans);
    let mut rows = output::point_rows(tasks, &scans, |row| (row.task.measure, row.task.point));
    rows.text("seed", |row| row.task.seed.to_string());
    rows.mark_as_key();
    rows.whole("L/samples", |row| row.length as i64);
    rows.whole("blocks", |row| row.blocks as i64);
    rows.whole("bits", |row| row.bits.into());
    rows.text("core time", |row| duration(row.seconds));
    rows.finish().table
}

/// Blocks with the same measure, sort of model, M and precision, which are all full or all short.
/// Their times differ from the forecast by the same factor, so one of them is timed for all.
type Workload = (&'static str, Vec<(&'static str, String)>, usize, u8, bool);

fn workload(block: Block) -> Workload {
    let Task { measure, point, .. } = block.task;
    // Which parameters a model has says more about its speed than their values.
    let shape = point.model.parameters().into_iter().map(|(key, value)| match value {
        Value::Word(word) => (key, word),
        Value::Number(_) => (key, String::new()),
    });
    let full = block.length == block.task.full_length();
    (measure.name, shape.collect(), point.width, cost(block).bits, full)
}

/// The ratio of the real time on this core to the forecast, for each workload.
struct Paces {
    timed: BTreeMap<Workload, f64>,
    /// The mean of those, for the workloads that were not timed.
    otherwise: f64,
}

impl Paces {
    fn measure(job: &Job, instructions: InstructionSet) -> Self {
        // For each workload, its total forecast, and the forecast and typical block of its longest batch.
        let mut workloads: BTreeMap<Workload, (f64, f64, Block)> = BTreeMap::new();
        for batch in job.batches() {
            let (block, seconds) = (batch.typical(), batch.seconds());
            let entry = workloads.entry(workload(block)).or_insert((0.0, seconds, block));
            entry.0 += seconds;
            if seconds > entry.1 {
                (entry.1, entry.2) = (seconds, block);
            }
        }
        let mut workloads: Vec<_> = workloads.into_iter().collect();
        workloads.sort_by(|a, b| b.1.0.total_cmp(&a.1.0));
        workloads.truncate(TIMED);
        let total: f64 = workloads.iter().map(|(_, (seconds, ..))| seconds).sum();
        let time = |(workload, (seconds, _, block)): (Workload, (f64, f64, Block))| {
            let budget = TRIALS.mul_f64((seconds / total).max(0.02));
            (workload, measure::of(block.task.measure).pace(block, instructions, budget))
        };
        let timed: BTreeMap<Workload, f64> = workloads.into_iter().map(time).collect();
        Self { otherwise: timed.values().sum::<f64>() / timed.len() as f64, timed }
    }

    fn seconds(&self, batch: &Batch) -> f64 {
        let pace = self.timed.get(&workload(batch.typical())).unwrap_or(&self.otherwise);
        batch.seconds() * pace
    }
}
