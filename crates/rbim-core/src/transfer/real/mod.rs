//! Single numbers of several precisions, for the work that needs pivoting, or more digits than
//! the CPU's vectors have.

mod float;
mod floats;
mod number;
mod vectorised;
mod weight;

pub use float::Float;
pub use number::{DoubleDouble, Real};
pub use vectorised::Vectorised;
pub use weight::Weight;

/// A generic function at rising precisions, each with its bits: doubles, double-doubles, and then
/// so many words of 64 bits.
macro_rules! precisions {
    ($function:ident) => {
        precisions!($function, 3 4 6 8 12 16 24 48 96)
    };
    ($function:ident, $($words:literal)*) => {
        vec![
            (53, $function::<f64>),
            (104, $function::<$crate::transfer::real::DoubleDouble>),
            $((64 * $words, $function::<$crate::transfer::real::Float<$words>>)),*
        ]
    };
}
pub(crate) use precisions;
