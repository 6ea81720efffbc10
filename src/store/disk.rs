//! Replaces files so that a crash leaves the old one or the new, and never a mixture; and puts
//! files aside under names that nothing else has.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// Ends the name of a file that is still being written.
pub const PARTIAL: &str = "partial";

/// Has `write` make a file beside `path`, syncs it, and renames it to `path`.
pub fn replace(path: &Path, write: impl FnOnce(&Path) -> Result<()>) -> Result<()> {
    let partial = create_beside(path, PARTIAL)?;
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

/// `path.suffix`
pub fn beside(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.file_name().unwrap_or_default().to_owned();
    name.push(format!(".{suffix}"));
    path.with_file_name(name)
}

/// Creates the first of `path.suffix`, `path.suffix-2`, … that does not exist yet.
pub fn create_beside(path: &Path, suffix: &str) -> Result<PathBuf> {
    let (mut name, mut number) = (beside(path, suffix), 1);
    loop {
        match File::create_new(&name) {
            Ok(_) => return Ok(name),
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => number += 1,
            Err(error) => return Err(Error::io("write", path)(error)),
        }
        name = beside(path, &format!("{suffix}-{number}"));
    }
}

/// Renames a file to `path.kept`, or `path.kept-2` and so on, and returns the new name.
pub fn set_aside(path: &Path) -> Result<PathBuf> {
    keep(path, |kept| fs::rename(path, kept))
}

/// Like [`set_aside`], but leaves the file in its place too.
pub fn copy_aside(path: &Path) -> Result<PathBuf> {
    keep(path, |kept| fs::copy(path, kept).and_then(|_| File::open(kept)?.sync_all()))
}

fn keep(path: &Path, transfer: impl FnOnce(&Path) -> io::Result<()>) -> Result<PathBuf> {
    let kept = create_beside(path, "kept")?;
    if let Err(error) = transfer(&kept) {
        let _ = fs::remove_file(&kept);
        return Err(Error::io("set aside", path)(error));
    }
    sync_folder_of(path);
    Ok(kept)
}

/// Makes a new name durable. Some file systems cannot sync folders, and need not.
pub fn sync_folder_of(path: &Path) {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    let _ = File::open(folder.unwrap_or(Path::new("."))).and_then(|folder| folder.sync_all());
}
