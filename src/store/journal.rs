//! The journal's records: each job's text, and each finished block.
//!
//! A journal is never converted. Records of a new format follow the old ones in the same file, so
//! there is no upgrade that a kill could interrupt.

use serde::{Deserialize, Serialize};

use super::archive::Archive;
use super::format_1::OldResult;
use super::records::{self, Appender};
use crate::error::Result;
use crate::measure::{BlockResult, NamedBlock};

/// In bincode, with `R` the block's result as the record's version has it.
#[derive(Serialize, Deserialize)]
enum JournalRecord<'a, R> {
    Job(&'a str),
    Block(R),
}

pub fn append_job(journal: &mut Appender, text: &str) -> Result<()> {
    append(journal, &JournalRecord::<()>::Job(text))
}

pub fn append_block<B: Serialize>(journal: &mut Appender, result: &BlockResult<B>) -> Result<()> {
    append(journal, &JournalRecord::Block(result))
}

fn append(journal: &mut Appender, record: &impl Serialize) -> Result<()> {
    journal.push(&bincode::serialize(record).expect("plain data can be serialised"));
    if journal.queued_bytes() > 1 << 20 { journal.flush() } else { Ok(()) }
}

/// Adds a record to `archive`. `None` if it cannot be decoded or is ill-formed.
pub fn replay(archive: &mut Archive, version: u32, payload: &[u8]) -> Option<()> {
    if version == 1 {
        match records::decode::<JournalRecord<OldResult>>(payload)? {
            JournalRecord::Job(text) => archive.add_job(text.to_owned()),
            JournalRecord::Block(result) => archive.insert(result.upgraded()?),
        }
        return Some(());
    }
    match records::decode::<JournalRecord<BlockResult<NamedBlock>>>(payload)? {
        JournalRecord::Job(text) => archive.add_job(text.to_owned()),
        JournalRecord::Block(result) if !result.is_well_formed(result.block.length) => return None,
        JournalRecord::Block(result) => match result.block.known() {
            Some(block) => archive.insert(result.with_block(block)),
            None => archive.insert_foreign(result),
        },
    }
    Some(())
}
