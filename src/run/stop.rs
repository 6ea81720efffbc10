//! The reasons to stop early: signals and the time limit.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};

const SIGNALS: [(i32, &str); 3] = [(SIGUSR1, "SIGUSR1"), (SIGTERM, "SIGTERM"), (SIGINT, "SIGINT")];

pub struct Stop {
    /// One more than the place in `SIGNALS` of the signal that came, or 0.
    signal: Arc<AtomicUsize>,
    deadline: Option<Instant>,
}

impl Stop {
    /// From now on, the signals no longer end the process.
    pub fn listen(time_limit: Option<Duration>) -> Self {
        let signal = Arc::new(AtomicUsize::new(0));
        for (k, (number, _)) in SIGNALS.into_iter().enumerate() {
            signal_hook::flag::register_usize(number, signal.clone(), k + 1)
                .expect("it can be caught");
        }
        // A file past its size limit should be an error that is reported, like a full disk.
        signal_hook::flag::register(SIGXFSZ, Arc::new(AtomicBool::new(false)))
            .expect("it can be caught");
        Self { signal, deadline: time_limit.and_then(|limit| Instant::now().checked_add(limit)) }
    }

    /// The name of the signal that has come, if any has.
    pub fn signal(&self) -> Option<&'static str> {
        self.signal.load(Ordering::Relaxed).checked_sub(1).map(|k| SIGNALS[k].1)
    }

    /// Why the run should stop now, if it should.
    pub fn reason(&self) -> Option<&'static str> {
        self.signal().or(self
            .deadline
            .filter(|&deadline| Instant::now() >= deadline)
            .map(|_| "the time limit"))
    }
}
