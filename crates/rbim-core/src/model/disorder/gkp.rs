//! Gottesman–Kitaev–Preskill qubits, each shifted by a normal amount of deviation `sigma`.
//!
//! The shift is measured modulo √π, and the qubit has flipped if the multiple left out is odd. J
//! is half the logarithm of the odds against a flip, given the measurement, and negative where the
//! decoder's best guess is wrong. So the Nishimori temperature is 1.

use super::distribution::{Direction, Disorder};
use crate::model::parameter::{Fallback, Parameter, Values};

pub struct Gkp;

impl Disorder for Gkp {
    fn name(&self) -> &'static str {
        "gkp"
    }

    fn parameters(&self) -> &'static [Parameter] {
        &[Parameter {
            name: "sigma",
            meaning: "the deviation of the shifts",
            limits: 0.1..=2.0,
            unless_given: Fallback::Required,
        }]
    }

    fn nishimori_temperature(&self, _: &Values) -> Result<f64, String> {
        Ok(1.0)
    }

    fn coupling(&self, &[sigma, ..]: &Values, z: f64) -> f64 {
        let spacing = std::f64::consts::PI.sqrt() / sigma;
        // The distance to the nearest even multiple, in units of sigma.
        let even = libm::remainder(z, 2.0 * spacing).abs();
        (ln_comb(even, 2.0 * spacing) - ln_comb(spacing - even, 2.0 * spacing)) / 2.0
    }

    fn reliability(&self, _: &Values, _: Direction, coupling: f64) -> f64 {
        libm::tanh(coupling)
    }
}

/// ln Σ_k exp(−(z − k·period)²/2), for z between 0 and half the period.
fn ln_comb(z: f64, period: f64) -> f64 {
    // Each term over the largest, down to those that no longer count.
    let side = |z: f64| {
        let exponents = (1..).map(|k| f64::from(k) * period).map(|at| at * (z - at / 2.0));
        exponents.take_while(|&exponent| exponent > -40.0).map(libm::exp).sum::<f64>()
    };
    libm::log1p(side(z) + side(-z)) - z * z / 2.0
}
