//! Resampling, fits, plots and the report. `docs/analysis.md` describes the methods.

mod collapse;
mod curve;
mod data;
mod finding;
mod fit;
pub mod kinds;
mod noisy;
pub mod report;
mod routes;
mod scaling_form;
pub mod table_file;
#[cfg(test)]
mod tests;

use crate::error::Error;

/// The refusal to give a number, with what to run next.
fn no_fit(message: impl Into<String>) -> Error {
    Error::NoFit(message.into())
}
