//! Exact results for one sample with any real couplings: a planar graph, or a square grid that may
//! be a torus.
//!
//! ln Z and the energy come from the engine for planar graphs, and a grid's correlations from the
//! `frames`. Each loses more digits the colder the sample is, so it climbs a `ladder` of precisions.

mod closure;
mod frames;
mod ladder;
mod parity;
mod pass;
mod planar;
mod shape;
mod skew;
#[cfg(test)]
mod tests;
mod thermal;
mod torus;

pub use frames::correlations;
pub use ladder::{Exact, MOST_BITS, Progress};
pub use thermal::{Thermal, of_graph, of_grid};

/// The largest |J|/T.
pub const STRONGEST: f64 = 100.0;
