//! Forecasts of time and memory.

use std::time::{Duration, Instant};

use super::block::Block;
use super::task::Measure;
use super::{Unsupervised, along, chain, samples};
use crate::model::Sector;
use crate::transfer::InstructionSet;
use crate::transfer::frames::care::Care;
use crate::transfer::frames::driver::{Driver, Path, Strip};
use crate::transfer::frames::kernel::{Method, Precision};

/// The care that most of a block will be computed with.
pub fn first_care(block: Block) -> Care {
    match block.task.measure {
        Measure::Chain => chain::Layout::of(block).ladder()[0],
        Measure::Correlations | Measure::Along => samples::ladder(&block.task)[0],
    }
}

/// The seconds that a block takes on the core that [`Care::seconds_per_slice`] describes.
pub fn seconds(block: Block) -> f64 {
    let (width, care) = (block.task.point.width, first_care(block));
    let (m, count) = (width as f64, block.length as f64);
    let digits = if care.precision == Precision::Double { 1.0 } else { 12.0 };
    let scalar = digits * if care.needs_twin() { 2.0 } else { 1.0 };
    let (slices, besides) = match block.task.measure {
        Measure::Chain => (chain::Layout::of(block).slices(care) as f64, 3e-9 * m * m * m),
        Measure::Correlations => {
            let pfaffians = m * m * (1.5e-10 * m * m + 2e-8 * m + 4e-7);
            (count * 2.0 * samples::run_in(width) as f64, count * scalar * pfaffians)
        }
        Measure::Along => {
            let frames = count * (along::distances(width).len() + 2) as f64;
            (frames * along::reach(width) as f64, frames * scalar * m * m * (3e-9 * m + 5e-8))
        }
    };
    5e-5 + slices * care.seconds_per_slice(width) + besides
}

/// Times a little of a block on this core, and returns the ratio to the forecast.
pub fn pace(block: Block, instructions: InstructionSet, patience: Duration) -> f64 {
    let trial = Block {
        length: if block.task.measure == Measure::Chain {
            block.length
        } else {
            block.length.min(8)
        },
        ..block
    };
    if seconds(trial) < 4.0 * patience.as_secs_f64() {
        let run = || drop(super::compute(trial, instructions, None, &mut Unsupervised));
        return mean_seconds(patience, run) / seconds(trial);
    }
    let (cylinder, care) = (block.task.cylinder(), first_care(block));
    let mut sweep = Driver::new(cylinder, care, instructions);
    sweep.start(&[Strip { path: Path { first: 0, backwards: false }, sector: Sector::Even }]);
    let slices = sweep.stride() as f64 * sweep.capacity() as f64;
    let passes = if care.needs_twin() { 2.0 } else { 1.0 };
    let measured = passes * mean_seconds(patience, || sweep.advance(sweep.stride()));
    measured / (slices * care.seconds_per_slice(cylinder.width))
}

fn mean_seconds(patience: Duration, mut work: impl FnMut()) -> f64 {
    let (start, mut rounds) = (Instant::now(), 0.0);
    while rounds == 0.0 || start.elapsed() < patience {
        work();
        rounds += 1.0;
    }
    start.elapsed().as_secs_f64() / rounds
}

/// The bytes that a thread needs for a block, with more digits and saved frames allowed for.
pub fn working_bytes(block: Block) -> f64 {
    let m = block.task.point.width as f64;
    let strips = if first_care(block).method == Method::Wide { 1.0 } else { 8.0 };
    let copies = match block.task.measure {
        Measure::Chain => 2.0 * strips + 1.5,
        Measure::Correlations => strips + 8.0,
        Measure::Along => strips + 16.0,
    };
    1e6 + copies * 32.0 * m * m
}

/// The bytes of a block's record.
pub fn record_bytes(block: Block) -> f64 {
    200.0 + 16.0 * Block::entries(&block.task) as f64
}
