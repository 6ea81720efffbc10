//! Decides who computes which block or span. It knows nothing of MPI, clocks or files: times are plain
//! seconds, given by the caller.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use super::queue::Queue;
use crate::job::Batch;
use crate::measure::Block;

/// Each thread is kept supplied for about this many seconds, so that it never waits for an answer.
const LOOKAHEAD: f64 = 0.25;
/// A thread gets a second block in advance if blocks take fewer seconds than this. For longer ones,
/// the round trip to the coordinator is negligible.
const SHORT: f64 = 2.0;
/// A span is what a kill can lose of a thread's work. It takes up to a second, or with very many
/// threads as long as keeps their reports down to this many a second, but never over the longest.
const REPORTS_PER_SECOND: f64 = 2500.0;
const LONGEST_SPAN: f64 = 30.0;
const MOST_PER_THREAD: usize = 512;
/// A block is given to a second worker once it has taken this many times its forecast.
const OVERDUE_FACTOR: f64 = 1.5;

#[derive(Clone, Default)]
struct Worker {
    threads: usize,
    held: usize,
    /// The forecast seconds of the blocks that it holds.
    load: f64,
    /// Whether it is in the scheduler's queue of that name.
    may_take_more: bool,
}

/// A block that has been handed out, and that some worker has yet to return.
struct Loan {
    forecast: f64,
    holders: Vec<usize>,
    /// When it is overdue, in microseconds; `None` once any holder has finished it.
    due: Option<u64>,
}

pub struct Scheduler {
    queue: Queue,
    workers: Vec<Worker>,
    threads: usize,
    /// The workers to offer a block to, in turn.
    may_take_more: VecDeque<usize>,
    loans: BTreeMap<Block, Loan>,
    deadlines: BTreeSet<(u64, Block)>,
    /// Over finished blocks, the seconds that they took and that they were forecast to.
    spent: (f64, f64),
    /// Forecast seconds, in all and still to do.
    total: f64,
    left: f64,
}

impl Scheduler {
    pub fn new(workers: usize) -> Self {
        Self {
            queue: Queue::new(&[], |_| false),
            workers: vec![Worker::default(); workers],
            threads: 0,
            may_take_more: VecDeque::new(),
            loans: BTreeMap::new(),
            deadlines: BTreeSet::new(),
            spent: (0.0, 0.0),
            total: 0.0,
            left: 0.0,
        }
    }

    /// Starts on a round, once any earlier one is done. `batches` are sorted. Those whose first block
    /// is already `begun` go out before all others.
    pub fn begin(&mut self, batches: &[Batch], begun: impl Fn(&Batch) -> bool) {
        self.queue = Queue::new(batches, begun);
        self.queue.set_threads(self.threads);
        (self.total, self.left) = (self.queue.seconds(), self.queue.seconds());
    }

    pub fn is_done(&self) -> bool {
        self.queue.is_empty() && self.deadlines.is_empty()
    }

    /// The share of the work that is finished.
    pub fn fraction_done(&self) -> f64 {
        if self.is_done() { 1.0 } else { (1.0 - self.left / self.total).max(0.0) }
    }

    /// The time that one core would need for the rest.
    pub fn core_seconds_left(&self) -> f64 {
        self.left.max(0.0) * self.pace()
    }

    /// Real seconds per forecast second.
    fn pace(&self) -> f64 {
        (self.spent.0 + 0.1) / (self.spent.1 + 0.1)
    }

    pub fn join(&mut self, worker: usize, threads: usize) {
        self.workers[worker].threads = threads;
        self.threads += threads;
        self.queue.set_threads(self.threads);
        self.wake(worker);
    }

