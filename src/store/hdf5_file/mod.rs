//! HDF5 files of one-dimensional datasets, with a check of their whole content.
//!
//! The HDF5 library writes them, but never reads them: on damaged bytes it can crash, spin for
//! ever or ask for any amount of memory. [`parse`] reads them instead. Nothing here knows which
//! datasets a results file has.

mod checksums;
mod number;
mod parse;
mod reader;
mod writer;

pub use reader::Hdf5Reader;
pub use writer::{CHUNK, Hdf5Writer};
