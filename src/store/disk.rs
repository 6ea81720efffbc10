//! Replaces files so that a crash leaves the old one or the new, and never a mixture.

use std::fs::{self, File};
use std::path::Path;

use crate::error::{Error, Result};

/// Has `write` make a file beside `path`, syncs it, and renames it to `path`.
pub fn replace(path: &Path, write: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    let mut name = path.file_name().unwrap_or_default().to_owned();
    name.push(".partial");
    let partial = path.with_file_name(name);
    let outcome = write(&partial).and_then(|()| {
        let synced = File::open(&partial).and_then(|file| file.sync_all());
        synced.and_then(|()| fs::rename(&partial, path)).map_err(Error::io("write", path))
    });
    if outcome.is_err() {
        // It holds nothing that is not elsewhere, and the disk may be full.
        let _ = fs::remove_file(&partial);
    }
    sync_folder_of(path);
    outcome
}

/// Makes a new name durable. Some file systems cannot sync folders, and need not.
pub fn sync_folder_of(path: &Path) {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let _ = File::open(folder.unwrap_or(Path::new("."))).and_then(|folder| folder.sync_all());
}
