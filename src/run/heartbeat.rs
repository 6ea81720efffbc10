//! How a worker knows that rank 0 is still there. Not every launcher ends the other ranks when one
//! dies, and they would idle until the allocation is over.
//!
//! Rank 0 sends each worker an empty message every few seconds. It does so from a thread of its own,
//! since a slow disk can hold up the coordinator for minutes.

use std::sync::{Mutex, MutexGuard, PoisonError, mpsc};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use mpi::request::{Request, StaticScope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Source};

const PERIOD: Duration = Duration::from_secs(3);
const TICK: Duration = Duration::from_millis(100);
/// A worker that has heard nothing for this long takes rank 0 to be dead.
pub const TIMEOUT: Duration = Duration::from_secs(30);
/// The timeout after a signal, which is how `srun` tells the other ranks that one has died.
pub const TIMEOUT_AFTER_SIGNAL: Duration = Duration::from_secs(10);

/// MPI runs with `MPI_THREAD_SERIALIZED`, so a thread must hold this guard while it calls MPI.
pub fn lock_mpi() -> MutexGuard<'static, ()> {
    static MPI: Mutex<()> = Mutex::new(());
    MPI.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The thread that sends heartbeats, until this is dropped.
pub struct Heartbeat(Option<(mpsc::Sender<()>, JoinHandle<()>)>);

impl Heartbeat {
    pub fn start(ranks: usize) -> Self {
        let (stop, stopped) = mpsc::channel();
        let thread = thread::spawn(move || {
            let mut beats: Vec<Option<Request<[u8]>>> = (1..ranks).map(|_| None).collect();
            let mut last = Instant::now();
            while stopped.recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout) {
                if last.elapsed() > PERIOD {
                    last = Instant::now();
                    (1..).zip(&mut beats).for_each(|(rank, beat)| send(rank, beat));
                }
                // MPI moves messages along, and opens connections, only while it is being called.
                let _guard = lock_mpi();
                SimpleCommunicator::world().this_process().immediate_probe();
            }
            // A request cannot be dropped before it is complete, and these hold no memory of ours.
            std::mem::forget(beats);
        });
        Self(Some((stop, thread)))
    }
}

/// Sends a beat unless the last is still under way, so that they do not pile up before a frozen rank.
fn send(rank: i32, beat: &mut Option<Request<'static, [u8]>>) {
    let _guard = lock_mpi();
    let unsent = beat.take().and_then(|request| request.test().err());
    *beat = unsent.or_else(|| {
        let world = SimpleCommunicator::world();
        world.process_at_rank(rank).immediate_send(StaticScope, &[][..]).test().err()
    });
}

impl Drop for Heartbeat {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}

/// The time since the last message. Time for which the whole job was suspended does not count.
pub struct Silence {
    length: Duration,
    listened: Instant,
}

impl Silence {
    pub fn new() -> Self {
        Self { length: Duration::ZERO, listened: Instant::now() }
    }

    /// Call this at least once a second.
    pub fn exceeds(&mut self, timeout: Duration) -> bool {
        let before = std::mem::replace(&mut self.listened, Instant::now());
        self.length += before.elapsed().min(Duration::from_secs(1));
        self.length > timeout
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_suspension_is_no_silence() {
        let mut silence = Silence::new();
        let mut listen_after = |seconds| {
            silence.listened = Instant::now().checked_sub(Duration::from_secs(seconds)).unwrap();
            silence.exceeds(TIMEOUT)
        };
        assert!(!listen_after(2 * TIMEOUT.as_secs()));
        assert!((2..TIMEOUT.as_secs()).all(|_| !listen_after(1)));
        assert!((0..2).any(|_| listen_after(1)));
    }
}
