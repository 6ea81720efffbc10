//! The blocks that are still to be handed out, in the order that advances all tasks together.
//!
//! The next span comes from the task of which the smallest share has been handed out, so a campaign
//! can be analysed at any time. A block goes out earlier only if it would otherwise hold up the end.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::job::Batch;
use crate::measure::{Block, span};

/// A block starts while this many times its forecast is left of the whole run.
const HEAD_START: f64 = 2.0;

struct Waiting {
    batch: Batch,
    /// The forecast for one of its blocks.
    seconds: f64,
    /// Its task's length, in blocks.
    of: f64,
    /// Whether its first block has saved state, which goes out before all else.
    is_begun: bool,
}

/// The greatest goes first: the smallest share, then the longest block, then the first batch.
type Rank = (Reverse<i64>, u64, Reverse<usize>);

pub struct Queue {
    waiting: Vec<Waiting>,
    order: BinaryHeap<Rank>,
    /// Forecast seconds: of the blocks in the queue, and of their tasks from the start.
    seconds: f64,
    whole: f64,
    /// The threads that the order was made for.
    threads: usize,
}

impl Queue {
    /// `batches` are sorted.
    pub fn new(batches: &[Batch], is_begun: impl Fn(&Batch) -> bool) -> Self {
        let (mut waiting, mut whole) = (Vec::<Waiting>::new(), 0.0);
        for of_task in batches.chunk_by(|a, b| a.task == b.task) {
            let last = &of_task[of_task.len() - 1];
            let rest = last.length as f64 / last.task.full_length() as f64;
            let of = (last.indices.end - 1) as f64 + rest;
            let first = waiting.len();
            waiting.extend(of_task.iter().map(|batch| Waiting {
                batch: batch.clone(),
                seconds: batch.seconds_each(),
                of,
                is_begun: is_begun(batch),
            }));
            whole += of.max(1.0) * waiting[first].seconds;
        }
        let seconds = waiting.iter().map(|one| one.batch.count() as f64 * one.seconds).sum();
        let mut queue = Self { waiting, order: BinaryHeap::new(), seconds, whole, threads: 0 };
        queue.set_threads(1);
        queue
    }

    /// Workers join one by one, so the order is made anew only when their threads have doubled.
    pub fn set_threads(&mut self, threads: usize) {
        if threads > self.threads {
            self.threads = threads.next_power_of_two();
            self.order = (0..self.waiting.len()).filter_map(|place| self.rank(place)).collect();
        }
    }

    fn rank(&self, place: usize) -> Option<Rank> {
        let Waiting { batch, seconds, of, is_begun } = &self.waiting[place];
        let latest = 1.0 - HEAD_START * seconds * self.threads as f64 / self.whole;
        let share = if *is_begun { f64::MIN } else { latest.min(batch.indices.start as f64 / of) };
        let rank = (Reverse((share * 1e12) as i64), seconds.to_bits(), Reverse(place));
        (!batch.indices.is_empty()).then_some(rank)
    }

    pub fn is_empty(&self) -> bool {
        self.order.is_empty()
    }

    /// The forecast for all that is in it.
    pub fn seconds(&self) -> f64 {
        self.seconds
    }

    /// The next span and its forecast: as many blocks as take `seconds`, and at least one.
    pub fn peek(&self, seconds: f64) -> Option<(Block, f64)> {
        let &(.., Reverse(place)) = self.order.peek()?;
        let Waiting { batch, seconds: each, is_begun, .. } = &self.waiting[place];
        let index = batch.indices.start;
        let aligned = span::largest_at(index).min(1 << index.trailing_zeros().min(63));
        let wanted = if *is_begun { 1 } else { (seconds / each) as u64 };
        let count: u64 = 1 << wanted.min(aligned).min(batch.count()).max(1).ilog2();
        Some((Block { length: count * batch.length, ..batch.block(index) }, count as f64 * each))
    }

    /// Removes the span that [`Self::peek`] has just given.
    pub fn remove(&mut self, (span, seconds): (Block, f64)) {
        let (.., Reverse(place)) = self.order.pop().expect("the span is the first in the queue");
        self.waiting[place].batch.indices.start += span.count();
        self.waiting[place].is_begun = false;
        self.seconds -= seconds;
        self.order.extend(self.rank(place));
    }
}
