//! What the two engines for correlations share. Each sample has a stretch of the cylinder to
//! itself, so samples are independent, and each is redone with safer settings until its rounding
//! error is small.

mod compute;
mod frames;

pub(super) use compute::{Sample, add_moments, compute, possible_spin};
pub use compute::{full_length, run_in};
pub(super) use frames::{Arrival, Frames, compute_with_frames, cost_with_frames, pace_with_frames};
