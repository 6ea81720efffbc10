//! The distributions of couplings, one to a file. To add one, implement [`Disorder`] and list it
//! in [`ALL`]: jobs, files, tables and engines then take it as they take the others.

pub mod bimodal;
mod distribution;
mod gaussian;
mod gkp;

pub use distribution::{Direction, Disorder, Law};

/// The first is the default. Tables are sorted in this order.
pub const ALL: &[&dyn Disorder] = &[&bimodal::Bimodal, &gaussian::Gaussian, &gkp::Gkp];
