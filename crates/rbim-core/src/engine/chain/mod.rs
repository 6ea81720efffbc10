//! The Lyapunov exponents of a stretch of the ±J model, in both sectors.
//!
//! `bins` cuts the stretch up, `compute` runs frames through it, and `averages` names what is kept.

mod averages;
mod bins;
mod compute;
mod cost;
mod strips;

pub use averages::names;
pub use bins::{BIN_WIDTHS, full_length, run_in, stretches_per_block};
pub use compute::compute;
pub use cost::{cost, pace};
