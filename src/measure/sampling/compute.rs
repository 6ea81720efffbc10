//! One block of correlation samples. Each has a stretch of the cylinder to itself, so samples are
//! independent, and each is redone with more care until its rounding error is small.

use nalgebra::DMatrix;

use super::block::{Accuracy, Block, BlockResult};
use super::legs::{Stopped, Supervisor, Wish};
use super::moments::Moments;
use super::task::{Measure, Task};
use super::{along, correlations};
use crate::model::Sector;
use crate::model::signs::Signs;
use crate::transfer::InstructionSet;
use crate::transfer::frames::care::{self, Care};
use crate::transfer::frames::driver::{Cylinder, Driver, Path, Rounding, Strip};
use crate::transfer::frames::kernel::Precision;
use crate::transfer::frames::matrix::apply_node;
use crate::transfer::real::{DoubleDouble, Real};

/// The error that a sample's moments may have, and that its mean logarithms may have.
const MOMENT_TOLERANCE: f64 = 1e-6;
const LOG_TOLERANCE: f64 = 1e-4;
/// A mean logarithm that is this uncertain with all the digits there are is reported as NaN.
const LOG_UNRESOLVED: f64 = 0.1;

/// The slices from a free end to where the frame has forgotten it.
pub fn run_in(width: usize) -> u64 {
    (8 * width as u64).max(64)
}

pub fn ladder(task: &Task) -> Vec<Care> {
    let slices = run_in(task.point.width) as f64;
    care::ladder(task.cylinder(), MOMENT_TOLERANCE / 10.0 / slices)
}

pub struct Sample {
    pub values: Vec<f64>,
    /// The same values with other rounding, if they came at little cost.
    pub twin: Option<Vec<f64>>,
    pub rounding: Rounding,
}

/// A frame where its sweep ended.
pub struct Arrival<R: Real> {
    pub frame: DMatrix<R>,
    /// ln det F, had it never been orthonormalised.
    pub growth: f64,
    pub rounding: Rounding,
}

/// Brings frames to their cuts.
pub struct Frames<'a> {
    pub cylinder: Cylinder,
    sweep: Driver,
    supervisor: &'a mut dyn Supervisor,
}

impl Frames<'_> {
    pub fn check_in(&mut self) -> Result<(), Stopped> {
        if matches!(self.supervisor.wish(), Wish::Stop | Wish::SaveAndStop) {
            Err(Stopped)
        } else {
            Ok(())
        }
    }

    /// Takes an even-sector frame along each path, through `stops`. A path's own list holds the
    /// stops at which it meets a spin operator.
    pub fn run<R: Real>(
        &mut self,
        paths: &[(Path, Vec<u64>)],
        stops: &[u64],
    ) -> Result<Vec<Arrival<R>>, Stopped> {
        let mut arrivals = Vec::new();
        for paths in paths.chunks(self.sweep.capacity()) {
            let strips: Vec<_> =
                paths.iter().map(|&(path, _)| Strip { path, sector: Sector::Even }).collect();
            self.sweep.start(&strips);
            for &stop in stops {
                while self.sweep.done() < stop {
                    self.check_in()?;
                    self.sweep.advance(self.sweep.stride().min(stop - self.sweep.done()));
                }
                for (strip, _) in
                    paths.iter().enumerate().filter(|(_, (_, spins))| spins.contains(&stop))
                {
                    self.sweep.insert_spin(strip);
                }
            }
            for strip in 0..paths.len() {
                self.sweep.restore_parity(strip, self.sweep.done());
                let tally = self.sweep.tally(strip);
                let growth = tally.growth.iter().sum();
                arrivals.push(Arrival {
                    frame: self.sweep.frame(strip),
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

pub fn compute(
    block: Block,
    instructions: InstructionSet,
    supervisor: &mut dyn Supervisor,
) -> Result<BlockResult, Stopped> {
    let task = block.task;
    let mut evaluate = |cylinder, care: Care, numbers: &[u64]| {
        let sweep = Driver::new(cylinder, care, instructions);
        let mut frames = Frames { cylinder, sweep, supervisor: &mut *supervisor };
        let method = match (task.measure, care.precision) {
            (Measure::Along, Precision::Double) => along::samples::<f64>,
            (Measure::Along, Precision::DoubleDouble) => along::samples::<DoubleDouble>,
            (_, Precision::Double) => correlations::samples::<f64>,
            (_, Precision::DoubleDouble) => correlations::samples::<DoubleDouble>,
        };
        // A few at a time, to keep their frames in the cache.
        let batches = numbers.chunks(4).map(|numbers| method(&mut frames, numbers));
        Ok(batches.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect::<Vec<_>>())
    };

    let mut values = vec![Vec::new(); block.length as usize];
    let mut accuracy = Accuracy::default();
    let mut todo: Vec<u64> = (block.start()..block.start() + block.length).collect();
    let ladder = ladder(&task);
    for (rung, &care) in ladder.iter().enumerate() {
        if todo.is_empty() {
            break;
        }
        let mut samples = evaluate(task.cylinder(), care, &todo)?;
        if care.needs_twin() {
            for (sample, twin) in
                samples.iter_mut().zip(evaluate(task.cylinder().twin(), care, &todo)?)
            {
                sample.twin = Some(twin.values);
            }
        }
        for (number, mut sample) in std::mem::take(&mut todo).into_iter().zip(samples) {
            let (moments, logs) = errors(&mut sample, task.measure);
            if moments <= MOMENT_TOLERANCE && logs <= LOG_TOLERANCE || rung + 1 == ladder.len() {
                accuracy.rounding += moments.min(2.0) / block.length as f64;
                accuracy.worst_defect = accuracy.worst_defect.max(sample.rounding.worst_defect);
                accuracy.bits = care.bits();
                values[(number - block.start()) as usize] = sample.values;
            } else {
                accuracy.recomputed += 1;
                todo.push(number);
            }
        }
    }
    let moments = Moments::of(values.iter().map(|values| (1.0, &values[..])));
    Ok(BlockResult { block, moments, parts: Vec::new(), accuracy, seconds: 0.0 })
}

/// The largest errors of a sample's moments and of its logarithms. Unresolved ones become NaN.
fn errors(sample: &mut Sample, measure: Measure) -> (f64, f64) {
    let (mut moments, mut logs) = (0f64, 0f64);
    for (k, value) in sample.values.iter_mut().enumerate() {
        let twin = sample.twin.as_ref().map_or(*value, |twin| twin[k]);
        let error =
            Some((*value - twin).abs()).filter(|error| error.is_finite()).unwrap_or(f64::MAX);
        if correlations::is_logarithm(measure, k) {
            logs = logs.max(error);
            *value = if error < LOG_UNRESOLVED { *value } else { f64::NAN };
        } else {
            moments = moments.max(error / value.abs().max(1.0));
        }
    }
    (moments + sample.rounding.error, logs)
}
