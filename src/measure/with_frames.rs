//! What the measures that run frames share: their cylinder, and their forecasts.

use std::time::Duration;

use super::block::Block;
use super::contract::{Measure, mean_seconds, pace_of_trial};
use super::task::Task;
use crate::model::Sector;
use crate::transfer::InstructionSet;
use crate::transfer::frames::driver::{Cylinder, Driver, Path, Strip};
use crate::transfer::frames::kernel::KernelKind;
use crate::transfer::frames::ladder::ChainSettings;

/// The cylinder of a task of the ±J model on the square lattice.
pub fn cylinder(task: &Task) -> Cylinder {
    let point = task.point;
    Cylinder { p: point.p(), temperature: point.temperature, width: point.width, key: task.key() }
}

/// The most strips that a kernel carries.
pub fn strips(settings: ChainSettings) -> f64 {
    if settings.kind == KernelKind::Wide { 1.0 } else { 8.0 }
}

/// The bytes of a thread that holds this many frames, in 104 bits.
pub fn bytes(width: usize, frames: f64) -> f64 {
    1e6 + frames * 32.0 * (width * width) as f64
}

/// Times a `trial` block if it is short, and otherwise the kernel that would compute it.
pub fn pace(
    measure: &dyn Measure,
    (trial, settings): (Block, ChainSettings),
    instructions: InstructionSet,
    patience: Duration,
) -> f64 {
    if measure.cost(trial).seconds < 4.0 * patience.as_secs_f64() {
        return pace_of_trial(measure, trial, instructions, patience);
    }
    let mut driver = Driver::new(cylinder(&trial.task), settings, instructions);
    driver.start(&[Strip { path: Path { first: 0, backwards: false }, sector: Sector::Even }]);
    let slices = driver.stride() as f64 * driver.capacity() as f64;
    let passes = if settings.needs_twin() { 2.0 } else { 1.0 };
    let measured = passes * mean_seconds(patience, || driver.advance(driver.stride()));
    measured / (slices * settings.seconds_per_slice(trial.task.point.width))
}
