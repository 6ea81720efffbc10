//! The two-dimensional random-bond Ising model, by Merz and Chalker's free-fermion method.
//!
//! Most people want the `rbim` program, which the README describes. This library runs that program
//! and reads its results:
//!
//! ```
//! use rbim::Observable;
//!
//! let points = rbim::read_points("tests/fixtures/format-1/results.h5")?;
//! for point in &points {
//!     let tension = point.get(Observable::InvXiDisorder);
//!     println!("M = {}: {} ± {}", point.width(), tension.value, tension.error);
//! }
//! assert_eq!(points[0].width(), 8);
//! # Ok::<(), rbim::Error>(())
//! ```

// Each module uses only those above it.
mod error;

mod text;

#[doc(hidden)]
mod table;

mod bond_file;

mod table_file;

#[doc(hidden)]
mod stim;

mod measure;

mod job;

mod store;

mod goal;

mod plot;

mod analysis;

mod run;

mod cli;

#[doc(hidden)]
pub mod internals;

pub use cli::main;
pub use error::Error;
pub use measure::chain::{ChainPoint, Observable};
pub use rbim_core::Estimate;
use rbim_core::internals::{decode, engine, exact, model, statistics, transfer};

/// The chains in a run's folder or a results file, sorted by p, T and M.
///
/// # Errors
///
/// If `path` cannot be read, holds no results, or was written by a later release.
pub fn read_points(path: impl AsRef<std::path::Path>) -> Result<Vec<ChainPoint>, Error> {
    use measure::Measure;
    let archive = store::load(path.as_ref())?;
    Ok(archive.gather(measure::chain::Chain.id()).iter().map(ChainPoint::new).collect())
}
