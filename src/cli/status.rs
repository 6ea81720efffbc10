//! `rbim status`

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::{output, slurm};
use crate::error::{Error, Result};
use crate::goal::lengths::{self, Standing, State};
use crate::goal::{Ledger, Progress};
use crate::job::{Batch, Job, raise};
use crate::measure::MeasureId;
use crate::model::Point;
use crate::run::progress::duration;
use crate::run::rounds::shortfalls;
use crate::store::archive::Archive;
use crate::store::scan_names::ScanNames;
use crate::store::{self, folder, lock};
use crate::table::Table;
use crate::text::numbers::counted;
use crate::text::printable;

#[derive(clap::Args)]
pub struct Arguments {
    /// A run's folder
    #[arg(value_name = "DIR")]
    folder: PathBuf,
}

/// Slices or samples, and forecast seconds.
#[derive(Clone, Copy, Default)]
struct Amount {
    length: u64,
    seconds: f64,
}

fn by_point(batches: impl Iterator<Item = Batch>) -> BTreeMap<(MeasureId, Point), Amount> {
    let mut points: BTreeMap<_, Amount> = BTreeMap::new();
    for batch in batches {
        let work = points.entry((batch.task.measure, batch.task.point)).or_default();
        work.length += batch.count() * batch.length;
        work.seconds += batch.seconds();
    }
    points
}

/// The folder's blocks and its latest job, which may still be waiting in the queue.
fn read(path: &Path, queued: bool) -> Result<(Archive, Job)> {
    let submitted = path.join(slurm::JOB);
    let started = folder::has_run(path) || !submitted.exists();
    let archive = if started { store::load(path)? } else { Archive::default() };
    let job = match archive.latest_job() {
        Some(text) if !(queued && submitted.exists()) => Job::parse(path, text.to_owned())?,
        _ if submitted.exists() => Job::read(&submitted)?,
        _ => return Err(Error::input(path, "it holds no job yet; `rbim run` starts one")),
    };
    Ok((archive, job))
}

pub fn main(arguments: &Arguments) -> Result<()> {
    let path = &arguments.folder;
    let (owner, submission) = (lock::owner(path), slurm::Submission::of(path));
    let queued = owner.is_none() && submission.as_ref().is_some_and(slurm::Submission::is_active);
    let (archive, job) = read(path, queued)?;
    let ledger = Ledger::new(&archive, &job);
    let timed = || archive.blocks().filter(|result| result.seconds > 0.0);
    let spent: f64 = timed().fold(0.0, |sum, result| sum + f64::from(result.seconds));
    let pace = (spent + 0.01)
        / (timed().map(|result| Batch::of(result.block).seconds()).sum::<f64>() + 0.01);
    let mut scans = ScanNames::default();
    scans.add(&job.scans);

    let standings = lengths::standings(&job.error_goals, &archive);
    let searches = ledger.searches(&job);
    let mut wanted = ledger.wanted.clone();
    raise(&mut wanted, standings.iter().flat_map(|one| one.expected_tasks(&archive)));
    let missing = archive.missing(&wanted);
    let later: f64 = searches.iter().map(|search| search.forecast() - search.spent).sum();
    let all = later + Batch::of_tasks(&wanted).map(|batch| batch.seconds()).sum::<f64>();
    let is_finished = ledger.is_over && archive.missing(&ledger.wanted).is_empty();
    let left =
        if is_finished { 0.0 } else { later + missing.iter().map(Batch::seconds).sum::<f64>() };
    let state = match &owner {
        _ if is_finished => "finished".to_owned(),
        Some(owner) => {
            let cores = owner.cores.max(1);
            let time = duration(left * pace / cores as f64);
            format!("running on {} from {}, about {time} left", counted(cores, "core"), owner.host)
        }
        None => format!("not running, about {} of one core left", duration(left * pace)),
    };
    let tables = [of_lengths(&job, &archive, &scans, pace), of_errors(&standings, &scans)];
    output::print(|out| {
        for table in tables.iter().filter(|table| table.rows > 0) {
            output::readable(out, table)?;
            writeln!(out)?;
        }
        let summaries = searches.iter().map(Progress::summary);
        shortfalls(&standings)
            .into_iter()
            .chain(summaries)
            .try_for_each(|line| writeln!(out, "{}", printable(&line)))?;
        let done = if all > 0.0 { (1.0 - left / all).max(0.0) } else { f64::from(is_finished) };
        writeln!(out, "{} done in {:.3} core-hours: {state}", percent(done), spent / 3600.0)?;
        submission.map_or(Ok(()), |submission| writeln!(out, "{submission}"))
    })
}

fn percent(done: f64) -> String {
    format!("{:.1}%", (1000.0 * done).floor() / 10.0)
}

/// The points whose lengths the job gives. `pace` is the real time of a forecast second.
fn of_lengths(job: &Job, archive: &Archive, scans: &ScanNames, pace: f64) -> Table {
    let (wanted, missing) =
        (by_point(job.batches()), by_point(archive.missing(&job.tasks).into_iter()));
    let with_rest =
        |(key, all): (&_, &Amount)| (*key, *all, missing.get(key).copied().unwrap_or_default());
    let points: Vec<_> = wanted.iter().map(with_rest).collect();
    let mut rows = output::point_rows(&points, scans, |point| point.0);
    rows.text("done", |(_, all, left)| (all.length - left.length).to_string());
    rows.text("of", |(_, all, _)| all.length.to_string());
    rows.text("share", |(_, all, left)| {
        percent((all.length - left.length) as f64 / all.length as f64)
    });
    rows.text("core time left", |(.., left)| {
        if left.length == 0 { "-".to_owned() } else { duration(left.seconds * pace) }
    });
    rows.finish().table
}

/// The points that run to an `error`, each with the column that is furthest from it.
fn of_errors(standings: &[Standing], scans: &ScanNames) -> Table {
    let target =
        |one: &Standing| one.worst.map_or(&one.goal.targets[0], |worst| worst.target).clone();
    let mut rows = output::point_rows(standings, scans, |one| (one.goal.measure, one.point));
    rows.text("column", |one| target(one).name());
    rows.text("error", |one| one.worst.map_or("-".to_owned(), |worst| worst.reached().to_string()));
    rows.text("goal", |one| target(one).tolerance.to_string());
    rows.text("done", |one| one.length.to_string());
    rows.text("state", |one| match one.state {
        State::Short => percent((one.length as f64 / one.forecast() as f64).min(0.999)),
        State::Met => "met".to_owned(),
        State::Capped => "at its cap".to_owned(),
        State::TooLong | State::Stuck => "out of reach".to_owned(),
    });
    rows.finish().table
}
