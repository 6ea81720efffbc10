//! What a block keeps of its bins: weighted means, and the scatter about them.

use serde::{Deserialize, Serialize};

use super::names::Names;

/// The partial averages of several quantities over the bins of one block.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Moments {
    pub names: Names,
    /// How many bins. It is 0 for a last block that is too short to count in the errors.
    pub bins: u64,
    pub mean: Vec<f64>,
    /// Σ weight·(x − mean)² over the bins.
    pub scatter: Vec<f64>,
    /// Σ weight·(x_i − mean_i)(x_j − mean_j) for i < j, at [`pair`]`(i, j)`. It covers the first
    /// few averages, those whose covariances are wanted.
    pub cross: Vec<f64>,
}

/// The place of the pair i < j in the order (0, 1), (0, 2), (1, 2), (0, 3), ….
fn pair(i: usize, j: usize) -> usize {
    j * j.saturating_sub(1) / 2 + i
}

impl Moments {
    /// From each bin's weight and values, with the covariances of the first `joint` averages.
    pub fn of<'a>(
        names: Names,
        joint: usize,
        bins: impl Iterator<Item = (f64, &'a [f64])> + Clone,
    ) -> Self {
        let mut means = Means::new(names.len());
        bins.clone()
            .for_each(|(weight, values)| means.add(weight, values.iter().copied().map(Some)));
        let mean = means.finish();
        let (mut scatter, mut cross) = (vec![0.0; mean.len()], vec![0.0; pair(0, joint)]);
        let mut count = 0;
        for (weight, values) in bins {
            for ((sum, x), mean) in scatter.iter_mut().zip(values).zip(&mean) {
                *sum += weight * (x - mean) * (x - mean);
            }
            for (i, j) in (0..joint).flat_map(|j| (0..j).map(move |i| (i, j))) {
                cross[pair(i, j)] += weight * (values[i] - mean[i]) * (values[j] - mean[j]);
            }
            count += 1;
        }
        Self { names, bins: count, mean, scatter, cross }
    }

    /// Of the bins of two equal halves together, each with a total of this `weight`. `None` unless
    /// they have the same averages.
    pub fn joined(&self, other: &Self, weight: f64) -> Option<Self> {
        (self.names == other.names && self.cross.len() == other.cross.len()).then_some(())?;
        let gaps: Vec<f64> = other.mean.iter().zip(&self.mean).map(|(b, a)| b - a).collect();
        let between = |i: usize, j: usize| weight / 2.0 * gaps[i] * gaps[j];
        let pairs = (0..self.joint()).flat_map(|j| (0..j).map(move |i| (i, j)));
        let cross = |(i, j)| self.cross[pair(i, j)] + other.cross[pair(i, j)] + between(i, j);
        let scatter = |k: usize| self.scatter[k] + other.scatter[k] + between(k, k);
        Some(Self {
            names: self.names,
            bins: self.bins + other.bins,
            mean: self.mean.iter().zip(&gaps).map(|(mean, gap)| mean + gap / 2.0).collect(),
            scatter: (0..gaps.len()).map(scatter).collect(),
            cross: pairs.map(cross).collect(),
        })
    }

    /// The length of `cross` when this many averages have covariances.
    pub fn pairs(joint: usize) -> usize {
        pair(0, joint)
    }

    /// How many of the first averages have covariances.
    pub fn joint(&self) -> usize {
        if self.cross.is_empty() { 0 } else { (2 * self.cross.len()).isqrt() + 1 }
    }

    /// Whether the lists have the lengths that the names call for.
    pub fn is_well_formed(&self) -> bool {
        let len = self.names.len();
        [self.mean.len(), self.scatter.len()] == [len, len]
            && self.joint() <= len
            && self.cross.len() == pair(0, self.joint())
    }
}

/// Weighted means, summed as offsets from the first value so that equal values average to
/// themselves exactly.
pub(super) struct Means {
    first: Vec<f64>,
    sums: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Means {
    pub fn new(count: usize) -> Self {
        Self { first: vec![f64::NAN; count], sums: vec![0.0; count], weights: vec![0.0; count] }
    }

    /// Values that are `None` do not count.
    pub fn add(&mut self, weight: f64, values: impl Iterator<Item = Option<f64>>) {
        let each = self.first.iter_mut().zip(&mut self.sums).zip(&mut self.weights);
        for (((first, sum), total), x) in each.zip(values) {
            match x {
                None => continue,
                Some(x) if *total == 0.0 => *first = x,
                Some(x) => *sum += weight * (x - *first),
            }
            *total += weight;
        }
    }

    pub fn finish(&self) -> Vec<f64> {
        (0..self.sums.len()).map(|k| self.first[k] + self.sums[k] / self.weights[k]).collect()
    }
}
