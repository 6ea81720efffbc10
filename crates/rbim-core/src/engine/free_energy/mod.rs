//! ln Z, the tension and e₁ of a stretch of any couplings, by the sweep.
//!
//! `tiling` cuts the stretch up, and `compute` sweeps it with the precision that `rounding` calls
//! for. `controlled` takes most of the noise out, and `averages` names what is kept.
//! `docs/sweep.md` explains the method.

mod averages;
mod compute;
mod controlled;
mod cost;
mod rounding;
mod strips;
mod tiling;

pub use averages::{PER_CUT, names, spins};
pub use compute::{compute, compute_by};
pub use cost::{cost, pace};
pub use rounding::{first, is_too_cold};
pub use tiling::{WIDTHS, full_length};
