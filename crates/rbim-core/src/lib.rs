//! The physics of rbim: models, arithmetic, engines and statistics.

// Each module uses only those above it.
mod statistics;

mod model;

mod transfer;

mod engine;

mod exact;

#[doc(hidden)]
pub mod internals;

pub use statistics::Estimate;
