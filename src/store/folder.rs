//! A run's folder: the journal, the saved state of unfinished blocks, the results and the lock.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::archive::Archive;
use super::in_flight::InFlight;
use super::lock::Lock;
use super::records::{self, Appender, Damage};
use super::results::{self, ResultsFile};
use super::{disk, journal, salvage};
use crate::error::{Error, Result};
use crate::measure::{Block, BlockResult};

pub const JOURNAL: &str = "journal.bin";
pub const RESULTS: &str = "results.h5";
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
    if !contents.damage.is_only_a_torn_end() {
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
    damage: Damage,
    /// What the journal lacked and the results file had: blocks, in order, and how many jobs.
    rescued: Vec<Block>,
    rescued_jobs: usize,
    /// Whether it had blocks that this release does not know, and that the journal lacked.
    rescued_foreign: bool,
    /// Why the results file cannot be read, and what a user has added to it.
    unreadable: Option<Error>,
    additions: Option<String>,
}

impl Contents {
    fn read(folder: &Path) -> Result<Self> {
        let (mut archive, path) = (Archive::default(), folder.join(JOURNAL));
        let damage = records::scan(&path, |version, payload, _| {
            journal::replay(&mut archive, version, payload).is_some()
        })?;
        damage.report_unknown(&path);
        let mut contents = Self { archive, damage, ..Self::default() };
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
        if file.lacking_in(archive) > 0 {
            let other = file.read()?;
            for result in other.foreign() {
                self.rescued_foreign |= !archive.holds_foreign(&result.block);
                archive.insert_foreign(result.clone());
            }
            for result in other.into_blocks() {
                self.rescued.extend((!archive.holds(result.block)).then_some(result.block));
                archive.insert(result);
            }
        }
        jobs.retain(|job| !archive.jobs.contains(job));
        self.rescued_jobs = jobs.len();
        archive.jobs.splice(..0, jobs);
        Ok(())
    }

    /// Warns of a damaged journal. `fate` completes "the damaged bytes are …".
    fn report_damage(&self, folder: &Path, fate: &str) {
        let stretches = &self.damage.stretches;
        let places: Vec<_> =
            stretches.iter().take(5).map(|s| format!("{} to {}", s.start, s.end)).collect();
        tracing::warn!(
            "{} is torn or damaged: {} bytes in {} places (bytes {}) are {fate}, and every intact \
             record is kept. `rbim run` recomputes what is missing",
            folder.join(JOURNAL).display(),
            self.damage.bytes(),
            stretches.len(),
            places.join(", "),
        );
    }

    /// Opens the journal, without its damage and with all that was rescued.
    fn mended_journal(&self, folder: &Path) -> Result<Appender> {
        let path = folder.join(JOURNAL);
        let mut journal = Appender::open(&path, salvage::mend(&path, &self.damage)?)?;
        if !self.damage.stretches.is_empty() {
            let kept = salvage::damaged_bytes_of(&path);
            self.report_damage(folder, &format!("moved to {}", kept.display()));
        }
        // Jobs are ordered by their last records, so all are appended again to keep their order.
        for job in self.archive.jobs.iter().filter(|_| self.rescued_jobs > 0) {
            journal::append_job(&mut journal, job)?;
        }
        let rescued = |result: &&BlockResult| self.rescued.binary_search(&result.block).is_ok();
        for result in self.archive.blocks().filter(rescued) {
            journal::append_block(&mut journal, result)?;
        }
        for result in self.archive.foreign().filter(|_| self.rescued_foreign) {
            journal::append_block(&mut journal, result)?;
        }
        if !self.rescued.is_empty() {
            let count = self.rescued.len();
            tracing::warn!("took {count} blocks that the journal lacked from {RESULTS}");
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
    journal: Appender,
    /// The results file as this process last saw it.
    results: Option<(u64, u64)>,
    pub in_flight: InFlight,
    pub lock: Lock,
}

impl Folder {
    /// Creates or locks the folder, mends its journal, and notes the job in it.
    pub fn open(path: &Path, job: &str) -> Result<Self> {
        let lock = Lock::acquire(path)?;
        let contents = Contents::read(path)?;
        let is_whole = contents.archive.blocks().len() > contents.rescued.len()
            && contents.damage.is_only_a_torn_end();
        for name in [JOURNAL, RESULTS, IN_FLIGHT] {
            salvage::clear_partial(&path.join(name), is_whole)?;
        }
        let in_flight =
            InFlight::open(path.join(IN_FLIGHT), |block| !contents.archive.holds(block))?;
        let mut journal = contents.mended_journal(path)?;
        let Contents { mut archive, unreadable, additions, .. } = contents;
        if archive.jobs.last().is_none_or(|last| last != job) {
            journal::append_job(&mut journal, job)?;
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

    /// Queues a finished block for the journal.
    pub fn add(&mut self, result: BlockResult) -> Result<()> {
        self.lock.verify()?;
        self.in_flight.forget(result.block);
        journal::append_block(&mut self.journal, &result)?;
        self.archive.insert(result);
        Ok(())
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
