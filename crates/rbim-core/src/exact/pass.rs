//! What one pass over a sample, at one precision, has in every method.

use std::f64::consts::LN_2;

use crate::model::couplings::Couplings;
use crate::transfer::real::{DoubleDouble, Real};

/// ln Z, by whether the spins are antiperiodic around the slices, then along the sample.
pub type LnZ = [[f64; 2]; 2];

pub struct Pass<'a> {
    pub sample: &'a Couplings,
    pub temperature: f64,
    /// Takes each share of the pass that has been done.
    pub advance: &'a dyn Fn(f64),
}

impl Pass<'_> {
    /// ln Z with every factor 1 + σσ′ tanh K taken as 1: a 2 for each spin, and a cosh K for each bond.
    pub fn ln_z_uncoupled(&self) -> Sum {
        let mut sum = Sum::default();
        sum.add(self.sample.across.len() as f64 * LN_2);
        for coupling in self.sample.across.iter().chain(&self.sample.along) {
            let k = coupling.abs() / self.temperature;
            sum.add(k + libm::log1p(libm::expm1(-2.0 * k) / 2.0));
        }
        sum
    }

    /// A function that gives tanh(J/T), for a J/T within a few ulps of the true one.
    pub fn tanh<R: Real>(&self) -> impl Fn(f64) -> R + use<R> {
        // A double padded with zeros would make many results exact but for their smallest terms.
        // Two precisions could then drop the same terms and agree, so all digits are filled.
        const FILLER: f64 = 1021.0;
        let (one, temperature) = (R::from_f64(1.0), self.temperature);
        let inverse = one.over(&R::from_f64(FILLER));
        move |coupling| {
            let filled = |x: f64| R::from_f64(x * FILLER).times(&inverse);
            let k = coupling.abs() / temperature;
            let size = match k {
                ..0.5 => filled(libm::tanh(k)),
                _ => one.minus(&filled(2.0 / (libm::exp(2.0 * k) + 1.0))),
            };
            if coupling < 0.0 { size.negated() } else { size }
        }
    }
}

/// The factor 1 + xy by which a bond of x = tanh K changes Z, between spins of correlation y.
/// `None` if it is not positive, which shows that rounding has spoilt the pass.
pub fn bond_factor<R: Real>(x: &R, y: &R) -> Option<R> {
    Some(R::from_f64(1.0).plus(&x.times(y))).filter(|factor| factor.to_f64() > 0.0)
}

/// A sum of many doubles that keeps their digits.
#[derive(Clone, Copy)]
pub struct Sum(DoubleDouble);

impl Default for Sum {
    fn default() -> Self {
        Self(DoubleDouble::from_f64(0.0))
    }
}

impl Sum {
    pub fn add(&mut self, term: f64) {
        self.0 = self.0.plus(&DoubleDouble::from_f64(term));
    }

    pub fn with(mut self, term: f64) -> f64 {
        self.add(term);
        self.0.to_f64()
    }
}
