//! Single numbers of several precisions, for the work that needs pivoting and is not vectorised.

mod float;
mod number;
mod weight;

pub use float::Float;
pub use number::{DoubleDouble, Real};
pub use weight::Weight;
