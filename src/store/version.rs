//! The format that this release writes.

/// The version of the journal's records and of the HDF5 layout. Blocks carry the names of their
/// measure, parameters and averages, so adding any of those does not change it.
pub const FORMAT_VERSION: u32 = 2;
