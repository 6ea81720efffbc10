//! The list of all measures, and the way from a task to its measure.

use std::time::Instant;

use super::block::{Block, BlockResult};
use super::contract::Measure;
use super::facts::MeasureId;
use super::{along, chain, code, correlations, failure_rate, free_energy};
use crate::engine::{Cost, Execution, Stopped, Supervisor};
use crate::model::Model;
use crate::transfer::InstructionSet;

/// In the order of their numbers.
pub const ALL: &[&dyn Measure] = &[
    &chain::Chain,
    &correlations::Correlations,
    &along::Along,
    &free_energy::FreeEnergy,
    &code::SurfaceCode,
    &failure_rate::FailureRate,
];

pub fn of(id: MeasureId) -> &'static dyn Measure {
    *ALL.iter().find(|measure| measure.id() == id).expect("every measure is listed")
}

pub fn by_name(name: &str) -> Option<&'static dyn Measure> {
    ALL.iter().copied().find(|measure| measure.id().name == name)
}

/// The measure of a scan that names none: the first that can do all its `models`.
pub fn default_for(models: &[Model]) -> &'static dyn Measure {
    let candidates = || ALL.iter().copied().filter(|measure| measure.id().can_be_default);
    let doing =
        |models: &[Model]| candidates().find(|m| models.iter().all(|x| m.id().scope.contains(x)));
    doing(models).or_else(|| doing(&models[..1])).unwrap_or(ALL[0])
}

/// Whether a block or span read from a file is one that a job could have asked for.
pub fn is_possible(block @ Block { task, index, length }: Block) -> bool {
    let is_span = || {
        let count = block.count();
        length.is_multiple_of(task.full_length())
            && count.is_power_of_two()
            && index.is_multiple_of(count)
    };
    task.measure.widths.contains(&task.point.width)
        && task.measure.scope.contains(&task.point.model)
        && task.measure.scope.check(&task.point).is_ok()
        && (1..=task.measure.max_length).contains(&length)
        && (length <= task.full_length() || is_span())
        && index <= task.measure.max_length / task.full_length()
}

/// Computes a single block. The result depends on nothing but the block; `saved` state only saves time.
pub fn compute(
    block: Block,
    instructions: InstructionSet,
    saved: Option<&[u8]>,
    supervisor: &mut dyn Supervisor,
) -> Result<BlockResult, Stopped> {
    let start = Instant::now();
    let summary =
        of(block.task.measure).compute(block, Execution { instructions, saved, supervisor })?;
    Ok(BlockResult::of(block, summary, start.elapsed().as_secs_f32()))
}

/// The forecast for a single block.
pub fn cost(block: Block) -> Cost {
    of(block.task.measure).cost(block)
}
