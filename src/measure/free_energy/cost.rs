//! Forecasts of time and memory, and where the chain is the better choice.

use std::time::Duration;

use super::passes::Passes;
use super::rounding;
use super::tiling::{STRETCHES, Tiling};
use crate::engine::Unsupervised;
use crate::measure::block::Block;
use crate::measure::caveat::more_digits;
use crate::measure::chain::Chain;
use crate::measure::contract::{Cost, Execution, Measure, mean_seconds};
use crate::model::{Direction, Law, Point};
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::Precision;
use crate::transfer::sweep::source::{needs_guide, strengths_vary};
use crate::transfer::sweep::{Cylinder, Driver, SweepSettings, Tally, spins};

fn edges(point: &Point) -> f64 {
    if needs_guide(point) { 3.0 } else { 2.0 }
}

/// The bytes of one edge in all of a kernel's lanes.
fn edge_bytes(point: &Point, precision: Precision) -> f64 {
    let n = spins(point.width) as f64;
    n * n / 2.0 * if precision == Precision::DoubleDouble { 128.0 } else { 64.0 }
}

/// Seconds per slice of one strip.
fn seconds_per_slice(point: &Point, precision: Precision) -> f64 {
    let n = spins(point.width) as f64;
    let operations = edges(point) * n * (n * n / 2.0 + 10.0 * n + 75.0);
    // Wide edges wait for the outer caches.
    let waiting = (0.8 + edge_bytes(point, precision) / 1e6).clamp(1.0, 2.0);
    let slowness = [waiting, 2.0 * waiting, (5.0 + n / 3.0).min(16.0)][precision as usize];
    let per_bond = match point.model.law(Direction::Across) {
        Law::Normal => 4e-9 * edges(point),
        Law::Signs { .. } if strengths_vary(point) => 2e-9,
        Law::Signs { .. } => 0.6e-9,
    };
    operations * slowness / 49e9 + 2.0 * point.width as f64 * per_bond
}

/// The seconds of a block's sample, and of the whole block, in these digits.
fn seconds(tiling: &Tiling, precision: Precision) -> [f64; 2] {
    let point = &tiling.block.task.point;
    let lanes = if precision == Precision::Single { STRETCHES } else { rounding::SAMPLED };
    let swept = tiling.stretches().len().next_multiple_of(lanes) as u64 * tiling.steps();
    let sampled = rounding::stops(tiling).len() as u64 * rounding::cell(point);
    let twice = lanes as f64 * seconds_per_slice(point, precision)
        + rounding::SAMPLED as f64
            * seconds_per_slice(point, rounding::partner(precision).precision);
    let tables = if point.model.law(Direction::Across) == Law::Normal { 5e-3 } else { 3e-4 };
    let sample = tables + sampled as f64 * twice;
    [
        sample,
        sample + 3e-6 * tiling.cells as f64 + swept as f64 * seconds_per_slice(point, precision),
    ]
}

pub fn cost(block: Block) -> Cost {
    let (point, tiling, precision) =
        (&block.task.point, Tiling::of(block), rounding::likely(block));
    // The edges and two copies while they are saved; the tallies of two attempts, and two copies.
    let edges = 3.0 * edges(point) * edge_bytes(point, Precision::DoubleDouble);
    Cost {
        seconds: seconds(&tiling, precision)[1],
        bits: precision.bits(),
        working_bytes: 1e6 + edges + (4 * size_of::<Tally>() * tiling.cells) as f64,
        record_bytes: 600.0,
    }
}

/// Times the kernel that would compute a block, and returns the ratio to the forecast.
///
/// Deep in a phase, some column hardly varies and calls for more digits than the forecast knows.
/// So they are found from the block's own sample, where that is quick.
pub fn pace(block: Block, instructions: InstructionSet, patience: Duration) -> f64 {
    let (point, tiling, likely) = (block.task.point, Tiling::of(block), rounding::likely(block));
    let (cylinder, [sample, forecast]) =
        (Cylinder { point, key: block.task.key() }, seconds(&tiling, likely));
    let sampled = (sample < patience.as_secs_f64()).then(|| {
        let execution = Execution { instructions, saved: None, supervisor: &mut Unsupervised };
        rounding::promising(&tiling, rounding::first(block), &mut Passes::new(cylinder, execution))
    });
    let precision = sampled.and_then(Result::ok).map_or(likely, |(precision, _)| precision);

    let mut driver = Driver::new(cylinder, SweepSettings { precision, twin: false }, instructions);
    driver.start(&[0]);
    let slices = driver.stride() as f64 * driver.capacity() as f64;
    let per_slice = mean_seconds(patience, || driver.advance(driver.stride())) / slices;
    per_slice / seconds_per_slice(&point, precision) * seconds(&tiling, precision)[1] / forecast
}

/// Says where the chain gives smaller errors in the same time, and where the digits may run out.
/// The block is a strip's last.
pub fn advice(block: Block) -> Option<String> {
    let point = block.task.point;
    if rounding::is_too_cold(block) {
        let advice = more_digits(point);
        return Some(format!(
            "104 bits may be too few for the inverse lengths at {point}. {advice}"
        ));
    }
    // Controls gain less and less as M grows, and an edge outgrows the caches before a frame does.
    let (from, place) = if needs_guide(&point) { (96, "off") } else { (256, "on") };
    (Chain.can_do(&point.model) && point.width >= from).then(|| {
        format!(
            "from M = {from} {place} the Nishimori line, measure = \"chain\" is the better \
             choice for the inverse lengths, though not for the free energy"
        )
    })
}
