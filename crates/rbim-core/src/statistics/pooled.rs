//! The moments of many blocks taken together, and the standard errors that follow.

use super::moments::{Means, Moments};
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
    #[doc(hidden)]
    pub fn new(value: f64, error: f64) -> Self {
        Self { value, error }
    }

    #[doc(hidden)]
    pub fn times(self, factor: f64) -> Self {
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

        let mut squares = vec![Scatter::default(); mean.len()];
        for (weight, block) in blocks.clone() {
            for ((sum, mean), place) in squares.iter_mut().zip(&mean).zip(places.within(block)) {
                if let Some(k) = *place {
                    let offset = block.mean[k] - mean;
                    sum.add(weight, block.bins, block.scatter[k] + weight * offset * offset);
                }
            }
        }
        let estimate =
            |(value, sum): (f64, Scatter)| Estimate { value, error: sum.of_mean().sqrt() };
        Self {
            names,
            bins: blocks.map(|(_, block)| block.bins).sum(),
            estimates: mean.into_iter().zip(squares).map(estimate).collect(),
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
}

/// A sum of squares over some blocks.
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

    /// The variance of the mean.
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
