//! The choices behind a fit: those that the physics suggests, and those that the user makes.
//!
//! At finite width M every critical quantity has corrections that fade as M^(−ω). Few data fix ω,
//! so a fit assumes a usual value, and tries others as variants.

use super::curve::Curve;
use crate::text::numbers::short;

/// At a critical point that attracts the flow along the line scanned. The usual value comes first.
pub const OMEGAS: &[f64] = &[1.5, 1.0, 2.0, 0.5, 3.0];

/// Off the Nishimori line the boundary flows from one fixed point to another with the exponent
/// 1/ν_T = ¼, or only logarithmically, so the corrections there fade far more slowly.
pub const SLOW_OMEGAS: &[f64] = &[0.5, 0.1, 1.0, 1.5];

/// Above the Nishimori point the tension on the boundary falls from 2.19/M to π/4M, by about as
/// much with each doubling of M. For as long as it is still leaving that point, the steps even grow.
pub const WARM_OMEGAS: &[f64] = &[0.1, 0.5, -0.25, 1.0, 1.5];

/// Below the Nishimori point the tension even grows on the boundary, as M to a power of up to ¼.
pub const COLD_OMEGAS: &[f64] = &[0.05, -0.25, 0.5];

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
        let trim = |curve: &Curve| {
            let points: Vec<_> =
                curve.points.iter().filter(|(x, _)| self.allows_x(*x)).cloned().collect();
            (self.allows_width(curve.width) && points.first()?.0 < points.last()?.0)
                .then_some(Curve { width: curve.width, points })
        };
        curves.iter().filter_map(trim).collect()
    }

    /// Each choice that was made, as it is typed.
    pub fn flags(&self) -> Vec<(&'static str, String)> {
        let window = self.window.map(|(low, high)| format!("{}:{}", short(low), short(high)));
        let all = [
            ("--min-M", self.min_width.map(short)),
            ("--window", window),
            ("--omega", self.omega.map(short)),
            ("--y-exponent", self.y_exponent.map(short)),
        ];
        all.into_iter().filter_map(|(flag, value)| Some((flag, value?))).collect()
    }
}

#[derive(Clone, Copy)]
pub struct Corrections {
    pub choices: Choices,
    /// Empty for a fit without corrections, which is a last resort.
    pub omegas: &'static [f64],
    /// Whether even and odd widths have corrections of different sizes.
    pub by_parity: bool,
}

impl Corrections {
    pub fn new(choices: Choices, omegas: &'static [f64]) -> Self {
        Self { choices, omegas, by_parity: false }
    }

    pub fn is_corrected(&self) -> bool {
        !self.omegas.is_empty()
    }

    pub fn may_fit_omega(&self) -> bool {
        self.is_corrected() && self.choices.omega.is_none()
    }

    /// The values of ω to try, the usual one first.
    pub fn omegas(&self) -> Vec<f64> {
        let chosen = self.choices.omega.filter(|_| self.is_corrected());
        chosen.map_or_else(|| self.omegas.to_vec(), |omega| vec![omega])
    }

    /// Widths of one class share their corrections.
    pub fn class(&self, width: f64) -> usize {
        if self.by_parity { width as usize % 2 } else { 0 }
    }

    /// The terms for a correction of this `size`: one for each class, and zero but for its own.
    pub fn by_class(&self, width: f64, size: f64) -> impl Iterator<Item = f64> + use<> {
        let own = self.class(width);
        (0..=usize::from(self.by_parity)).map(move |class| if class == own { size } else { 0.0 })
    }

    /// The exponents of the corrections in each form that a limit M → ∞ tries, with its name.
    pub fn corrections(&self) -> Vec<(String, Vec<f64>)> {
        let single = |omega: f64| (format!("ω = {omega}"), vec![omega]);
        let double = |omega: f64| {
            (format!("ω = {omega} and {}", short(omega + 1.0)), vec![omega, omega + 1.0])
        };
        let omegas = self.omegas();
        if omegas.is_empty() {
            return vec![("no correction".to_owned(), Vec::new())];
        }
        omegas.iter().copied().map(single).chain(omegas.iter().copied().map(double)).collect()
    }
}
