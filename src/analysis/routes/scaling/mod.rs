//! The finite-size scaling fit: all widths at once, to one function of (x − x_c)·M^(1/ν).
//!
//! `guess` finds the transition, `selection` chooses the points and the terms of the `form`, and
//! `variants` makes the other fits that give the systematic error.

mod account;
mod ansatz;
mod guess;
mod result;
mod selection;
mod variants;

pub use account::Scaled;
pub use result::ScalingFit;
