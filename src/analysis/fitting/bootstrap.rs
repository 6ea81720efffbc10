//! Numbers that carry their own resampled copies, so that errors and correlations follow them
//! through any calculation.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};
use rand_distr::{Distribution, StandardNormal};

use crate::measure::Task;

pub const REPLICAS: usize = 512;

#[derive(Clone, Debug)]
pub struct Bootstrap {
    /// The measured value, and then its replicas.
    pub draws: Vec<f64>,
    /// Numbers of different families are independent.
    pub family: usize,
    /// How many independent pieces its error was estimated from.
    pub pieces: f64,
}

/// One sign for each replica.
pub type Signs = [u8; REPLICAS / 8];

/// The signs for the piece of a task that begins at slice or sample `start`. They belong to the
/// random numbers, not to the point, so points that share those are resampled together.
pub fn signs(task: &Task, start: u64) -> Signs {
    let mut generator = task.key().stream(u64::MAX - u64::from(task.measure.number));
    generator.set_word_pos(u128::from(start) * (REPLICAS / 32) as u128);
    let mut signs = [0; REPLICAS / 8];
    generator.fill_bytes(&mut signs);
    signs
}

impl Bootstrap {
    /// The mean of some pieces, each with its signs, weight and value. Each replica adds up the
    /// pieces' deviations from the mean with random signs, which is Wu's wild bootstrap.
    pub fn mean<'a>(
        family: usize,
        pieces: impl Iterator<Item = (&'a Signs, f64, f64)> + Clone,
    ) -> Self {
        let total: f64 = pieces.clone().map(|(_, weight, _)| weight).sum();
        let mean = pieces.clone().map(|(_, weight, value)| weight * value).sum::<f64>() / total;
        let count =
            1.0 / pieces.clone().map(|(_, weight, _)| (weight / total).powi(2)).sum::<f64>();
        let mut draws = vec![mean; REPLICAS + 1];
        let unbias = if count > 1.0 { (count / (count - 1.0)).sqrt() } else { 0.0 };
        for (signs, weight, value) in pieces {
            let deviation = unbias * weight / total * (value - mean);
            for (r, draw) in draws[1..].iter_mut().enumerate() {
                *draw += if signs[r / 8] >> (r % 8) & 1 == 1 { deviation } else { -deviation };
            }
        }
        Self { draws, family, pieces: count }
    }

    /// A value with a normal error of exactly this size, independent of any with another `name`.
    pub fn normal(name: u64, value: f64, error: f64) -> Self {
        let random = ChaCha8Rng::seed_from_u64(name);
        let noise: Vec<f64> = StandardNormal.sample_iter(random).take(REPLICAS).collect();
        let scale = error / (noise.iter().map(|x| x * x).sum::<f64>() / REPLICAS as f64).sqrt();
        let draws = [value].into_iter().chain(noise.iter().map(|x| value + scale * x)).collect();
        Self { draws, family: name as usize, pieces: f64::INFINITY }
    }

    /// A number worked out from others, draw by draw. All such are taken to be correlated.
    pub fn derived(draw: impl FnMut(usize) -> f64) -> Self {
        Self { draws: (0..=REPLICAS).map(draw).collect(), family: 0, pieces: REPLICAS as f64 }
    }

    pub fn map(&self, f: impl Fn(f64) -> f64) -> Self {
        Self { draws: self.draws.iter().map(|&x| f(x)).collect(), ..*self }
    }

    pub fn value(&self) -> f64 {
        self.draws[0]
    }

    pub fn error(&self) -> f64 {
        self.covariance(self).sqrt()
    }

    /// Whether it lies more than this many errors from zero.
    pub fn exceeds(&self, errors: f64) -> bool {
        self.value().abs() > errors * self.error()
    }

    /// Whether some data have no noise, as the pure model's have none.
    pub fn are_exact<'a>(mut data: impl Iterator<Item = &'a Self> + Clone) -> bool {
        let scale = data.clone().map(|y| y.value().abs()).fold(f64::MIN_POSITIVE, f64::max);
        data.all(|y| y.error() < 1e-8 * scale)
    }

    pub fn covariance(&self, other: &Self) -> f64 {
        // Eight sums side by side, which the compiler turns into vector instructions.
        let (mut sums, centres) = ([0.0; 8], (self.value(), other.value()));
        for (a, b) in self.draws[1..].chunks_exact(8).zip(other.draws[1..].chunks_exact(8)) {
            (0..8).for_each(|k| sums[k] += (a[k] - centres.0) * (b[k] - centres.1));
        }
        sums.iter().sum::<f64>() / REPLICAS as f64
    }

    /// The logarithm of its size. The replicas follow the tangent, so that they stay finite.
    pub fn ln(&self) -> Self {
        let (value, log) = (self.value(), self.value().abs().ln());
        self.map(|x| log + (x - value) / value)
    }
}
