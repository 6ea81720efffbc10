//! The points that one round of a search fits, and what they cost.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::job::{Batch, SearchLine};
use crate::measure::Task;
use crate::model::{Code, Geometry};

/// The sizes that a search may use. All are even, as some lattices need.
const LADDER: [usize; 17] =
    [6, 8, 10, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024];

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Layout {
    /// Where the long runs are. A survey has none.
    pub centre: Option<f64>,
    /// In order of size.
    pub rungs: Vec<Rung>,
}

/// The points of one size.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rung {
    pub size: usize,
    /// Each x in order, with its slices or samples.
    pub runs: Vec<(f64, u64)>,
}

/// The rotated code has other corrections at even distances than at the usual odd ones.
pub fn ladder(line: &SearchLine) -> Vec<usize> {
    let is_rotated =
        line.example().is_some_and(|model| model.geometry() == Geometry::Code(Code::Rotated));
    LADDER.map(|size| size - usize::from(is_rotated)).into()
}

/// `x` with no more decimals than it takes to resolve `step`.
pub fn rounded(x: f64, step: f64) -> f64 {
    let decimals = (-step.log10().floor()).clamp(0.0, 15.0) as usize;
    format!("{x:.decimals$}").parse().map_or(x, |x: f64| x + 0.0)
}

impl Layout {
    pub fn tasks(&self, line: &SearchLine) -> BTreeMap<Task, u64> {
        let runs = self.rungs.iter().flat_map(|rung| rung.runs.iter().map(|run| (rung.size, run)));
        runs.filter_map(|(size, &(x, length))| Some((line.task(x, size).ok()?, length))).collect()
    }

    pub fn largest(&self) -> usize {
        self.rungs.last().map_or(0, |rung| rung.size)
    }

    /// The forecast seconds of all its points.
    pub fn seconds(&self, line: &SearchLine) -> f64 {
        Batch::of_tasks(&self.tasks(line)).map(|batch| batch.seconds()).sum()
    }

    /// The blocks that an `earlier` layout has not finished.
    pub fn after(&self, earlier: &Self, line: &SearchLine) -> Vec<Batch> {
        let done = earlier.tasks(line);
        let rest = |batch: Batch| {
            let done = done.get(&batch.task).copied().unwrap_or(0);
            let last = batch.block(batch.indices.end - 1);
            let first = batch.indices.start.max(done / batch.task.full_length());
            (done < last.start() + last.length)
                .then_some(Batch { indices: first..batch.indices.end, ..batch })
        };
        Batch::of_tasks(&self.tasks(line)).filter_map(rest).collect()
    }
}

impl Rung {
    pub fn length_at(&self, x: f64) -> u64 {
        self.runs.iter().find(|run| run.0 == x).map_or(0, |run| run.1)
    }

    /// Half the distance between its outermost points.
    pub fn window(&self) -> f64 {
        (self.runs[self.runs.len() - 1].0 - self.runs[0].0) / 2.0
    }
}
