//! Forecasts of time and memory, and where the chain is the better choice.

use std::time::Duration;

use super::rounding;
use super::tiling::{STRETCHES, Tiling};
use crate::measure::block::Block;
use crate::measure::contract::{Cost, mean_seconds};
use crate::model::{Direction, Law, Point};
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::Digits;
use crate::transfer::sweep::source::{needs_guide, strengths_vary};
use crate::transfer::sweep::{Care, Cylinder, Driver, spins};

fn edges(point: &Point) -> f64 {
    if needs_guide(point) { 3.0 } else { 2.0 }
}

/// The bytes of one edge in all of a kernel's lanes.
fn edge_bytes(point: &Point, digits: Digits) -> f64 {
    let n = spins(point.width) as f64;
    n * n / 2.0 * if digits == Digits::DoubleDouble { 128.0 } else { 64.0 }
}

/// Seconds per slice of one strip.
fn seconds_per_slice(point: &Point, digits: Digits) -> f64 {
    let n = spins(point.width) as f64;
    let operations = edges(point) * n * (n * n / 2.0 + 8.0 * n + 30.0);
    // Wide edges wait for the outer caches.
    let waiting = (0.75 + edge_bytes(point, digits) / 2e6).clamp(1.0, 1.6);
    let slowness = [waiting, 2.0 * waiting, 16.0][digits as usize];
    let per_bond = match point.model.law(Direction::Across) {
        Law::Normal => 3e-9 * edges(point),
        Law::Signs { .. } if strengths_vary(point) => 1.5e-9,
        Law::Signs { .. } => 0.6e-9,
    };
    operations * slowness / 40e9 + 2.0 * point.width as f64 * per_bond
}

pub fn cost(block: Block) -> Cost {
    let (point, tiling, digits) = (&block.task.point, Tiling::of(block), rounding::likely(block));
    let lanes = if digits == Digits::Single { STRETCHES } else { rounding::SAMPLED };
    let swept = tiling.stretches().len().next_multiple_of(lanes) as u64 * tiling.steps();
    let sampled = rounding::stops(&tiling).len() as u64 * tiling.overlap;
    let sample = lanes as f64 * seconds_per_slice(point, digits)
        + rounding::SAMPLED as f64 * seconds_per_slice(point, rounding::partner(digits).digits);
    let tables = if point.model.law(Direction::Across) == Law::Normal { 5e-3 } else { 3e-4 };
    Cost {
        seconds: tables + swept as f64 * seconds_per_slice(point, digits) + sampled as f64 * sample,
        bits: digits.bits(),
        // The edges, and two copies while they are saved. The tallies of cells are held three times.
        working_bytes: 1e6
            + 3.0 * edges(point) * edge_bytes(point, Digits::DoubleDouble)
            + 800.0 * tiling.cells as f64,
        record_bytes: 600.0,
    }
}

/// Times the kernel that would compute a block, and returns the ratio to the forecast.
pub fn pace(block: Block, instructions: InstructionSet, patience: Duration) -> f64 {
    let (point, digits) = (block.task.point, rounding::likely(block));
    let cylinder = Cylinder { point, key: block.task.key() };
    let mut driver = Driver::new(cylinder, Care { digits, twin: false }, instructions);
    driver.start(&[0]);
    let slices = driver.stride() as f64 * driver.capacity() as f64;
    mean_seconds(patience, || driver.advance(driver.stride()))
        / slices
        / seconds_per_slice(&point, digits)
}
