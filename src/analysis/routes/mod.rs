//! The routes from curves at several sizes to a critical point and its exponent. They know no
//! physics beyond finite-size scaling, and `transition` puts them together.

mod crossings;
mod gradients;
mod scaling;
mod transition;
mod zeros;

pub use crossings::{Crossings, Pair};
pub use gradients::{Gradients, amplitude, rough_nu};
pub use scaling::{Scaled, ScalingFit, with_any_power};
pub use transition::{Routes, Transition, exponent, inside};
pub use zeros::Zeros;
