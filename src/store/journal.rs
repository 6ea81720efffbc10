//! The journal: a record for each job's text, and for each finished block or span.
//!
//! Records are appended as they come. A span supersedes the records of its halves, so once most are
//! superseded the file is replaced by one that has only the rest. A kill leaves the one or the other.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::archive::{Archive, Row};
use super::format_1::OldResult;
use super::records::{self, Appender, Damage};
use super::version::{FORMAT_VERSION, LAST_WITHOUT_SPANS};
use super::{disk, salvage};
use crate::error::{Error, Result};
use crate::measure::{BlockResult, NamedBlock};

/// In bincode, with `R` the block's result as the record's version has it.
#[derive(Serialize, Deserialize)]
enum JournalRecord<'a, R> {
    Job(&'a str),
    Block(R),
}

/// What a journal has besides its archive.
#[derive(Default)]
pub struct Reading {
    pub damage: Damage,
    records: usize,
}

/// Reads a journal, which may be absent, without changing it.
pub fn read(path: &Path) -> Result<(Archive, Reading)> {
    let (mut archive, mut records) = (Archive::default(), 0);
    let damage = records::scan(path, |version, payload, _| {
        records += 1;
        replay(&mut archive, version, payload).is_some()
    })?;
    damage.report_unknown(path);
    Ok((archive, Reading { damage, records }))
}

/// Adds a record to `archive`. `None` if it cannot be decoded or is ill-formed.
fn replay(archive: &mut Archive, version: u32, payload: &[u8]) -> Option<()> {
    let row = |result| Row { result, stays_single: version <= LAST_WITHOUT_SPANS };
    if version == 1 {
        match records::decode::<JournalRecord<OldResult>>(payload)? {
            JournalRecord::Job(text) => archive.add_job(text.to_owned()),
            JournalRecord::Block(result) => archive.insert_row(row(result.upgraded()?)),
        }
        return Some(());
    }
    match records::decode::<JournalRecord<BlockResult<NamedBlock>>>(payload)? {
        JournalRecord::Job(text) => archive.add_job(text.to_owned()),
        JournalRecord::Block(result) if !result.is_well_formed(result.block.length) => return None,
        JournalRecord::Block(result) => match result.block.known() {
            Some(block) => archive.insert_row(row(result.with_block(block))),
            None => archive.insert_foreign(result),
        },
    }
    Some(())
}

/// A journal that this process alone is writing.
pub struct Journal {
    path: PathBuf,
    file: Appender,
    records: usize,
    /// The records that are intact but were not understood. Every rewriting keeps them as they are.
    unknown: Vec<Vec<u8>>,
}

impl Journal {
    /// Opens or creates the journal that was read, and moves its damaged bytes aside.
    pub fn open(path: PathBuf, Reading { damage, records }: &Reading) -> Result<Self> {
        let copy = |place: &std::ops::Range<u64>| {
            let mut record = vec![0; (place.end - place.start) as usize];
            File::open(&path)?.read_exact_at(&mut record, place.start).map(|()| record)
        };
        let unknown = damage.unknown.iter().map(copy).collect::<Result<_, _>>();
        let unknown = unknown.map_err(Error::io("read", &path))?;
        let file = Appender::open(&path, salvage::mend(&path, damage)?)?;
        Ok(Self { path, file, records: *records, unknown })
    }

    pub fn append_job(&mut self, text: &str) -> Result<()> {
        self.records += 1;
        append(&mut self.file, FORMAT_VERSION, &JournalRecord::<()>::Job(text))
    }

    pub fn append_block<B: Serialize>(&mut self, result: &BlockResult<B>) -> Result<()> {
        self.records += 1;
        append(&mut self.file, FORMAT_VERSION, &JournalRecord::Block(result))
    }

    pub fn flush(&mut self) -> Result<()> {
        self.file.flush()
    }

    pub fn sync(&mut self) -> Result<()> {
        self.file.sync()
    }

    fn needed(&self, archive: &Archive) -> usize {
        self.unknown.len() + archive.jobs.len() + archive.rows().len() + archive.foreign().count()
    }

    /// The share of its records that `archive` no longer needs.
    pub fn superseded(&self, archive: &Archive) -> f64 {
        1.0 - self.needed(archive) as f64 / self.records as f64
    }

    /// Replaces the file atomically by one with just `archive`, provided that `is_still_ours` passes.
    pub fn rewrite(
        &mut self,
        archive: &Archive,
        is_still_ours: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        self.file.sync()?;
        let mut length = 0;
        disk::replace(&self.path, |partial| {
            let file = &mut Appender::open(partial, 0)?;
            for job in &archive.jobs {
                append(file, FORMAT_VERSION, &JournalRecord::<()>::Job(job))?;
            }
            for Row { result, stays_single } in archive.rows() {
                let version = if *stays_single { LAST_WITHOUT_SPANS } else { FORMAT_VERSION };
                append(file, version, &JournalRecord::Block(result))?;
            }
            for result in archive.foreign() {
                append(file, FORMAT_VERSION, &JournalRecord::Block(result))?;
            }
            for record in &self.unknown {
                file.push_unchanged(record);
            }
            length = file.length();
            file.sync().and_then(|()| is_still_ours())
        })?;
        (self.file, self.records) = (Appender::open(&self.path, length)?, self.needed(archive));
        Ok(())
    }
}

fn append(file: &mut Appender, version: u32, record: &impl Serialize) -> Result<()> {
    file.push(version, &bincode::serialize(record).expect("plain data can be serialised"));
    if file.queued_bytes() > 1 << 20 { file.flush() } else { Ok(()) }
}
