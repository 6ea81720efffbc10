//! Messages over MPI. Nothing here waits for another rank: a blocking call would spin a whole
//! core, and would hang on a rank that is frozen.

use std::collections::{BTreeMap, VecDeque};
use std::ptr::NonNull;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use mpi::environment::Universe;
use mpi::request::{Request, StaticScope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Equivalence, Source};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::heartbeat::{self, Heartbeat, Silence, TIMEOUT};
use super::launcher::{self, Family, Launch};
use super::protocol::{Link, Order, Reply};
use crate::error::{Error, Result};

/// No more messages are accepted while this many bytes are on their way in, unless they are stuck.
const INCOMING_BYTES: usize = 32 << 20;
const STUCK: Duration = Duration::from_millis(200);
/// `MPI_Init` waits for every rank. On the largest machines that takes minutes.
const START_TIMEOUT: Duration = Duration::from_secs(600);

/// A buffer on loan to MPI. The `mpi` crate ties such loans to a lexical scope, which would wait
/// at its end for a frozen rank; so the buffer is leaked, and taken back once MPI is done with it.
struct Transfer {
    buffer: NonNull<[u8]>,
    request: Request<'static, [u8]>,
    started: Instant,
}

#[expect(unsafe_code, reason = "see the type's description")]
impl Transfer {
    fn start(
        bytes: Vec<u8>,
        begin: impl FnOnce(&'static mut [u8]) -> Request<'static, [u8]>,
    ) -> Self {
        let mut buffer = NonNull::from(Box::leak(bytes.into_boxed_slice()));
        // SAFETY: the buffer is leaked, and nothing else refers to it until `finish` succeeds.
        Self { buffer, request: begin(unsafe { buffer.as_mut() }), started: Instant::now() }
    }

    fn finish(self) -> Result<Box<[u8]>, Self> {
        match self.request.test() {
            // SAFETY: the pointer came from a leaked box, and its only borrower is now gone.
            Ok(_) => Ok(unsafe { Box::from_raw(self.buffer.as_ptr()) }),
            Err(request) => Err(Self { request, ..self }),
        }
    }
}

pub struct MpiLink {
    world: SimpleCommunicator,
    rank: usize,
    ranks: usize,
    outgoing: VecDeque<Transfer>,
    /// For each sender, its messages in the order in which it sent them.
    incoming: BTreeMap<usize, VecDeque<Transfer>>,
    arrived: VecDeque<(usize, Box<[u8]>)>,
    /// The time since the last message. `None` if this MPI allows no second thread, so no heartbeats.
    silence: Option<Silence>,
    /// Shuts MPI down when dropped, so it comes last.
    _universe: Universe,
}

impl MpiLink {
    pub fn start(launch: &Launch) -> Result<Self> {
        let is_open_mpi = launcher::family() == Family::OpenMpi;
        // Under plain `srun`, Open MPI would abort with a page of text instead.
        if !launch.connects && is_open_mpi {
            launch.check(1)?;
        }
        // Some builds of Open MPI can do without PMIx, and the rest abort as soon as they start.
        if is_open_mpi
            && std::env::var_os("PMIX_RANK").is_none()
            && std::env::var("PMI_RANK").is_ok_and(|rank| rank == "0")
        {
            tracing::warn!(
                "this launcher offers no PMIx; if Open MPI fails to start, use its own \
                 `mpirun` or `srun --mpi=pmix`"
            );
        }
        let initialize = || mpi::initialize_with_threading(mpi::Threading::Serialized);
        let (universe, threading) = wait_for_all("start", START_TIMEOUT, 1, initialize)
            .ok_or_else(|| Error::Cluster("MPI was already started".into()))?;
        let world = universe.world();
        launch.check(world.size() as usize)?;
        Ok(Self {
            rank: world.rank() as usize,
            ranks: world.size() as usize,
            world,
            outgoing: VecDeque::new(),
            incoming: BTreeMap::new(),
            arrived: VecDeque::new(),
            silence: (threading >= mpi::Threading::Serialized).then(Silence::new),
            _universe: universe,
        })
    }

    pub fn rank(&self) -> usize {
        self.rank
    }

    /// For rank 0.
    pub fn heartbeat(&self) -> Option<Heartbeat> {
        self.silence.is_some().then(|| Heartbeat::start(self.ranks))
    }

    /// For a worker: whether rank 0 is gone.
    pub fn is_orphaned(&mut self, timeout: Duration) -> bool {
        self.silence.as_mut().is_some_and(|silence| silence.exceeds(timeout))
    }

