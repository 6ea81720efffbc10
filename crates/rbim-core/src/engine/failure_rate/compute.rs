//! Computes a block. Each population of guided shots is one bin.

use std::time::Duration;

use rand_chacha::rand_core::RngCore;

use super::decoder::{Decoder, Verdict};
use super::forecast;
use super::method::Guided;
use crate::engine::{Accuracy, Execution, SampleRange, Stopped, Summary, code, mean_seconds};
use crate::statistics::{Moments, Names, Parts, Totals};
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::Precision;
use crate::transfer::rare::{Chosen, Population, SHOTS, log2_failure};

/// Population n is seeded by the 32-bit words 4n to 4n + 3 of this stream.
const STREAM: u64 = 2048;

/// The averages of a guided block. The rate is `scaled_rate` × 2^`exponent`.
pub fn names() -> Names {
    Names::new("scaled_rate exponent")
}

pub fn compute(range: SampleRange, execution: Execution) -> Result<Summary, Stopped> {
    match Guided::at(&range.point) {
        Some(guided) => compute_guided(range, guided, execution),
        None => code::compute(range, execution),
    }
}

/// The ratio of this core's time to the forecast.
pub fn pace(mut trial: SampleRange, instructions: InstructionSet, patience: Duration) -> f64 {
    if Guided::at(&trial.point).is_none() {
        return code::pace(trial, instructions, patience);
    }
    while forecast::cost(trial).seconds > patience.as_secs_f64() && trial.length > SHOTS as u64 {
        trial.length /= 2;
    }
    let seconds = mean_seconds(patience, || compute(trial, Execution::unsupervised(instructions)));
    seconds / forecast::cost(trial).seconds
}

/// A block is too short to be worth saving. Its length is rounded up to whole populations, since a
/// small one would have heavy tails.
fn compute_guided(
    range: SampleRange,
    guided: Guided,
    Execution { instructions, supervisor, .. }: Execution,
) -> Result<Summary, Stopped> {
    let Guided { layers, coldness, band, .. } = guided;
    let mut population = Population::new(range.point.model, layers, coldness, band, instructions);
    let mut decoder = Decoder::new(layers, guided.is_exact(), coldness == 1.0, instructions);
    let mut seeds = range.key.stream(STREAM);
    seeds.set_word_pos(4 * u128::from(range.start / SHOTS as u64));
    let mut go_on = || supervisor.request().go_on().is_ok();

    let mut sums = Sums::new(guided);
    for _ in 0..range.length.div_ceil(SHOTS as u64) {
        let seeds = [seeds.next_u64(), seeds.next_u64()];
        let shots = population.grow(seeds, &mut go_on).ok_or(Stopped)?;
        sums.add(&shots, &decoder.decode(&shots, &mut go_on)?);
    }
    Ok(sums.finish(range))
}

/// What a block's populations add up to, in units of 2^`exponent`.
struct Sums {
    exponent: f64,
    is_best: bool,
    rates: Vec<f64>,
    /// How much the shots' two sweeps differ, and the most that shots without such a pair could change.
    changes: f64,
    at_stake: f64,
    unresolved: u64,
    accuracy: Accuracy,
}

impl Sums {
    fn new(guided: Guided) -> Self {
        Self {
            exponent: guided.exponent(),
            is_best: guided.coldness == 1.0,
            rates: Vec::new(),
            changes: 0.0,
            at_stake: 0.0,
            unresolved: 0,
            accuracy: Accuracy::default(),
        }
    }

    fn add(&mut self, shots: &[Chosen], verdicts: &[Verdict]) {
        let (mut rate, accuracy) = (0.0, &mut self.accuracy);
        for (shot, &Verdict { height, twin, precision }) in shots.iter().zip(verdicts) {
            let worth = |height| {
                libm::exp2(shot.log2_weight - self.exponent + log2_failure(height, self.is_best))
            };
            let own = worth(height);
            rate += own;
            if let Some(twin) = twin {
                self.changes += (own - worth(twin)).abs();
                let defect = std::f64::consts::LN_2 * (height - twin).abs();
                accuracy.worst_defect = accuracy.worst_defect.max(defect);
            } else {
                self.at_stake += own.max(worth(f64::INFINITY) - own);
                self.unresolved += 1;
            }
            accuracy.recomputed += u64::from(precision > Precision::Double);
            accuracy.bits = accuracy.bits.max(precision.bits());
        }
        self.rates.push(rate);
    }

    fn finish(self, range: SampleRange) -> Summary {
        let Self { exponent, ref rates, .. } = self;
        // In a task's last block, each population stands for a little less than its shots.
        let (count, length) = (rates.len() as u64, range.length);
        let weight = length as f64 / count as f64;
        let bins: Vec<_> = rates.iter().map(|&rate| [rate, exponent]).collect();
        let moments = Moments::of(names(), 0, bins.iter().map(|bin| (weight, &bin[..])));

        // A run of one block must have enough parts for a fit to resample.
        let together = rates.len().div_ceil(if range.start == 0 { 128 } else { 16 });
        let (mut parts, mut done) = (Parts::new(Names::new("failure_rate")), 0);
        for rates in rates.chunks(together) {
            let [before, after] = [done, done + rates.len() as u64].map(|n| length * n / count);
            let mean = rates.iter().sum::<f64>() / rates.len() as f64;
            parts.push(after - before, &[mean * libm::exp2(exponent)]);
            done += rates.len() as u64;
        }

        let power = |k| weight * rates.iter().map(|rate| libm::pow(*rate, k)).sum::<f64>();
        let totals = Totals {
            names: Names::new("squares cubes fourths at_stake unresolved"),
            values: vec![
                power(2.0),
                power(3.0),
                power(4.0),
                weight * self.at_stake,
                self.unresolved as f64,
            ],
        };
        let rounding = (self.changes + self.at_stake) / count as f64 * libm::exp2(exponent);
        Summary { moments, parts, totals, accuracy: Accuracy { rounding, ..self.accuracy } }
    }
}
