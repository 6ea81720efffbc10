//! A file that is written as the shots are decoded, and takes its name only once it is whole.
//!
//! So a failed command neither spoils an older file, nor leaves one that could pass for whole. What
//! it had decoded is kept beside it.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::store;

pub struct OutputFile {
    path: PathBuf,
    /// Where it is being written, unless it is a stream.
    partial: Option<PathBuf>,
    /// `None` once a pipe's reader has left, as `head` does.
    writer: Option<Box<dyn Write>>,
    has_shots: bool,
}

/// Whether writing to `path` would replace `other`.
pub fn is_same(path: &Path, other: &Path) -> bool {
    match [path, other].map(fs::metadata) {
        [Ok(a), Ok(b)] => a.is_file() && (a.dev(), a.ino()) == (b.dev(), b.ino()),
        _ => std::path::absolute(path).ok() == std::path::absolute(other).ok(),
    }
}

impl OutputFile {
    /// `-` is standard output.
    pub fn create(path: &Path, header: &str) -> Result<Self> {
        let mut file = Self { path: path.into(), partial: None, writer: None, has_shots: false };
        file.writer = Some(if file.is_standard_output() {
            Box::new(io::stdout())
        } else {
            // Links and devices, such as /dev/stdout, must stay what they are.
            if fs::symlink_metadata(path).map_or(true, |own| own.is_file()) {
                file.partial = Some(store::beside(path, store::PARTIAL));
            }
            let created = File::create(file.partial.as_deref().unwrap_or(path));
            Box::new(created.map_err(Error::io("write", path))?)
        });
        file.write(header.as_bytes())?;
        file.has_shots = false;
        Ok(file)
    }

    pub fn is_standard_output(&self) -> bool {
        ["-", "/dev/stdout"].iter().any(|name| self.path == Path::new(name))
    }

    pub fn is_closed(&self) -> bool {
        self.writer.is_none()
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let Some(writer) = &mut self.writer else { return Ok(()) };
        match writer.write_all(bytes).and_then(|()| writer.flush()) {
            Ok(()) => self.has_shots |= !bytes.is_empty(),
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => self.writer = None,
            Err(error) => {
                let name = if self.is_standard_output() {
                    "standard output".as_ref()
                } else {
                    &*self.path
                };
                return Err(Error::io("write to", name)(error));
            }
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        if let Some(partial) = &self.partial {
            fs::rename(partial, &self.path).map_err(Error::io("write", &self.path))?;
            self.partial = None;
        }
        Ok(())
    }
}

impl Drop for OutputFile {
    fn drop(&mut self) {
        match &self.partial {
            Some(partial) if self.has_shots => {
                tracing::warn!("the shots that were decoded are in {}", partial.display());
            }
            Some(partial) => _ = fs::remove_file(partial),
            None => {}
        }
    }
}
