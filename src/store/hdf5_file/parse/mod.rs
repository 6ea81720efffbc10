//! Reads HDF5 without trusting a byte of it, after the HDF5 File Format Specification, version 3.
//!
//! It covers what rbim writes with any version of the library, and what `h5repack` and h5py make of
//! that: groups, attributes, and one-dimensional datasets of little-endian numbers or of texts.
//! Every address and length is tested against the file before it is used, and no structure is
//! followed twice. So the time and memory spent are bounded by what the file really holds.
//!
//! A file is a tree of *objects*, which are groups and datasets. Each has a header made of
//! *messages*, which give its attributes, and a group's members or a dataset's type, length and
//! place. A dataset lies in one piece or in *chunks*, which may have passed through *filters*.

mod array;
mod chunks;
mod dense;
mod filters;
mod objects;
mod source;

pub use array::Array;
pub use objects::{Item, list};
pub use source::{Fault, FileBytes, Parsed, require};
