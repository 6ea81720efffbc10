//! Brings frames of the ±J model to the cuts where samples are taken.

use std::time::Duration;

use nalgebra::DMatrix;

use super::compute::{MOMENT_TOLERANCE, Sample, compute, run_in};
use crate::engine::with_frames;
use crate::engine::{Cost, Execution, SampleRange, Stopped, Summary, Supervisor, mean_seconds};
use crate::model::{Cylinder, Sector};
use crate::statistics::Names;
use crate::transfer::arithmetic::Precision;
use crate::transfer::frames::driver::{Driver, Path, Rounding, Strip};
use crate::transfer::frames::ladder::{self, ChainSettings};
use crate::transfer::frames::matrix::apply_node;
use crate::transfer::frames::signs::SignReader;
use crate::transfer::real::Real;
use crate::transfer::{InstructionSet, StripDriver};

/// Takes the samples with these numbers.
pub type Sampler = fn(&mut Frames, &[u64]) -> Result<Vec<Sample>, Stopped>;

fn ladder(range: &SampleRange) -> Vec<ChainSettings> {
    let slices = run_in(range.point.width) as f64;
    ladder::ladder(range.cylinder(), MOMENT_TOLERANCE / 10.0 / slices)
}

/// Computes a block with a sampler in f64, or with the same in double-double.
pub fn compute_with_frames(
    range: SampleRange,
    names: Names,
    [double, double_double]: [Sampler; 2],
    Execution { instructions, supervisor, .. }: Execution,
) -> Result<Summary, Stopped> {
    let mut take = |cylinder, settings: ChainSettings, numbers: &[u64]| {
        let driver = Driver::new(cylinder, settings, instructions);
        let mut frames = Frames { cylinder, driver, supervisor: &mut *supervisor };
        let sampler = if settings.precision == Precision::Double { double } else { double_double };
        // A few at a time, to keep their frames in the cache.
        let batches = numbers.chunks(4).map(|numbers| sampler(&mut frames, numbers));
        Ok(batches.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect::<Vec<_>>())
    };
    let (cylinder, ladder) = (range.cylinder(), ladder(&range));
    let bits: Vec<u8> = ladder.iter().map(|settings| settings.precision.bits()).collect();
    compute(range, names, &bits, |rung, numbers| {
        let mut samples = take(cylinder, ladder[rung], numbers)?;
        if ladder[rung].needs_twin() {
            let twins = take(cylinder.twin(), ladder[rung], numbers)?;
            samples
                .iter_mut()
                .zip(twins)
                .for_each(|(sample, twin)| sample.twin = Some(twin.values));
        }
        Ok(samples)
    })
}

/// The forecast for samples that each take frames through `slices` in all, and then `seconds` of
/// scalar work in 53 bits with `frames` at hand.
pub fn cost_with_frames(
    range: SampleRange,
    averages: usize,
    [slices, seconds, frames]: [f64; 3],
) -> Cost {
    let (width, settings) = (range.point.width, ladder(&range)[0]);
    let digits = if settings.precision == Precision::Double { 1.0 } else { 12.0 };
    let scalar = digits * if settings.needs_twin() { 2.0 } else { 1.0 };
    let each = slices * settings.seconds_per_slice(width) + scalar * seconds;
    Cost {
        seconds: 5e-5 + range.length as f64 * each,
        bits: settings.precision.bits(),
        working_bytes: with_frames::bytes(width, with_frames::strips(settings) + frames),
        record_bytes: 500.0 + 16.0 * averages as f64,
    }
}

/// The ratio of this core's time to the forecast, for an engine with this `cost` and `compute`.
pub fn pace_with_frames(
    range: SampleRange,
    cost: fn(SampleRange) -> Cost,
    compute: fn(SampleRange, Execution) -> Result<Summary, Stopped>,
    instructions: InstructionSet,
    patience: Duration,
) -> f64 {
    let trial = SampleRange { length: range.length.min(8), ..range };
    let forecast = cost(trial).seconds;
    if with_frames::is_quick(forecast, patience) {
        let trial = || compute(trial, Execution::unsupervised(instructions));
        return mean_seconds(patience, trial) / forecast;
    }
    with_frames::kernel_pace(range.cylinder(), ladder(&range)[0], instructions, patience)
}

/// A frame where its path ended.
pub struct Arrival<R: Real> {
    pub frame: DMatrix<R>,
    /// ln det F, had it never been orthonormalised.
    pub growth: f64,
    pub rounding: Rounding,
}

/// Brings frames to their cuts.
pub struct Frames<'a> {
    pub cylinder: Cylinder<'a>,
    driver: Driver<'a>,
    supervisor: &'a mut dyn Supervisor,
}

impl Frames<'_> {
    pub fn check_in(&mut self) -> Result<(), Stopped> {
        self.supervisor.request().go_on()
    }

    /// Takes an even-sector frame along each path, through `stops`. A path's own list holds the
    /// stops at which it meets a spin operator.
    pub fn run<R: Real>(
        &mut self,
        paths: &[(Path, Vec<u64>)],
        stops: &[u64],
    ) -> Result<Vec<Arrival<R>>, Stopped> {
        let mut arrivals = Vec::new();
        for paths in paths.chunks(self.driver.capacity()) {
            let strips: Vec<_> =
                paths.iter().map(|&(path, _)| Strip { path, sector: Sector::Even }).collect();
            self.driver.start(&strips);
            for &stop in stops {
                while self.driver.done() < stop {
                    self.check_in()?;
                    self.driver.advance(self.driver.stride().min(stop - self.driver.done()));
                }
                for (strip, _) in
                    paths.iter().enumerate().filter(|(_, (_, spins))| spins.contains(&stop))
                {
                    self.driver.insert_spin(strip);
                }
            }
            for strip in 0..paths.len() {
                self.driver.restore_parity(strip, self.driver.done());
                let tally = self.driver.tally(strip);
                let growth = tally.growth.iter().sum();
                arrivals.push(Arrival {
                    frame: self.driver.frame(strip),
                    growth,
                    rounding: tally.rounding,
                });
            }
        }
        Ok(arrivals)
    }

    /// Takes a frame that came backwards through slice `cut + 1` on over the along bonds to `cut`.
    pub fn close_gap<R: Real>(&self, frame: &mut DMatrix<R>, cut: i64) {
        let Cylinder { bonds, temperature, width } = self.cylinder;
        let x = R::from_f64(libm::exp(-2.0 / temperature));
        // coth 2K and −1/sinh 2K, times 1 − x².
        let (c, s) = (R::from_f64(1.0).plus(&x.times(&x)), x.plus(&x).negated());
        let mut signs = SignReader::new(bonds);
        let slice = signs.window(cut..cut + 1);
        for i in 0..width {
            let sign = R::from_f64(if slice.bits(0, width + i) & 1 == 1 { -1.0 } else { 1.0 });
            apply_node(frame, (i, width + i), &c.times(&sign), &s.times(&sign));
        }
    }
}
