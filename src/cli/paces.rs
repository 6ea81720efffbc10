//! How fast this core is on a job's blocks, compared with their forecasts.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::job::Batch;
use crate::measure::{self, Block, Task, cost};
use crate::model::parameter::Value;
use crate::transfer::InstructionSet;

/// How many workloads are timed on this core, and the time that the trials share.
const TIMED: usize = 16;
const TRIALS: Duration = Duration::from_millis(800);

/// Blocks with the same measure, sort of model, M and precision, which are all full or all short.
/// Their times differ from the forecast by the same factor, so one of them is timed for all.
type Workload = (&'static str, Vec<(&'static str, String)>, usize, u8, bool);

fn workload(block: Block) -> Workload {
    let Task { measure, point, .. } = block.task;
    // Which parameters a model has says more about its speed than their values.
    let shape = point.model.parameters().into_iter().map(|(key, value)| match value {
        Value::Word(word) => (key, word),
        Value::Number(_) => (key, String::new()),
    });
    let full = block.length == block.task.full_length();
    (measure.name, shape.collect(), point.width, cost(block).bits, full)
}

/// The ratio of the real time on this core to the forecast, for each workload.
pub struct Paces {
    timed: BTreeMap<Workload, f64>,
    /// The mean of those, for the workloads that were not timed.
    otherwise: f64,
}

impl Paces {
    pub fn measure(batches: impl Iterator<Item = Batch>, instructions: InstructionSet) -> Self {
        // For each workload, its total forecast, and the forecast and typical block of its longest batch.
        let mut workloads: BTreeMap<Workload, (f64, f64, Block)> = BTreeMap::new();
        for batch in batches {
            let (block, seconds) = (batch.typical(), batch.seconds());
            let entry = workloads.entry(workload(block)).or_insert((0.0, seconds, block));
            entry.0 += seconds;
            if seconds > entry.1 {
                (entry.1, entry.2) = (seconds, block);
            }
        }
        let mut workloads: Vec<_> = workloads.into_iter().collect();
        workloads.sort_by(|a, b| b.1.0.total_cmp(&a.1.0));
        workloads.truncate(TIMED);
        let total: f64 = workloads.iter().map(|(_, (seconds, ..))| seconds).sum();
        let time = |(workload, (seconds, _, block)): (Workload, (f64, f64, Block))| {
            let budget = TRIALS.mul_f64((seconds / total).max(0.02));
            (workload, measure::of(block.task.measure).pace(block, instructions, budget))
        };
        let timed: BTreeMap<Workload, f64> = workloads.into_iter().map(time).collect();
        Self { otherwise: timed.values().sum::<f64>() / timed.len() as f64, timed }
    }

    pub fn seconds(&self, batch: &Batch) -> f64 {
        let pace = self.timed.get(&workload(batch.typical())).unwrap_or(&self.otherwise);
        batch.seconds() * pace
    }
}
