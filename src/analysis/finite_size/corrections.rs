//! The choices behind a fit: those that the physics suggests, and those that the user makes.
//!
//! At finite size M every critical quantity has corrections that fade as M^(−ω). Few data fix ω,
//! so a fit assumes a usual value, and tries others as variants. In each list the usual one is first.

use super::curve::Curve;
use crate::analysis::fitting::{Finding, no_fit};
use crate::error::Result;

/// At the Nishimori point and the pure one. Nothing fades more slowly there than an edge's 1/M.
pub const OMEGAS: &[f64] = &[1.5, 1.0, 2.0, 3.0];

/// At a transition of which nothing is known. The rotated code needs as slow a one, and so does an
/// anisotropic model: its amplitudes change along the scan, which adds M^(−1/ν) to its slopes.
pub const WIDE_OMEGAS: &[f64] = &[1.5, 1.0, 2.0, 0.5, 3.0];

/// Off the Nishimori line the boundary flows from one fixed point to another with the exponent
/// 1/ν_T = ¼, or only logarithmically, so the corrections there fade far more slowly.
pub const SLOW_OMEGAS: &[f64] = &[0.5, 0.1, 1.0, 1.5];

/// Above the Nishimori point the tension on the boundary falls from 2.19/M to π/4M, by about as
/// much with each doubling of M. Close to that point the steps even grow, hence the negative ω.
pub const WARM_OMEGAS: &[f64] = &[0.1, 0.5, -0.25, 1.0, 1.5];

/// Below the Nishimori point the tension even grows on the boundary, as M to a power of up to ¼.
pub const COLD_OMEGAS: &[f64] = &[0.05, -0.25, 0.5];

/// The failure rate of the rotated code has the largest corrections here, of about 0.9/d with erasure.
pub const LARGE_EDGE: f64 = 0.9;

/// Those of the other quantities reach 0.2/M.
pub const SMALL_EDGE: f64 = 0.25;

/// What the user has decided. rbim decides the rest.
#[derive(Clone, Copy, Default)]
pub struct Choices {
    pub min_width: Option<f64>,
    /// The range of the scanned parameter.
    pub window: Option<(f64, f64)>,
    pub omega: Option<f64>,
    pub y_exponent: Option<f64>,
}

impl Choices {
    pub fn allows_width(&self, width: f64) -> bool {
        self.min_width.is_none_or(|least| width >= least)
    }

    /// How many of the smallest sizes a fit may leave out: none, if the user has named the smallest.
    pub fn droppable(&self, most: usize) -> usize {
        if self.min_width.is_some() { 0 } else { most }
    }

    /// The ends count, even if they were typed with fewer digits than the data have.
    pub fn allows_x(&self, x: f64) -> bool {
        let slack = 1e-9 * x.abs();
        self.window.is_none_or(|(low, high)| low - slack <= x && x <= high + slack)
    }

    /// The parts of `curves` that may be fitted. A curve needs two different values of x.
    pub fn select(&self, curves: &[Curve]) -> Vec<Curve> {
        let allowed = curves.iter().filter(|curve| self.allows_width(curve.width));
        allowed.filter_map(|curve| curve.only(|x| self.allows_x(x))).collect()
    }

    /// Two sizes cannot tell a transition from a correction to scaling.
    pub fn check_widths(&self, selected: &[Curve]) -> Result<()> {
        if selected.len() >= 3 {
            return Ok(());
        }
        let advice = match (self.window, self.min_width) {
            (None, None) => "Run",
            (Some(_), None) => "Widen --window, or run",
            (None, Some(_)) => "Lower --min-M, or run",
            (Some(_), Some(_)) => "Widen --window, lower --min-M, or run",
        };
        Err(no_fit(format!(
            "too few widths: 3 with several points each are needed, and the fit has {}. {advice} \
             the same points at more values of M",
            selected.len()
        )))
    }
}

/// What corrections to scaling the fits allow for.
#[derive(Clone, Copy)]
pub struct Corrections {
    pub choices: Choices,
    /// Empty for a fit without corrections.
    pub omegas: &'static [f64],
    /// Whether even and odd sizes have corrections of different amplitudes.
    pub by_parity: bool,
    /// The largest share of y that a correction is expected to be, times M.
    pub edge: f64,
}

impl Corrections {
    pub fn new(choices: Choices, omegas: &'static [f64]) -> Self {
        Self { choices, omegas, by_parity: false, edge: LARGE_EDGE }
    }

    /// Whether the transition lies between two fixed points, where corrections hardly fade.
    pub fn are_slow(&self) -> bool {
        self.omegas.first().is_some_and(|&usual| usual < 1.0)
    }

    /// At rbim's own fixed points the corrections are known to fade fast, so the many noisy variants
    /// of a route count for less.
    pub fn judge(&self, route: Finding) -> Finding {
        if self.omegas == OMEGAS { route.with_noise_counted(1.25) } else { route }
    }

    /// The share of y, and of ν, by which a correction of higher order may still act at the `largest`
    /// size. The fits take it for part of the leading one, so no variant shows it.
    pub fn unseen(&self, largest: f64) -> f64 {
        (3.0 * self.edge / largest).powi(2)
    }

    pub fn may_fit_omega(&self) -> bool {
        !self.omegas.is_empty() && self.choices.omega.is_none()
    }

    /// The values of ω to try, the usual one first.
    pub fn omegas(&self) -> Vec<f64> {
        self.choices.omega.map_or_else(|| self.omegas.to_vec(), |omega| vec![omega])
    }

    /// Sizes of one class share their corrections.
    pub fn class(&self, width: f64) -> usize {
        if self.by_parity { width as usize % 2 } else { 0 }
    }
}
