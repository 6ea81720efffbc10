//! How likely a shot is to end near a tie, where the failures are.
//!
//! A shot's *level* is log₂ √R so far. One that ends at the level y fails with a chance of
//! 2^y · 2^−|y|. The first factor is what the steps aim at. The *outlook* is the mean of the second
//! over the rows to come, for a single wall whose every bond moves the level by its log₂ √ρ.

use super::channel::Channel;
use super::layers::Layers;
use crate::model::Direction;

/// The table reaches at most to this |level|, where 2^−|y| is about to underflow.
const REACH: f64 = 990.0;
/// In each row the level also moves a little, as walls branch and merge.
const BLUR: [(isize, f64); 3] = [(-1, 0.25), (0, 0.5), (1, 0.25)];

pub struct Outlook {
    /// The levels between two entries, and the entry of the level 0.
    spacing: f64,
    middle: usize,
    /// log₂ of the outlook, by the number of rows to come.
    tables: Vec<Vec<f64>>,
}

impl Outlook {
    /// `sideways` is the weight of a wall's step to one side.
    pub fn new(layers: Layers, channel: &Channel, sideways: f64) -> Self {
        let [across, along] = Direction::BOTH.map(|direction| channel.strides(direction));
        let longest = across.iter().map(|stride| stride.0.abs()).fold(1.0, f64::max).min(REACH);
        let spacing = longest / longest.ceil();
        let middle =
            (((longest + 1.0) * layers.distance as f64 + 16.0).min(REACH) / spacing) as usize;
        let [across, along] = [across, along].map(|strides| on_grid(&strides, spacing));
        let level = |k: usize| k.abs_diff(middle) as f64 * spacing;
        let mut outlook: Vec<f64> = (0..=2 * middle).map(|k| libm::exp2(-level(k))).collect();
        let mut tables = Vec::new();
        for _ in 0..layers.distance {
            tables.push(outlook.iter().map(|&x| libm::log2(x.max(1e-300))).collect());
            outlook = moved(&moved(&outlook, &across), &BLUR);
            if layers.is_planar() {
                let aside = moved(&outlook, &along);
                outlook.iter_mut().zip(aside).for_each(|(x, aside)| *x += 2.0 * sideways * aside);
            }
        }
        Self { spacing, middle, tables }
    }

    /// log₂ of the outlook, as a function of the level, with so many `rows` to come.
    pub fn with(&self, rows: usize) -> impl Fn(f64) -> f64 {
        let (table, per_level, middle) =
            (&self.tables[rows], 1.0 / self.spacing, self.middle as f64);
        move |level| {
            let place = level * per_level + middle;
            let inside = place.clamp(0.0, 2.0 * middle - 1.0);
            let (entry, beyond) = (inside as u32, (place - inside).abs() * self.spacing);
            let [low, high] = [entry, entry + 1].map(|k| table[k as usize]);
            low + (high - low) * (inside - f64::from(entry)) - beyond
        }
    }
}

/// Strides and their chances, each shared between the two nearest multiples of `spacing`.
fn on_grid(strides: &[(f64, f64)], spacing: f64) -> Vec<(isize, f64)> {
    let mut shares = std::collections::BTreeMap::new();
    for &(stride, chance) in strides.iter().filter(|stride| stride.1 > 0.0) {
        let place = stride.clamp(-REACH, REACH) / spacing;
        // The longest stride is a multiple, up to rounding.
        let place = if (place - place.round()).abs() < 1e-9 { place.round() } else { place };
        let below = place.floor();
        *shares.entry(below as isize).or_default() += chance * (1.0 - (place - below));
        *shares.entry(below as isize + 1).or_default() += chance * (place - below);
    }
    shares.into_iter().filter(|share| share.1 > 0.0).collect()
}

/// The mean of `values` after one of the `strides`. A level that leaves the table counts for nothing:
/// held at the edge, it would change its parity, and look far more promising than any true one.
fn moved(values: &[f64], strides: &[(isize, f64)]) -> Vec<f64> {
    let mean = |k: usize| {
        let at = |stride| values.get(k.wrapping_add_signed(stride)).unwrap_or(&0.0);
        strides.iter().map(|&(stride, chance)| chance * at(stride)).sum()
    };
    (0..values.len()).map(mean).collect()
}
