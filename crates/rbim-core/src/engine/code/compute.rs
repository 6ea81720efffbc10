//! Computes a block, measures its rounding, and starts again with safer settings if that is too large.

use std::time::Duration;

use super::averages::{Bins, Row};
use super::decoder;
use super::forecast::{self, CHECKED, GROUP};
use super::reader::Reader;
use super::verdict::Verdict;
use crate::engine::{Accuracy, Execution, SampleRange, Stopped, Summary, mean_seconds};
use crate::model::StreamKey;
use crate::statistics::{Names, Totals};
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::Precision;
use crate::transfer::codes::{CodeSettings, Formulation, Prior, Reading};

/// Samples that are read together.
const BATCH: u64 = 1024;

pub fn compute(range: SampleRange, execution: Execution) -> Result<Summary, Stopped> {
    let mut reader = Reader::new(range, execution);
    let (last, cheaper) = forecast::best_ladder(range).split_last().expect("there is a settings");
    for &settings in cheaper {
        let (result, is_accurate) = attempt(range, settings, &mut reader)?;
        if is_accurate {
            return Ok(result);
        }
        reader.recomputed += range.length;
    }
    Ok(attempt(range, *last, &mut reader)?.0)
}

/// The ratio of this core's time to the forecast.
pub fn pace(mut trial: SampleRange, instructions: InstructionSet, patience: Duration) -> f64 {
    // One group of a large code takes too long, and a smaller code runs at about the same pace.
    let is_long = |trial| forecast::cost(trial).seconds > patience.as_secs_f64();
    while is_long(trial) && trial.length > GROUP {
        trial.length /= 2;
    }
    while is_long(trial) && trial.point.width > 16 {
        trial.point.width /= 2;
        trial.key = StreamKey::shared(1, trial.point.width);
    }
    trial.start = 0;
    let seconds = mean_seconds(patience, || compute(trial, Execution::unsupervised(instructions)));
    seconds / forecast::cost(trial).seconds
}

fn row(best: &Reading, verdict: Verdict) -> Row {
    let mut row = Row::default();
    row[1] = verdict.failure_rate(best);
    if !best.suspect {
        row[0] = best.information;
        row[2..].copy_from_slice(&best.controls);
    }
    row
}

/// Sums over a block's samples.
#[derive(Default)]
struct Counts {
    failures: u64,
    unresolved: u64,
    /// The most by which the unresolved samples can change the sum of the failure rates.
    at_stake: f64,
    information_squares: f64,
    /// How many samples were checked with more bits, and the sums of the changes and their squares.
    checked: u64,
    changes: Row,
    change_squares: [f64; 2],
    worst_change: f64,
}

