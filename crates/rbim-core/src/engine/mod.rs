//! The engines. Each takes a stretch of a cylinder or a range of samples, chooses the precision,
//! runs the kernels of `transfer`, and returns averages with their measured rounding.

mod cost;
mod passes;
mod saved;
mod supervisor;
#[cfg(test)]
mod tests;
mod with_frames;
mod work;

pub mod along;
pub mod chain;
pub mod code;
pub mod correlations;
pub mod failure_rate;
pub mod free_energy;
pub mod sampling;

pub use cost::{Cost, mean_seconds};
pub use supervisor::{Execution, Request, Stopped, Supervisor, Unsupervised};
pub use work::{Accuracy, SampleRange, Stretch, Summary};
