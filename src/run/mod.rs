//! The coordinator's decisions, the worker loop, and their two transports: threads and MPI.

mod coordinator;
pub mod launcher;
#[cfg(feature = "mpi")]
mod mpi_link;
mod pool;
pub mod progress;
mod protocol;
mod scheduler;
pub mod simulation;
pub mod stop;
#[cfg(feature = "mpi")]
mod worker;

use std::path::PathBuf;

use crate::error::Result;
use crate::transfer::InstructionSet;
use stop::Stop;

pub struct Options {
    pub job: PathBuf,
    pub out: PathBuf,
    /// Threads that compute, in each rank.
    pub threads: Option<usize>,
    pub instructions: InstructionSet,
    pub stop: Stop,
    pub quiet: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Done,
    /// Stopped cleanly, with work left.
    Stopped,
}

/// Ranks that did not answer the call to stop. They must be ended when rank 0 has had its say.
pub struct Stragglers(Option<Box<dyn FnOnce(u8)>>);

impl Stragglers {
    pub fn end(self, exit_code: u8) {
        if let Some(abort) = self.0 {
            abort(exit_code);
        }
    }
}

/// Runs a job, or under a launcher this rank's part in it.
pub fn run(options: &Options) -> (Result<Outcome>, Stragglers) {
    match launcher::Launch::detect() {
        None => (alone(options), Stragglers(None)),
        #[cfg(feature = "mpi")]
        Some(launch) => launched(options, &launch),
        #[cfg(not(feature = "mpi"))]
        Some(launch) => (launch.check(1).and_then(|()| alone(options)), Stragglers(None)),
    }
}

fn alone(options: &Options) -> Result<Outcome> {
    let threads = options.threads.unwrap_or_else(launcher::cores);
    coordinator::run(options, threads, &mut protocol::Alone).0
}

#[cfg(feature = "mpi")]
fn launched(options: &Options, launch: &launcher::Launch) -> (Result<Outcome>, Stragglers) {
    let mut link = match mpi_link::MpiLink::start(launch) {
        Ok(link) => link,
        Err(error) => return (Err(error), Stragglers(None)),
    };
    let threads = options.threads.unwrap_or(1);
    if link.rank() > 0 {
        worker::run(options, threads, &mut link);
        // The launcher reports the worst status, so rank 0's alone should count.
        return (Ok(Outcome::Done), Stragglers(None));
    }
    let (outcome, all_left) = coordinator::run(options, threads, &mut link);
    if all_left {
        protocol::Link::dismiss(&mut link);
        return (outcome, Stragglers(None));
    }
    (outcome, Stragglers(Some(Box::new(move |code| link.abort(code)))))
}
