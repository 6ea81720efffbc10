//! The Lyapunov exponents of a stretch of the ±J model, in both sectors.
//!
//! `bins` cuts the stretch up, `compute` runs frames through it, and `averages` names what is kept.
//! `pooling` turns that into exponents with errors.

mod averages;
mod bins;
mod compute;
mod cost;
mod pooling;
mod strips;

pub use bins::{BIN_WIDTHS, WIDTHS, full_length};
pub use compute::compute;
pub use cost::{cost, pace};
pub use pooling::{free_energy, pool};
