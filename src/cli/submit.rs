//! `rbim submit`

use std::fs;
use std::path::{Path, PathBuf};

use super::numbers::whole;
use super::output;
use super::slurm::profile::Profile;
use super::slurm::time::Limit;
use super::slurm::{self, Submission, sbatch, script};
use crate::error::{Error, Result};
use crate::goal::Ledger;
use crate::job::Job;
use crate::run::launcher;
use crate::store::archive::Archive;
use crate::store::lock::Lock;
use crate::store::{self, folder};

/// The command that starts rbim, where this process is not rbim's own but Python's.
pub static PROGRAM: std::sync::OnceLock<PathBuf> = std::sync::OnceLock::new();

#[derive(clap::Args)]
pub struct Arguments {
    /// The job file. It is copied, so later edits do not reach the queued job
    job: PathBuf,
    /// The folder for the checkpoint, the results and the log
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// A cluster profile: partition, account, modules, launcher and so on
    #[arg(long, value_name = "FILE")]
    cluster: Option<PathBuf>,
    /// MPI ranks [default: the profile's, or 1]
    #[arg(long, value_name = "N", value_parser = whole::<1, 1_000_000>)]
    ntasks: Option<u64>,
    /// The time limit of each allocation: 4h, 90m, 2d or H:MM:SS. To Slurm, 4:00 is four minutes
    /// [default: the profile's, or the partition's]
    #[arg(long, value_name = "TIME", value_parser = Limit::parse)]
    time: Option<Limit>,
    /// Print the batch script, and submit nothing
    #[arg(long)]
    dry_run: bool,
}

pub fn main(arguments: &Arguments) -> Result<()> {
    let job = Job::read(&arguments.job)?;
    job.warn_of_near_duplicates(std::iter::empty());
    let mut profile =
        arguments.cluster.as_deref().map(Profile::read).transpose()?.unwrap_or_default();
    profile.tasks = arguments.ntasks.or(profile.tasks);
    profile.time = arguments.time.clone().or(profile.time);
    if let Some(caution) = profile.time.as_ref().and_then(Limit::caution) {
        tracing::warn!("{caution}");
    }
    if launcher::library().is_none() && profile.tasks.max(profile.nodes) > Some(1) {
        return Err(Error::Usage(
            "this rbim was built without MPI, so it can use only one task; give it `threads`"
                .into(),
        ));
    }
    let program = PROGRAM
        .get()
        .cloned()
        .map_or_else(std::env::current_exe, Ok)
        .map_err(Error::io("find", Path::new("the rbim program")))?;
    let script = script::make(&profile, &as_text(&program)?, &as_text(&arguments.out)?);
    if arguments.dry_run {
        return output::print(|out| out.write_all(script.as_bytes()));
    }

    let out = &arguments.out;
    let check_queue =
        || Submission::of(out).map_or(Ok(()), |submission| submission.check_ended(out));
    check_queue()?;
    // Held until the job ID is written, so that two simultaneous submissions cannot both be queued.
    let _lock = Lock::acquire(out)?;
    check_queue()?;
    let is_finished = |archive: Archive| {
        let ledger = Ledger::new(&archive, &job);
        ledger.is_over && archive.missing(&ledger.wanted).is_empty()
    };
    if folder::has_run(out) && is_finished(store::load(out)?) && out.join(folder::RESULTS).exists()
    {
        tracing::info!("{} already has all of this job, so nothing was submitted", out.display());
        return Ok(());
    }
    let write = |name, text: &str| {
        store::replace(&out.join(name), |path| {
            fs::write(path, text).map_err(Error::io("write", path))
        })
    };
    write(slurm::JOB, &job.text)?;
    write(slurm::SCRIPT, &script)?;
    write(slurm::STALLS, "0\n")?;
    let id = sbatch::submit(&out.join(slurm::SCRIPT), &profile)?;
    // The job is queued now. So write its ID and print it, even if one of the two fails.
    let cluster = id.cluster.as_deref().unwrap_or_default();
    let noted = write(slurm::CLUSTER, &format!("{cluster}\n"))
        .and_then(|()| write(slurm::ID, &format!("{}\n", id.number)));
    output::print(|stdout| writeln!(stdout, "Submitted batch job {}", id.number))?;
    tracing::info!("follow it with `rbim status`, or in {}", out.join(slurm::LOG).display());
    noted
}

/// The absolute path, as one line of a script.
fn as_text(path: &Path) -> Result<String> {
    let absolute = std::path::absolute(path).map_err(Error::io("find", path))?;
    let text = absolute.to_str().filter(|text| !text.contains(char::is_control));
    let refuse = || {
        Error::input(
            path,
            "Slurm cannot be given a path with line breaks or bytes that are not UTF-8",
        )
    };
    text.map(str::to_owned).ok_or_else(refuse)
}
