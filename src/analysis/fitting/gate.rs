//! The gate through which every result passes. It comes out as a value, a bound or nothing.
//!
//! A result enters by [`Answer::of`], which checks what all results must meet. An analysis then adds
//! its own conditions. The first one that fails gives the reason.

use super::finding::Finding;
use super::quality::Quality;
use crate::error::{Error, Result};
use crate::text::numbers::{range, with_error};

#[derive(Clone, Debug)]
pub enum Answer {
    Value(Finding),
    /// The result lies above the first end and below the second. An open end is infinite.
    Bound([f64; 2], String),
    /// With the reason, as a clause.
    Nothing(String),
}

impl Answer {
    /// Passes a finite value with a finite error above zero.
    pub fn of(finding: Finding) -> Self {
        let is_sound = |found: &Finding| {
            found.value().is_finite() && found.error().is_finite() && found.error() > 0.0
        };
        Self::Value(finding).provided(is_sound, "the data give it no error bar")
    }

    /// The same for the result of one fit, which must also describe its data.
    pub fn of_fit(finding: Finding, quality: Quality) -> Self {
        let reason = format!("its fit does not describe the data, with {quality}");
        Self::of(finding).provided(|_| !quality.is_hopeless(), reason)
    }

    /// Keeps a value only if it meets a `condition`. Write that so that NaN fails it.
    pub fn provided(
        self,
        condition: impl FnOnce(&Finding) -> bool,
        otherwise: impl Into<String>,
    ) -> Self {
        match self {
            Self::Value(found) if !condition(&found) => Self::Nothing(otherwise.into()),
            other => other,
        }
    }

    /// Keeps a value only if its error is at most this share of it.
    pub fn precise_to(self, share: f64) -> Self {
        let reason = format!("the data do not fix it to {:.0}%", 100.0 * share);
        self.provided(|found| found.error() <= share * found.value().abs(), reason)
    }

    /// A smooth function of a value. A bound is lost.
    pub fn map(self, f: impl Fn(f64) -> f64) -> Self {
        match self {
            Self::Value(found) => Self::of(found.map(f)),
            Self::Bound(_, reason) | Self::Nothing(reason) => Self::Nothing(reason),
        }
    }

    pub fn value(&self) -> Option<&Finding> {
        if let Self::Value(found) = self { Some(found) } else { None }
    }

    /// The value, or else a refusal with the reason.
    pub fn required(self) -> Result<Finding> {
        match self {
            Self::Value(found) => Ok(found),
            Self::Bound(_, reason) | Self::Nothing(reason) => Err(no_fit(reason)),
        }
    }

    /// Such as "ν = 1.52(3)", or "no ν is given: the grid is too coarse".
    pub fn clause(&self, name: &str) -> String {
        match self {
            Self::Value(found) => format!("{name} = {}", with_error(found.value(), found.error())),
            Self::Bound(ends, reason) => {
                format!("{name}, if any, lies {}: {reason}", whereabouts(*ends))
            }
            Self::Nothing(reason) => format!("no {name} is given: {reason}"),
        }
    }
}

/// The error with which an analysis declines to give a number. The message says what to run next.
pub fn no_fit(message: impl Into<String>) -> Error {
    Error::NoFit(message.into())
}

/// Such as "above 0.1" or "between 0.1 and 0.12".
pub fn whereabouts(ends: [f64; 2]) -> String {
    let [low, high] = range(ends);
    match ends.map(f64::is_finite) {
        [true, true] => format!("between {low} and {high}"),
        [true, false] => format!("above {low}"),
        _ => format!("below {high}"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::fitting::bootstrap::Bootstrap;

    fn finding(value: f64, error: f64) -> Finding {
        Finding::measured(Bootstrap::normal(1, value, error))
    }

    #[test]
    fn only_a_finite_value_with_a_finite_error_passes() {
        assert!(Answer::of(finding(1.0, 0.1)).value().is_some());
        for (value, error) in [(1.0, f64::NAN), (1.0, 0.0), (1.0, f64::INFINITY), (f64::NAN, 0.1)] {
            assert!(Answer::of(finding(value, error)).value().is_none(), "{value} ± {error}");
        }
    }

    #[test]
    fn the_first_condition_that_fails_gives_the_reason() {
        let hopeless = Quality { chi2: 2127.0, dof: 13, is_exact: false };
        let answer = Answer::of_fit(finding(1.0, 0.5), hopeless).precise_to(0.1);
        assert!(answer.clause("ν").starts_with("no ν is given: its fit does not describe"));
        let answer = Answer::of(finding(1.0, 0.5)).precise_to(0.1);
        assert_eq!(answer.clause("ν"), "no ν is given: the data do not fix it to 10%");
    }
}
