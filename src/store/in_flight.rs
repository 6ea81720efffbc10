//! `frames.bin`: the saved state of long blocks that are not finished. Losing it costs only time.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;

use super::records::{self, Appender};
use super::version::FORMAT_VERSION;
use super::{disk, format_1, salvage};
use crate::error::{Error, Result};
use crate::measure::Block;

/// The state stays on disk: thousands of workers could save more than rank 0 has memory for.
pub struct InFlight {
    path: PathBuf,
    /// Where the latest record of each block lies.
    latest: BTreeMap<Block, Range<u64>>,
    /// Intact records that were not understood. They stay in the file.
    unknown: Vec<Range<u64>>,
    length: u64,
    /// Open from the first saved state on, since opening it syncs the folder.
    file: Option<Appender>,
}

fn decode(version: u32, payload: &[u8]) -> Option<(Block, &[u8])> {
    if version == 1 { format_1::saved_frames(payload) } else { records::decode(payload) }
}

impl InFlight {
    /// Finds the saved frames of the blocks that are still `wanted`.
    pub fn open(path: PathBuf, wanted: impl Fn(Block) -> bool) -> Result<Self> {
        let mut latest = BTreeMap::new();
        let damage = records::scan(&path, |version, payload, place| {
            decode(version, payload).map(|(block, _)| latest.insert(block, place)).is_some()
        })?;
        if !damage.stretches.is_empty() {
            salvage::mend(&path, &damage)?;
            tracing::warn!(
                "{} is torn or damaged: moved {} bytes to {}. That costs only time",
                path.display(),
                damage.bytes(),
                salvage::damaged_bytes_of(&path).display()
            );
            // The records have moved.
            return Self::open(path, wanted);
        }
        damage.report_unknown(&path);
        latest.retain(|&block, _| wanted(block));
        Ok(Self { path, latest, unknown: damage.unknown, length: damage.file_length, file: None })
    }

    pub fn contains(&self, block: Block) -> bool {
        self.latest.contains_key(&block)
    }

    pub fn get(&self, block: Block) -> Option<Vec<u8>> {
        let record = self.record(self.latest.get(&block)?).ok()?;
        let (version, payload) = records::payload(&record)?;
        Some(decode(version, payload)?.1.to_vec())
    }

    fn record(&self, place: &Range<u64>) -> io::Result<Vec<u8>> {
        let mut record = vec![0; (place.end - place.start) as usize];
        File::open(&self.path)?.read_exact_at(&mut record, place.start)?;
        Ok(record)
    }

    /// Saves a block's state. With `may_compact`, first drops outdated records if they fill most of the file.
    pub fn put(&mut self, block: Block, frames: &[u8], may_compact: bool) -> Result<()> {
        let live: u64 =
            self.latest.values().chain(&self.unknown).map(|place| place.end - place.start).sum();
        if may_compact && self.length > 3 * live {
            self.compact()?;
        }
        let payload = bincode::serialize(&(block, serde_bytes::Bytes::new(frames)));
        let file = match &mut self.file {
            Some(file) => file,
            absent => absent.insert(Appender::open(&self.path, self.length)?),
        };
        self.latest.insert(
            block,
            file.push(FORMAT_VERSION, &payload.expect("plain data can be serialised")),
        );
        self.length = file.length();
        file.flush()
    }

    /// Drops the states of all the blocks in a span that is finished.
    pub fn forget(&mut self, span: Block) {
        let within = span.at(span.index)..=span.at(span.indices().end - 1);
        while let Some((&block, _)) = self.latest.range(within.clone()).next() {
            self.latest.remove(&block);
        }
    }

    /// Syncs the file, or removes it if nothing in it is wanted.
    pub fn close(&mut self) -> Result<()> {
        self.file = None;
        let outcome = match self.length {
            0 => Ok(()),
            _ if self.latest.is_empty() && self.unknown.is_empty() => fs::remove_file(&self.path),
            _ => File::open(&self.path).and_then(|file| file.sync_data()),
        };
        outcome.map_err(Error::io("write", &self.path))
    }

    fn compact(&mut self) -> Result<()> {
        let (mut latest, mut unknown, mut length) = (self.latest.clone(), self.unknown.clone(), 0);
        disk::replace(&self.path, |partial| {
            let mut file = Appender::open(partial, 0)?;
            for place in unknown.iter_mut().chain(latest.values_mut()) {
                let record = self.record(place).map_err(Error::io("read", &self.path))?;
                *place = file.push_unchanged(&record);
                file.flush()?;
            }
            length = file.length();
            Ok(())
        })?;
        (self.latest, self.unknown, self.length, self.file) = (latest, unknown, length, None);
        Ok(())
    }
}
