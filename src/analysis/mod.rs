//! From stored averages to critical points and exponents, with honest errors.
//! `docs/fits.md` describes the methods. Each module uses only those above it.

mod fitting;

pub mod finite_size;

mod routes;

mod study;
pub use study::copies;

pub mod report;

pub mod kinds;

#[cfg(test)]
mod tests;
