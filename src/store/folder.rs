//! A run's folder: the journal, the frames in flight, the results and the lock.

use std::borrow::Cow;
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::archive::Archive;
use super::in_flight::InFlight;
use super::lock::Lock;
use super::records::{self, Appender, Damage};
use super::results;
use crate::error::{Error, Result};
use crate::measure::block::BlockResult;

pub const JOURNAL: &str = "journal.bin";
pub const RESULTS: &str = "results.h5";
const IN_FLIGHT: &str = "frames.bin";

#[derive(Serialize, Deserialize)]
enum Record<'a> {
    Job(Cow<'a, str>),
    Block(Cow<'a, BlockResult>),
}

impl Record<'_> {
    fn append_to(&self, journal: &mut Appender) -> Result<()> {
        journal.push(&bincode::serialize(self).expect("plain data can be serialised"));
        if journal.queued_bytes() > 1 << 20 { journal.flush() } else { Ok(()) }
    }
}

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
        contents.report_damage(path);
    }
    Ok(contents.archive)
}

pub fn has_run(path: &Path) -> bool {
    [JOURNAL, RESULTS].iter().any(|name| path.join(name).exists())
}

struct Contents {
    archive: Archive,
    damage: Damage,
    /// Blocks that the journal lacked and the results file had.
    rescued: usize,
}

impl Contents {
    fn read(folder: &Path) -> Result<Self> {
        let mut archive = Archive::default();
        let damage = records::scan(&folder.join(JOURNAL), |payload, _| {
            match bincode::deserialize(payload) {
                Ok(Record::Job(text)) => archive.add_job(text.into_owned()),
                Ok(Record::Block(result)) if result.is_well_formed() => {
                    archive.insert(result.into_owned());
                }
                _ => return false,
            }
            true
        })?;
        let rescued = Self::rescue(&mut archive, &folder.join(RESULTS))?;
        Ok(Self { archive, damage, rescued })
    }

    /// The results file is about to be replaced, so anything that only it has must be kept.
    fn rescue(archive: &mut Archive, path: &Path) -> Result<usize> {
        if !path.exists() {
            return Ok(0);
        }
        let only_there = results::blocks_in(path).and_then(|blocks| {
            let wanted = blocks.into_iter().any(|block| !archive.holds(block));
            wanted.then(|| results::read(path)).transpose()
        });
        let mut other = match only_there {
            Ok(Some(other)) => other,
            Ok(None) => return Ok(0),
            Err(error @ Error::NewerFormat { .. }) => return Err(error),
            Err(error) if archive.jobs.is_empty() && archive.blocks().len() == 0 => {
                return Err(error);
            }
            Err(error) => {
                tracing::warn!("{error}; the journal is used instead");
                return Ok(0);
            }
        };
        other.jobs.retain(|job| !archive.jobs.contains(job));
        archive.jobs.splice(..0, std::mem::take(&mut other.jobs));
        let mut rescued = 0;
        for result in other.into_blocks() {
            rescued += usize::from(!archive.holds(result.block));
            archive.insert(result);
        }
        Ok(rescued)
    }

    fn report_damage(&self, folder: &Path) {
        let stretches = &self.damage.stretches;
        let places: Vec<_> =
            stretches.iter().take(5).map(|s| format!("{} to {}", s.start, s.end)).collect();
        tracing::warn!(
            "{} is torn or damaged: dropped {} bytes in {} places (bytes {}), and \
             kept every intact \
             record. `rbim run` recomputes what is missing",
            folder.join(JOURNAL).display(),
            stretches.iter().map(|stretch| stretch.end - stretch.start).sum::<u64>(),
            stretches.len(),
            places.join(", "),
        );
    }
}

/// A folder that this process alone is writing.
pub struct Folder {
    path: PathBuf,
    archive: Archive,
    journal: Appender,
    pub in_flight: InFlight,
    pub lock: Lock,
}

impl Folder {
    /// Creates or locks the folder, mends its journal, and notes the job in it.
    pub fn open(path: &Path, job: &str) -> Result<Self> {
        let lock = Lock::acquire(path)?;
        let contents = Contents::read(path)?;
        let in_flight =
            InFlight::open(path.join(IN_FLIGHT), |block| !contents.archive.holds(block))?;
        if !contents.damage.stretches.is_empty() {
            contents.report_damage(path);
        }
        if contents.rescued > 0 {
            tracing::warn!(
                "took {} blocks that the journal lacked from {RESULTS}",
                contents.rescued
            );
        }
        let Contents { mut archive, damage, rescued } = contents;
        let journal_path = path.join(JOURNAL);
        let mut length = damage.sound_length();
        if rescued > 0 || !damage.is_only_a_torn_end() {
            length = write_journal(&journal_path, &archive)?;
        }
        let mut journal = Appender::open(&journal_path, length)?;
        if archive.jobs.last().is_none_or(|last| last != job) {
            Record::Job(job.into()).append_to(&mut journal)?;
            archive.add_job(job.to_owned());
        }
        journal.sync()?;
        Ok(Self { path: path.to_owned(), archive, journal, in_flight, lock })
    }

    pub fn archive(&self) -> &Archive {
        &self.archive
    }

    /// Queues a finished block for the journal.
    pub fn add(&mut self, result: BlockResult) -> Result<()> {
        self.lock.verify()?;
        self.in_flight.forget(result.block);
        Record::Block(Cow::Borrowed(&result)).append_to(&mut self.journal)?;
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
        results::write(&self.path.join(RESULTS), &self.archive)
    }
}

/// Replaces the journal with one that holds just `archive`, and returns its length.
fn write_journal(path: &Path, archive: &Archive) -> Result<u64> {
    super::replace(path, |partial| {
        let mut journal = Appender::open(partial, 0)?;
        let jobs = archive.jobs.iter().map(|job| Record::Job(job.into()));
        let blocks = archive.blocks().map(|result| Record::Block(Cow::Borrowed(result)));
        jobs.chain(blocks).try_for_each(|record| record.append_to(&mut journal))?;
        journal.flush()
    })?;
    Ok(fs::metadata(path).map_err(Error::io("read", path))?.len())
}
