//! Sweeps one stretch in the lowest precision that its measured rounding allows.

use std::ops::Range;

use super::averages::{self, Averages, COUNT};
use super::controlled::{Controlled, is_spoilt};
use super::rounding::{self, Sample};
use super::strips::SweepRunner;
use super::tiling::{BIN, Tiling, unit};
use crate::engine::{Accuracy, Execution, Stopped, Stretch, Summary};
use crate::statistics::controls::Folds;
use crate::statistics::{Moments, Parts, Totals};
use crate::transfer::arithmetic::Precision;
use crate::transfer::sweep::{Method, SPOILT, Sum, SweepSettings, Tally};

/// Tries `precision` first.
pub fn compute(
    stretch: Stretch,
    precision: Precision,
    execution: Execution,
) -> Result<Summary, Stopped> {
    compute_by(Method::of(&stretch.cylinder), stretch, precision, execution)
}

/// The same by a method that need not be the best.
pub fn compute_by(
    method: Method,
    stretch: Stretch,
    mut precision: Precision,
    execution: Execution,
) -> Result<Summary, Stopped> {
    let (tiling, mut runner) = (Tiling::of(stretch), SweepRunner::new(execution, method));
    let mut recomputed = 0;
    loop {
        let (tried, sample) = rounding::promising(&tiling, precision, &mut runner)?;
        let (mut result, suffices) =
            Swept::new(&tiling, tried, &mut runner)?.result(tried, &sample);
        let Some(more) = rounding::finer(tried).filter(|_| !suffices) else {
            result.accuracy.recomputed = recomputed;
            return Ok(result);
        };
        (precision, recomputed) = (more, recomputed + result.moments.bins);
    }
}

/// The tallies of a whole stretch.
struct Swept<'a> {
    tiling: &'a Tiling<'a>,
    /// With their lengths.
    cells: Vec<(f64, Tally)>,
    /// Where two segments meet: the end of the one's run-in, and the same slices in the other.
    overlaps: Vec<[Tally; 2]>,
    /// The largest defect, run-ins included.
    defect: f64,
}

impl<'a> Swept<'a> {
    fn new(
        tiling: &'a Tiling<'a>,
        precision: Precision,
        runner: &mut SweepRunner,
    ) -> Result<Self, Stopped> {
        let stops = tiling.stops();
        let strips = runner.run(
            (tiling.stretch.cylinder, SweepSettings { precision, twin: false }),
            &tiling.starts(),
            &stops,
        )?;
        let between = |strip: usize, steps: Range<u64>| {
            let [first, end] =
                [steps.start, steps.end].map(|step| stops.partition_point(|&stop| stop <= step));
            Tally::total(&strips[strip][first..end])
        };
        let mut swept = Self {
            tiling,
            cells: Vec::with_capacity(tiling.cells),
            overlaps: Vec::new(),
            defect: 0.0,
        };
        for (strip, cells) in tiling.segments().enumerate() {
            for cell in cells.clone() {
                let (end, length) = (tiling.end(cell), tiling.length(cell..cell + 1));
                swept.cells.push((length as f64, between(strip, end - length..end)));
            }
            swept.defect =
                swept.defect.max(between(strip, 0..tiling.end(cells.end - 1)).defects[1]);
            if strip > 0 {
                let ends = [(strip, tiling.run_in), (strip - 1, tiling.end(cells.start - 1))];
                swept
                    .overlaps
                    .push(ends.map(|(strip, end)| between(strip, end - tiling.overlap..end)));
            }
        }
        Ok(swept)
    }

    /// Each cell's length and averages. A spoilt cell gets the means of the others.
    ///
    /// The `corrections` are spread over the cells, so that their noise shows in the scatter of the bins.
    fn averages(&self, controlled: &Controlled, corrections: &[Tally]) -> Vec<(f64, [f64; COUNT])> {
        let mut cells = self.cells.clone();
        for (k, correction) in corrections.iter().enumerate() {
            let (_, tally) = &mut cells[k * self.cells.len() / corrections.len()];
            *tally = Tally::total([&*tally, correction]);
        }
        let averages = Averages::new(&self.tiling.stretch.cylinder);
        let of = |(k, (length, tally)): (usize, &(f64, Tally))| {
            let sums = controlled.apply(Folds::of(k, self.cells.len()), tally);
            (*length, averages.of(*length, tally, sums))
        };
        let mut rows: Vec<_> = cells.iter().enumerate().map(of).collect();
        for (k, target) in Averages::TARGETS.into_iter().enumerate() {
            let (spoilt, sound): (Vec<_>, Vec<_>) =
                (0..rows.len()).partition(|&cell| is_spoilt(&self.cells[cell].1, target));
            if !spoilt.is_empty() {
                let mean =
                    sound.iter().map(|&cell| rows[cell].1[k]).sum::<f64>() / sound.len() as f64;
                for cell in spoilt {
                    rows[cell].1[k] = mean;
                }
            }
        }
        rows
    }

    /// The bias that the run-ins may have left in each controlled sum.
    ///
    /// The effect of a free end decays along the strip, and what is left of it after a run-in is
    /// seldom more than its sum over the run-in's second half. That sum is measured where a run-in
    /// overlaps the end of the segment before.
    fn unsettled(&self, controlled: &Controlled) -> [f64; 3] {
        [0, 1, 2].map(|k| {
            let sound =
                self.overlaps.iter().filter(|pair| !pair.iter().any(|tally| is_spoilt(tally, k)));
            let change = |[fresh, settled]: &[Tally; 2]| {
                controlled.apply(0, fresh)[k] - controlled.apply(0, settled)[k]
            };
            let segments = self.overlaps.len() as f64 + 1.0;
            segments * sound.clone().map(change).sum::<f64>() / sound.count().max(1) as f64
        })
    }

