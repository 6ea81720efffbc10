//! Slices and orthonormalisation: a plain reference, and the tuned kernels.

pub mod care;
pub mod kernel;
pub mod real;
pub mod reference;
mod signs;
pub mod sweep;
mod tally;
#[cfg(test)]
mod tests;
mod waves;
