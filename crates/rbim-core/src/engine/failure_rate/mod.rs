//! The failure rate of a surface code, however small.
//!
//! `method` picks plain or guided sampling for a point, or refuses it, and `forecast` has the blocks
//! and their cost. `compute` grows populations of guided shots, and takes verdicts from `decoder`.

mod compute;
mod decoder;
mod forecast;
mod method;

pub use compute::{compute, names, pace};
pub use forecast::{DISTANCES, cost, full_length};
pub use method::{check, is_guided};
