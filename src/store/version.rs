//! The versions of the stored format.

/// The version of the journal's records and of the HDF5 layout. Blocks carry the names of their
/// measure, parameters and averages, so adding any of those does not change it.
pub const FORMAT_VERSION: u32 = 3;

/// The last version without spans. Its records and rows are laid out as today's.
pub const LAST_WITHOUT_SPANS: u32 = 2;
