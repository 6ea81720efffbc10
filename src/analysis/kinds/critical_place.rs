//! Whether a place is critical, for the analyses that are right only at a critical point.
//!
//! The measure is the detuning: the scaling variable t·M^(1/ν), with t the distance from the
//! transition. Its unit makes it the power of M with which M × tension changes, since that grows as
//! M in the ferromagnet, dies away in the paramagnet, and tends to a constant between them.

use super::options::Options;
use crate::analysis::fitting::{Bootstrap, no_fit};
use crate::analysis::study::{Entry, Place, Study, grouped};
use crate::error::Result;
use crate::text::numbers::with_error;

/// The largest detuning, with its error, whose effect an error bar can allow for.
pub const MOST_DETUNING: f64 = 0.15;

/// The Nishimori points of docs/results.md: the lattice and disorder, the critical strength, its
/// error, and the change of strength that makes t = 1. They choose data and widen errors, but move
/// no value.
const NISHIMORI_POINTS: [([&str; 2], [f64; 3]); 5] = [
    (["square", "bimodal"], [0.109_223, 4e-6, 0.14]),
    (["triangular", "bimodal"], [0.164_06, 9e-5, 0.18]),
    (["honeycomb", "bimodal"], [0.067_12, 6e-5, 0.11]),
    (["square", "gaussian"], [0.979_51, 1.4e-4, 0.7]),
    (["square", "gkp"], [0.606_79, 1.2e-4, 0.23]),
];

/// How far a place lies inside the ferromagnet from a known critical point, and its detuning at
/// `width`. `None` if its line has no known critical point.
pub fn known(place: &Place, width: usize) -> Option<(f64, Detuning)> {
    let (x, [critical, error, unit], nu) = if let Some(coupling) = place.pure_coupling() {
        let critical = place.lattice().pure_critical_temperature();
        (place.temperature / coupling.abs(), [critical, 0.0, critical], 1.0)
    } else if place.is_on_nishimori_line() && place.extras().is_empty() {
        let words = [place.lattice().name(), place.word("disorder")?];
        (place.strength().1, NISHIMORI_POINTS.iter().find(|point| point.0 == words)?.1, 1.52)
    } else {
        return None;
    };
    let scale = (width as f64).powf(1.0 / nu) / unit;
    Some((critical - x, Detuning { power: scale * (critical - x), error: scale * error }))
}

/// The distance from a known critical point, if that is about 0.001 or less.
pub fn distance_to_known(place: &Place) -> Option<f64> {
    Some(known(place, 1)?.0.abs()).filter(|distance| *distance < 1.1e-3)
}

/// The points at each place that the options allow, in order of width.
pub fn candidates<'a>(study: &Study<'a>, options: &Options) -> Vec<Vec<&'a Entry<'a>>> {
    let mut places = study.places();
    for at in &mut places {
        at.retain(|one| {
            options.allows(&one.place) && options.choices.allows_width(one.width as f64)
        });
    }
    places.into_iter().filter(|at| !at.is_empty()).collect()
}

/// Of the points at several places, those nearest to a known critical point. If both the pure and
/// the Nishimori point have some, those with more widths.
pub fn nearest_to_known<'a, 'b>(places: &'b [Vec<&'a Entry<'a>>]) -> Option<&'b [&'a Entry<'a>]> {
    let near = places.iter().filter_map(|at| Some((&at[..], distance_to_known(&at[0].place)?)));
    let each = grouped(near, |(at, _)| at[0].place.is_pure()).into_iter();
    let nearest = each.filter_map(|near| near.into_iter().min_by(|a, b| a.1.total_cmp(&b.1)));
    nearest.map(|(at, _)| at).max_by_key(|at| at.len())
}

/// The job that would best improve a result from the points `at` one place.
pub fn next_run(at: &[&Entry]) -> String {
    let mut widths: Vec<usize> = at.iter().map(|entry| entry.width).collect();
    widths.push((widths[at.len() - 1] * 3 / 2).next_multiple_of(4));
    let length = at.iter().map(|entry| entry.length).max().unwrap_or(1);
    let length = if at[0].place.is_pure() { length } else { 4 * length };
    format!(
        "Next, run this place with M = {widths:?} and {} = {length:e}.",
        at[0].limits().length_key
    )
}

/// Positive in the ferromagnet, and 0 at a critical point.
#[derive(Clone, Copy)]
pub struct Detuning {
    pub power: f64,
    pub error: f64,
}

impl Detuning {
    /// From M × tension at the narrowest and the widest of two or more widths.
    pub fn of(tensions: &[(f64, Bootstrap)]) -> Option<Self> {
        let [(narrowest, first), .., (widest, last)] = tensions else { return None };
        let span = (widest / narrowest).ln();
        // A tension that is lost in its noise has fallen at least to that noise.
        let least = last.value().max(last.error());
        let error = (first.error() / first.value()).hypot(last.error() / least) / span;
        Some(Self { power: (least / first.value().abs()).ln() / span, error })
    }

    pub fn size(self) -> f64 {
        self.power.hypot(self.error)
    }

    /// Whether the place is measurably off the critical point, beyond the corrections to scaling.
    pub fn is_off(self) -> bool {
        self.power.abs() > 0.03 + 3.0 * self.error
    }

    /// Refuses a place that is not shown to be close to critical. Otherwise gives a note on it.
    pub fn check(self, place: &Place) -> Result<String> {
        let (place, size) = (place.label(), with_error(self.power, self.error.hypot(1e-3)));
        let evidence = format!("the scaling variable t·M^(1/ν) is {size}, where it should be 0");
        let phase = if self.power > 0.0 { "ferromagnet" } else { "paramagnet" };
        match (self.power.abs() + self.error <= MOST_DETUNING, self.is_off()) {
            (true, false) => Ok(format!("{place} is taken to be critical: {evidence}.")),
            (true, true) => Ok(format!("{place} is just inside the {phase}: {evidence}.")),
            (false, true) => Err(no_fit(format!(
                "{place} is not critical, but in the {phase}: {evidence}. Find the critical point \
                 with `analyze threshold`, and run there"
            ))),
            (false, false) => Err(no_fit(format!(
                "the data do not show that {place} is critical: {evidence}. Run longer, and wider"
            ))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;

    #[test]
    fn a_detuning_that_is_no_number_does_not_pass_as_critical() {
        let place = Place { model: Model::bimodal(0.1), temperature: 1.0 };
        assert!(Detuning { power: 0.0, error: 0.01 }.check(&place).is_ok());
        assert!(Detuning { power: 0.0, error: f64::NAN }.check(&place).is_err());
        assert!(Detuning { power: f64::NAN, error: 0.01 }.check(&place).is_err());
    }
}
