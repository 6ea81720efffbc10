//! Forecasts of a chain's time and memory.

use std::time::Duration;

use super::bins::Binning;
use super::compute::compute;
use crate::engine::with_frames;
use crate::engine::{Cost, Execution, Stretch, mean_seconds};
use crate::transfer::InstructionSet;

pub fn cost(stretch: Stretch) -> Cost {
    let (width, binning) = (stretch.cylinder.width, Binning::of(stretch));
    let (m, settings) = (width as f64, binning.ladder()[0]);
    let slices = binning.slices(settings) as f64;
    Cost {
        seconds: 5e-5 + slices * settings.seconds_per_slice(width) + 3e-9 * m * m * m,
        bits: settings.precision.bits(),
        working_bytes: with_frames::bytes(width, 2.0 * with_frames::strips(settings) + 1.5),
        record_bytes: 400.0 + 32.0 * m,
    }
}

/// The ratio of this core's time to the forecast.
pub fn pace(stretch: Stretch, instructions: InstructionSet, patience: Duration) -> f64 {
    let forecast = cost(stretch).seconds;
    if with_frames::is_quick(forecast, patience) {
        let trial = || compute(stretch, Execution::unsupervised(instructions));
        return mean_seconds(patience, trial) / forecast;
    }
    let settings = Binning::of(stretch).ladder()[0];
    with_frames::kernel_pace(stretch.cylinder, settings, instructions, patience)
}
