//! The moments of many blocks taken together, and the standard errors that follow.

use super::moments::{Means, Moments, pair};
use super::names::Names;

/// A number and its standard error, which is NaN when the data are too few to tell.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The number.
    pub value: f64,
    /// One standard deviation.
    pub error: f64,
}

impl Estimate {
    pub(crate) fn times(self, factor: f64) -> Self {
        Self { value: factor * self.value, error: factor.abs() * self.error }
    }
}

/// Each average is pooled over the blocks that have its name. So blocks from before an observable
/// was added still count for all the others, and an average that no block has is NaN.
pub struct Pooled {
    pub names: Names,
    pub bins: u64,
    /// In the order of `names`.
    pub estimates: Vec<Estimate>,
    /// The covariances of the means, for the pairs that any block has them for.
    covariances: Vec<f64>,
}

impl Pooled {
    /// From each block's weight and moments. The digits depend on their order, so callers keep
    /// them sorted.
    pub fn of<'a>(names: Names, blocks: impl Iterator<Item = (f64, &'a Moments)> + Clone) -> Self {
        let mut places = Places { wanted: names, from: None, found: Vec::new() };
        let mut means = Means::new(names.len());
        for (weight, block) in blocks.clone() {
            means.add(weight, places.within(block).iter().map(|k| k.map(|k| block.mean[k])));
        }
        let mean = means.finish();

        let joint = blocks.clone().map(|(_, block)| block.joint()).max().unwrap_or(0);
        let joint = joint.min(names.len());
        let mut squares = vec![Scatter::default(); mean.len()];
        let mut products = vec![Scatter::default(); pair(0, joint)];
        for (weight, block) in blocks.clone() {
            let places = places.within(block);
            let add = |sum: &mut Scatter, i: usize, j: usize| {
                if let (Some(a), Some(b)) = (places[i], places[j])
                    && let Some(within) = block.co_scatter(a, b)
                {
                    let between = weight * (block.mean[a] - mean[i]) * (block.mean[b] - mean[j]);
                    sum.add(weight, block.bins, within + between);
                }
            };
            squares.iter_mut().enumerate().for_each(|(k, sum)| add(sum, k, k));
            for (i, j) in (0..joint).flat_map(|j| (0..j).map(move |i| (i, j))) {
                add(&mut products[pair(i, j)], i, j);
            }
        }
        let estimate =
            |(value, sum): (f64, Scatter)| Estimate { value, error: sum.of_mean().sqrt() };
        Self {
            names,
            bins: blocks.map(|(_, block)| block.bins).sum(),
            estimates: mean.into_iter().zip(squares).map(estimate).collect(),
            covariances: products.into_iter().map(Scatter::of_mean).collect(),
        }
    }

    /// The average `name`, which must be among those that were pooled.
    pub fn get(&self, name: &str) -> Estimate {
        self.at(name, 0)
    }

    /// Likewise `name[index]`.
    pub fn at(&self, name: &str, index: usize) -> Estimate {
        self.estimates[self.names.place(name, index).expect("this average was pooled")]
    }

    /// The covariance of the means in places i and j, or NaN if it was not kept.
    pub fn covariance(&self, i: usize, j: usize) -> f64 {
        if i == j {
            return self.estimates[i].error.powi(2);
        }
        self.covariances.get(pair(i.min(j), i.max(j))).copied().unwrap_or(f64::NAN)
    }
}

/// A sum of squares or products over some blocks.
#[derive(Clone, Copy, Default)]
struct Scatter {
    sum: f64,
    weight: f64,
    bins: u64,
}

impl Scatter {
    fn add(&mut self, weight: f64, bins: u64, sum: f64) {
        self.weight += weight;
        self.bins += bins;
        if bins > 0 {
            self.sum += sum;
        }
    }

    /// The variance or covariance of the mean.
    fn of_mean(self) -> f64 {
        if self.bins > 1 { self.sum / (self.bins - 1) as f64 / self.weight } else { f64::NAN }
    }
}

/// Where each wanted average lies in a block. It is worked out again only when the names change.
struct Places {
    wanted: Names,
    from: Option<Names>,
    found: Vec<Option<usize>>,
}

impl Places {
    fn within(&mut self, block: &Moments) -> &[Option<usize>] {
        if self.from.replace(block.names) != Some(block.names) {
            self.found = self.wanted.iter().map(|(name, k)| block.names.place(name, k)).collect();
        }
        &self.found
    }
}
