//! Couplings from a normal distribution with a `mean` and a deviation `sigma`.

use super::distribution::{Direction, Disorder};
use crate::model::parameter::{Fallback, Parameter, Values};

pub struct Gaussian;

impl Disorder for Gaussian {
    fn name(&self) -> &'static str {
        "gaussian"
    }

    fn parameters(&self) -> &'static [Parameter] {
        &[
            Parameter {
                name: "sigma",
                meaning: "the deviation of Gaussian couplings, or of the shifts of GKP qubits",
                limits: 0.0..=100.0,
                unless_given: Fallback::Required,
            },
            Parameter {
                name: "mean",
                meaning: "the mean of Gaussian couplings",
                limits: -100.0..=100.0,
                unless_given: Fallback::Number(1.0),
            },
        ]
    }

    fn nishimori_temperature(&self, &[sigma, mean, _]: &Values) -> Result<f64, String> {
        if sigma > 0.0 && mean > 0.0 {
            return Ok(sigma * sigma / mean);
        }
        Err(format!("sigma > 0 and mean > 0, but sigma = {sigma} and mean = {mean}"))
    }

    fn coupling(&self, &[sigma, mean, _]: &Values, z: f64) -> f64 {
        mean + sigma * z
    }

    fn reliability(&self, &[sigma, mean, _]: &Values, _: Direction, coupling: f64) -> f64 {
        // With sigma = 0 the quotient is infinite, and the sign certain.
        if mean == 0.0 { 0.0 } else { libm::tanh(coupling * mean / (sigma * sigma)) }
    }
}
