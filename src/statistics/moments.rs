//! Weighted means and their standard errors.

use serde::{Deserialize, Serialize};

use super::block::{Accuracy, BlockResult};

/// A number and its standard error, which is NaN when the data are too few to tell.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The number.
    pub value: f64,
    /// One standard deviation.
    pub error: f64,
}

/// The partial averages of several quantities over the bins of one block.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Moments {
    /// How many bins. It is 0 for a stub at the end of a chain, too short to count as one.
    pub bins: u64,
    pub mean: Vec<f64>,
    /// Σ weight·(x − mean)² over the bins.
    pub scatter: Vec<f64>,
}

impl Moments {
    /// From each bin's weight and values.
    pub fn of<'a>(bins: impl Iterator<Item = (f64, &'a [f64])> + Clone) -> Self {
        let mean = weighted_mean(bins.clone());
        let mut scatter = vec![0.0; mean.len()];
        let mut count = 0;
        for (weight, values) in bins {
            for ((sum, x), mean) in scatter.iter_mut().zip(values).zip(&mean) {
                *sum += weight * (x - mean) * (x - mean);
            }
            count += 1;
        }
        Self { bins: count, mean, scatter }
    }
}

/// Summed as offsets from the first, so that equal values average to themselves exactly.
fn weighted_mean<'a>(mut items: impl Iterator<Item = (f64, &'a [f64])>) -> Vec<f64> {
    let (mut total, first) = items.next().expect("there is something to average");
    let mut sums = vec![0.0; first.len()];
    for (weight, values) in items {
        for ((sum, x), first) in sums.iter_mut().zip(values).zip(first) {
            *sum += weight * (x - first);
        }
        total += weight;
    }
    first.iter().zip(sums).map(|(first, sum)| first + sum / total).collect()
}

/// The blocks of one point, taken together.
pub struct Pooled {
    /// Slices or samples.
    pub length: u64,
    pub bins: u64,
    pub estimates: Vec<Estimate>,
    pub accuracy: Accuracy,
}

impl Pooled {
    /// The digits depend on the order of `blocks`, so callers keep them sorted.
    pub fn of(blocks: &[&BlockResult]) -> Self {
        let length: u64 = blocks.iter().map(|result| result.block.length).sum();
        let bins: u64 = blocks.iter().map(|result| result.moments.bins).sum();
        let weight = |result: &BlockResult| result.block.length as f64;
        let mean = weighted_mean(blocks.iter().map(|r| (weight(r), r.moments.mean.as_slice())));

        let mut scatter = vec![0.0; mean.len()];
        let mut accuracy = Accuracy::default();
        for result in blocks {
            accuracy.rounding += result.accuracy.rounding * weight(result) / length as f64;
            accuracy.worst_defect = accuracy.worst_defect.max(result.accuracy.worst_defect);
            accuracy.recomputed = accuracy.recomputed.saturating_add(result.accuracy.recomputed);
            accuracy.bits = accuracy.bits.max(result.accuracy.bits);
            if result.moments.bins > 0 {
                for (k, sum) in scatter.iter_mut().enumerate() {
                    let offset = result.moments.mean[k] - mean[k];
                    *sum += result.moments.scatter[k] + weight(result) * offset * offset;
                }
            }
        }
        let freedom = if bins > 1 { (bins - 1) as f64 } else { f64::NAN };
        let estimate = |(value, scatter): (f64, f64)| Estimate {
            value,
            error: (scatter / freedom / length as f64).sqrt(),
        };
        Self {
            length,
            bins,
            estimates: mean.into_iter().zip(scatter).map(estimate).collect(),
            accuracy,
        }
    }
}
