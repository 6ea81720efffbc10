//! Everything that can go wrong, each with the file and the cause.

use std::io;
use std::path::{Path, PathBuf};

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a command or a call failed. Its text is meant for the user.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file given by the user cannot be used.
    #[error("{}{}: {cause}", path.display(), line.map_or(String::new(), |n| format!(", line {n}")))]
    #[non_exhaustive]
    Input {
        /// The file.
        path: PathBuf,
        /// The line, counted from 1, if one is to blame.
        line: Option<usize>,
        /// What is wrong there.
        cause: String,
    },
    /// An option on the command line cannot be used.
    #[error("{0}")]
    Usage(String),
    /// The operating system refused.
    #[error("cannot {action} {}: {source}", path.display())]
    #[non_exhaustive]
    Io {
        /// What was being done.
        action: &'static str,
        /// To which file.
        path: PathBuf,
        /// The system's reason.
        source: io::Error,
    },
    /// A file was written by a later release.
    #[error(
        "{} has format version {found}, and this rbim reads up to {known}; it is left untouched: \
         upgrade rbim",
        path.display()
    )]
    #[non_exhaustive]
    NewerFormat {
        /// The file.
        path: PathBuf,
        /// Its version.
        found: u64,
        /// The newest that this release knows.
        known: u32,
    },
    /// Another run has the folder, or is queued for it.
    #[error("{} is in use by {user}", path.display())]
    #[non_exhaustive]
    InUse {
        /// The folder.
        path: PathBuf,
        /// Who has it.
        user: String,
    },
    /// The data do not allow the fit that was asked for.
    #[error("{0}")]
    NoFit(String),
    /// MPI, its launcher or Slurm did not do its part.
    #[error("{0}")]
    Cluster(String),
}

impl Error {
    pub(crate) fn input(path: &Path, cause: impl Into<String>) -> Self {
        Self::Input { path: path.to_owned(), line: None, cause: cause.into() }
    }

    pub(crate) fn at_line(path: &Path, line: usize, cause: impl Into<String>) -> Self {
        Self::Input { path: path.to_owned(), line: Some(line), cause: cause.into() }
    }

    /// For `map_err`, after an operation on `path`.
    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io { action, path: path.to_owned(), source }
    }

    pub(crate) fn exit_code(&self) -> u8 {
        match self {
            Self::Input { .. } | Self::Usage(_) | Self::NewerFormat { .. } | Self::NoFit(_) => 2,
            Self::Io { .. } | Self::InUse { .. } | Self::Cluster(_) => 1,
        }
    }
}
