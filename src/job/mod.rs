//! Job files to tasks to blocks.
//!
//! A job is a list of scans, and a scan is the product of its axes. The keys of a model come from
//! `model`, and what depends on the measure from its trait, so neither is named here.

mod axis;
mod batch;
mod file;
mod lengths;
mod near_duplicates;
mod scan;
mod temperature;
#[cfg(test)]
mod tests;
mod writing;

pub use batch::Batch;
pub use file::Job;
pub use scan::Scan;
pub use writing::job_text;
