//! What can go wrong, and the checks of the caller's input.

use std::fmt::{Debug, Display};
use std::ops::RangeInclusive;

use crate::exact::STRONGEST;
use crate::model::couplings::Couplings;

/// Why there is no result.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument cannot be used.
    #[error("{argument}: {cause}")]
    #[non_exhaustive]
    Input {
        /// The argument, or its entry.
        argument: String,
        /// What is wrong with it.
        cause: String,
    },
    /// No two precisions agreed, because the couplings are too strong.
    #[error("the answer is not stable even with {bits} bits; raise T, or weaken the couplings")]
    #[non_exhaustive]
    Unstable {
        /// The highest precision tried.
        bits: usize,
    },
}

impl Error {
    pub(super) fn input(argument: impl Display, cause: impl Display) -> Self {
        Self::Input { argument: argument.to_string(), cause: cause.to_string() }
    }
}

pub fn check_range<T: PartialOrd + Debug>(
    argument: &str,
    value: &T,
    limits: &RangeInclusive<T>,
) -> Result<(), Error> {
    if limits.contains(value) {
        return Ok(());
    }
    let (least, most) = (limits.start(), limits.end());
    Err(Error::input(argument, format_args!("expected {least:?} to {most:?}, not {value:?}")))
}

/// Refuses the first entry of the list `name` that is not what is `expected`.
pub fn check_entries(
    (name, list): (&str, &[f64]),
    expected: &str,
    is_allowed: impl Fn(f64) -> bool,
) -> Result<(), Error> {
    list.iter().enumerate().find(|&(_, &j)| !is_allowed(j)).map_or(Ok(()), |(k, j)| {
        Err(Error::input(
            format_args!("{name}[{k}]"),
            format_args!("expected {expected}, not {j:?}"),
        ))
    })
}

/// Refuses couplings that do not fill whole slices, or that are too strong for the temperature.
pub fn check_couplings(
    Couplings { width, across, along }: &Couplings,
    widths: &RangeInclusive<usize>,
    (temperature, temperatures): (f64, &RangeInclusive<f64>),
) -> Result<(), Error> {
    check_range("width", width, widths)?;
    check_range("temperature", &temperature, temperatures)?;
    if across.is_empty() || !across.len().is_multiple_of(*width) {
        let cause = format!("expected one or more slices of {width}, not {} entries", across.len());
        return Err(Error::input("across", cause));
    }
    if along.len() != across.len() {
        let cause = format!("expected {} entries, as in across, not {}", across.len(), along.len());
        return Err(Error::input("along", cause));
    }
    let expected = format!("a number of at most {STRONGEST} times the temperature");
    let is_allowed = |j: f64| j.abs() <= STRONGEST * temperature;
    check_entries(("across", across), &expected, is_allowed)?;
    check_entries(("along", along), &expected, is_allowed)
}
