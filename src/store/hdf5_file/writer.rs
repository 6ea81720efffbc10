//! Makes a file with the HDF5 library, and ends it with the checksums of all that went in.

use std::path::Path;
use std::{fs, io};

use hdf5::types::VarLenUnicode;
use hdf5::{File, FileBuilder};

use super::checksums::{self, Checksums};
use super::number::Number;
use super::{library, seal};
use crate::error::{Error, Result};
use crate::store::disk;
use crate::store::version::FORMAT_VERSION;

/// Entries per chunk. Each chunk has a Fletcher checksum, which other programs test as they read.
pub const CHUNK: usize = 1 << 16;

/// A file being made. The first failure is kept, and ends all further writing.
pub struct Hdf5Writer {
    file: File,
    checksums: Checksums,
    undescribed: Vec<String>,
    outcome: hdf5::Result<()>,
}

impl Hdf5Writer {
    pub fn create(path: &Path, fill: impl FnOnce(&mut Self)) -> Result<()> {
        Self::create_with(&library::without_locks(), path, fill)?;
        seal::append(path).map_err(Error::io("write", path))
    }

    fn create_with(builder: &FileBuilder, path: &Path, fill: impl FnOnce(&mut Self)) -> Result<()> {
        // For a missing or read-only folder, the system's error is clearer than HDF5's.
        fs::File::create(path).map_err(Error::io("write", path))?;
        let failed = |path, error| Error::io("write", path)(system_cause(&error));
        match builder.create(path) {
            Ok(file) => Self::complete(file, fill).map_err(|error| failed(path, error)),
            // HDF5 insists on a lock that this file system lacks, so write a local file and copy it.
            Err(error) if error.to_string().contains("unable to lock") => {
                let name = std::env::temp_dir().join(format!("rbim-{}", std::process::id()));
                let local = disk::create_beside(&name, "h5")?;
                let made = builder.create(&local).and_then(|file| Self::complete(file, fill));
                let copy = || io::copy(&mut fs::File::open(&local)?, &mut fs::File::create(path)?);
                let outcome = made
                    .map_err(|error| failed(&local, error))
                    .and_then(|()| copy().map(drop).map_err(Error::io("write", path)));
                let _ = fs::remove_file(&local);
                outcome
            }
            Err(error) => Err(failed(path, error)),
        }
    }

    fn complete(file: File, fill: impl FnOnce(&mut Self)) -> hdf5::Result<()> {
        let mut writer = Self {
            file,
            checksums: Checksums::default(),
            undescribed: Vec::new(),
            outcome: Ok(()),
        };
        writer.file.new_attr::<u32>().create("format_version")?.write_scalar(&FORMAT_VERSION)?;
        let crc = crc32fast::hash(&FORMAT_VERSION.to_le_bytes());
        writer.checksums.add("@format_version", &checksums::summary(crc, u32::DATA_TYPE, 1));
        writer.attribute("program_version", env!("CARGO_PKG_VERSION"))?;
        fill(&mut writer);
        writer.outcome.clone()?;
        writer.attribute(checksums::ATTRIBUTE, &writer.checksums.text())?;
        writer.file.flush()?;
        writer.file.close()
    }

    fn attribute(&mut self, name: &str, text: &str) -> hdf5::Result<()> {
        self.checksums.add(&format!("@{name}"), &checksums::summary_of_texts(&[text]));
        self.file.new_attr::<VarLenUnicode>().create(name)?.write_scalar(&unicode(text))
    }

    /// Writes a 1-D dataset a chunk at a time, so that it is never all in memory.
    pub fn numbers<T: Number>(&mut self, name: &str, mut values: impl Iterator<Item = T> + Clone) {
        self.undescribed.push(name.to_owned());
        self.outcome = self.outcome.clone().and_then(|()| {
            let count = values.clone().count();
            let builder = self.file.new_dataset::<T>().obj_track_times(false);
            let builder =
                if count > 0 { builder.chunk(count.min(CHUNK)).fletcher32() } else { builder };
            let dataset = builder.shape(count).create(name)?;
            let mut crc = crc32fast::Hasher::new();
            for start in (0..count).step_by(CHUNK) {
                let chunk: Vec<T> = values.by_ref().take(CHUNK).collect();
                crc.update(bytemuck::cast_slice(&chunk));
                dataset.write_slice(&chunk, start..start + chunk.len())?;
            }
            self.checksums.add(name, &checksums::summary(crc.finalize(), T::DATA_TYPE, count));
            Ok(())
        });
    }

    pub fn texts(&mut self, name: &str, texts: &[String]) {
        self.undescribed.push(name.to_owned());
        let texts: Vec<_> = texts.iter().map(|text| unicode(text)).collect();
        self.checksums.add(name, &checksums::summary_of_texts(&texts));
        let builder = self.file.new_dataset_builder().obj_track_times(false).with_data(&texts);
        self.outcome = self.outcome.clone().and_then(|()| builder.create(name).map(drop));
    }

    /// Gives a dataset that has been written its `description` attribute.
    pub fn describe(&mut self, name: &str, text: &str) {
        self.undescribed.retain(|other| other != name);
        self.checksums.add(&format!("{name}@description"), &checksums::summary_of_texts(&[text]));
        self.outcome = self.outcome.clone().and_then(|()| {
            let attribute =
                self.file.dataset(name)?.new_attr::<VarLenUnicode>().create("description")?;
            attribute.write_scalar(&unicode(text))
        });
    }

    pub fn undescribed(&self) -> Vec<String> {
        self.undescribed.clone()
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::store::hdf5_file::Hdf5Reader;

    #[test]
    fn a_file_is_written_even_if_hdf5_insists_on_a_lock_that_it_cannot_have() {
        let target = tempfile::NamedTempFile::new().unwrap();
        target.as_file().lock().unwrap();
        let locking = File::with_options();
        assert!(locking.create(target.path()).is_err(), "unset HDF5_USE_FILE_LOCKING");
        Hdf5Writer::create_with(&locking, target.path(), |file| file.numbers("x", 1..4u32))
            .unwrap();
        assert_eq!(
            Hdf5Reader::open(target.path()).unwrap().read::<u32>("x", None).unwrap(),
            [1, 2, 3]
        );
    }
}
