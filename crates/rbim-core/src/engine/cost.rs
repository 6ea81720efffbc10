//! Forecasts of time and memory, and how a core is timed against them.

use std::time::{Duration, Instant};

use cpu_time::ThreadTime;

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

/// The mean CPU time of `work`, repeated for `patience` and at least once. The time on the clock
/// would count the other users of a login node too.
pub fn mean_seconds<T>(patience: Duration, mut work: impl FnMut() -> T) -> f64 {
    let (start, used, mut rounds) = (Instant::now(), ThreadTime::now(), 0.0);
    while rounds == 0.0 || start.elapsed() < patience {
        work();
        rounds += 1.0;
    }
    used.elapsed().as_secs_f64() / rounds
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_without_the_cpu_is_not_counted() {
        let pause = Duration::from_millis(50);
        assert!(mean_seconds(Duration::ZERO, || std::thread::sleep(pause)) < 0.04);
    }
}
