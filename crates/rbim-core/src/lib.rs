//! The physics of rbim: models, arithmetic, engines and statistics.

// Each module uses only those above it.
#[doc(hidden)]
mod statistics;

#[doc(hidden)]
mod model;

#[doc(hidden)]
mod transfer;

#[doc(hidden)]
mod engine;

#[doc(hidden)]
mod exact;

#[doc(hidden)]
pub mod internals;

pub use statistics::Estimate;
