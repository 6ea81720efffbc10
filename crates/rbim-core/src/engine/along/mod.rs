//! Even moments of the spin correlator along the cylinder.

mod compute;
mod sample;

pub use compute::{compute, cost, pace};
pub use sample::{ALONG, cut_of, distances, names, reach};