    /// The summary, and whether the precision sufficed.
    fn result(&self, precision: Precision, sample: &Sample) -> (Summary, bool) {
        let (stretch, length) = (self.tiling.stretch, self.tiling.stretch.length as f64);
        let cylinder = &stretch.cylinder;
        let controlled = Controlled::fit(cylinder, &self.cells);
        let corrections = sample.corrections(stretch.length);
        let cells = self.averages(&controlled, &corrections);
        let bins: Vec<_> = self.tiling.bins().into_iter().map(|bin| merged(&cells[bin])).collect();
        let mut moments =
            Moments::of(averages::names(), 4, bins.iter().map(|bin| (bin.0, &bin.1[..])));
        let freedom = if bins.len() > 1 { bins.len() as f64 - 1.0 } else { f64::NAN };
        let mut deviations = [0, 1, 2, 3].map(|k| (moments.scatter[k] / freedom).sqrt());
        deviations[0] *= averages::spins(cylinder);
        // A very short last block counts in the means only: its scatter comes mostly from its two
        // ends, and would inflate the error.
        if stretch.start > 0 && stretch.length < BIN * unit(cylinder.width) / 2 {
            moments.bins = 0;
        }
        let mut parts = Parts::new(averages::part_names());
        let earlier = stretch.start / (BIN * unit(cylinder.width));
        for group in Parts::groups(earlier, bins.len()) {
            let (length, means) = merged(&bins[group]);
            parts.push(length as u64, &means[..3]);
        }

        let mut errors = sample.errors(&controlled);
        for (k, error) in errors.iter_mut().enumerate() {
            let spoilt = self.cells.iter().filter(|cell| is_spoilt(&cell.1, k)).count();
            *error += spoilt as f64 * rounding::spoilt_cell(cylinder) / length;
        }
        let cuts: f64 = self.cells.iter().map(|cell| cell.1.get(Sum::Cuts)).sum();
        let suffices = self.defect <= SPOILT
            && rounding::is_allowed(stretch, precision, errors, deviations, cuts / length);
        // What is shown must cover the correction too, but that must have no say in the precision.
        let correction = controlled.apply(0, &Tally::total(&corrections));
        let errors = [0, 1, 2].map(|k| errors[k] + correction[k].abs() / length);
        let of_lengths = rounding::of_lengths(errors, cuts / length);
        let left = [errors[0], of_lengths]
            .map(|error| if corrections.is_empty() { error * length } else { 0.0 });
        let values = self
            .unsettled(&controlled)
            .into_iter()
            .chain([errors[0] * length, cuts])
            .chain(left)
            .collect();
        let accuracy = Accuracy {
            rounding: of_lengths,
            worst_defect: self.defect.min(f64::MAX),
            recomputed: 0,
            bits: precision.bits(),
        };
        let totals = Totals { names: averages::total_names(), values };
        (Summary { moments, parts, totals, accuracy }, suffices)
    }
}

/// The length and the averages of consecutive cells or bins.
fn merged(rows: &[(f64, [f64; COUNT])]) -> (f64, [f64; COUNT]) {
    let (length, first) = (rows.iter().map(|row| row.0).sum::<f64>(), rows[0].1);
    let mean = |k: usize| {
        first[k] + rows.iter().map(|row| row.0 * (row.1[k] - first[k])).sum::<f64>() / length
    };
    (length, std::array::from_fn(mean))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Cylinder, Model, Point, StreamKey};
    use crate::transfer::InstructionSet;

    /// The same slices in doubles leave only the rounding, so a bias shows long before it would in a run.
    #[test]
    fn singles_serve_at_any_length_and_their_bias_is_corrected() {
        let model = Model::of("disorder = gaussian, sigma = 0.98");
        let point = Point { model, temperature: model.nishimori_temperature().unwrap(), width: 6 };
        let (cylinder, length) = (Cylinder::drawn(point, StreamKey::shared(1, 6)), 1 << 19);
        let execution = || Execution::unsupervised(InstructionSet::best());
        let runner = || SweepRunner::new(execution(), Method::Rows);
        // The sum of ln Z without controls, per spin, is minus the plain free energy.
        let per_spin = |tallies: &[Tally], length: u64| {
            let total = Tally::total(tallies);
            -(total.get(Sum::Periodic) + total.get(Sum::Strengths)) / (6 * length) as f64
        };
        let correction = |stretch: Stretch| {
            let (_, sample) =
                rounding::promising(&Tiling::of(stretch), Precision::Single, &mut runner())
                    .unwrap();
            per_spin(&sample.corrections(stretch.length), stretch.length)
        };

        let stretch = Stretch { cylinder, start: 1 << 42, length };
        let [singles, doubles] = [rounding::first(stretch), Precision::Double]
            .map(|precision| compute(stretch, precision, execution()).unwrap());
        let bias = singles.moments.mean[4] - correction(stretch) - doubles.moments.mean[4];
        assert!(singles.accuracy.bits == 24 && (3e-9..5e-9).contains(&bias), "{bias:e}");

        // One correction is as noisy as the bias is large, so it takes many to show their mean.
        let of_block = |k: u64| correction(Stretch { cylinder, start: k << 24, length: 1 << 24 });
        let mean = (0..100).map(of_block).sum::<f64>() / 100.0;
        assert!((mean + bias).abs() < 0.2 * bias, "{mean:e} for {bias:e}");
    }
}
