//! Forecasts of the sweep's time and memory.

use std::time::Duration;

use super::rounding;
use super::strips::SweepRunner;
use super::tiling::{SEGMENTS, Tiling};
use crate::engine::{Cost, Execution, Stretch, mean_seconds};
use crate::model::{Cylinder, Direction};
use crate::transfer::arithmetic::Precision;
use crate::transfer::sweep::source::{needs_guide, strengths_vary};
use crate::transfer::sweep::{Driver, Method, SweepSettings, Tally, spins};
use crate::transfer::{InstructionSet, StripDriver};

fn edges(cylinder: &Cylinder) -> f64 {
    if needs_guide(cylinder) { 3.0 } else { 2.0 }
}

/// The bytes of one edge in all of a kernel's lanes.
fn edge_bytes(cylinder: &Cylinder, precision: Precision) -> f64 {
    let n = spins(cylinder.width) as f64;
    n * n / 2.0 * if precision == Precision::DoubleDouble { 128.0 } else { 64.0 }
}

/// Seconds per slice of one strip.
fn seconds_per_slice(cylinder: &Cylinder, precision: Precision) -> f64 {
    let n = spins(cylinder.width) as f64;
    let method = Method::of(cylinder);
    let operations = edges(cylinder) * method.operations(cylinder.width);
    // Wide edges outgrow the inner caches, which slows rows down.
    let outgrown = if method == Method::Rows { edge_bytes(cylinder, precision) / 1e6 } else { 0.0 };
    let waiting = (0.8 + outgrown).clamp(1.0, 2.0);
    let slowness = [waiting, 2.0 * waiting, (5.0 + n / 3.0).min(16.0)][precision as usize];
    let per_bond = match cylinder.bonds.signs(Direction::Across) {
        None => 4e-9 * edges(cylinder),
        Some(_) if strengths_vary(cylinder) => 2e-9,
        Some(_) => 0.6e-9,
    };
    operations * slowness / 49e9 + 2.0 * cylinder.width as f64 * per_bond
}

/// The seconds of a block's sample, and of the whole block, in this precision.
fn seconds(tiling: &Tiling, precision: Precision) -> [f64; 2] {
    let cylinder = &tiling.stretch.cylinder;
    let lanes = if precision == Precision::Single { SEGMENTS } else { rounding::SAMPLED };
    let swept = tiling.segments().len().next_multiple_of(lanes) as u64 * tiling.steps();
    let sampled = rounding::stops(tiling).len() as u64 * rounding::cell(cylinder);
    let twice = lanes as f64 * seconds_per_slice(cylinder, precision)
        + rounding::SAMPLED as f64
            * seconds_per_slice(cylinder, rounding::partner(precision).precision);
    let tables = if cylinder.bonds.signs(Direction::Across).is_none() { 5e-3 } else { 3e-4 };
    let sample = tables + sampled as f64 * twice;
    [
        sample,
        sample + 3e-6 * tiling.cells as f64 + swept as f64 * seconds_per_slice(cylinder, precision),
    ]
}

pub fn cost(stretch: Stretch) -> Cost {
    let (cylinder, tiling, precision) =
        (&stretch.cylinder, Tiling::of(stretch), rounding::likely(stretch));
    // The edges, which diamonds keep as whole squares, and a copy while they are saved; the tallies
    // of two attempts, and two copies.
    let edges = match Method::of(cylinder) {
        Method::Rows => 2.0 * edges(cylinder) * edge_bytes(cylinder, Precision::DoubleDouble),
        Method::Diamonds(_) => 4.4 * edges(cylinder) * edge_bytes(cylinder, precision),
    };
    Cost {
        seconds: seconds(&tiling, precision)[1],
        bits: precision.bits(),
        working_bytes: 1e6 + edges + (4 * size_of::<Tally>() * tiling.cells) as f64,
        record_bytes: 600.0,
    }
}

/// Times the kernel that would compute a block, and returns the ratio to the forecast.
///
/// Deep in a phase, some column hardly varies and needs a higher precision than forecast.
/// So the precision is found from the block's own sample, where that is quick.
pub fn pace(stretch: Stretch, instructions: InstructionSet, patience: Duration) -> f64 {
    let (cylinder, tiling, likely) =
        (stretch.cylinder, Tiling::of(stretch), rounding::likely(stretch));
    let [sample, forecast] = seconds(&tiling, likely);
    let sampled = (sample < patience.as_secs_f64()).then(|| {
        let execution = Execution::unsupervised(instructions);
        rounding::promising(
            &tiling,
            rounding::first(stretch),
            &mut SweepRunner::new(execution, Method::of(&cylinder)),
        )
    });
    let precision = sampled.and_then(Result::ok).map_or(likely, |(precision, _)| precision);

    let mut driver = Driver::new(
        Method::of(&cylinder),
        cylinder,
        SweepSettings { precision, twin: false },
        instructions,
    );
    driver.start(&[0]);
    let slices = driver.stride() as f64 * driver.capacity() as f64;
    let per_slice = mean_seconds(patience, || driver.advance(driver.stride())) / slices;
    per_slice / seconds_per_slice(&cylinder, precision) * seconds(&tiling, precision)[1] / forecast
}
