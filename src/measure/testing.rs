//! What the measures' tests share.

use super::block::{Block, BlockResult};
use super::contract::Measure;
use super::task::Task;
use super::{compute, is_possible};
use crate::engine::{Request, Supervisor, Unsupervised};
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

/// A block's result, without its time, so that results can be compared.
pub fn run(block: Block) -> BlockResult {
    run_from(block, InstructionSet::best(), None)
}

pub fn run_from(block: Block, instructions: InstructionSet, saved: Option<&[u8]>) -> BlockResult {
    let result = compute(block, instructions, saved, &mut Unsupervised).unwrap();
    assert!(is_possible(block) && result.is_well_formed(block.length));
    BlockResult { seconds: 0.0, ..result }
}

/// Runs a block that is stopped at every `period`th check-in, and then continued from what it
/// saved. Returns its result and the last state. It fails unless the block was stopped several
/// times, which it can survive only by using those states.
pub fn run_interrupted(
    block: Block,
    instructions: InstructionSet,
    period: u32,
) -> (BlockResult, Vec<u8>) {
    struct Interrupter(u32, Vec<u8>);
    impl Supervisor for Interrupter {
        fn request(&mut self) -> Request {
            self.0 -= 1;
            if self.0 == 0 { Request::SaveAndStop } else { Request::Continue }
        }
        fn save(&mut self, state: Vec<u8>) {
            self.1 = state;
        }
    }
    let mut saved = b"not a state".to_vec();
    let mut stops = 0;
    loop {
        let mut interrupter = Interrupter(period, Vec::new());
        if let Ok(result) = compute(block, instructions, Some(&saved), &mut interrupter) {
            assert!(stops > 1, "{block} is too short to be interrupted");
            return (BlockResult { seconds: 0.0, ..result }, saved);
        }
        assert!(interrupter.1 != saved, "{block} makes no progress");
        (saved, stops) = (interrupter.1, stops + 1);
    }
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
