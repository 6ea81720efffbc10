//! Whole blocks against the spin basis, Onsager, and each other.

#[path = "chain/tests.rs"]
mod chains;
#[path = "correlations/tests.rs"]
mod correlators;

use super::block::{Block, BlockResult};
use super::observables::ChainPoint;
use super::task::{Measure, Point, Task};
use super::{Unsupervised, compute};
use crate::job::Batch;
use crate::model::couplings::Couplings;
use crate::model::signs::Signs;
use crate::transfer::InstructionSet;

fn task(measure: Measure, p: f64, temperature: f64, width: usize) -> Task {
    Task { measure, point: Point { p, temperature, width }, seed: 1, independent: false }
}

fn run(block: Block) -> BlockResult {
    compute(block, InstructionSet::best(), None, &mut Unsupervised).unwrap()
}

fn results(task: Task, length: u64) -> Vec<BlockResult> {
    let blocks = Batch::of_task(task, length)
        .flat_map(|batch| batch.indices.clone().map(move |k| batch.block(k)));
    let results: Vec<_> = blocks.map(run).collect();
    assert!(results.iter().all(BlockResult::is_well_formed));
    results
}

fn chain(task: Task, length: u64) -> ChainPoint {
    ChainPoint::new(&results(task, length).iter().collect::<Vec<_>>())
}

fn bonds(task: Task, slices: std::ops::Range<i64>) -> Couplings {
    Signs::new(task.cylinder().key, task.point.p).couplings(slices)
}
