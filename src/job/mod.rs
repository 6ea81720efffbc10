//! Job files to tasks to blocks.
//!
//! A job is a list of scans and searches, each the product of its axes. The keys of a model come from
//! `model`, and what depends on the measure from its trait, so neither is named here.

mod axis;
mod batch;
mod error_goal;
mod file;
mod lengths;
mod near_duplicates;
mod scan;
mod search;
mod temperature;
#[cfg(test)]
mod tests;
mod writing;

pub use batch::{Batch, raise};
pub use error_goal::{ErrorGoal, Target, Tolerance};
pub use file::{Job, ROUND_MARK, is_round};
pub use scan::Scan;
pub use search::{Search, SearchLine};
pub use temperature::TemperatureRule;
pub use writing::job_text;
