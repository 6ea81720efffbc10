//! The engines, which carry a cylinder's state from one slice to the next, and their numbers.

pub mod arithmetic;
pub mod codes;
mod dissection;
pub mod frames;
pub mod graph;
pub mod half_cylinders;
mod instructions;
pub mod rare;
pub mod real;
mod strip_driver;
pub mod sweep;

pub use instructions::InstructionSet;
pub use strip_driver::StripDriver;
