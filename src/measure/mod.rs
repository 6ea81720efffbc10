//! A block in, partial averages out; and from those, the observables and their errors.

#[path = "along/sample.rs"]
mod along;
pub mod block;
#[path = "chain/compute.rs"]
mod chain;
#[path = "correlations/sample.rs"]
pub mod correlations;
pub mod cost;
#[path = "chain/passes.rs"]
mod legs;
#[path = "../statistics/moments.rs"]
pub mod moments;
#[path = "chain/point.rs"]
pub mod observables;
#[path = "sampling/compute.rs"]
mod samples;
pub mod task;
#[cfg(test)]
#[path = "testing.rs"]
mod tests;

use std::time::Instant;

use crate::transfer::InstructionSet;
use block::{Block, BlockResult};
pub use legs::{Stopped, Supervisor, Unsupervised, Wish};
use task::Measure;

/// Computes one block. The result depends on nothing but the block; `saved` frames only save time.
pub fn compute(
    block: Block,
    instructions: InstructionSet,
    saved: Option<&[u8]>,
    supervisor: &mut dyn Supervisor,
) -> Result<BlockResult, Stopped> {
    let start = Instant::now();
    let mut result = match block.task.measure {
        Measure::Chain => chain::compute(block, legs::Legs::new(instructions, saved, supervisor)),
        Measure::Correlations | Measure::Along => samples::compute(block, instructions, supervisor),
    }?;
    result.seconds = start.elapsed().as_secs_f32();
    Ok(result)
}
