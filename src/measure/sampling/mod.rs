//! What the two measures of correlations share. Each sample has a stretch of the cylinder to
//! itself, so samples are independent, and each is redone with more care until its rounding error
//! is small.

mod compute;
mod frames;
mod results;

pub use compute::{Sample, add_moments, compute, full_length, possible_spin, run_in};
pub use frames::{Arrival, Frames, compute_with_frames, cost_with_frames, pace_with_frames};
pub use results::{Sampled, describe};
