//! From stored averages to critical points and exponents, with honest errors.
//! `docs/analysis.md` describes the methods. Each module uses only those above it.

// Numbers with replicas, and least squares on them.
mod bootstrap;

mod quality;

mod fit;

// A result with its errors, and the record of the fit behind it.
mod finding;

mod record;

mod refusal;

mod trials;

mod gate;

// Finite-size scaling, for any quantity.
mod curve;

pub mod corrections;

mod first_look;

mod extrapolation;

mod routes;

// The physics, and what the user gets.
pub mod study;

pub mod report;

pub mod kinds;

#[cfg(test)]
mod tests;
