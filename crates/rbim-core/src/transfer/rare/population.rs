//! A population of shots, resampled as it grows.
//!
//! A shot's *promise* is its weight times a guess at its chance to fail. When the promises have
//! drifted apart, each shot is replaced by a number of copies in proportion, and its weight is
//! divided by the expected number. That leaves every weighted sum unbiased, whatever the guess.

use super::channel::Channel;
use super::layers::Layers;
use super::outlook::Outlook;
use super::random::Position;
use super::shots::{Marks, Recipe, SHOTS, Shots};
use super::tuning::Tuning;
use crate::model::Model;
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::{Precision, without_subnormals};

/// Shots are resampled when their effective number falls below this share.
const EVENNESS: f64 = 0.7;
/// The shots of a population that are decoded, and how many of them are drawn in doubt of the guide.
pub const DECODED: usize = 16;
const DOUBTED: usize = 2;
/// A smaller |log₂ R| is a tie: the rounded odds of a right and a wrong bond are not exact inverses.
pub const TIE: f64 = 1e-12;

/// log₂ of what a shot with this log₂ R adds to the rate. For the best decoder, min(1, R)/2 has the
/// same mean as its failures, and less variance.
pub fn log2_failure(height: f64, is_best: bool) -> f64 {
    match height {
        _ if is_best => height.min(0.0) - 1.0,
        _ if height.abs() < TIE => -1.0,
        0.0.. => 0.0,
        _ => f64::NEG_INFINITY,
    }
}

/// A shot to decode. A sum over these, with their weights, estimates a mean over the noise.
pub struct Chosen {
    pub log2_weight: f64,
    /// The guide's value of log₂ R.
    pub height: f64,
    /// The decoder's ρ of each bond.
    pub odds: Vec<f64>,
}

pub struct Population {
    shots: Box<dyn Shots>,
    rows: usize,
    is_best: bool,
    /// What turns log₂ R into the *level*, which is log₂ √R for the best decoder.
    power: f64,
    outlook: Outlook,
    /// Before each row, the slots that were overwritten, each with the slot that it copied.
    copies: Vec<Vec<(usize, usize)>>,
    promises: Vec<f64>,
}

impl Population {
    /// The decoder's `coldness` is the Nishimori temperature over its own. The guide follows `band`
    /// wires to each side of a join.
    pub fn new(
        model: Model,
        layers: Layers,
        coldness: f64,
        band: usize,
        instructions: InstructionSet,
    ) -> Self {
        let tuning = Tuning::new(&model, layers);
        let channel = Channel::new(model, coldness, |chance| tuning.detours.favoured(chance));
        let outlook = Outlook::new(layers, &channel, tuning.sideways);
        let recipe = Recipe { layers, channel, tuning, band };
        Self {
            shots: Precision::dispatch_bits::<53, _>(instructions, recipe),
            rows: layers.distance,
            is_best: coldness == 1.0,
            power: 0.5 / coldness,
            outlook,
            copies: vec![Vec::new(); layers.distance],
            promises: Vec::new(),
        }
    }

    /// Grows the shots from the random numbers of `seeds`, and chooses some. It is `None` once `go_on`
    /// says no.
    pub fn grow(
        &mut self,
        seeds: [u64; 2],
        go_on: &mut dyn FnMut() -> bool,
    ) -> Option<Vec<Chosen>> {
        let offset = |row| Position(seeds[1]).after(row).uniform();
        self.shots.start(Position(seeds[0]));
        without_subnormals(|| {
            for row in 0..self.rows {
                self.copies[row].clear();
                if row > 0 {
                    self.resample(row, offset(row));
                }
                go_on().then_some(())?;
                self.shots.grow(row);
            }
            Some(self.choose([offset(self.rows), offset(self.rows + 1)]))
        })
    }

