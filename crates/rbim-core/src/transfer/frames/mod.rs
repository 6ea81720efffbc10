//! Slices and orthonormalisation: a plain reference, and the tuned kernels.

pub mod cut;
pub mod driver;
pub mod kernel;
pub mod ladder;
pub mod matrix;
mod pfaffian;
pub mod reference;
pub mod signs;
mod tally;
#[cfg(test)]
mod tests;
mod waves;
