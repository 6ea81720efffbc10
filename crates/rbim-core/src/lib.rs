//! Free-fermion engines for the two-dimensional random-bond Ising model and for surface codes:
//! couplings in, numbers out. This is the physics of the `rbim` program, without its files, MPI,
//! HDF5 or command line.
//!
//! | function | takes | gives |
//! |---|---|---|
//! | [`ln_z`] | any real couplings on a finite grid | the exact ln Z, for each boundary condition |
//! | [`chain`] | ±1 couplings on a long strip | both Lyapunov spectra, by Merz and Chalker's method |
//! | [`sweep`] | any real couplings on a long strip | the free energy and the interfacial tension |
//! | [`shot`] | one pattern of errors on a surface code | how the best decoder fares on it |
//!
//! Each function has an example. Each chooses its own precision, from f32 to thousands of bits, by
//! measuring its rounding, and uses the best vector instructions of the CPU, on one thread.
//!
//! The energy is −Σ J σσ′, so J > 0 is ferromagnetic, and T is in the units of J.

// Each module uses only those above it.
#[doc(hidden)]
mod statistics;

#[doc(hidden)]
mod model;

#[doc(hidden)]
mod transfer;

#[doc(hidden)]
mod engine;

#[doc(hidden)]
mod exact;

#[doc(hidden)]
mod decode;

mod api;

#[doc(hidden)]
pub mod internals;

pub use api::{Error, LnZ, Shot, Spectra, StripAverages, chain, ln_z, shot, sweep};
#[doc(inline)]
pub use model::{Code, couplings::Couplings};
#[doc(inline)]
pub use statistics::Estimate;
