//! What a reader of a point's numbers must know, and the checks that several measures share.

use std::fmt;

use crate::engine::Accuracy;
use crate::model::Point;
use crate::statistics::Estimate;
use crate::text::numbers::counted;
use crate::text::some_of;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    point: Point,
    /// Which columns are affected, why, and what would help.
    text: String,
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} is not reliable: {}", self.point, self.text)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Caveat {
    /// Some values or errors may be wrong.
    Unreliable(Warning),
    /// A remark that many points may share, in words that follow "3 of the points".
    Remark(&'static str),
}

impl Caveat {
    /// `cause` says which columns and why, and `advice` what would help.
    pub fn unreliable(point: Point, cause: &str, advice: &str) -> Self {
        Self::Unreliable(Warning { point, text: format!("{cause}. {advice}") })
    }

    pub fn warning(self) -> Option<String> {
        match self {
            Self::Unreliable(warning) => Some(warning.to_string()),
            Self::Remark(_) => None,
        }
    }

    /// A caveat, if some values are not numbers.
    pub fn of_nans(point: Point, columns: &[(&str, Estimate)]) -> Option<Self> {
        let lost: Vec<_> = columns.iter().filter(|c| !c.1.value.is_finite()).map(|c| c.0).collect();
        let cause = || format!("rounding left no number for {}", lost.join(", "));
        (!lost.is_empty()).then(|| Self::unreliable(point, &cause(), more_digits(point)))
    }

    /// A caveat, if rounding may exceed a tenth of the statistical error of some columns. Each
    /// comes with that error, in the units of `accuracy.rounding`.
    pub fn of_rounding(point: Point, accuracy: Accuracy, errors: &[(&str, f64)]) -> Option<Self> {
        Self::of_rounding_with(point, accuracy, errors, more_digits(point))
    }

    /// The same with other advice.
    pub fn of_rounding_with(
        point: Point,
        accuracy: Accuracy,
        errors: &[(&str, f64)],
        advice: &str,
    ) -> Option<Self> {
        let Accuracy { rounding, bits, .. } = accuracy;
        let affected: Vec<_> = errors.iter().filter(|c| rounding_matters(rounding, c.1)).collect();
        let least = affected.iter().map(|c| c.1).reduce(f64::min)?;
        let names: Vec<_> = affected.iter().map(|c| c.0).collect();
        let cause = format!(
            "with {bits} bits the rounding error of {} may reach {rounding:.1e}, against a \
             statistical error of {least:.1e}",
            names.join(", ")
        );
        Some(Self::unreliable(point, &cause, advice))
    }
}

/// The warnings among `caveats`, with those that differ only in their numbers merged into one.
pub fn merged_warnings(caveats: &[Caveat]) -> Vec<String> {
    let mut groups: Vec<(String, &Warning, Vec<Point>)> = Vec::new();
    for caveat in caveats {
        let Caveat::Unreliable(warning) = caveat else { continue };
        let words =
            warning.text.split(' ').filter(|word| !word.starts_with(|c: char| c.is_ascii_digit()));
        // "1 sample" is like "2 samples".
        let wording: String = words.map(|word| word.trim_end_matches('s')).collect();
        match groups.iter_mut().find(|group| group.0 == wording) {
            Some((_, _, others)) => others.push(warning.point),
            None => groups.push((wording, warning, Vec::new())),
        }
    }
    let merged = |(_, first, others): (String, &Warning, Vec<Point>)| {
        if others.is_empty() {
            return first.to_string();
        }
        let listed = some_of(others.iter().map(|point| format!("({point})")));
        let count = counted(others.len(), "more point");
        format!("{first}. The same goes for {count}, each with numbers of its own: {listed}")
    };
    groups.into_iter().map(merged).collect()
}

/// Whether `rounding` is not small beside a statistical `error`.
pub fn rounding_matters(rounding: f64, error: f64) -> bool {
    // A pure model has no statistical error, and a very short run has none that is known.
    let limit = if error.is_nan() { 1e-3 } else { (error / 10.0).max(1e-8) };
    rounding > limit || rounding.is_nan()
}

/// The advice for a point where even the highest precision does not suffice.
pub fn more_digits(point: Point) -> &'static str {
    if point.width > 4 { "Use a higher T or a smaller M" } else { "Use a higher T" }
}
