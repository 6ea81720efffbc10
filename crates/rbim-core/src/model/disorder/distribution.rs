//! What every disorder must say about itself.

use crate::model::parameter::{Parameter, Refusal, Values};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Around the cylinder, within a slice.
    Across,
    /// From one slice to the next.
    Along,
}

impl Direction {
    pub const BOTH: [Self; 2] = [Self::Across, Self::Along];
}

/// How a bond's coupling follows from its random numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Law {
    /// −`strength` with probability `p`, and otherwise +`strength`. Engines need only a bit a bond.
    Signs { p: f64, strength: f64 },
    /// A smooth function of one normal number: [`Disorder::coupling`].
    Normal,
}

pub trait Disorder: Sync {
    /// Its name in jobs and in stored files.
    fn name(&self) -> &'static str;

    fn parameters(&self) -> &'static [Parameter];

    /// Refuses values that are each within their limits, but do not go together.
    fn check(&self, _: &Values) -> Result<(), Refusal> {
        Ok(())
    }

    /// The T at which P(−J)/P(J) = exp(−2J/T), or what the parameters lack to have one.
    fn nishimori_temperature(&self, values: &Values) -> Result<f64, String>;

    fn law(&self, _: &Values, _: Direction) -> Law {
        Law::Normal
    }

    /// J of a bond whose normal number is `z`. It is asked only where the law is [`Law::Normal`].
    fn coupling(&self, values: &Values, z: f64) -> f64;

    /// (P(J) − P(−J))/(P(J) + P(−J)): how far the sign of a bond of this size can be trusted.
    fn reliability(&self, values: &Values, direction: Direction, coupling: f64) -> f64;
}
