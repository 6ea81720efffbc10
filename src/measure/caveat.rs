//! What a reader of a point's numbers must know, and the checks that several measures share.

use crate::engine::Accuracy;
use crate::model::{Direction, Law, Point};
use crate::statistics::Estimate;
use crate::text::numbers::{short, two_digits};

/// With fewer rare bonds than this, the scatter of the bins says little about their effect.
const FEWEST_RARE_BONDS: f64 = 20.0;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Caveat {
    /// Some values or errors may be wrong. The text names the point, the columns and what to do.
    Unreliable(String),
    /// A remark that many points may share, in words that follow "3 of the points".
    Remark(&'static str),
}

impl Caveat {
    /// `cause` says which columns and why, and `advice` what would help.
    pub fn unreliable(point: Point, cause: &str, advice: &str) -> Self {
        Self::Unreliable(format!("{point} is not reliable: {cause}. {advice}"))
    }

    pub fn warning(self) -> Option<String> {
        match self {
            Self::Unreliable(text) => Some(text),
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

    /// A caveat, if among `bonds` bonds hardly any are expected to differ from the rest.
    pub fn of_rare_bonds(point: Point, bonds: f64, length_key: &str) -> Option<Self> {
        let share = |direction| match point.model.law(direction) {
            Law::Signs { p, .. } => Some(p),
            Law::Normal => None,
        };
        let erasure = point.model.erasure();
        let shares = [share(Direction::Across), share(Direction::Along), Some(erasure)];
        let rare = shares.into_iter().flatten().map(|p| p.min(1.0 - p)).filter(|&p| p > 0.0);
        let expected = rare.reduce(f64::min)? * bonds;
        (expected < FEWEST_RARE_BONDS).then(|| {
            let rough = |x: f64| short(two_digits(x));
            let cause = format!(
                "the disorder was hardly sampled, with about {} of its rare bonds in \
                 the whole run, so the errors of all columns may be far too small",
                rough(expected)
            );
            let factor = rough((5.0 * FEWEST_RARE_BONDS / expected).ceil());
            Self::unreliable(point, &cause, &format!("Raise `{length_key}` {factor} times"))
        })
    }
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
