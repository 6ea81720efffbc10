//! Takes the ±J model's samples with the chain's kernels, and any other model's with the sweep.

use std::time::Duration;

use super::any_model;
use super::sample::{AROUND, names, samples};
use crate::engine::sampling::{self, run_in};
use crate::engine::{Cost, Execution, SampleRange, Stopped, Summary, mean_seconds};
use crate::model::{Point, StreamKey};
use crate::transfer::InstructionSet;
use crate::transfer::real::DoubleDouble;

fn is_plain(range: SampleRange) -> bool {
    range.point.model.plain_p().is_some()
}

pub fn compute(range: SampleRange, execution: Execution) -> Result<Summary, Stopped> {
    if !is_plain(range) {
        return any_model::compute(range, execution);
    }
    let samplers = [samples::<f64>, samples::<DoubleDouble>];
    sampling::compute_with_frames(range, names(range.point.width), samplers, execution)
}

pub fn cost(range: SampleRange) -> Cost {
    let width = range.point.width;
    let m = width as f64;
    let pfaffians = m * m * (1.5e-10 * m * m + 2e-8 * m + 4e-7);
    if !is_plain(range) {
        return any_model::cost(range, pfaffians);
    }
    let slices = 2.0 * run_in(width) as f64;
    sampling::cost_with_frames(range, AROUND * (width / 2), [slices, pfaffians, 8.0])
}

/// The ratio of this core's time to the forecast.
pub fn pace(range: SampleRange, instructions: InstructionSet, patience: Duration) -> f64 {
    if is_plain(range) {
        return sampling::pace_with_frames(range, cost, compute, instructions, patience);
    }
    // The pace hardly depends on the width, and a wide sample would take minutes.
    let point = Point { width: range.point.width.min(32), ..range.point };
    let key = StreamKey::shared(1, point.width);
    let trial = SampleRange { point, key, start: 0, length: range.length.min(4) };
    let seconds = mean_seconds(patience, || compute(trial, Execution::unsupervised(instructions)));
    seconds / cost(trial).seconds
}
