//! `rbim plan`

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::output;
use super::paces::Paces;
use crate::error::Result;
use crate::goal::Progress;
use crate::job::{Batch, Job, raise};
use crate::measure::{self, Task, cost, span};
use crate::run::progress::duration;
use crate::run::trial;
use crate::store::scan_names::ScanNames;
use crate::table::Table;
use crate::text::numbers::counted;

/// Tasks beyond this many are counted, not listed.
const LISTED: usize = 200;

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
    let (mut tasks, notes) = trial::lengths(&job.error_goals, instructions);
    raise(&mut tasks, job.tasks.clone());
    let searches = trial::searches(&job.searches, instructions);
    let of_searches: Vec<_> =
        searches.iter().map(|(one, seconds)| stretched(one, *seconds)).collect();
    let paces =
        Paces::measure(of_searches.iter().chain([&tasks]).flat_map(Batch::of_tasks), instructions);

    let (mut all, mut rows, mut advice) =
        (Needs::default(), Vec::new(), BTreeSet::from_iter(notes));
    for (&task, &length) in &tasks {
        let needs = Needs::of(task, length, &paces);
        all.add(&needs);
        advice.extend(measure::of(task.measure).advice(&task.point, length));
        if arguments.all || rows.len() < LISTED {
            rows.push(TaskRow { task, length, needs });
        }
    }
    let (blocks, mut lines) = (all.blocks, Vec::new());
    for ((progress, forecast), tasks) in searches.iter().zip(&of_searches) {
        let mut needs = Needs::default();
        for (&task, &length) in tasks {
            needs.add(&Needs::of(task, length, &paces));
        }
        needs.seconds *=
            forecast / Batch::of_tasks(tasks).map(|batch| batch.seconds()).sum::<f64>();
        all.add(&needs);
        lines.push(format!("about {} for {}", duration(needs.seconds), progress.search.label()));
    }
    if job.has_goals() {
        advice.insert("the work of a goal is forecast from a short trial. For a search it can be off by a factor of 3".to_owned());
    }
    output::print(|out| {
        if !tasks.is_empty() {
            output::readable(out, &table(&rows, &job))?;
            if rows.len() < tasks.len() {
                writeln!(out, "… and {} more; --all lists them", tasks.len() - rows.len())?;
            }
            writeln!(out, "\n{} in {}", counted(tasks.len(), "task"), counted(blocks, "block"))?;
        }
        lines.iter().try_for_each(|line| writeln!(out, "{line}"))?;
        advice.iter().take(LISTED).try_for_each(|advice| writeln!(out, "note: {advice}"))?;
        let [working, records] =
            [all.working_bytes, all.record_bytes].map(|bytes| (bytes / 1e6).ceil());
        writeln!(
            out,
            "memory: up to {working} MB a thread, and {records} MB of results on rank 0 and on disk"
        )?;
        let hours = all.seconds / 3600.0;
        let decimals = (2.0 - hours.log10().floor()).max(0.0) as usize;
        let kernel = instructions.name();
        writeln!(
            out,
            "{hours:.decimals$} core-hours ({} of one core here, with the {kernel} kernel)",
            duration(all.seconds)
        )
    })
}

/// The tasks that a search has so far, made as long as it will be. They stand for its later ones.
fn stretched(progress: &Progress, seconds: f64) -> BTreeMap<Task, u64> {
    let line = &progress.search.line;
    let times = seconds / progress.layout.seconds(line);
    let longer = |(task, length): (Task, u64)| {
        (task, ((length as f64 * times) as u64).clamp(1, task.measure.max_length))
    };
    progress.layout.tasks(line).into_iter().map(longer).collect()
}

/// What some tasks take.
#[derive(Default)]
struct Needs {
    blocks: u64,
    bits: u8,
    seconds: f64,
    working_bytes: f64,
    record_bytes: f64,
}

impl Needs {
    fn of(task: Task, length: u64, paces: &Paces) -> Self {
        let batches: Vec<Batch> = Batch::of_task(task, length).collect();
        let (each, blocks) = (cost(batches[0].typical()), batches.iter().map(Batch::count).sum());
        Self {
            blocks,
            bits: each.bits,
            seconds: batches.iter().map(|batch| paces.seconds(batch)).sum(),
            working_bytes: each.working_bytes,
            // The last block may be short, and then it is in no span.
            record_bytes: (span::kept(blocks - 1) + 1) as f64 * each.record_bytes,
        }
    }

    fn add(&mut self, more: &Self) {
        self.blocks += more.blocks;
        self.seconds += more.seconds;
        self.working_bytes = self.working_bytes.max(more.working_bytes);
        self.record_bytes += more.record_bytes;
    }
}

struct TaskRow {
    task: Task,
    length: u64,
    needs: Needs,
}

fn table(tasks: &[TaskRow], job: &Job) -> Table {
    let mut scans = ScanNames::default();
    scans.add(&job.scans);
    let mut rows = output::point_rows(tasks, &scans, |row| (row.task.measure, row.task.point));
    rows.text("seed", |row| row.task.seed.to_string());
    rows.mark_as_key();
    rows.whole("L/samples", |row| row.length as i64);
    rows.whole("blocks", |row| row.needs.blocks as i64);
    rows.whole("bits", |row| row.needs.bits.into());
    rows.text("core time", |row| duration(row.needs.seconds));
    rows.finish().table
}
