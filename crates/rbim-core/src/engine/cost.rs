//! Forecasts of time and memory, and how a core is timed against them.

use std::time::{Duration, Instant};

/// The forecast for a stretch or a range of samples.
#[derive(Clone, Copy, Debug)]
pub struct Cost {
    /// On a core that does 24·10⁹ multiply-adds of doubles a second.
    pub seconds: f64,
    /// The precision that most of it will be computed in.
    pub bits: u8,
    /// What a thread needs for it, with more digits and saved state allowed for.
    pub working_bytes: f64,
    /// What is kept of it.
    pub record_bytes: f64,
}

/// The mean time of `work`, repeated for `patience` and at least once.
pub fn mean_seconds<T>(patience: Duration, mut work: impl FnMut() -> T) -> f64 {
    let (start, mut rounds) = (Instant::now(), 0.0);
    while rounds == 0.0 || start.elapsed() < patience {
        work();
        rounds += 1.0;
    }
    start.elapsed().as_secs_f64() / rounds
}