/// The result with these settings, and whether its rounding is small enough.
fn attempt(
    range: SampleRange,
    settings: CodeSettings,
    reader: &mut Reader,
) -> Result<(Summary, bool), Stopped> {
    let (point, end) = (range.point, range.start + range.length);
    let decoder = (forecast::prior(&point), forecast::other_ladder(&point));
    let (mut bins, mut counts) = (Bins::new(range), Counts::default());
    let is_corrected =
        settings.precision == Precision::Single && forecast::corrects_singles(&point);
    reader.note(settings, 0);
    for first in (range.start..end).step_by(BATCH as usize) {
        let samples: Vec<u64> = (first..end.min(first + BATCH)).collect();
        let best = reader.read_best(settings, &samples)?;
        let verdicts = match decoder.0 {
            Prior::True => {
                best.iter().map(|best| Verdict::of_best(settings.formulation, best)).collect()
            }
            Prior::At(_) => decoder::decode(reader, decoder, &samples, &best)?,
        };
        // Batches start at multiples of their length, unless the block is shorter than one.
        let finer = settings.finer().filter(|_| first.is_multiple_of(GROUP * CHECKED));
        let checked = &samples[..samples.len().min(GROUP as usize)];
        let better =
            finer.map(|finer| reader.read_best(finer, checked)).transpose()?.unwrap_or_default();
        // A run that ends within its first stretch has fewer samples for the checked ones to stand for.
        let stretch = if first == 0 { end.min(GROUP * CHECKED) } else { GROUP * CHECKED };
        let weight = stretch as f64 / checked.len() as f64;
        for (k, ((&sample, best), &verdict)) in samples.iter().zip(&best).zip(&verdicts).enumerate()
        {
            let own = if best.suspect { Verdict::Unresolved } else { verdict };
            let mut kept = row(best, own);
            counts.information_squares += kept[0] * kept[0];
            counts.failures += u64::from(own.fails(best, range.key.seed(), sample));
            if own == Verdict::Unresolved {
                counts.unresolved += 1;
                counts.at_stake += Verdict::at_stake(best);
            }
            if let Some(better) = better.get(k) {
                let is_best = decoder.0 == Prior::True;
                let better = row(
                    better,
                    if is_best { Verdict::of_best(settings.formulation, better) } else { verdict },
                );
                counts.check(&row(best, verdict), &better);
                // Inside the bins, the correction's noise shows in the error bar.
                for (kept, better) in kept.iter_mut().zip(better).filter(|_| is_corrected) {
                    *kept += weight * (better - *kept);
                }
            }
            bins.add(&kept);
        }
    }

    let shift = counts.changes.map(|sum| sum / counts.checked.max(1) as f64);
    let (moments, parts, shift) = bins.finish(reader.has_controls, &shift);
    let deviation = |k: usize| (moments.scatter[k] / (moments.bins.max(2) - 1) as f64).sqrt();
    let checked = counts.checked.max(1) as f64;
    let noise = counts.change_squares.map(|sum| (sum / checked).sqrt());
    // Four classes leave a rate only its absolute accuracy. Its error is at least 1/(2·end).
    let least_of_four = if point.model.geometry().bits() > 1.0 { 1e-3 / end as f64 } else { 0.0 };
    let is_small = |k: usize| {
        // Samples that are all alike still have some rounding.
        let floor = 1e-9 * moments.mean[2 + k].abs() + [1e-14, least_of_four][k];
        let bias = shift[k].abs() - 4.0 * noise[k] / checked.sqrt();
        noise[k] <= floor + 0.1 * deviation(k)
            && (is_corrected || bias <= floor + 0.1 * deviation(k) / (end as f64).sqrt())
    };
    // The direct form finds the rate as (1 − |m|)/2, which cancels its digits if it is small.
    let least_rate = if settings.formulation == Formulation::Dual {
        0.0
    } else {
        libm::exp2(12.0 - f64::from(settings.precision.bits()))
    };
    let is_accurate = is_small(0) && is_small(1) && moments.mean[3] >= least_rate;

    let rounding = (shift[0].abs() + noise[0]).max(shift[1].abs() + noise[1])
        + counts.at_stake / range.length as f64;
    let accuracy = Accuracy {
        rounding,
        worst_defect: counts.worst_change,
        recomputed: reader.recomputed,
        bits: reader.bits,
    };
    let totals = counts.totals(shift, is_corrected);
    Ok((Summary { moments, parts, totals, accuracy }, is_accurate))
}

impl Counts {
    fn check(&mut self, kept: &Row, better: &Row) {
        self.checked += 1;
        for (k, sum) in self.changes.iter_mut().enumerate() {
            *sum += kept[k] - better[k];
        }
        for (k, sum) in self.change_squares.iter_mut().enumerate() {
            *sum += (kept[k] - better[k]).powi(2);
            self.worst_change = self.worst_change.max((kept[k] - better[k]).abs());
        }
    }

    /// `shift` is the mean change of the two columns.
    fn totals(&self, shift: [f64; 2], is_corrected: bool) -> Totals {
        let checked = self.checked as f64;
        let totals = [
            ("failures", self.failures as f64),
            ("unresolved", self.unresolved as f64),
            ("at_stake", self.at_stake),
            ("information_squares", self.information_squares),
            ("checked", checked),
            ("information_change", shift[0] * checked),
            ("rate_change", shift[1] * checked),
            ("information_change_squares", self.change_squares[0]),
            ("rate_change_squares", self.change_squares[1]),
            ("corrected", if is_corrected { checked } else { 0.0 }),
        ];
        Totals {
            names: Names::new(&totals.map(|total| total.0).join(" ")),
            values: totals.map(|total| total.1).into(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::{Model, Point};

    /// The same samples in doubles leave only the rounding. Uncorrected, it is 6e-8 in the information.
    #[test]
    fn singles_serve_at_any_length_and_their_bias_is_corrected() {
        let model = Model::of("code = planar, p = 0.1092212");
        let point = Point { model, temperature: model.nishimori_temperature().unwrap(), width: 5 };
        let range =
            SampleRange { point, key: StreamKey::shared(1, 5), start: 1 << 39, length: 1 << 21 };
        let execution = || Execution::unsupervised(InstructionSet::best());
        let singles = compute(range, execution()).unwrap();
        let (doubles, _) = attempt(
            range,
            CodeSettings::direct(Precision::Double),
            &mut Reader::new(range, execution()),
        )
        .unwrap();
        let bias = singles.totals.get("information_change").unwrap()
            / singles.totals.get("checked").unwrap();
        let left = singles.moments.mean[0] - doubles.moments.mean[0];
        assert!(
            singles.accuracy.bits == 24 && bias > 4e-8 && left.abs() < 0.12 * bias,
            "{bias:e}, {left:e}"
        );
    }
}
