//! What can be measured: a block in, partial averages out; and from those, a table with errors.
//!
//! Each measure is one folder that implements [`Measure`], and one line in `registry.rs`. The
//! files beside the folders are what all measures share, and all that jobs, storage, the scheduler
//! and the commands know of them.

mod block;
mod caveat;
mod contract;
mod facts;
mod gathered;
mod named;
pub mod rare_events;
mod registry;
mod rows;
mod scope;
pub mod span;
mod task;
#[cfg(test)]
pub mod testing;

pub mod along;
pub mod chain;
pub mod code;
pub mod correlations;
pub mod failure_rate;
pub mod free_energy;
mod sampled;

#[cfg(test)]
pub use crate::engine::Unsupervised;
pub use crate::engine::{Accuracy, Request, Stopped, Supervisor};
pub use block::{Block, BlockResult};
pub use caveat::{Caveat, merged_warnings};
pub use contract::{Listing, Measure};
pub use facts::MeasureId;
pub use gathered::{Gathered, Piece};
pub use named::NamedBlock;
pub use registry::{ALL, by_name, compute, cost, default_for, is_possible, of};
pub use rows::{Rows, Tabulated};
pub use task::Task;
