//! The file formats of Stim (Gidney, Quantum 5, 497, 2021): detector error models, and shots.
//!
//! `syntax` reads a model's statements, and `model` unrolls them into its errors.

mod model;
mod shots;
mod syntax;
#[cfg(test)]
mod tests;

pub use model::Model;
pub use shots::{Format, Place, Shape, Shots};
