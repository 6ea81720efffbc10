//! How an analysis declines to give a number: with the reason, and what to run next.

use super::curve::Curve;
use crate::error::{Error, Result};
use crate::text::numbers::short;

pub fn no_fit(message: impl Into<String>) -> Error {
    Error::NoFit(message.into())
}

/// Such as "M = 8, 12, 16".
pub fn list_widths(widths: impl IntoIterator<Item = f64>) -> String {
    format!("M = {}", widths.into_iter().map(short).collect::<Vec<_>>().join(", "))
}

/// Two sizes cannot tell a transition from a correction to scaling.
pub fn check_widths(curves: &[Curve]) -> Result<()> {
    if curves.len() >= 3 {
        return Ok(());
    }
    Err(no_fit(format!(
        "too few widths: 3 with several points each are needed, and the data have {}. Run the same \
         points at more values of M",
        curves.len()
    )))
}
