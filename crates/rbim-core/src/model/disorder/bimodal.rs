//! ±J: a bond is −1 with probability `p`, and otherwise +1.
//!
//! With `p_along`, the along bonds have a probability of their own, and the strength that gives
//! them the same Nishimori temperature as the across bonds.

use super::distribution::{Direction, Disorder, Law};
use crate::model::parameter::{Fallback, Parameter, Refusal, Values};

pub struct Bimodal;

/// The temperature of the Nishimori line, exp(2/T) = (1 − p)/p, for 0 < p < ½.
pub fn nishimori_temperature(p: f64) -> f64 {
    2.0 / libm::log((1.0 - p) / p)
}

impl Disorder for Bimodal {
    fn name(&self) -> &'static str {
        "bimodal"
    }

    fn parameters(&self) -> &'static [Parameter] {
        &[
            Parameter {
                name: "p",
                meaning: "the share of antiferromagnetic bonds",
                limits: 0.0..=1.0,
                unless_given: Fallback::Required,
            },
            Parameter {
                name: "p_along",
                meaning: "that share among the along bonds",
                limits: 0.0..=1.0,
                unless_given: Fallback::SameAs(0),
            },
        ]
    }

    fn check(&self, &[p, along, _]: &Values) -> Result<(), Refusal> {
        if along == p || p > 0.0 && p < 0.5 && along > 0.0 && along <= 0.5 {
            return Ok(());
        }
        let cause = format!(
            "the along bonds get the strength ln(1/p_along − 1)/ln(1/p − 1), which needs \
             0 < p < 0.5 and 0 < p_along ≤ 0.5, but p = {p} and p_along = {along}"
        );
        Err(Refusal::new("p_along", cause))
    }

    fn nishimori_temperature(&self, &[p, ..]: &Values) -> Result<f64, String> {
        if p > 0.0 && p < 0.5 {
            return Ok(nishimori_temperature(p));
        }
        Err(format!("0 < p < 0.5, but p = {p}"))
    }

    fn law(&self, &[p, along, _]: &Values, direction: Direction) -> Law {
        if direction == Direction::Across || along == p {
            return Law::Signs { p, strength: 1.0 };
        }
        let log_odds = |p: f64| libm::log((1.0 - p) / p);
        Law::Signs { p: along, strength: log_odds(along) / log_odds(p) }
    }

    fn coupling(&self, _: &Values, _: f64) -> f64 {
        unreachable!("±J bonds are drawn as signs")
    }

    fn reliability(&self, &[p, along, _]: &Values, direction: Direction, coupling: f64) -> f64 {
        let p = if direction == Direction::Along { along } else { p };
        (1.0 - 2.0 * p) * coupling.signum()
    }
}
