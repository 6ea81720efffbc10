//! Flat datasets in HDF5 files, with errors that name the file.

use std::io;
use std::path::Path;

use hdf5::types::VarLenUnicode;
use hdf5::{File, FileBuilder, H5Type};

use super::FORMAT_VERSION;
use crate::error::{Error, Result};

/// Entries per chunk. Each chunk has a checksum, by a filter that is part of every HDF5.
const CHUNK: usize = 1 << 16;
/// The first bytes of every HDF5 file.
const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";

/// Files are only ever replaced whole, so HDF5's locks, which fail on NFS, are not needed.
fn unlocked() -> FileBuilder {
    let mut builder = File::with_options();
    builder.with_fapl(|access| access.file_locking(false));
    builder
}

/// A file being made. The first failure is kept, and ends all further writing.
pub struct Writer {
    file: File,
    outcome: hdf5::Result<()>,
}

impl Writer {
    pub fn create(path: &Path, fill: impl FnOnce(&mut Self)) -> Result<()> {
        // The system's own words for a folder that is missing or read-only are the clearest.
        std::fs::File::create(path).map_err(Error::io("write", path))?;
        let write = || {
            let file = unlocked().create(path)?;
            file.new_attr::<u32>().create("format_version")?.write_scalar(&FORMAT_VERSION)?;
            let version = unicode(env!("CARGO_PKG_VERSION"));
            file.new_attr::<VarLenUnicode>().create("program_version")?.write_scalar(&version)?;
            let mut writer = Self { file, outcome: Ok(()) };
            fill(&mut writer);
            writer.outcome?;
            writer.file.flush()?;
            writer.file.close()
        };
        write().map_err(|error| Error::io("write", path)(system_cause(&error)))
    }

    /// Writes a 1-D dataset a chunk at a time, so that it is never all in memory.
    pub fn numbers<T: H5Type>(&mut self, name: &str, mut values: impl Iterator<Item = T> + Clone) {
        let file = &self.file;
        self.outcome = self.outcome.clone().and_then(|()| {
            let count = values.clone().count();
            let builder = file.new_dataset::<T>().obj_track_times(false);
            let builder =
                if count > 0 { builder.chunk(count.min(CHUNK)).fletcher32() } else { builder };
            let dataset = builder.shape(count).create(name)?;
            for start in (0..count).step_by(CHUNK) {
                let chunk: Vec<T> = values.by_ref().take(CHUNK).collect();
                dataset.write_slice(&chunk, start..start + chunk.len())?;
            }
            Ok(())
        });
    }

    pub fn texts(&mut self, name: &str, texts: &[String]) {
        let texts: Vec<_> = texts.iter().map(|text| unicode(text)).collect();
        let builder = self.file.new_dataset_builder().obj_track_times(false).with_data(&texts);
        self.outcome = self.outcome.clone().and_then(|()| builder.create(name).map(drop));
    }
}

fn unicode(text: &str) -> VarLenUnicode {
    text.replace('\0', "").parse().expect("only a NUL is refused")
}

/// HDF5 buries the system's error number in its stack of messages.
fn system_cause(error: &hdf5::Error) -> io::Error {
    let text = error.to_string();
    let number =
        text.split("errno = ").nth(1).and_then(|rest| rest.split(',').next()?.parse().ok());
    number.map_or_else(|| io::Error::other(text.clone()), io::Error::from_raw_os_error)
}

pub struct Reader<'a> {
    path: &'a Path,
    file: File,
    size: u64,
}

impl<'a> Reader<'a> {
    /// Opens a file, and checks that its format is one that this release reads.
    pub fn open(path: &'a Path) -> Result<Self> {
        let unreadable = |error| Error::input(path, format!("cannot read it: {error}"));
        let plain = std::fs::File::open(path).map_err(unreadable)?;
        let size = plain.metadata().map_err(unreadable)?.len();
        let mut start = Vec::new();
        io::Read::read_to_end(&mut io::Read::take(plain, 8), &mut start).map_err(unreadable)?;
        if start != SIGNATURE {
            return Err(Error::input(
                path,
                "it is not an HDF5 file; give a run's folder or its results.h5",
            ));
        }
        let file = unlocked()
            .open(path)
            .map_err(|error| Error::input(path, format!("it is damaged or cut short: {error}")))?;
        let version = file.attr("format_version").and_then(|attribute| attribute.read_raw::<u64>());
        match version.as_deref() {
            Ok(&[found]) if found > FORMAT_VERSION.into() => {
                Err(Error::NewerFormat { path: path.to_owned(), found, known: FORMAT_VERSION })
            }
            Ok(&[found]) if found > 0 => Ok(Self { path, file, size }),
            _ => Err(Error::input(
                path,
                "it is not a results file of rbim: it has no format_version",
            )),
        }
    }

    pub fn damaged(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(self.path, format!("it is damaged: {cause}"))
    }

    /// A whole dataset, which must have `count` entries if that is given.
    pub fn read<T: H5Type>(&self, name: &str, count: Option<usize>) -> Result<Vec<T>> {
        let fault = |error| self.damaged(format!("/{name}: {error}"));
        let dataset = self.file.dataset(name).map_err(fault)?;
        // No honest file, even a compressed one, is this much smaller than its data.
        if count.is_some_and(|count| count != dataset.size())
            || dataset.size() as u64 / 1000 > self.size
        {
            return Err(self.damaged(format!("/{name} has the wrong length")));
        }
        dataset.read_raw().map_err(fault)
    }

    pub fn texts(&self, name: &str) -> Result<Vec<String>> {
        let texts = self.read::<VarLenUnicode>(name, None)?;
        Ok(texts.iter().map(|text| String::from_utf8_lossy(text.as_bytes()).into_owned()).collect())
    }
}
