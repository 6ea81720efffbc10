//! Slices and orthonormalisation: a plain reference, and the tuned kernels.

pub mod cut;
mod cylinder;
pub mod driver;
pub mod kernel;
pub mod ladder;
pub mod matrix;
mod pfaffian;
pub mod reference;
mod signs;
mod tally;
#[cfg(test)]
mod tests;
mod waves;
