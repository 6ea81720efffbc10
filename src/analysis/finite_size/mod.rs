//! Curves of any quantity at several sizes: their interpolation, the first look at them, and the
//! limit of large sizes.

mod corrections;
mod curve;
mod extrapolation;
mod first_look;

pub use corrections::{
    COLD_OMEGAS, Choices, Corrections, LARGE_EDGE, OMEGAS, SLOW_OMEGAS, SMALL_EDGE, WARM_OMEGAS,
    WIDE_OMEGAS,
};
pub use curve::{Curve, Polynomial, all_xs, extent, list_widths, nearest, root};
pub use extrapolation::{Extrapolation, LinearModel, Series};
pub use first_look::{Bracket, Look, first_look, verdict};
