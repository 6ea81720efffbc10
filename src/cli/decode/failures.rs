//! Compares the predictions with what really flipped.
//!
//! The failure rate has two estimates. The count needs no model. The mean chance of the other
//! classes has a smaller error, but holds only if the model is the noise's, which the count tests.

use serde::Serialize;

use crate::decode::Decoded;
use crate::error::{Error, Result};
use crate::measure::code::{FEWEST_FAILURES, binomial_error, largest_expected};
use crate::stim::Shots;
use crate::text::numbers::{counted, with_error};

/// By Chernoff's bound, a count is this far from its mean in at most e^−10 of all runs.
const SURPRISE: f64 = 10.0;

pub struct Failures {
    flips: Shots,
    shots: u64,
    count: u64,
    /// The mean of the shots' chances to fail, and the sum of their squared deviations.
    mean: f64,
    scatter: f64,
}

#[derive(Serialize)]
pub struct Summary {
    shots: u64,
    pub failures: u64,
    failures_err: f64,
    /// From the posteriors.
    failure_rate: f64,
    failure_rate_err: f64,
    /// Whether its error is the distance to a bound.
    few_samples: bool,
    /// Whether the count is as near to it as chance allows.
    model_fits: bool,
}

impl Failures {
    pub fn new(flips: Shots) -> Self {
        Self { flips, shots: 0, count: 0, mean: 0.0, scatter: 0.0 }
    }

    pub fn add(&mut self, decoded: &Decoded) -> Result<()> {
        let mut flips = Vec::new();
        for confidence in &decoded.confidences {
            let start = flips.len();
            if self.flips.append_to(&mut flips)?.is_none() {
                let cause =
                    format!("it ends after {}, but --in has more", counted(self.shots, "shot"));
                return Err(Error::input(&self.flips.name, cause));
            }
            self.count += u64::from(flips[start..] != decoded.predictions[start..flips.len()]);
            self.shots += 1;
            let deviation = 1.0 / (1.0 + confidence.ln_odds.exp()) - self.mean;
            self.mean += deviation / self.shots as f64;
            self.scatter += deviation * deviation * (1.0 - 1.0 / self.shots as f64);
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Summary> {
        if let Some(place) = self.flips.append_to(&mut Vec::new())? {
            let cause = format!("--in has only {}", counted(self.shots, "shot"));
            return Err(place.error(&self.flips.name, cause));
        }
        let (n, count) = (self.shots as f64, self.count as f64);
        let expected = n * self.mean;
        let few_samples = expected < FEWEST_FAILURES;
        let surprise =
            expected - count + if count > 0.0 { count * (count / expected).ln() } else { 0.0 };
        Ok(Summary {
            shots: self.shots,
            failures: self.count,
            failures_err: binomial_error(self.count, self.shots),
            failure_rate: self.mean,
            failure_rate_err: if few_samples {
                (largest_expected(expected) / n).min(1.0) - self.mean
            } else {
                (self.scatter / (n * (n - 1.0))).sqrt()
            },
            few_samples,
            model_fits: surprise < SURPRISE,
        })
    }
}

impl Summary {
    pub fn rates(&self) -> String {
        let n = self.shots as f64;
        format!(
            "a rate of {} by the count, and {} by the posteriors",
            with_error(self.failures as f64 / n, self.failures_err / n),
            with_error(self.failure_rate, self.failure_rate_err)
        )
    }

    pub fn warning(&self) -> Option<String> {
        let expected = self.failure_rate * self.shots as f64;
        let misfit = format!(
            "the posteriors expect {expected:.1} failures, and there were {}. So the model does not \
             describe these shots, or the files do not belong together; only the count holds",
            self.failures
        );
        let few = format!(
            "a few shots carry the whole of the posteriors' rate, so its error is the distance to a \
             95% bound: the rate is below {:.1e}",
            self.failure_rate + self.failure_rate_err
        );
        if self.model_fits { self.few_samples.then_some(few) } else { Some(misfit) }
    }
}
