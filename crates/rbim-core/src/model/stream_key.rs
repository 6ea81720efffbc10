//! Which random numbers a task uses. This is a stored format: see `docs/formats.md`.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::SeedableRng;

/// The first of the 257 streams that give the signs of ±J bonds, and of those that erase bonds.
pub const SIGN_STREAMS: u64 = 0;
pub const ERASURE_STREAMS: u64 = 512;
/// The stream that gives each bond a normal number.
pub const NORMAL_STREAM: u64 = 1024;

/// The streams start this many slices before slice 0, which leaves room for run-ins.
const ORIGIN: i64 = 1 << 32;

/// Names the random numbers of an endless cylinder. Points with equal keys share them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StreamKey([u64; 4]);

impl StreamKey {
    /// The numbers common to every model and temperature.
    pub fn shared(seed: u64, width: usize) -> Self {
        Self([seed, width as u64, 0, 0])
    }

    /// Numbers that belong to one point. T is never 0, so these are never the shared ones.
    pub fn independent(seed: u64, width: usize, model_number: u64, temperature: f64) -> Self {
        Self([seed, width as u64, model_number, temperature.to_bits()])
    }

    pub fn seed(self) -> u64 {
        self.0[0]
    }

    pub fn width(self) -> usize {
        self.0[1] as usize
    }

    /// The number of a slice's first bond. A slice has M across bonds, and then M along bonds.
    pub fn first_bond(self, slice: i64) -> u64 {
        (slice + ORIGIN) as u64 * 2 * self.0[1]
    }

    /// One of the key's 2⁶⁴ streams, at its start.
    pub fn stream(self, number: u64) -> ChaCha8Rng {
        let mut generator = ChaCha8Rng::from_seed(bytemuck::cast(self.0.map(u64::to_le_bytes)));
        generator.set_stream(number);
        generator
    }
}
