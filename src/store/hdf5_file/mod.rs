//! HDF5 files of one-dimensional datasets, with a check of their whole content.
//!
//! On damaged bytes the HDF5 library can crash, spin for ever or ask for any amount of memory. So it
//! reads a file in this process only if the file's [`seal`] shows it to be as rbim wrote it, and any
//! other in a [`child`] process with limits. Nothing here knows which datasets a results file has.

mod checksums;
mod child;
mod items;
mod library;
mod number;
mod reader;
mod seal;
mod writer;

#[cfg(feature = "mpi")]
pub use library::start_library;
pub use reader::Hdf5Reader;
pub use writer::{CHUNK, Hdf5Writer};
