//! A range of samples, and its forecast.

use std::time::Duration;

use super::sample::{ALONG, distances, names, reach, samples};
use crate::engine::sampling;
use crate::engine::{Cost, Execution, SampleRange, Stopped, Summary};
use crate::transfer::InstructionSet;
use crate::transfer::real::DoubleDouble;

pub fn compute(range: SampleRange, execution: Execution) -> Result<Summary, Stopped> {
    let samplers = [samples::<f64>, samples::<DoubleDouble>];
    sampling::compute_with_frames(range, names(range.point.width), samplers, execution)
}

pub fn cost(range: SampleRange) -> Cost {
    let width = range.point.width;
    let (m, count) = (width as f64, distances(width).len());
    let frames = (count + 2) as f64;
    let work = [frames * reach(width) as f64, frames * m * m * (3e-9 * m + 5e-8), 16.0];
    sampling::cost_with_frames(range, ALONG * count, work)
}

/// The ratio of this core's time to the forecast.
pub fn pace(range: SampleRange, instructions: InstructionSet, patience: Duration) -> f64 {
    sampling::pace_with_frames(range, cost, compute, instructions, patience)
}
