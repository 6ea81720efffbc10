//! The coordinator's decisions, the worker loop, and their two transports: threads and MPI.

mod coordinator;
#[cfg(feature = "mpi")]
mod heartbeat;
pub mod launcher;
#[cfg(feature = "mpi")]
mod mpi_link;
mod options;
mod pool;
pub mod pretend;
pub mod progress;
mod protocol;
mod queue;
pub mod rounds;
mod scheduler;
pub mod simulation;
pub mod stop;
#[cfg(test)]
mod tests;
pub mod trial;
#[cfg(feature = "mpi")]
mod worker;

use crate::error::Result;
pub use options::{Outcome, RunOptions};

/// Finalizes or aborts MPI. That may end the process, so call it after any error has been printed.
pub struct Shutdown(Option<Box<dyn FnOnce(u8)>>);

impl Shutdown {
    pub fn finish(self, exit_code: u8) {
        if let Some(finish) = self.0 {
            finish(exit_code);
        }
    }
}

/// Runs a job, or under a launcher this rank's part in it.
pub fn run(options: &RunOptions) -> (Result<Outcome>, Shutdown) {
    match launcher::Launch::detect() {
        None => (alone(options), Shutdown(None)),
        #[cfg(feature = "mpi")]
        Some(launch) => launched(options, &launch),
        #[cfg(not(feature = "mpi"))]
        Some(launch) => (launch.check(1).and_then(|()| alone(options)), Shutdown(None)),
    }
}

fn alone(options: &RunOptions) -> Result<Outcome> {
    let threads = options.threads.unwrap_or_else(launcher::cores);
    coordinator::run(options, threads, &mut protocol::Alone).0
}

#[cfg(feature = "mpi")]
fn launched(options: &RunOptions, launch: &launcher::Launch) -> (Result<Outcome>, Shutdown) {
    use mpi_link::MpiLink;

    crate::store::start_library();
    let mut link = match MpiLink::start(launch) {
        Ok(link) => link,
        Err(error) => return (Err(error), Shutdown(None)),
    };
    let threads = options.threads.unwrap_or(1);
    let (outcome, end): (_, fn(MpiLink, u8)) = if link.rank() > 0 {
        match worker::run(options, threads, &mut link) {
            // The launcher reports the worst status, so rank 0's alone should count.
            Ok(()) => (Ok(Outcome::Done), MpiLink::close),
            Err(error) => (Err(error), MpiLink::abandon),
        }
    } else {
        let heartbeat = link.heartbeat();
        let (outcome, all_left) = coordinator::run(options, threads, &mut link);
        drop(heartbeat);
        if all_left {
            protocol::Link::dismiss(&mut link);
        }
        (outcome, if all_left { MpiLink::close } else { MpiLink::abort })
    };
    (outcome, Shutdown(Some(Box::new(move |code| end(link, code)))))
}
