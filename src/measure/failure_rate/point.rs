//! The failure rate at one point, and how far it can be trusted.
//!
//! The error of guided shots comes from the scatter of their populations. That fails if there are
//! only a few, or if rare ones are far larger than the rest: most runs then miss those, and are too
//! low with too small a scatter. In both cases the error is widened, and there is a warning.

use crate::engine::{Accuracy, failure_rate as engine};
use crate::measure::caveat::Caveat;
use crate::measure::code::CodePoint;
use crate::measure::gathered::Gathered;
use crate::model::Point;
use crate::statistics::Estimate;
use crate::text::numbers::counted;

/// The fewest populations that may carry the mean, counted as (Σx)²/Σx²; and samples that give more.
const FEWEST_POPULATIONS: f64 = 12.0;
pub const ENOUGH_SAMPLES: u64 = 4096;
/// An outlier is so many times the mean away from it. If outliers carry the scatter, there must be at
/// least so many; or else the error is widened by this factor.
const OUTLIER: f64 = 3.0;
const FEWEST_OUTLIERS: f64 = 10.0;
const WIDENING: f64 = 4.0;

/// Why the scatter does not give the error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    FewSamples,
    FewPopulations,
    Outliers,
}

pub struct RatePoint {
    pub point: Point,
    pub samples: u64,
    pub rate: Estimate,
    /// The share of its error that the scatter alone would give.
    pub share_of_scatter: f64,
    /// There are none in plain sampling.
    pub populations: u64,
    pub doubt: Option<Doubt>,
    pub unresolved: u64,
    pub accuracy: Accuracy,
}

impl RatePoint {
    pub fn new(gathered: &Gathered) -> Self {
        let is_guided = gathered.blocks().any(|result| result.moments.names == engine::names());
        if is_guided { Self::guided(gathered) } else { Self::plain(&CodePoint::new(gathered)) }
    }

    fn plain(code: &CodePoint) -> Self {
        Self {
            point: code.point,
            samples: code.samples,
            rate: code.controlled[1],
            share_of_scatter: 1.0,
            populations: 0,
            doubt: code.is_bounded[1].then_some(Doubt::FewSamples),
            unresolved: code.unresolved,
            accuracy: Accuracy { rounding: code.rounding[1], ..code.accuracy },
        }
    }

    /// It works in the blocks' own unit until the end, since the squares of a rate can underflow.
    fn guided(gathered: &Gathered) -> Self {
        let (pooled, samples) = (gathered.pool(engine::names()), gathered.length());
        let Estimate { value: mean, error, .. } = pooled.get("scaled_rate");
        let per_sample = |name| gathered.total(name) / samples as f64;
        // The populations of a short last block weigh less, and count for less.
        let shares = gathered.blocks().map(|result| {
            (result.block.length as f64 / samples as f64).powi(2) / result.moments.bins as f64
        });
        let count = 1.0 / shares.sum::<f64>();
        let scatter = error * ((pooled.bins as f64 - 1.0) / (count - 1.0)).sqrt();

        // The moments of a population's rate, in units of the mean.
        let [second, third, fourth] = [(2, "squares"), (3, "cubes"), (4, "fourths")]
            .map(|(power, name)| per_sample(name) / mean.powi(power));
        let (variance, spread) = (second - 1.0, fourth - 4.0 * third + 6.0 * second - 3.0);
        let has_outliers = count * spread > OUTLIER.powi(4) && spread > OUTLIER.powi(2) * variance;
        let (doubt, error) = match count / second {
            carriers if carriers.is_nan() => (Some(Doubt::FewPopulations), f64::NAN),
            carriers @ ..FEWEST_POPULATIONS => {
                (Some(Doubt::FewPopulations), (mean / carriers.sqrt()).max(WIDENING * scatter))
            }
            _ if has_outliers && count * variance.powi(2) < FEWEST_OUTLIERS * spread => {
                (Some(Doubt::Outliers), WIDENING * scatter)
            }
            // This is the deviation of Student's t. And where all shots were alike, one that was not
            // met may still move the mean by its own share.
            _ => (None, (scatter * (1.0 + 2.0 / (count - 3.0)).sqrt()).max(mean / samples as f64)),
        };
        let error = libm::hypot(error, per_sample("at_stake"));
        Self {
            point: gathered.point,
            samples,
            rate: Estimate::new(mean, error).times(libm::exp2(pooled.get("exponent").value)),
            share_of_scatter: if doubt == Some(Doubt::FewPopulations) {
                (scatter / error).min(1.0)
            } else {
                1.0
            },
            populations: pooled.bins,
            doubt,
            unresolved: gathered.total("unresolved") as u64,
            accuracy: gathered.accuracy(),
        }
    }

    pub fn caveats(&self) -> Vec<Caveat> {
        let Self { point, samples, populations, unresolved, .. } = *self;
        let cause = |doubt| match doubt {
            Doubt::FewSamples => format!(
                "a few of its {samples} samples carry the whole of failure_rate, so the error given \
                 is the distance to a 95% bound"
            ),
            Doubt::FewPopulations => format!(
                "failure_rate rests on too few populations of samples to show its error, which is \
                 widened; it has {populations}"
            ),
            Doubt::Outliers => format!(
                "a few of its {populations} populations of samples are many times the others, so \
                 failure_rate may be too low, and its error is widened"
            ),
        };
        let doubt = self.doubt.map(|own| Caveat::unreliable(point, &cause(own), "Raise `samples`"));
        let Accuracy { rounding, bits, .. } = self.accuracy;
        let rounded = (unresolved > 0 && rounding > self.rate.error / 10.0).then(|| {
            let cause = format!(
                "with {bits} bits the rounding error of failure_rate may reach {rounding:.1e}, since \
                 {} could not be decoded",
                counted(unresolved, "sample")
            );
            Caveat::unreliable(point, &cause, "Use a smaller distance, or a decoder nearer the best")
        });
        doubt.into_iter().chain(rounded).collect()
    }
}
