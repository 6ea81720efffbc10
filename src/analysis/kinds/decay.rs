//! The exponent η of one moment of the spin correlation.
//!
//! At a critical point [C^k] falls as the chord d = (M/π)·sin(πr/M) to the power −η_k. So ln [C^k]
//! is fitted to a_M − η·ln d + b/d², where the last term is the lattice's own effect.

use std::f64::consts::PI;

use super::critical_place::Detuning;
use crate::analysis::finite_size::{Choices, Curve};
use crate::analysis::fitting::{
    Answer, Bootstrap, Finding, Fitter, Record, Residual, Solution, Trials, Variant, design,
};

/// The logarithm of a correlation is fitted only if it is this many errors above zero.
const CLEAR: f64 = 8.0;

/// Off a critical point η moves by this share of itself, times the detuning. It is 1.2 to 1.3 at both
/// the pure and the Nishimori point.
const SHIFT_BY_DETUNING: f64 = 1.3;

pub fn chord(width: f64, r: f64) -> f64 {
    width / PI * (PI * r / width).sin()
}

/// The width, r and ln [C^k].
type Datum = (f64, f64, Bootstrap);

pub struct Decay {
    pub eta: Finding,
    pub first_r: usize,
    /// Its residuals are those of the logarithms.
    pub record: Record,
    /// As far as the bend of the decay shows it.
    pub detuning: Option<Detuning>,
    /// The exponent with no model: between the first and the last distance of the widest strip.
    local: Bootstrap,
}

/// The fit with corrections in these `powers` of the chord. Its first number is η.
fn solve(data: &[&Datum], powers: &[f64]) -> Option<Solution> {
    let widths: Vec<f64> = data.chunk_by(|a, b| a.0 == b.0).map(|run| run[0].0).collect();
    let matrix = design(data, |&&(width, r, _)| {
        let amplitudes = widths.iter().map(|&own| f64::from(own == width));
        let corrections = powers.iter().map(|&power| chord(width, r).powf(power));
        [-chord(width, r).ln()].into_iter().chain(amplitudes).chain(corrections).collect()
    });
    Fitter::new(data.iter().map(|(.., log)| log)).linear(&matrix)
}

impl Decay {
    /// `curves` hold the moment against r, at every `step`th r. `None` if they have too few points.
    pub fn find(curves: &[Curve], step: f64, choices: &Choices) -> Option<Self> {
        let logs = curves
            .iter()
            .flat_map(|curve| curve.points.iter().map(|(r, c)| (curve.width, *r, c.ln())));
        let (all, widest): (Vec<Datum>, _) = (logs.collect(), curves.last()?.width);
        let from = |least_width: f64, first_r: f64| -> Vec<&Datum> {
            let is_taken = |(width, r, log): &&Datum| {
                *width >= least_width
                    && *r >= first_r
                    && choices.allows_x(*r)
                    && CLEAR * log.error() < 1.0
            };
            all.iter().filter(is_taken).collect()
        };
        let usual = choices.window.map_or((widest / 5.0).floor().min(3.0), |(low, _)| low);
        let start = |dropped: usize| step * ((usual.max(1.0) / step).ceil() + dropped as f64);
        // The lattice shows at short distances, the more so the better the data.
        let most = choices.window.map_or((widest / 4.0 - start(0)) / step, |_| 0.0) as usize;
        let omega = choices.omega.unwrap_or(2.0);
        let mut trials =
            Trials::trimmed(most, |dropped| solve(&from(0.0, start(dropped)), &[-omega]))?;
        let (first_r, further) = (start(trials.dropped), start(trials.dropped + 1));
        let data = from(0.0, first_r);
        trials.vary(format!("from r = {further}"), solve(&from(0.0, further), &[-omega]));
        trials.vary("a second correction", solve(&data, &[-omega, -omega - 2.0]));
        if let Some(wider) = curves.get(curves.len().div_ceil(2)) {
            trials.vary(
                "the wider half of the widths",
                solve(&from(wider.width, first_r), &[-omega]),
            );
        }
        // Far apart, the correction has a shape of its own that no χ² can tell from a change of η.
        let (eta, quality) = (trials.finding(0), trials.fit.quality);
        let left = omega * trials.fit.coefficients.last()? * (widest / PI).powf(-omega);
        let uncorrected = Variant::in_full("the fit's slope at r = M/2", eta.value() + left);
        let [(m, near, a), .., (_, far, b)] =
            data.chunk_by(|a, b| a.0 == b.0).rfind(|run| run.len() > 1)?[..]
        else {
            return None;
        };
        let span = (chord(*m, *far) / chord(*m, *near)).ln();
        let local = Bootstrap::derived(|draw| (a.draws[draw] - b.draws[draw]) / span);

        // Off a critical point, ln [C^k] gains a term that grows about as √d over these distances.
        let detuning = solve(&from(0.0, step), &[-omega, -omega - 2.0, 0.5]).map(|(_, free)| {
            let shift = Bootstrap::derived(|draw| free[0].draws[draw] - eta.bootstrap.draws[draw]);
            let unit = SHIFT_BY_DETUNING * eta.value().abs();
            Detuning { power: shift.value() / unit, error: shift.error() / unit }
        });
        let mut record = Record::new(format!("ln [C^k] from r = {first_r}"), quality);
        record.residuals.extend(all.iter().map(|(width, r, log)| {
            let row = data.iter().position(|own| (own.0, own.1) == (*width, *r));
            Residual::of(Some(*width), Some(*r), log, row.map(|row| trials.fit.fitted[row]))
        }));
        let has_faint = all.iter().any(|(.., log)| CLEAR * log.error() >= 1.0);
        record
            .omissions
            .extend(has_faint.then(|| format!("leaves out what is within {CLEAR} errors of zero")));
        let eta = eta.allowing_for([uncorrected]);
        Some(Self { eta, first_r: first_r as usize, record, detuning, local })
    }

    /// η, for a place with this `detuning`.
    pub fn answer(&self, detuning: Detuning) -> Answer {
        let shift = SHIFT_BY_DETUNING * detuning.size().copysign(detuning.power) * self.eta.value();
        let is_near = |eta: &Finding| {
            let slack = 0.2 * self.local.value() + 4.0 * eta.error().hypot(self.local.error());
            (eta.value() - self.local.value()).abs() <= slack
        };
        Answer::of_fit(
            self.eta.clone().inheriting("at the critical point", shift),
            self.record.quality,
        )
        .provided(is_near, "the slope of the widest strip contradicts the fit")
    }
}
