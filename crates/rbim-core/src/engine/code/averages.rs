//! What a block keeps: its averages with and without controls, its parts and its counts.
//!
//! A block with enough samples fits the controls' coefficients itself. A shorter one, as every
//! block of a large code is, keeps the controls in its parts, and they are fitted across blocks.

use crate::engine::SampleRange;
use crate::statistics::controls::{Control, FOLDS, Fitted, Folds};
use crate::statistics::{Moments, Names, Parts};
use crate::transfer::codes::CONTROLS;

/// A sample's information, its failure rate, and its controls; or their means over a bin.
pub type Row = [f64; 2 + CONTROLS];

pub const COLUMNS: [&str; 2] = ["coherent_information", "failure_rate"];
/// The controls, in the order of a row.
const CONTROL_NAMES: &str = "control_m2 control_z_bulk control_m6 control_abs_m control_m2_bulk \
    control_z_middle control_reliability";
/// The places of the controls, from the most useful to the least.
const MOST_USEFUL: [usize; CONTROLS] = [2, 3, 8, 4, 5, 6, 7];

/// The parts of each block but the first.
pub const PARTS: u64 = 16;
const MOST_BINS: u64 = 2048;
/// The fewest samples that fit their own coefficients.
const FEWEST_FITTED: u64 = 1024;

pub fn names() -> Names {
    Names::new("coherent_information failure_rate plain_coherent_information plain_failure_rate")
}

fn part_names(with_controls: bool) -> Names {
    Names::new(&format!("{} {}", COLUMNS.join(" "), if with_controls { CONTROL_NAMES } else { "" }))
}

/// The coefficients of both columns for each fold of `rows`, which come with their weights.
fn fit<'a>(rows: impl Iterator<Item = (u64, &'a [f64])>) -> Vec<[Fitted; 2]> {
    let mut folds = Folds::new(2 + CONTROLS);
    for (k, (weight, row)) in rows.enumerate() {
        folds.add(k % FOLDS, weight as f64, row);
    }
    let controls = MOST_USEFUL.map(|entry| Control { entry, guess: 0.0 });
    (0..FOLDS).map(|fold| [0, 1].map(|target| folds.fit(fold, target, &controls))).collect()
}

fn controlled([information, rate]: &[Fitted; 2], row: &[f64]) -> [f64; 4] {
    [information.apply(row), rate.apply(row), row[0], row[1]]
}

fn moments(bins: &[(u64, [f64; 4])]) -> Moments {
    Moments::of(names(), 0, bins.iter().map(|(length, values)| (*length as f64, &values[..])))
}

/// A block's samples, summed in bins.
pub struct Bins {
    range: SampleRange,
    /// The samples of a bin.
    length: u64,
    sums: Vec<(u64, Row)>,
}

impl Bins {
    pub fn new(range: SampleRange) -> Self {
        Self {
            range,
            length: range.length.div_ceil(MOST_BINS).next_power_of_two(),
            sums: Vec::new(),
        }
    }

    #[inline]
    pub fn add(&mut self, row: &Row) {
        match self.sums.last_mut() {
            Some((count, sums)) if *count < self.length => {
                *count += 1;
                sums.iter_mut().zip(row).for_each(|(sum, x)| *sum += x);
            }
            _ => self.sums.push((1, *row)),
        }
    }

    /// The moments and the parts, and what the controls make of a `shift` of every row.
    pub fn finish(mut self, has_controls: bool, shift: &Row) -> (Moments, Parts, [f64; 2]) {
        for (count, sums) in &mut self.sums {
            *sums = sums.map(|sum| sum / *count as f64);
        }
        let rows = || self.sums.iter().map(|(count, row)| (*count, &row[..]));
        let fits = (has_controls && self.range.length >= FEWEST_FITTED).then(|| fit(rows()));
        let values = |k: usize, row: &[f64]| {
            fits.as_ref()
                .map_or([row[0], row[1], row[0], row[1]], |fits| controlled(&fits[k % FOLDS], row))
        };
        let bins: Vec<_> =
            rows().enumerate().map(|(k, (count, row))| (count, values(k, row))).collect();

        // A run of one block must have enough parts for a fit to resample.
        let mut parts = Parts::new(part_names(has_controls && fits.is_none()));
        let together = bins
            .len()
            .div_ceil(if self.range.start == 0 { 128 } else { PARTS as usize })
            .next_power_of_two();
        for (bins, rows) in bins.chunks(together).zip(self.sums.chunks(together)) {
            let length: u64 = bins.iter().map(|bin| bin.0).sum();
            let mean = |k: usize| {
                let entry = |(bin, row): (&(u64, [f64; 4]), &(u64, Row))| {
                    bin.0 as f64 * if k < 2 { bin.1[k] } else { row.1[k] }
                };
                bins.iter().zip(rows).map(entry).sum::<f64>() / length as f64
            };
            parts.push(length, &(0..parts.names.len()).map(mean).collect::<Vec<_>>());
        }
        let [information, rate, ..] = values(0, shift);
        (moments(&bins), parts, [information, rate])
    }
}

/// For each of a point's blocks that kept its controls, its moments and parts with them applied.
pub fn with_controls(blocks: &[&Parts]) -> Vec<Option<(Moments, Parts)>> {
    let unfitted = part_names(true);
    let rows = blocks.iter().filter(|parts| parts.names == unfitted).flat_map(|parts| parts.iter());
    let mut fits = None;
    let mut folds = (0..FOLDS).cycle();
    let apply = |&raw: &&Parts| {
        (raw.names == unfitted && !raw.lengths.is_empty()).then(|| {
            let fits = fits.get_or_insert_with(|| fit(rows.clone()));
            let each = raw.iter().zip(&mut folds);
            let bins: Vec<_> =
                each.map(|((length, row), fold)| (length, controlled(&fits[fold], row))).collect();
            let mut parts = Parts::new(part_names(false));
            for (length, values) in &bins {
                parts.push(*length, &values[..2]);
            }
            (moments(&bins), parts)
        })
    };
    blocks.iter().map(apply).collect()
}
