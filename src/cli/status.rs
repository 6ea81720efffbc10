//! `rbim status`

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::{output, slurm};
use crate::error::{Error, Result};
use crate::job::{Batch, Job};
use crate::measure::MeasureId;
use crate::model::Point;
use crate::run::progress::duration;
use crate::store::archive::Archive;
use crate::store::scan_names::ScanNames;
use crate::store::{self, folder, lock};
use crate::text::numbers::counted;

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
    let job = match archive.jobs.last() {
        Some(text) if !(queued && submitted.exists()) => Job::parse(path, text.clone())?,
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
    let (wanted, missing) = (by_point(job.batches()), by_point(archive.missing(&job).into_iter()));
    let timed = || archive.blocks().filter(|result| result.seconds > 0.0);
    let spent: f64 = timed().fold(0.0, |sum, result| sum + f64::from(result.seconds));
    let pace = (spent + 0.01)
        / (timed().map(|result| Batch::of(result.block).seconds()).sum::<f64>() + 0.01);

    let percent = |done: f64| format!("{:.1}%", (1000.0 * done).floor() / 10.0);
    let mut scans = ScanNames::default();
    scans.add(&job.scans);
    let with_rest =
        |(key, all): (&_, &Amount)| (*key, *all, missing.get(key).copied().unwrap_or_default());
    let points: Vec<_> = wanted.iter().map(with_rest).collect();
    let mut rows = output::point_rows(&points, &scans, |point| point.0);
    rows.text("done", |(_, all, left)| (all.length - left.length).to_string());
    rows.text("of", |(_, all, _)| all.length.to_string());
    rows.text("share", |(_, all, left)| {
        percent((all.length - left.length) as f64 / all.length as f64)
    });
    rows.text("core time left", |(.., left)| {
        if left.length == 0 { "-".to_owned() } else { duration(left.seconds * pace) }
    });
    let [all, left] =
        [&wanted, &missing].map(|points| points.values().map(|work| work.seconds).sum::<f64>());
    let state = match &owner {
        _ if missing.is_empty() => "finished".to_owned(),
        Some(owner) => {
            let cores = owner.cores.max(1);
            let time = duration(left * pace / cores as f64);
            format!("running on {} from {}, about {time} left", counted(cores, "core"), owner.host)
        }
        None => format!("not running, about {} of one core left", duration(left * pace)),
    };
    output::print(|out| {
        output::readable(out, &rows.finish().table)?;
        writeln!(
            out,
            "\n{} done in {:.3} core-hours: {state}",
            percent((1.0 - left / all).max(0.0)),
            spent / 3600.0
        )?;
        submission.map_or(Ok(()), |submission| writeln!(out, "{submission}"))
    })
}
