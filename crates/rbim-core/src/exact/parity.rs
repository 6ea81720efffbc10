//! Numbers `even` + β·`odd`, for both signs β at once.
//!
//! The two parts could be had from the sum and the difference of the results for each β, but the
//! smaller part would lose as many digits as it is smaller.

use crate::transfer::real::Real;

#[derive(Clone, Debug, PartialEq)]
pub struct Parity<R> {
    pub even: R,
    pub odd: R,
}

impl<R: Real> Parity<R> {
    pub fn even(even: R) -> Self {
        Self { even, odd: R::from_f64(0.0) }
    }

    /// At β = 1 and at β = −1.
    fn values(&self) -> [R; 2] {
        [self.even.plus(&self.odd), self.even.minus(&self.odd)]
    }
}

impl<R: Real> Real for Parity<R> {
    const BITS: usize = R::BITS;

    fn from_f64(x: f64) -> Self {
        Self::even(R::from_f64(x))
    }

    /// At β = 1.
    fn to_f64(&self) -> f64 {
        self.even.plus(&self.odd).to_f64()
    }

    fn plus(&self, other: &Self) -> Self {
        Self { even: self.even.plus(&other.even), odd: self.odd.plus(&other.odd) }
    }

    fn minus(&self, other: &Self) -> Self {
        Self { even: self.even.minus(&other.even), odd: self.odd.minus(&other.odd) }
    }

    fn times(&self, other: &Self) -> Self {
        Self {
            even: self.even.times(&other.even).plus(&self.odd.times(&other.odd)),
            odd: self.even.times(&other.odd).plus(&self.odd.times(&other.even)),
        }
    }

    fn over(&self, other: &Self) -> Self {
        let [a, b] = other.values();
        let part = |x: &R| x.over(&a).over(&b);
        self.times(&Self { even: part(&other.even), odd: part(&other.odd).negated() })
    }

    fn sqrt(&self) -> Self {
        let [a, b] = self.values().map(|value| value.sqrt().times(&R::from_f64(0.5)));
        Self { even: a.plus(&b), odd: a.minus(&b) }
    }

    /// The mean over both β, so that a pivot is large only if it suits both.
    fn ln_abs(&self) -> f64 {
        self.values().iter().map(R::ln_abs).sum::<f64>() / 2.0
    }
}
