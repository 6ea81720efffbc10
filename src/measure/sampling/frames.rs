//! Brings frames of the ±J model to the cuts where samples are taken.

use nalgebra::DMatrix;

use super::compute::{MOMENT_TOLERANCE, Sample, compute, run_in};
use crate::engine::{Stopped, Supervisor};
use crate::measure::block::{Block, BlockResult};
use crate::measure::contract::{Cost, Execution};
use crate::measure::task::Task;
use crate::measure::with_frames::{self, cylinder};
use crate::model::Sector;
use crate::model::signs::Signs;
use crate::statistics::Names;
use crate::transfer::arithmetic::Precision;
use crate::transfer::frames::driver::{Cylinder, Driver, Path, Rounding, Strip};
use crate::transfer::frames::ladder::{self, ChainSettings};
use crate::transfer::frames::matrix::apply_node;
use crate::transfer::real::Real;

/// Takes the samples with these numbers.
pub type Sampler = fn(&mut Frames, &[u64]) -> Result<Vec<Sample>, Stopped>;

pub fn ladder(task: &Task) -> Vec<ChainSettings> {
    let slices = run_in(task.point.width) as f64;
    ladder::ladder(cylinder(task), MOMENT_TOLERANCE / 10.0 / slices)
}

/// Computes a block by a method in 53 bits, or by the same in 104.
pub fn compute_with_frames(
    block: Block,
    names: Names,
    [double, double_double]: [Sampler; 2],
    Execution { instructions, supervisor, .. }: Execution,
) -> Result<BlockResult, Stopped> {
    let mut take = |cylinder, settings: ChainSettings, numbers: &[u64]| {
        let driver = Driver::new(cylinder, settings, instructions);
        let mut frames = Frames { cylinder, driver, supervisor: &mut *supervisor };
        let sampler = if settings.precision == Precision::Double { double } else { double_double };
        // A few at a time, to keep their frames in the cache.
        let batches = numbers.chunks(4).map(|numbers| sampler(&mut frames, numbers));
        Ok(batches.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect::<Vec<_>>())
    };
    let (cylinder, ladder) = (cylinder(&block.task), ladder(&block.task));
    let bits: Vec<u8> = ladder.iter().map(|settings| settings.precision.bits()).collect();
    compute(block, names, &bits, |rung, numbers| {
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
    block: Block,
    averages: usize,
    [slices, seconds, frames]: [f64; 3],
) -> Cost {
    let (width, settings) = (block.task.point.width, ladder(&block.task)[0]);
    let digits = if settings.precision == Precision::Double { 1.0 } else { 12.0 };
    let scalar = digits * if settings.needs_twin() { 2.0 } else { 1.0 };
    let each = slices * settings.seconds_per_slice(width) + scalar * seconds;
    Cost {
        seconds: 5e-5 + block.length as f64 * each,
        bits: settings.precision.bits(),
        working_bytes: with_frames::bytes(width, with_frames::strips(settings) + frames),
        record_bytes: 500.0 + 16.0 * averages as f64,
    }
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
    pub cylinder: Cylinder,
    driver: Driver,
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
        let Cylinder { p, temperature, width, key } = self.cylinder;
        let x = R::from_f64(libm::exp(-2.0 / temperature));
        // coth 2K and −1/sinh 2K, times 1 − x².
        let (c, s) = (R::from_f64(1.0).plus(&x.times(&x)), x.plus(&x).negated());
        for (i, &sign) in Signs::new(key, p).couplings(cut..cut + 1).along.iter().enumerate() {
            let sign = R::from_f64(sign);
            apply_node(frame, (i, width + i), &c.times(&sign), &s.times(&sign));
        }
    }
}
