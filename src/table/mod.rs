//! Tables of named columns. The same ones go to the terminal, CSV, JSON and HDF5.
//!
//! A `condition` picks rows. `layout` formats a table for people, and `export` for programs.

mod columns;
mod condition;
pub mod export;
mod formula;
pub mod layout;
#[cfg(test)]
mod tests;

pub use columns::{Cell, Column, Table, retain};
pub use condition::Condition;
pub use formula::Formula;
