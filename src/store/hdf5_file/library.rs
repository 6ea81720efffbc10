//! How the HDF5 library is set up.

use hdf5::{File, FileBuilder};

/// A `file_locking` that does nothing, for builds against HDF5 1.12.0, where the crate lacks it.
#[allow(dead_code, reason = "the library's own method takes precedence wherever it exists")]
trait AlwaysLocking {
    fn file_locking(&mut self, _: bool) -> &mut Self {
        self
    }
}

impl AlwaysLocking for hdf5::file::FileAccessBuilder {}

/// Files are only ever replaced whole, so HDF5's locks, which fail on NFS, are not needed.
pub fn without_locks() -> FileBuilder {
    let mut builder = File::with_options();
    builder.with_fapl(|access| access.file_locking(false));
    builder
}

/// Call this before MPI starts. A parallel HDF5 calls MPI when it is first used, if MPI is running
/// by then, and would do so while another thread is in MPI.
#[cfg(feature = "mpi")]
pub fn start_library() {
    hdf5::sync::sync(|| ());
}
