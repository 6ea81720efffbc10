//! Checks a results file of format 1, which has no checksums of its content.
//!
//! Each of its chunks has a Fletcher checksum, but a chunk that is all zeros passes that, and its
//! texts have none. So what the file says twice must agree: its tables and its parts with its
//! blocks, and its blocks with its jobs.

mod columns;
mod jobs;
mod tables;

use crate::error::Result;
use crate::measure::Block;
use crate::store::block_rows::{StoredBlock, impossible};
use crate::store::hdf5_file::Hdf5Reader;

/// `rows` are those of `/blocks`, and `texts` those of `/jobs`.
pub fn check(file: &Hdf5Reader, rows: &[StoredBlock], texts: &[String]) -> Result<()> {
    let known = |(k, row): (usize, &StoredBlock)| match row {
        StoredBlock::Known(block) => Ok(*block),
        StoredBlock::Foreign(_) => Err(impossible(file, k)),
    };
    let blocks = rows.iter().enumerate().map(known).collect::<Result<Vec<_>>>()?;
    file.texts("@program_version")?;
    let place = |block: &Block| (block.task, block.index);
    if let Some(row) = blocks.windows(2).position(|pair| place(&pair[0]) >= place(&pair[1])) {
        return Err(file.damaged(format!("row {} of /blocks is repeated or out of order", row + 1)));
    }
    tables::check(file)?;
    file.refuse_overlaps()?;
    jobs::check(file, &blocks, texts)
}