    /// Resamples before `row`, if that is due.
    fn resample(&mut self, row: usize, offset: f64) {
        let (left, outlook) = ((self.rows - row) as f64, self.outlook.with(self.rows - row));
        // Walls on different wires are separate chances of a failure, while there are rows to come.
        let separation = left / (left + 1.0);
        let Marks { weights, heights, breadths } = self.shots.marks();
        let promise = |((weight, height), breadth): ((&f64, &f64), &f64)| {
            let level = self.power * height;
            weight + level + separation * breadth + outlook(level)
        };
        self.promises.clear();
        self.promises.extend(weights.iter().zip(heights).zip(breadths).map(promise));
        let [sum, squares] = exponentiate(&mut self.promises);
        if sum * sum >= EVENNESS * SHOTS as f64 * squares {
            return;
        }
        let (mut free, mut extra) = (Vec::new(), Vec::new());
        for (slot, copies, expected) in systematic(&self.promises, sum, SHOTS, offset) {
            if copies == 0 {
                free.push(slot);
            } else {
                weights[slot] -= libm::log2(expected);
                extra.extend(std::iter::repeat_n(slot, copies - 1));
            }
        }
        self.copies[row].extend(free.into_iter().zip(extra));
        for &(to, from) in &self.copies[row] {
            self.shots.copy(from, to);
        }
    }

    /// The last resampling, to the few shots that are decoded. Most are drawn by what the guide says
    /// that they add to the rate. The others are drawn by √R, in case the guide has missed a wall.
    fn choose(&mut self, offsets: [f64; 2]) -> Vec<Chosen> {
        let Marks { weights, heights, .. } = self.shots.marks();
        let (mut drawn, mut expected) = ([0; SHOTS], [0.0; SHOTS]);
        let counted = |height| log2_failure(height, self.is_best);
        let doubted = |height: f64| (self.power * height).min(0.0);
        let draws: [(&dyn Fn(f64) -> f64, _); 2] =
            [(&counted, DECODED - DOUBTED), (&doubted, DOUBTED)];
        for ((worth, wanted), offset) in draws.into_iter().zip(offsets) {
            self.promises.clear();
            self.promises.extend(weights.iter().zip(heights).map(|(w, &height)| w + worth(height)));
            let [sum, _] = exponentiate(&mut self.promises);
            for (slot, copies, mean) in systematic(&self.promises, sum, wanted, offset) {
                drawn[slot] += copies;
                expected[slot] += mean;
            }
        }
        let (mut chosen, mut lineages) = (Vec::new(), Vec::new());
        for slot in (0..SHOTS).filter(|&slot| drawn[slot] > 0) {
            let share = drawn[slot] as f64 / expected[slot] / SHOTS as f64;
            let log2_weight = weights[slot] + libm::log2(share);
            chosen.push(Chosen { log2_weight, height: heights[slot], odds: Vec::new() });
            lineages.push(lineage(&self.copies, slot));
        }
        for (chosen, odds) in chosen.iter_mut().zip(self.shots.bonds(&lineages)) {
            chosen.odds = odds;
        }
        chosen
    }
}

/// The slot that the shot which ends in `slot` had in each row.
fn lineage(copies: &[Vec<(usize, usize)>], mut slot: usize) -> Vec<usize> {
    let mut slots = vec![0; copies.len()];
    for (own, copies) in slots.iter_mut().zip(copies).rev() {
        *own = slot;
        slot = copies.binary_search_by_key(&slot, |copy| copy.0).map_or(slot, |k| copies[k].1);
    }
    slots
}

/// Replaces each x by roughly 2^(x − the largest), and never by zero. Returns the sum and the sum
/// of the squares.
fn exponentiate(logarithms: &mut [f64]) -> [f64; 2] {
    let largest = logarithms.iter().fold(f64::MIN, |most, &x| if x > most { x } else { most });
    for x in &mut *logarithms {
        let base = 1.0 + (*x - largest) * (std::f64::consts::LN_2 / 128.0);
        *x = (0..7).fold(if base > 0.75 { base } else { 0.75 }, |power, _| power * power);
    }
    logarithms.iter().fold([0.0; 2], |[sum, squares], x| [sum + x, squares + x * x])
}

/// Systematic resampling to `count` shots: each slot, its number of copies, and the mean of that.
fn systematic(
    promises: &[f64],
    sum: f64,
    count: usize,
    offset: f64,
) -> impl Iterator<Item = (usize, usize, f64)> {
    let (scale, mut reached, mut given) = (count as f64 / sum, offset, 0);
    promises.iter().enumerate().map(move |(slot, promise)| {
        reached += promise * scale;
        let all = if slot + 1 == promises.len() { count } else { (reached as usize).min(count) };
        (slot, all - std::mem::replace(&mut given, all), promise * scale)
    })
}
