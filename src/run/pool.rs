//! The threads of one rank, which compute the blocks and spans given to it.

use std::borrow::Cow;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use super::launcher;
use super::protocol::{Order, Reply};
use crate::measure::{self, Block, BlockResult, Request, Supervisor, span};
use crate::transfer::InstructionSet;

/// How often a long block saves its state, in case of a crash.
const SAVE_PERIOD: Duration = Duration::from_secs(120);
/// All states pass through rank 0. They are saved less often if they would exceed this together.
const SAVED_BYTES_PER_SECOND: f64 = 50e6;
/// How long a span may keep its finished blocks to itself.
const REPORT_PERIOD: Duration = Duration::from_secs(40);
/// On a stop, a block that is forecast to take more seconds than this saves its state.
const WORTH_SAVING: f64 = 2.0;

const RUN: u8 = 0;
const SAVE_AND_STOP: u8 = 1;
const STOP: u8 = 2;

type Assignment = (Block, Option<Vec<u8>>);

/// A worker, as the coordinator sees it: orders go in and replies come out.
pub struct Pool {
    work: Option<mpsc::Sender<Assignment>>,
    replies: mpsc::Receiver<Reply>,
    mode: Arc<AtomicU8>,
    stopped: bool,
}

impl Pool {
    /// `ranks` says how many such pools there are.
    pub fn start(threads: usize, ranks: usize, instructions: InstructionSet) -> Self {
        let (work, queue) = mpsc::channel::<Assignment>();
        let (outbox, replies) = mpsc::channel();
        let (queue, mode) = (Arc::new(Mutex::new(queue)), Arc::new(AtomicU8::new(RUN)));
        let mut first = Reply::Ready { threads, cores: (launcher::core_set(), launcher::cores()) };
        for _ in 0..threads {
            let (queue, mode, outbox) = (queue.clone(), mode.clone(), outbox.clone());
            let next = move || queue.lock().ok()?.recv().ok();
            let work = move || {
                while let Some(work) = next().filter(|_| mode.load(Ordering::Relaxed) == RUN) {
                    compute(work, instructions, threads * ranks, &mode, &outbox);
                }
            };
            if let Err(error) = thread::Builder::new().name("compute".into()).spawn(work) {
                first =
                    Reply::Interrupted(Some(format!("cannot start {threads} threads: {error}")));
                break;
            }
        }
        outbox.send(first).expect("the receiver is here");
        Self { work: Some(work), replies, mode, stopped: false }
    }

    pub fn obey(&mut self, order: Order) {
        match (order, &self.work) {
            (Order::Compute(block, frames), Some(work)) => drop(work.send((block, frames))),
            (Order::Stop { save }, _) => {
                self.mode.store(if save { SAVE_AND_STOP } else { STOP }, Ordering::Relaxed);
                self.work = None;
            }
            _ => {}
        }
    }

    /// The next reply, if one comes within `timeout`. The last is `Stopped`.
    pub fn reply(&mut self, timeout: Duration) -> Option<Reply> {
        let gone = match self.replies.recv_timeout(timeout) {
            Ok(reply) => return Some(reply),
            Err(error) => error == mpsc::RecvTimeoutError::Disconnected,
        };
        // Threads with nothing to save are not waited for.
        if !self.stopped && (gone || self.mode.load(Ordering::Relaxed) == STOP) {
            self.stopped = true;
            return Some(Reply::Stopped);
        }
        if gone {
            thread::sleep(timeout);
        }
        None
    }
}

/// Computes a span block by block, and joins them as it goes.
fn compute(
    (span, mut frames): Assignment,
    instructions: InstructionSet,
    all_threads: usize,
    mode: &AtomicU8,
    outbox: &mpsc::Sender<Reply>,
) {
    // Sending fails only if the run has already ended.
    let send = |reply| drop(outbox.send(reply));
    let (mut done, mut reported) = (Vec::<Cow<BlockResult>>::new(), Instant::now());
    let report = |done: &[Cow<BlockResult>]| {
        for result in done {
            send(Reply::Partial(result.clone().into_owned()));
        }
    };
    for block in span.indices().map(|index| span.at(index)) {
        if mode.load(Ordering::Relaxed) != RUN {
            return report(&done);
        } else if reported.elapsed() > REPORT_PERIOD {
            report(&done);
            reported = Instant::now();
        }
        let frames = frames.take();
        let cost = measure::cost(block);
        let long = frames.is_some() || cost.seconds > WORTH_SAVING;
        let (saved, patience) =
            (Instant::now(), first_save(block, cost.working_bytes, all_threads));
        let mut supervisor =
            BlockSupervisor { block, long, mode, outbox, saved, patience, all_threads };
        let attempt = || measure::compute(block, instructions, frames.as_deref(), &mut supervisor);
        // If a panic ended the thread, the run would wait for its block for ever.
        match catch_unwind(AssertUnwindSafe(attempt)) {
            Ok(Ok(result)) => span::push(&mut done, Cow::Owned(result)),
            Ok(Err(measure::Stopped)) => return report(&done),
            Err(_) => {
                report(&done);
                return send(Reply::Interrupted(Some(format!("a bug in rbim stopped {block}"))));
            }
        }
    }
    let whole = done.pop().filter(|_| done.is_empty()).expect("a task's blocks can be joined");
    send(Reply::Finished(whole.into_owned()));
}

/// The time between two saved states of so many `bytes`.
fn save_period(bytes: f64, all_threads: usize) -> Duration {
    SAVE_PERIOD.max(Duration::from_secs_f64(bytes * all_threads as f64 / SAVED_BYTES_PER_SECOND))
}

/// A state is about a tenth of a block's working memory. Blocks that start together are staggered,
/// so that their states do not all come at once.
fn first_save(block: Block, working_bytes: f64, all_threads: usize) -> Duration {
    let name = block.index ^ block.task.seed ^ block.task.point.model.stream_number();
    let share = name.wrapping_mul(0x9e37_79b9_7f4a_7c15) as f64 / u64::MAX as f64;
    let period = save_period(working_bytes / 10.0, all_threads);
    period.mul_f64(share).max(SAVE_PERIOD.mul_f64(0.5 + share / 2.0))
}

struct BlockSupervisor<'a> {
    block: Block,
    /// Whether its state is worth saving on a stop.
    long: bool,
    mode: &'a AtomicU8,
    outbox: &'a mpsc::Sender<Reply>,
    saved: Instant,
    /// How long after that to save again.
    patience: Duration,
    all_threads: usize,
}

impl Supervisor for BlockSupervisor<'_> {
    fn request(&mut self) -> Request {
        let unsaved = self.saved.elapsed();
        match self.mode.load(Ordering::Relaxed) {
            RUN if unsaved > self.patience => Request::Save,
            RUN => Request::Continue,
            SAVE_AND_STOP if self.long || unsaved.as_secs_f64() > WORTH_SAVING => {
                Request::SaveAndStop
            }
            _ => Request::Stop,
        }
    }

    fn save(&mut self, frames: Vec<u8>) {
        self.patience = save_period(frames.len() as f64, self.all_threads);
        let _ = self.outbox.send(Reply::Saved(self.block, frames));
        (self.saved, self.long) = (Instant::now(), true);
    }
}
