//! Products of many factors, which keep all their digits far beyond the range of a double.

use std::f64::consts::LN_2;

use super::number::Real;

/// Factors of 2 are moved out of a value in steps of this many.
const STEP: i32 = 256;

/// value × 2^(STEP·steps)
#[derive(Clone)]
pub struct Weight<R> {
    value: R,
    steps: i32,
}

fn shifted<R: Real>(value: &R, steps: i32) -> R {
    let factor = R::from_f64(2f64.powi(STEP * steps.signum()));
    (0..steps.abs()).fold(value.clone(), |value, _| value.times(&factor))
}

impl<R: Real> Weight<R> {
    pub fn one() -> Self {
        Self { value: R::from_f64(1.0), steps: 0 }
    }

    /// mantissa × 2^exponent
    pub fn new(mantissa: &R, exponent: i64) -> Self {
        let (steps, rest) = (exponent / i64::from(STEP), exponent % i64::from(STEP));
        Self {
            value: mantissa.times(&R::from_f64(libm::scalbn(1.0, rest as i32))),
            steps: steps as i32,
        }
    }

    pub fn times(&self, factor: &R) -> Self {
        let value = self.value.times(factor);
        let size = value.ln_abs() / LN_2 / f64::from(STEP);
        let steps = if size.is_finite() { size as i32 } else { 0 };
        Self { value: shifted(&value, -steps), steps: self.steps + steps }
    }

    pub fn times_weight(&self, other: &Self) -> Self {
        Self { value: self.value.clone(), steps: self.steps + other.steps }.times(&other.value)
    }

    /// Applies a linear function.
    pub fn map<S>(&self, function: impl Fn(&R) -> S) -> Weight<S> {
        Weight { value: function(&self.value), steps: self.steps }
    }

    /// The sum with `sign` times `other`.
    pub fn plus(&self, sign: f64, other: &Self) -> Self {
        let other = other.times(&R::from_f64(sign));
        let is_zero = |weight: &Self| weight.value == R::from_f64(0.0);
        if is_zero(self) || is_zero(&other) {
            return if is_zero(self) { other } else { self.clone() };
        }
        let steps = self.steps.max(other.steps);
        let [a, b] = [self, &other].map(|weight| shifted(&weight.value, weight.steps - steps));
        Self { value: a.plus(&b), steps }
    }

    /// ln of its ratio to `other`, with all the digits of a double also if they are nearly equal.
    pub fn ln_over(&self, other: &Self) -> f64 {
        let ratio = shifted(&self.value.over(&other.value), self.steps - other.steps);
        libm::log1p(ratio.minus(&R::from_f64(1.0)).to_f64())
    }

    /// `None` unless it is positive.
    pub fn ln(&self) -> Option<f64> {
        let ln = self.value.ln_abs() + f64::from(self.steps) * f64::from(STEP) * LN_2;
        (self.value.to_f64().is_sign_positive() && ln.is_finite()).then_some(ln)
    }
}
