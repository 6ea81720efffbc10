//! The checkpoint journal and HDF5 results. `docs/formats.md` describes both.

pub mod archive;
#[path = "format_1/cross_check/mod.rs"]
mod cross_check;
mod disk;
pub mod folder;
mod hdf5_file;
mod in_flight;
pub mod lock;
mod records;
pub mod results;
mod salvage;
pub mod table;
#[cfg(test)]
#[path = "tests/damage.rs"]
mod tests;

use std::path::Path;

use crate::error::{Error, Result};
use archive::Archive;
pub use disk::{copy_aside, replace};

/// The version of the journal's records and of the HDF5 layout.
pub const FORMAT_VERSION: u32 = 1;

/// Reads a run's folder, even while it is being written, or an HDF5 file.
pub fn load(path: &Path) -> Result<Archive> {
    match path.metadata() {
        Ok(metadata) if metadata.is_dir() => folder::read(path),
        Ok(metadata) if metadata.is_file() => results::read(path),
        Ok(_) => Err(Error::input(path, "it is neither a run's folder nor a results file")),
        Err(error) => Err(Error::input(path, format!("cannot read it: {error}"))),
    }
}

/// Reads several, counting each block once.
pub fn load_all(paths: &[impl AsRef<Path>]) -> Result<Archive> {
    let mut all = Archive::default();
    for (k, path) in paths.iter().map(AsRef::as_ref).enumerate() {
        let conflicts = all.merge(load(path)?);
        if let Some(&first) = conflicts.first() {
            let holds = |other: &&Path| load(other).is_ok_and(|archive| archive.holds(first));
            let other = paths[..k].iter().map(AsRef::as_ref).find(holds).unwrap_or(path);
            let named: Vec<_> = conflicts.iter().take(5).map(ToString::to_string).collect();
            let cause = format!(
                "{} blocks disagree with {} by more than rounding, so one of the two is \
                 faulty:\n  {}",
                conflicts.len(),
                other.display(),
                named.join("\n  ")
            );
            return Err(Error::input(path, cause));
        }
    }
    Ok(all)
}
