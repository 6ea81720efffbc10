//! What the measures' tests share.

use super::block::{Block, BlockResult};
use super::contract::Measure;
use super::task::Task;
use super::{compute, is_possible};
use crate::engine::Unsupervised;
use crate::model::couplings::Couplings;
use crate::model::{Bonds, Model, Point};
use crate::transfer::InstructionSet;

/// A task of the ±J model on the square lattice.
pub fn task(measure: &dyn Measure, p: f64, temperature: f64, width: usize) -> Task {
    task_of(measure, Model::bimodal(p), temperature, width)
}

pub fn task_of(measure: &dyn Measure, model: Model, temperature: f64, width: usize) -> Task {
    Task {
        measure: measure.id(),
        point: Point { model, temperature, width },
        seed: 1,
        independent: false,
    }
}

pub fn run(block: Block) -> BlockResult {
    let result = compute(block, InstructionSet::best(), None, &mut Unsupervised).unwrap();
    assert!(is_possible(block) && result.is_well_formed(block.length));
    result
}

/// All the blocks of a task of this length.
pub fn results(task: Task, length: u64) -> Vec<BlockResult> {
    let full = task.full_length();
    let block = |index| Block { task, index, length: full.min(length - index * full) };
    (0..length.div_ceil(full)).map(block).map(run).collect()
}

pub fn bonds(task: Task, slices: std::ops::Range<i64>) -> Couplings {
    Bonds::new(task.point.model, task.key()).couplings(slices)
}
