//! The saved frames of long blocks that are not finished. Losing them costs only time.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::ops::Range;
use std::os::unix::fs::FileExt;
use std::path::PathBuf;

use super::records::{self, Appender};
use crate::error::{Error, Result};
use crate::measure::block::Block;

/// The frames stay on disk: thousands of workers could save more than rank 0 has memory for.
pub struct InFlight {
    path: PathBuf,
    /// Where the latest record of each block lies.
    latest: BTreeMap<Block, Range<u64>>,
    length: u64,
}

impl InFlight {
    /// Finds the saved frames of the blocks that are still `wanted`.
    pub fn open(path: PathBuf, wanted: impl Fn(Block) -> bool) -> Result<Self> {
        let mut latest = BTreeMap::new();
        let damage = records::scan(&path, |payload, place| {
            bincode::deserialize(payload).map(|block| latest.insert(block, place)).is_ok()
        })?;
        latest.retain(|&block, _| wanted(block));
        Ok(Self { path, latest, length: damage.sound_length() })
    }

    pub fn contains(&self, block: Block) -> bool {
        self.latest.contains_key(&block)
    }

    pub fn get(&self, block: Block) -> Option<Vec<u8>> {
        let record = self.record(self.latest.get(&block)?)?;
        let (_, frames): (Block, &[u8]) = bincode::deserialize(records::payload(&record)?).ok()?;
        Some(frames.to_vec())
    }

    fn record(&self, place: &Range<u64>) -> Option<Vec<u8>> {
        let mut record = vec![0; (place.end - place.start) as usize];
        File::open(&self.path)
            .and_then(|file| file.read_exact_at(&mut record, place.start))
            .ok()?;
        Some(record)
    }

    /// Saves a block's frames. With `tidy`, first clears out old ones if they fill most of the file.
    pub fn put(&mut self, block: Block, frames: &[u8], tidy: bool) -> Result<()> {
        let live: u64 = self.latest.values().map(|place| place.end - place.start).sum();
        if tidy && self.length > 3 * live {
            self.compact()?;
        }
        let payload = bincode::serialize(&(block, serde_bytes::Bytes::new(frames)));
        let mut file = Appender::open(&self.path, self.length)?;
        self.latest.insert(block, file.push(&payload.expect("plain data can be serialised")));
        self.length = file.length();
        file.flush()
    }

    pub fn forget(&mut self, block: Block) {
        self.latest.remove(&block);
    }

    /// Syncs the file, or removes it if nothing in it is wanted.
    pub fn close(&mut self) -> Result<()> {
        let outcome = match self.length {
            0 => Ok(()),
            _ if self.latest.is_empty() => fs::remove_file(&self.path),
            _ => File::open(&self.path).and_then(|file| file.sync_data()),
        };
        outcome.map_err(Error::io("write", &self.path))
    }

    fn compact(&mut self) -> Result<()> {
        let (mut moved, mut length) = (BTreeMap::new(), 0);
        super::replace(&self.path, |partial| {
            let mut file = Appender::open(partial, 0)?;
            for (&block, place) in &self.latest {
                if let Some(payload) = self.record(place).as_deref().and_then(records::payload) {
                    moved.insert(block, file.push(payload));
                    file.flush()?;
                }
            }
            length = file.length();
            Ok(())
        })?;
        (self.latest, self.length) = (moved, length);
        Ok(())
    }
}