    /// Notes that `worker` finished a block in `seconds`, and says whether it was the first to.
    pub fn finish(&mut self, worker: usize, block: Block, seconds: f64) -> bool {
        let Some(loan) = self.loans.get_mut(&block) else { return false };
        loan.holders.retain(|&holder| holder != worker);
        let (forecast, due) = (loan.forecast, loan.due.take());
        if loan.holders.is_empty() {
            self.loans.remove(&block);
        }
        self.workers[worker].held -= 1;
        self.workers[worker].load -= forecast;
        self.wake(worker);
        if let Some(due) = due {
            self.deadlines.remove(&(due, block));
            self.spent = (self.spent.0 + seconds, self.spent.1 + forecast);
            self.left -= forecast;
        }
        due.is_some()
    }

    /// The next block to hand out at time `now`, and to whom. Workers take turns.
    pub fn next(&mut self, now: f64) -> Option<(usize, Block)> {
        let mut passed_over = 0;
        while passed_over < self.may_take_more.len() {
            let overdue = self.overdue(now);
            if self.queue.is_empty() && overdue.is_none() {
                return None;
            }
            let id = self.may_take_more.pop_front()?;
            let worker = &self.workers[id];
            let idle = worker.held < worker.threads;
            let takes = |block: &Block| idle && !self.loans[block].holders.contains(&id);
            let block = match (overdue.filter(takes), self.queue.peek(self.span_seconds())) {
                (Some(block), _) => block,
                (None, Some((span, forecast))) if self.wants(worker, forecast) => {
                    self.queue.remove((span, forecast));
                    self.loans.insert(span, Loan { forecast, holders: Vec::new(), due: None });
                    span
                }
                (None, None) if idle => {
                    self.may_take_more.push_back(id);
                    passed_over += 1;
                    continue;
                }
                _ => {
                    self.workers[id].may_take_more = false;
                    continue;
                }
            };
            self.lend(id, block, now);
            self.may_take_more.push_back(id);
            return Some((id, block));
        }
        None
    }

    /// A block that is late, and that must be begun again now if it is not to hold up the end.
    fn overdue(&self, now: f64) -> Option<Block> {
        let &(_, block) = self.deadlines.first().filter(|&&(due, _)| due <= (now * 1e6) as u64)?;
        let loan = &self.loans[&block];
        let urgent =
            loan.holders.len() == 1 && 2.0 * loan.forecast * self.threads as f64 > self.left;
        (self.queue.is_empty() || urgent).then_some(block)
    }

    /// The forecast seconds that a span should take. Near the end they shrink, so that all threads
    /// finish together.
    fn span_seconds(&self) -> f64 {
        let threads = self.threads as f64;
        let usual = (threads / REPORTS_PER_SECOND).clamp(1.0, LONGEST_SPAN) / self.pace();
        usual.min(self.queue.seconds() / threads)
    }

    fn wants(&self, worker: &Worker, seconds: f64) -> bool {
        let (threads, pace) = (worker.threads, self.pace());
        let load = worker.load * pace / threads as f64;
        // Near the end, hand out nothing in advance: another worker may be free for it sooner.
        let plenty = self.queue.seconds() > 2.0 * seconds * self.threads as f64;
        worker.held < threads
            || plenty && worker.held < 2 * threads && load.max(seconds * pace) < SHORT
            || plenty && worker.held < MOST_PER_THREAD * threads && load < LOOKAHEAD
    }

    fn lend(&mut self, id: usize, block: Block, now: f64) {
        let pace = self.pace();
        let loan = self.loans.get_mut(&block).expect("the block is on loan");
        let worker = &mut self.workers[id];
        let wait =
            if worker.held < worker.threads { 0.0 } else { worker.load / worker.threads as f64 };
        let due = ((now + 0.2 + OVERDUE_FACTOR * pace * (wait + loan.forecast)) * 1e6) as u64;
        if let Some(earlier) = loan.due.replace(due) {
            self.deadlines.remove(&(earlier, block));
        }
        self.deadlines.insert((due, block));
        loan.holders.push(id);
        worker.held += 1;
        worker.load += loan.forecast;
    }

    fn wake(&mut self, worker: usize) {
        if !std::mem::replace(&mut self.workers[worker].may_take_more, true) {
            self.may_take_more.push_back(worker);
        }
    }
}
