//! The checkpoint journal and HDF5 results. `docs/formats.md` describes both.
//!
//! Both hold finished blocks, which in memory make an [`Archive`]. The journal is appended to as
//! blocks arrive, and `results.h5` is written whole from the archive. Nothing here knows a measure
//! or a model by name, except `format_1`, which gives the blocks of old files their names.

pub mod archive;
mod block_rows;
mod disk;
pub mod folder;
mod format_1;
mod hdf5_file;
mod in_flight;
mod journal;
pub mod lock;
pub mod meanings;
pub mod point_keys;
mod records;
pub mod results;
mod salvage;
pub mod scan_names;
#[cfg(test)]
mod tests;
mod version;

use std::path::Path;

use crate::error::{Error, Result};
use crate::measure::Block;
use archive::Archive;
pub use disk::{PARTIAL, beside, copy_aside, replace};
#[cfg(feature = "mpi")]
pub use hdf5_file::start_library;

/// Reads a run's folder, even while it is being written, or an HDF5 file.
pub fn load(path: &Path) -> Result<Archive> {
    let archive = match path.metadata() {
        Ok(metadata) if metadata.is_dir() => folder::read(path),
        Ok(metadata) if metadata.is_file() => results::read(path),
        Ok(_) => Err(Error::input(path, "it is neither a run's folder nor a results file")),
        Err(error) => Err(Error::input(path, format!("cannot read it: {error}"))),
    }?;
    archive.report_foreign(path);
    Ok(archive)
}

/// Reads several, counting each block once.
pub fn load_all(paths: &[impl AsRef<Path>]) -> Result<Archive> {
    let inputs = paths.iter().map(|path| Ok((path.as_ref(), load(path.as_ref())?)));
    let inputs: Vec<_> = inputs.collect::<Result<_>>()?;
    let jobs: Vec<_> = inputs.iter().flat_map(|(_, archive)| archive.jobs.clone()).collect();
    // Blocks that must stay single go in first, so that a span replaces them only if it has more.
    let (old, new): (Vec<_>, Vec<_>) =
        inputs.into_iter().partition(|(_, archive)| archive.rows().any(|row| row.stays_single));
    let (mut all, mut merged) = (Archive::default(), Vec::<&Path>::new());
    for (path, archive) in old.into_iter().chain(new) {
        let conflicts = all.conflicts_with(&archive);
        if let Some(&first) = conflicts.first() {
            let holds = |other: &&Path| load(other).is_ok_and(|archive| archive.holds(first));
            let named: Vec<_> = conflicts.iter().take(5).map(ToString::to_string).collect();
            let cause = format!(
                "{} blocks disagree with {} by more than rounding, so one of the two is \
                 faulty:\n  {}",
                conflicts.iter().map(Block::count).sum::<u64>(),
                merged.into_iter().find(holds).unwrap_or(path).display(),
                named.join("\n  ")
            );
            return Err(Error::input(path, cause));
        }
        all.merge(archive);
        merged.push(path);
    }
    for job in jobs {
        all.add_job(job);
    }
    Ok(all)
}
