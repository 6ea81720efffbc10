//! The form that the finite-size scaling fit assumes:
//!
//! y = P(u) + M^(−ω)·Q(u), with u = (x − x_c)·(1 + d·(x − x_c))·M^(1/ν)
//!
//! P and Q are polynomials.

use nalgebra::DMatrix;

use super::fit::{bounded, design};
use super::noisy::Noisy;
use super::routes::OMEGAS;

#[derive(Clone, Copy)]
pub struct Datum<'a> {
    pub width: f64,
    pub x: f64,
    pub y: &'a Noisy,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Model {
    pub order: usize,
    /// The number of terms in Q.
    pub corrections: usize,
    /// `None` if it is fitted.
    pub omega: Option<f64>,
    pub bent: bool,
}

/// A model's parameters. x is measured from the middle of the data, in units of half their range,
/// and M in units of a typical width.
#[derive(Clone, Copy)]
pub struct Shape {
    pub x_c: f64,
    pub inverse_nu: f64,
    pub bend: f64,
    pub omega: f64,
}

impl Model {
    /// The candidates with P of this order, simplest first.
    pub fn of_order(order: usize, many_widths: bool) -> impl Iterator<Item = Self> {
        let omegas = move |corrections: usize| {
            let fixed = (corrections == 0 || !many_widths).then_some(Some(OMEGAS[0]));
            fixed.into_iter().chain((corrections > 0).then_some(None))
        };
        (0..=3.min(order + 1)).flat_map(move |corrections| {
            omegas(corrections).flat_map(move |omega| {
                [false, true].map(|bent| Self { order, corrections, omega, bent })
            })
        })
    }

    pub fn shape(self, parameters: &[f64]) -> Shape {
        let bend = if self.bent { parameters[2] } else { 0.0 };
        let omega =
            self.omega.unwrap_or_else(|| bounded(parameters[parameters.len() - 1], 0.3, 4.0));
        Shape { x_c: parameters[0], inverse_nu: parameters[1], bend, omega }
    }

    pub fn start(self, near: Shape) -> Vec<f64> {
        let omega = (2.0 * (near.omega - 0.3) / 3.7 - 1.0).clamp(-0.95, 0.95).asin();
        let optional = [self.bent.then_some(near.bend), self.omega.is_none().then_some(omega)];
        [near.x_c, near.inverse_nu].into_iter().chain(optional.into_iter().flatten()).collect()
    }

    pub fn matrix(self, data: &[Datum], parameters: &[f64]) -> DMatrix<f64> {
        let shape = self.shape(parameters);
        design(data, |datum| self.terms(shape.u(datum), datum.width.powf(-shape.omega)))
    }

    pub fn terms(self, u: f64, correction: f64) -> Vec<f64> {
        let powers = |first: f64, count| {
            std::iter::successors(Some(first), move |term| Some(term * u)).take(count)
        };
        powers(1.0, self.order + 1).chain(powers(correction, self.corrections)).collect()
    }
}

impl Shape {
    pub fn u(self, datum: &Datum) -> f64 {
        let distance = datum.x - self.x_c;
        distance * (1.0 + self.bend * distance) * datum.width.powf(self.inverse_nu)
    }
}
