//! The public API: one function for each engine, which checks the caller's couplings and runs it.

mod error;
mod finite;
mod shot;
mod strips;
#[cfg(test)]
mod tests;

pub use error::Error;
pub use finite::{LnZ, ln_z};
pub use shot::{Shot, shot};
pub use strips::{Spectra, StripAverages, chain, sweep};
