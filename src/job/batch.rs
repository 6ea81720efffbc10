//! Ranges of consecutive blocks. Forecasts and the scheduler's queue work with these, not with
//! single blocks.

use std::collections::BTreeMap;
use std::ops::Range;

use crate::measure::{self, Block, Task};

/// Consecutive blocks of one task and one length. A task can have too many to list.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Batch {
    pub task: Task,
    pub indices: Range<u64>,
    pub length: u64,
}

impl Batch {
    /// The full blocks of a task, and its last, shorter one.
    pub fn of_task(task: Task, length: u64) -> impl Iterator<Item = Self> {
        let full = task.full_length();
        let count = length / full;
        [(0..count, full), (count..count + 1, length % full)]
            .into_iter()
            .filter(|(indices, length)| !indices.is_empty() && *length > 0)
            .map(move |(indices, length)| Self { task, indices, length })
    }

    pub fn of_tasks(tasks: &BTreeMap<Task, u64>) -> impl Iterator<Item = Self> {
        tasks.iter().flat_map(|(&task, &length)| Self::of_task(task, length))
    }

    /// The blocks of a span, or a single one.
    pub fn of(span: Block) -> Self {
        Self { task: span.task, indices: span.indices(), length: span.at(span.index).length }
    }

    pub fn count(&self) -> u64 {
        self.indices.end - self.indices.start
    }

    pub fn block(&self, index: u64) -> Block {
        Block { task: self.task, index, length: self.length }
    }

    /// The middle block, whose forecast is used for all of them.
    pub fn typical(&self) -> Block {
        self.block(self.indices.start + self.count() / 2)
    }

    /// The forecast time of one block.
    pub fn seconds_each(&self) -> f64 {
        measure::cost(self.typical()).seconds
    }

    /// The forecast time of the whole batch.
    pub fn seconds(&self) -> f64 {
        self.count() as f64 * self.seconds_each()
    }
}

/// Adds `more` tasks. One that is there already gets the greater length.
pub fn raise(tasks: &mut BTreeMap<Task, u64>, more: impl IntoIterator<Item = (Task, u64)>) {
    for (task, length) in more {
        let held = tasks.entry(task).or_default();
        *held = length.max(*held);
    }
}
