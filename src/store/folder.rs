//! A run's folder: the journal, the saved state of unfinished blocks, the results and the lock.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::archive::Archive;
use super::in_flight::InFlight;
use super::journal::{self, Journal, Reading};
use super::lock::Lock;
use super::results::{self, ResultsFile};
use super::{disk, salvage};
use crate::error::{Error, Result};
use crate::measure::BlockResult;

pub const JOURNAL: &str = "journal.bin";
pub const RESULTS: &str = "results.h5";
const PLAIN_JOB: &str = "plain-job.toml";
const IN_FLIGHT: &str = "frames.bin";

/// Reads a folder without changing it.
pub fn read(path: &Path) -> Result<Archive> {
    if !has_run(path) {
        return Err(Error::input(
            path,
            format!("no run is here: it has no {JOURNAL} or {RESULTS}"),
        ));
    }
    let contents = Contents::read(path)?;
    // A torn end may be a record that is being written just now.
    if !contents.journal.damage.is_only_a_torn_end() {
        contents.report_damage(path, "skipped");
    }
    if let Some(error) = contents.unreadable {
        if contents.archive.blocks().len() == 0 {
            return Err(error);
        }
        tracing::warn!("{error}; the journal is used instead");
    }
    Ok(contents.archive)
}

pub fn has_run(path: &Path) -> bool {
    [JOURNAL, RESULTS].iter().any(|name| path.join(name).exists())
}

#[derive(Default)]
struct Contents {
    archive: Archive,
    journal: Reading,
    /// Whether the results file had jobs or blocks that the journal lacked, and how many blocks.
    has_rescued: bool,
    rescued: u64,
    /// Why the results file cannot be read, and what a user has added to it.
    unreadable: Option<Error>,
    additions: Option<String>,
}

impl Contents {
    fn read(folder: &Path) -> Result<Self> {
        let (archive, journal) = journal::read(&folder.join(JOURNAL))?;
        let mut contents = Self { archive, journal, ..Self::default() };
        match contents.rescue(&folder.join(RESULTS)) {
            Ok(()) => {}
            Err(error @ Error::NewerFormat { .. }) => return Err(error),
            // Without a journal the results file is the only copy, so it must not be replaced.
            Err(error)
                if contents.archive.jobs.is_empty() && contents.archive.blocks().len() == 0 =>
            {
                return Err(error);
            }
            Err(error) => contents.unreadable = Some(error),
        }
        Ok(contents)
    }

    /// The results file is about to be replaced, so anything that only it has must be kept.
    fn rescue(&mut self, path: &Path) -> Result<()> {
        if !path.exists() {
            return Ok(());
        }
        let (file, archive) = (ResultsFile::open(path)?, &mut self.archive);
        self.additions = file.additions();
        let mut jobs = file.jobs.clone();
        self.rescued = file.lacking_in(archive);
        if self.rescued > 0 {
            let other = file.read()?;
            other.foreign().for_each(|result| archive.insert_foreign(result.clone()));
            other.into_rows().for_each(|row| archive.insert_row(row));
        }
        jobs.retain(|job| !archive.jobs.contains(job));
        self.has_rescued = self.rescued > 0 || !jobs.is_empty();
        archive.jobs.splice(..0, jobs);
        Ok(())
    }

    /// Warns of a damaged journal. `fate` completes "the damaged bytes are …".
    fn report_damage(&self, folder: &Path, fate: &str) {
        let stretches = &self.journal.damage.stretches;
        let places: Vec<_> =
            stretches.iter().take(5).map(|s| format!("{} to {}", s.start, s.end)).collect();
        tracing::warn!(
            "{} is torn or damaged: {} bytes in {} places (bytes {}) are {fate}, and every intact \
             record is kept. `rbim run` recomputes what is missing",
            folder.join(JOURNAL).display(),
            self.journal.damage.bytes(),
            stretches.len(),
            places.join(", "),
        );
    }

    /// Opens the journal, without its damage and with all that was rescued.
    fn mended_journal(&self, folder: &Path, lock: &mut Lock) -> Result<Journal> {
        let mut journal = Journal::open(folder.join(JOURNAL), &self.journal)?;
        if !self.journal.damage.stretches.is_empty() {
            let kept = salvage::damaged_bytes_of(&folder.join(JOURNAL));
            self.report_damage(folder, &format!("moved to {}", kept.display()));
        }
        if self.has_rescued {
            journal.rewrite(&self.archive, || lock.verify())?;
        }
        if self.rescued > 0 {
            tracing::warn!("took {} blocks that the journal lacked from {RESULTS}", self.rescued);
        }
        Ok(journal)
    }
}