    pub fn post(&mut self, rank: usize, message: &impl Serialize) {
        let bytes = bincode::serialize(message).expect("plain data can be serialised");
        let _guard = heartbeat::lock_mpi();
        let peer = self.world.process_at_rank(rank as i32);
        let transfer = Transfer::start(bytes, |buffer| peer.immediate_send(StaticScope, &*buffer));
        self.outgoing.extend(transfer.finish().err());
    }

    pub fn fetch<T: DeserializeOwned>(&mut self) -> Option<(usize, T)> {
        if self.arrived.is_empty() {
            self.make_progress();
        }
        let (rank, bytes) = self.arrived.pop_front()?;
        Some((rank, bincode::deserialize(&bytes).expect("every rank runs the same rbim")))
    }

    fn make_progress(&mut self) {
        let _guard = heartbeat::lock_mpi();
        self.finish_sending();
        let moving =
            self.incoming.values().flatten().filter(|transfer| transfer.started.elapsed() < STUCK);
        let mut bytes: usize = moving.map(|transfer| transfer.buffer.len()).sum();
        // Open MPI's probe checks its queue before it receives anything, so an empty one is probed again.
        let anyone = self.world.any_process();
        let probe =
            || anyone.immediate_matched_probe().or_else(|| anyone.immediate_matched_probe());
        while bytes < INCOMING_BYTES
            && let Some((message, status)) = probe()
        {
            let length = status.count(u8::equivalent_datatype()) as usize;
            let receive = |buffer| message.immediate_matched_receive_into(StaticScope, buffer);
            let queue = self.incoming.entry(status.source_rank() as usize).or_default();
            queue.push_back(Transfer::start(vec![0; length], receive));
            bytes += length;
            self.silence = self.silence.take().map(|_| Silence::new());
        }
        self.incoming.retain(|&rank, queue| {
            while let Some(transfer) = queue.pop_front() {
                match transfer.finish() {
                    Ok(heartbeat) if heartbeat.is_empty() => {}
                    Ok(bytes) => self.arrived.push_back((rank, bytes)),
                    Err(transfer) => {
                        queue.push_front(transfer);
                        break;
                    }
                }
            }
            !queue.is_empty()
        });
    }

    fn finish_sending(&mut self) {
        let outgoing = std::mem::take(&mut self.outgoing);
        self.outgoing.extend(outgoing.into_iter().filter_map(|transfer| transfer.finish().err()));
    }

    /// Shuts MPI down, together with all the other ranks.
    pub fn close(self, exit_code: u8) {
        wait_for_all("shut down", TIMEOUT, exit_code, || drop(self));
    }

    /// Ends every rank, frozen or not.
    pub fn abort(self, exit_code: u8) {
        wait_for_all("abort", TIMEOUT, exit_code, || self.world.abort(exit_code.into()));
    }

    /// Exits this rank alone, without `MPI_Finalize`.
    pub fn abandon(self, exit_code: u8) {
        std::mem::forget(self);
        exit_at_once(exit_code);
    }
}

/// Makes a collective call, such as `MPI_Init`, and exits if it has not returned within `timeout`.
fn wait_for_all<T>(action: &str, timeout: Duration, exit_code: u8, call: impl FnOnce() -> T) -> T {
    std::thread::scope(|scope| {
        let (_calling, returned) = mpsc::channel::<()>();
        scope.spawn(move || {
            // Second by second, so that time for which the job was suspended does not count.
            let waits = |_| {
                returned.recv_timeout(Duration::from_secs(1))
                    == Err(mpsc::RecvTimeoutError::Timeout)
            };
            if (0..timeout.as_secs()).all(waits) {
                tracing::warn!("MPI did not {action} in {timeout:?}, so a rank must have died");
                exit_at_once(exit_code);
            }
        });
        call()
    })
}

#[expect(
    unsafe_code,
    reason = "MPI's exit handlers, which `process::exit` runs, may wait for ranks"
)]
fn exit_at_once(exit_code: u8) -> ! {
    // SAFETY: it touches no memory, and the process ends.
    unsafe { libc::_exit(exit_code.into()) }
}

impl Link for MpiLink {
    fn ranks(&self) -> usize {
        self.ranks
    }

    fn send(&mut self, rank: usize, order: &Order) {
        self.post(rank, order);
    }

    fn receive(&mut self) -> Option<(usize, Reply)> {
        self.fetch()
    }

    fn is_busy(&self) -> bool {
        let mut transfers = self.outgoing.iter().chain(self.incoming.values().flatten());
        transfers.any(|transfer| transfer.started.elapsed() < 10 * STUCK)
    }
}

impl Drop for MpiLink {
    /// MPI may not be shut down with a transfer under way.
    fn drop(&mut self) {
        while !self.outgoing.is_empty() || !self.incoming.is_empty() {
            self.make_progress();
            std::thread::sleep(Duration::from_millis(1));
        }
    }
}
