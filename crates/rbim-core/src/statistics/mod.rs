//! Averages and their errors. There is no physics here.
//!
//! A block of work keeps the [`Moments`] of its bins, and its [`Parts`] for resampling, each under
//! [`Names`]. [`Pooled`] takes the blocks of a point together, name by name.

pub mod controls;
mod moments;
mod names;
mod parts;
mod pooled;
#[cfg(test)]
mod tests;

pub use moments::Moments;
pub use names::Names;
pub use parts::{Parts, Totals};
pub use pooled::{Estimate, Pooled};
