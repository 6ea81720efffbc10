//! Numbers that carry their own resampled copies, so that errors and correlations follow them
//! through any calculation.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::RngCore;

use crate::measure::Task;

pub const REPLICAS: usize = 512;

#[derive(Clone, Debug)]
pub struct Noisy {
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

impl Noisy {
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

    /// A value with a normal error of exactly this size.
    pub fn normal(family: usize, value: f64, error: f64, random: &mut ChaCha8Rng) -> Self {
        let noise: Vec<f64> = (0..REPLICAS).map(|_| gaussian(random)).collect();
        let scale = error / (noise.iter().map(|x| x * x).sum::<f64>() / REPLICAS as f64).sqrt();
        let draws = [value].into_iter().chain(noise.iter().map(|x| value + scale * x)).collect();
        Self { draws, family, pieces: f64::INFINITY }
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

    pub fn covariance(&self, other: &Self) -> f64 {
        let products = self
            .draws
            .iter()
            .zip(&other.draws)
            .map(|(a, b)| (a - self.value()) * (b - other.value()));
        products.sum::<f64>() / REPLICAS as f64
    }
}

/// By Box and Muller's method.
pub fn gaussian(random: &mut ChaCha8Rng) -> f64 {
    let mut uniform = || (f64::from(random.next_u32()) + 0.5) / 2f64.powi(32);
    (-2.0 * uniform().ln()).sqrt() * (std::f64::consts::TAU * uniform()).cos()
}
