//! Whether a place is critical, for the analyses that are only right at a critical point.
//!
//! M × tension grows as M in the ferromagnet, dies away in the paramagnet, and tends to a constant
//! between them. So the power of M with which it changes tells how far from critical a place is.

use super::place::Place;
use super::points::Study;
use super::stored::{Entry, Quantity};
use crate::analysis::bootstrap::Bootstrap;
use crate::analysis::corrections::Choices;
use crate::analysis::extrapolation::{LinearModel, Series};
use crate::text::numbers::with_error;

/// A power of M that ought to be 0.
#[derive(Clone, Copy)]
pub struct Drift {
    pub power: f64,
    pub error: f64,
}

impl Drift {
    /// Of the tension at one place. `None` with fewer than two widths.
    pub fn of_tension(study: &Study, at: &[&Entry]) -> Option<Self> {
        let tension =
            |entry: &&Entry| Some((entry.width as f64, study.get(entry, Quantity::Tension)?));
        Self::of(&at.iter().filter_map(tension).collect::<Vec<_>>())
    }

    /// Of any positive quantity, given at some widths.
    pub fn of(values: &[(f64, Bootstrap)]) -> Option<Self> {
        if values.iter().any(|(_, y)| y.value() <= 3.0 * y.error()) {
            return Some(Self { power: f64::NEG_INFINITY, error: 0.0 });
        }
        let logs: Vec<_> = values.iter().map(|(m, y)| (*m, y.ln())).collect();
        let form =
            |omega: f64| LinearModel::new("", &logs, |(m, _)| vec![m.ln(), 1.0, m.powf(-omega)]);
        let series = Series { items: &logs, name: "M", too_few: "" };
        let found = series.extrapolate(&[1.5, 1.0, 2.0].map(form), &Choices::default()).ok();
        let fitted =
            found.map(|found| Self { power: found.limit.value(), error: found.limit.error() });
        fitted.or_else(|| {
            Self::between_ends(&values[values.len() / 2..]).or(Self::between_ends(values))
        })
    }

    /// From the narrowest width and the widest alone.
    pub fn between_ends(values: &[(f64, Bootstrap)]) -> Option<Self> {
        let [(narrowest, a), .., (widest, b)] = values else { return None };
        let power = Bootstrap::derived(|draw| {
            (b.draws[draw] / a.draws[draw]).ln() / (widest / narrowest).ln()
        });
        // With no correction to scaling fitted, one of a usual size goes into the error.
        Some(Self { power: power.value(), error: power.error().hypot(0.005) })
    }

    /// Whether the place is measurably off the critical point.
    pub fn is_off(self) -> bool {
        self.power.abs() > 0.01 + 3.0 * self.error
    }

    /// Whether it is so far off that nothing critical can be learnt there.
    pub fn is_far(self) -> bool {
        self.power.abs() > 0.15 + 3.0 * self.error
    }

    /// What `quantity` does at `place`, as a sentence.
    pub fn verdict(self, place: &Place, quantity: &str) -> String {
        let (place, power) = (place.label(), with_error(self.power, self.error));
        let phase = if self.power > 0.0 { "ferromagnet" } else { "paramagnet" };
        if self.power.is_infinite() {
            format!("{place} is not critical, but in the paramagnet: {quantity} vanishes there")
        } else if self.is_off() {
            format!(
                "{place} is not critical, but in the {phase}: {quantity} changes as M to the \
                 power {power}, where a critical point has 0"
            )
        } else {
            format!(
                "{place} is taken to be critical. The data agree: {quantity} changes as M to the \
                 power {power}, where a critical point has 0"
            )
        }
    }
}
