//! A block in, partial averages out; and from those, the observables and their errors.

mod along;
pub mod block;
mod chain;
pub mod correlations;
pub mod cost;
mod legs;
pub mod moments;
pub mod observables;
mod samples;
pub mod task;
#[cfg(test)]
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
