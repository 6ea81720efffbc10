//! `measure = "along"`: even moments of the spin correlator along the cylinder.

#[cfg(test)]
mod tests;

use std::time::Duration;

use super::block::Block;
use super::caveat::Caveat;
use super::contract::{Listing, Measure};
use super::facts::{Facts, MeasureId};
use super::gathered::Gathered;
use super::rows::{Rows, Tabulated};
use super::sampled::{self, Sampled};
use super::scope::Scope;
use crate::engine::along::{distances, names};
use crate::engine::{Cost, Execution, Stopped, Summary, along as engine, sampling};
use crate::transfer::InstructionSet;

pub struct Along;

static FACTS: Facts = Facts {
    name: "along",
    number: 2,
    group: "along",
    scope: Scope::PlainStrips,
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
    meanings: &[sampled::MEANINGS, &[("n", "the distance along the cylinder, in slices")]],
};

fn sampled(at: &Gathered) -> Sampled {
    Sampled::new(at, names(at.point.width), 1, |index| 1 << index)
}

fn pool(points: &[Gathered]) -> Vec<Sampled> {
    points.iter().map(sampled).collect()
}

/// Each point with the place of each of its distances, which is also that distance's logarithm.
fn separations(points: &[Sampled]) -> impl Iterator<Item = (&Sampled, usize)> {
    points.iter().flat_map(|at| (0..distances(at.point.width).len()).map(move |nth| (at, nth)))
}

impl Measure for Along {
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

/// One row per point, distance and even power.
fn table(points: &[Gathered]) -> Tabulated {
    let points = pool(points);
    let powers = |(at, nth)| [2, 4, 6, 8].map(|k| (at, nth, k));
    let items: Vec<(&Sampled, usize, i64)> = separations(&points).flat_map(powers).collect();
    let mut rows = Rows::new(&items, |row| row.0.point);
    rows.whole("n", |row| 1 << row.1);
    rows.mark_as_key();
    rows.whole("k", |row| row.2);
    rows.mark_as_key();
    rows.whole("samples", |row| row.0.samples as i64);
    rows.estimate("spin_moment", |(at, nth, k)| at.pooled.at(&format!("spin_{k}"), *nth));
    rows.estimate("spin_log", |(at, nth, _)| at.pooled.at("spin_log", *nth));
    rows.accuracy(|row| row.0.accuracy);
    rows.finish()
}

fn overview(points: &[Gathered]) -> Tabulated {
    let points = pool(points);
    let items: Vec<_> = separations(&points).collect();
    let mut rows = Rows::new(&items, |row| row.0.point);
    rows.whole("samples", |row| row.0.samples as i64);
    rows.whole("n", |row| 1 << row.1);
    rows.mark_as_key();
    for (header, name) in [("[C²]", "spin_2"), ("[C⁴]", "spin_4"), ("[ln|C|]", "spin_log")] {
        rows.estimate(header, |(at, nth)| at.pooled.at(name, *nth));
    }
    rows.real("rounding", |row| row.0.accuracy.rounding);
    rows.finish()
}
