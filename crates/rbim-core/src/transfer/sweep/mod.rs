//! The sweep: a cylinder's partition function, one bond at a time, for any couplings.
//!
//! The state is the matrix of correlations between the spins of the free edge. `reference` has the
//! two steps that change it, and `docs/sweep.md` the whole method. A `driver` takes bonds from a
//! `source` to the tuned `kernel`, and returns a `tally` for each strip.

mod driver;
mod kernel;
#[cfg(test)]
mod reference;
pub mod source;
mod tally;
#[cfg(test)]
mod tests;

pub use driver::{Driver, Position};
pub use kernel::{CUT, Method, SweepSettings, spins};
pub use tally::{SPOILT, SUMS, Sum, Tally};
