//! The finite-size scaling fit: all sizes at once, to one function of (x − x_c)·M^(1/ν).
//!
//! `selection` chooses the points and the terms of the `ansatz`, `variants` makes the other fits
//! that give the systematic error, and `power` decides whether y also scales as a power of M.

mod ansatz;
mod power;
mod result;
mod selection;
mod variants;

pub use power::with_any_power;
pub use result::{Scaled, ScalingFit};
