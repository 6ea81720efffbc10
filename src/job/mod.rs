//! Job files to tasks to blocks.

mod axis;
mod file;

use std::collections::BTreeMap;
use std::ops::Range;

use crate::measure::block::Block;
use crate::measure::cost;
use crate::measure::task::{Measure, Point, Task};

pub struct Job {
    /// The file as it was read, with its line ends made plain.
    pub text: String,
    pub scans: Vec<Scan>,
    /// Each task with its slices or samples: the most that any scan asks for.
    pub tasks: BTreeMap<Task, u64>,
}

pub struct Scan {
    pub name: Option<String>,
    pub measure: Measure,
    pub points: Vec<Point>,
}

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
        let full = Block::full_length(&task);
        let count = length / full;
        [(0..count, full), (count..count + 1, length % full)]
            .into_iter()
            .filter(|(indices, length)| !indices.is_empty() && *length > 0)
            .map(move |(indices, length)| Self { task, indices, length })
    }

    pub fn count(&self) -> u64 {
        self.indices.end - self.indices.start
    }

    pub fn block(&self, index: u64) -> Block {
        Block { task: self.task, index, length: self.length }
    }

    /// The one in the middle, which stands for all of them in forecasts.
    pub fn typical(&self) -> Block {
        self.block(self.indices.start + self.count() / 2)
    }

    /// The forecast time of one of them.
    pub fn seconds_each(&self) -> f64 {
        cost::seconds(self.typical())
    }

    /// The forecast time of all of them.
    pub fn seconds(&self) -> f64 {
        self.count() as f64 * self.seconds_each()
    }
}

impl Job {
    pub fn batches(&self) -> impl Iterator<Item = Batch> {
        self.tasks.iter().flat_map(|(&task, &length)| Batch::of_task(task, length))
    }
}
