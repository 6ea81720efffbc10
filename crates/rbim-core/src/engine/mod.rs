//! The engines. Each takes a stretch of a cylinder or a range of samples, chooses the precision,
//! runs the kernels of `transfer`, and returns averages with their measured rounding.

mod supervisor;

pub use supervisor::{Request, Stopped, Supervisor, Unsupervised};
