//! Moments of the spin and disorder correlators around the cylinder.

pub mod any_model;
mod compute;
mod sample;

pub use compute::{compute, cost, pace};
pub use sample::{AROUND, POWERS, cut_of, disorder_power, names};