/// The inode and length, which show whether a file has been replaced.
fn identity(path: &Path) -> Option<(u64, u64)> {
    path.metadata().ok().map(|metadata| (metadata.ino(), metadata.len()))
}

/// A folder that this process alone is writing.
pub struct Folder {
    path: PathBuf,
    archive: Archive,
    journal: Journal,
    /// The results file as this process last saw it.
    results: Option<(u64, u64)>,
    pub in_flight: InFlight,
    pub lock: Lock,
}

impl Folder {
    /// Creates or locks the folder, mends its journal, and notes the job in it.
    pub fn open(path: &Path, job: &str) -> Result<Self> {
        let mut lock = Lock::acquire(path)?;
        let contents = Contents::read(path)?;
        let is_whole = contents.archive.count() > contents.rescued
            && contents.journal.damage.is_only_a_torn_end();
        for name in [JOURNAL, RESULTS, IN_FLIGHT, PLAIN_JOB] {
            salvage::clear_partial(&path.join(name), is_whole)?;
        }
        let in_flight =
            InFlight::open(path.join(IN_FLIGHT), |block| !contents.archive.holds(block))?;
        let mut journal = contents.mended_journal(path, &mut lock)?;
        let Contents { mut archive, unreadable, additions, .. } = contents;
        if archive.latest_job() != Some(job) {
            journal.append_job(job)?;
            archive.add_job(job.to_owned());
        }
        journal.sync()?;
        archive.report_foreign(path);
        if let Some(reason) = unreadable.map(|error| error.to_string()).or(additions) {
            set_results_aside(path, &reason)?;
        }
        let results = identity(&path.join(RESULTS));
        Ok(Self { path: path.to_owned(), archive, journal, results, in_flight, lock })
    }

    pub fn archive(&self) -> &Archive {
        &self.archive
    }

    /// Queues a finished block or span for the journal, and returns how many of its blocks are new.
    pub fn add(&mut self, result: BlockResult) -> Result<u64> {
        let new = self.archive.lacking(result.block);
        if new > 0 {
            self.lock.verify()?;
            self.in_flight.forget(result.block);
            self.journal.append_block(&result)?;
            self.archive.insert(result);
        }
        Ok(new)
    }

    /// Notes a round of the job's goals, before any of its blocks.
    pub fn add_round(&mut self, text: String) -> Result<()> {
        self.lock.verify()?;
        self.journal.append_job(&text)?;
        self.archive.add_job(text);
        self.journal.sync()
    }

    pub fn write_plain_job(&mut self, text: &str) -> Result<()> {
        self.lock.verify()?;
        disk::replace(&self.path.join(PLAIN_JOB), |path| {
            std::fs::write(path, text).map_err(Error::io("write", path))
        })
    }

    /// Rewrites the journal if more than this `share` of its records is superseded.
    pub fn compact_journal(&mut self, share: f64) -> Result<()> {
        if self.journal.superseded(&self.archive) <= share {
            return Ok(());
        }
        self.journal.rewrite(&self.archive, || self.lock.verify())
    }

    pub fn flush(&mut self) -> Result<()> {
        self.lock.verify()?;
        self.journal.flush()
    }

    pub fn sync(&mut self) -> Result<()> {
        self.lock.verify()?;
        self.journal.sync()
    }

    pub fn write_results(&mut self) -> Result<()> {
        self.sync()?;
        let path = self.path.join(RESULTS);
        if identity(&path).is_some_and(|found| Some(found) != self.results) {
            let reason = format!("{} was changed during the run", path.display());
            set_results_aside(&self.path, &reason)?;
        }
        results::write(&path, &self.archive)?;
        self.results = identity(&path);
        Ok(())
    }
}

fn set_results_aside(folder: &Path, reason: &str) -> Result<()> {
    let kept = disk::set_aside(&folder.join(RESULTS))?;
    tracing::warn!("{reason}; it is kept as {}, and written anew from the journal", kept.display());
    Ok(())
}
