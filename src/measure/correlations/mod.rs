//! `measure = "correlations"`: moments of the spin and disorder correlators around the cylinder.

#[cfg(test)]
mod tests;

use std::time::Duration;

pub use crate::engine::correlations::POWERS;

use super::block::Block;
use super::caveat::Caveat;
use super::contract::{Listing, Measure};
use super::facts::{Facts, MeasureId};
use super::gathered::Gathered;
use super::rows::{Rows, Tabulated};
use super::sampled::{self, Sampled};
use super::scope::Scope;
use crate::engine::correlations::{disorder_power, names};
use crate::engine::{Cost, Execution, Stopped, Summary, correlations as engine, sampling};
use crate::transfer::InstructionSet;

pub struct Correlations;

static FACTS: Facts = Facts {
    name: "correlations",
    number: 1,
    group: "correlations",
    scope: Scope::StripsByChainOrSweep,
    can_be_default: false,
    length_key: "samples",
    max_length: 1_000_000_000,
    widths: 2..=512,
    full_length: sampling::full_length,
    least_length: |_| 128,
    // Logarithms of small correlators magnify the rounding of the moments.
    tolerance: |size, _| 1e-4 * size.max(1.0),
    is_estimate: |_| false,
    has_fixed_columns: true,
    has_spectra: false,
    meanings: &[
        sampled::MEANINGS,
        &[
            ("r", "the separation around the cylinder, in columns"),
            ("disorder_power", "k/16"),
            ("disorder_moment", "the mean of the disorder correlator to disorder_power"),
            ("disorder_log", "the mean logarithm of the disorder correlator"),
        ],
    ],
};

fn sampled(at: &Gathered) -> Sampled {
    Sampled::new(at, names(at.point.width), at.point.width, |index| index as u64 + 1)
}

fn pool(points: &[Gathered]) -> Vec<Sampled> {
    points.iter().map(sampled).collect()
}

/// Each point with each of its separations less one.
fn separations(points: &[Sampled]) -> impl Iterator<Item = (&Sampled, usize)> {
    points.iter().flat_map(|at| (0..at.point.width / 2).map(move |nth| (at, nth)))
}

impl Measure for Correlations {
    fn id(&self) -> MeasureId {
        MeasureId(&FACTS)
    }

    fn compute(&self, block: Block, execution: Execution) -> Result<Summary, Stopped> {
        engine::compute(block.samples(), execution)
    }

    fn cost(&self, block: Block) -> Cost {
        engine::cost(block.samples())
    }

    fn pace(&self, block: Block, instructions: InstructionSet, patience: Duration) -> f64 {
        engine::pace(block.samples(), instructions, patience)
    }

    fn tabulate(&self, points: &[Gathered], listing: Listing) -> Tabulated {
        if listing == Listing::Overview { overview(points) } else { table(points) }
    }

    fn caveats(&self, gathered: &Gathered) -> Vec<Caveat> {
        sampled(gathered).caveats(gathered)
    }
}

/// One row per point, separation and power.
fn table(points: &[Gathered]) -> Tabulated {
    let points = pool(points);
    let powers = |(at, nth)| (1..=POWERS).map(move |k| (at, nth, k));
    let items: Vec<(&Sampled, usize, usize)> = separations(&points).flat_map(powers).collect();
    let mut rows = Rows::new(&items, |row| row.0.point);
    rows.whole("r", |row| row.1 as i64 + 1);
    rows.mark_as_key();
    rows.whole("k", |row| row.2 as i64);
    rows.mark_as_key();
    rows.whole("samples", |row| row.0.samples as i64);
    rows.estimate("spin_moment", |(at, nth, k)| at.pooled.at(&format!("spin_{k}"), *nth));
    rows.estimate("spin_log", |(at, nth, _)| at.pooled.at("spin_log", *nth));
    rows.real("disorder_power", |row| disorder_power(row.2));
    rows.estimate("disorder_moment", |(at, nth, k)| at.pooled.at(&format!("disorder_{k}"), *nth));
    rows.estimate("disorder_log", |(at, nth, _)| at.pooled.at("disorder_log", *nth));
    rows.accuracy(|row| row.0.accuracy);
    rows.finish()
}

fn overview(points: &[Gathered]) -> Tabulated {
    let points = pool(points);
    let items: Vec<_> = separations(&points).collect();
    let mut rows = Rows::new(&items, |row| row.0.point);
    rows.whole("samples", |row| row.0.samples as i64);
    rows.whole("r", |row| row.1 as i64 + 1);
    rows.mark_as_key();
    for (header, name) in [
        ("[C]", "spin_1"),
        ("[C²]", "spin_2"),
        ("[C⁴]", "spin_4"),
        ("[ln|C|]", "spin_log"),
        ("[√μμ]", "disorder_8"),
        ("[ln μμ]", "disorder_log"),
    ] {
        rows.estimate(header, |(at, nth)| at.pooled.at(name, *nth));
    }
    rows.real("rounding", |row| row.0.accuracy.rounding);
    rows.finish()
}
