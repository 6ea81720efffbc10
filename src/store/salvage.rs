//! What becomes of the bytes in a run's folder that rbim cannot read. None is thrown away.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::disk;
use super::records::Damage;
use crate::error::{Error, Result};

/// Where the damaged bytes of a file of records go.
pub fn damaged_bytes_of(path: &Path) -> PathBuf {
    disk::beside(path, "damaged")
}

/// Moves the damaged stretches out of a file of records, and returns its new length. Every intact
/// record stays as it is, whether or not it was understood.
pub fn mend(path: &Path, damage: &Damage) -> Result<u64> {
    if damage.stretches.is_empty() {
        return Ok(damage.file_length);
    }
    let file = File::open(path).map_err(Error::io("read", path))?;
    let kept = damaged_bytes_of(path);
    let keep = || {
        let mut out = OpenOptions::new().append(true).create(true).open(&kept)?;
        for stretch in &damage.stretches {
            out.write_all(format!("\nbytes {} to {}:\n", stretch.start, stretch.end).as_bytes())?;
            copy(&file, stretch.clone(), &mut out)?;
        }
        out.sync_all()
    };
    keep().map_err(Error::io("write", &kept))?;
    disk::sync_folder_of(&kept);

    if damage.is_only_a_torn_end() {
        let cut = OpenOptions::new().write(true).open(path);
        cut.and_then(|file| file.set_len(damage.sound_length()))
            .map_err(Error::io("write", path))?;
    } else {
        let copy_the_rest = |partial: &Path| {
            let (mut out, mut start) = (File::create(partial)?, 0);
            for stretch in &damage.stretches {
                copy(&file, start..stretch.start, &mut out)?;
                start = stretch.end;
            }
            copy(&file, start..damage.file_length, &mut out)
        };
        disk::replace(path, |partial| copy_the_rest(partial).map_err(Error::io("write", path)))?;
    }
    Ok(damage.file_length - damage.bytes())
}

fn copy(mut from: &File, bytes: Range<u64>, to: &mut File) -> io::Result<()> {
    from.seek(SeekFrom::Start(bytes.start))?;
    let length = bytes.end - bytes.start;
    if io::copy(&mut from.take(length), to)? < length {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(())
}

/// Clears away the `path.partial` that a killed run left. It is deleted only if it looks like rbim's
/// own and is `redundant`: the journal has all its data. Otherwise it is kept under another name.
pub fn clear_partial(path: &Path, redundant: bool) -> Result<()> {
    let partial = disk::beside(path, disk::PARTIAL);
    let Some(metadata) = partial.symlink_metadata().ok().filter(fs::Metadata::is_file) else {
        return Ok(());
    };
    let mut start = [0; 4];
    let is_ours = File::open(&partial).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && [b"rbim", b"\x89HDF", b"# rb"].contains(&&start);
    if metadata.len() == 0 || redundant && is_ours {
        return fs::remove_file(&partial).map_err(Error::io("remove", &partial));
    }
    let kept = disk::set_aside(&partial)?;
    tracing::warn!("{} was left unfinished, and is kept as {}", partial.display(), kept.display());
    Ok(())
}
