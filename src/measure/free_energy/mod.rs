//! `measure = "free-energy"`: ln Z, the tension and e₁ of one long strip of any model, by the sweep.

mod point;
#[cfg(test)]
mod tests;

use std::time::Duration;

use super::block::Block;
use super::caveat::{Caveat, more_digits};
use super::contract::{Listing, Measure};
use super::facts::{Facts, MeasureId};
use super::gathered::{Gathered, Piece};
use super::rows::{Rows, STRIP_MEANINGS, Tabulated};
use super::scope::Scope;
use super::task::Task;
use crate::engine::{Cost, Execution, Stopped, Summary, free_energy as engine};
use crate::model::Point;
use crate::transfer::InstructionSet;
use point::{COLUMNS, StripPoint};

pub struct FreeEnergy;

static FACTS: Facts = Facts {
    name: "free-energy",
    number: 3,
    group: "free_energy",
    scope: Scope::Strips,
    can_be_default: true,
    length_key: "L",
    max_length: 10_000_000_000_000,
    widths: engine::WIDTHS,
    full_length: |point| engine::full_length(point.width),
    least_length: |point| 2048 * point.width.max(8) as u64,
    // Without a fused multiply-add, f32 rounds differently, and a rare cell is off by about 1.
    tolerance: |size, _| 1e-5 * size.max(1.0),
    is_estimate: |name| !name.starts_with("plain_"),
    has_fixed_columns: false,
    has_spectra: false,
    meanings: &[
        STRIP_MEANINGS,
        &[
            ("plain_free_energy", "free_energy without controls"),
            ("plain_inv_xi_disorder", "inv_xi_disorder without controls"),
            ("cuts", "how often zero bonds, or paths that cancel, cut the strip in two"),
            (
                "free_energy_rounding",
                "the measured rounding error of free_energy, on the high side",
            ),
        ],
    ],
};

fn pool(points: &[Gathered]) -> Vec<StripPoint> {
    points.iter().map(StripPoint::new).collect()
}

impl Measure for FreeEnergy {
    fn id(&self) -> MeasureId {
        MeasureId(&FACTS)
    }

    /// Says where the digits may run out.
    fn advice(&self, point: &Point, length: u64) -> Option<String> {
        let task = Task { measure: self.id(), point: *point, seed: 0, independent: false };
        let index = length.saturating_sub(1) / task.full_length();
        let last = Block { task, index, length: length - index * task.full_length() };
        engine::is_too_cold(last.stretch()).then(|| {
            format!(
                "104 bits may be too few for the inverse lengths at {point}. {}",
                more_digits(*point)
            )
        })
    }

    fn compute(&self, block: Block, execution: Execution) -> Result<Summary, Stopped> {
        engine::compute(block.stretch(), engine::first(block.stretch()), execution)
    }

    fn cost(&self, block: Block) -> Cost {
        engine::cost(block.stretch())
    }

    fn pace(&self, block: Block, instructions: InstructionSet, patience: Duration) -> f64 {
        engine::pace(block.stretch(), instructions, patience)
    }

    fn tabulate(&self, points: &[Gathered], listing: Listing) -> Tabulated {
        if listing == Listing::Overview { overview(points) } else { table(points) }
    }

    fn caveats(&self, point: &Gathered) -> Vec<Caveat> {
        StripPoint::new(point).caveats()
    }

    fn share_of_floor(&self, gathered: &Gathered, column: &str) -> f64 {
        StripPoint::new(gathered).share_of_floor(column)
    }

    fn pieces(&self, gathered: &Gathered, column: &str) -> Option<Vec<Piece>> {
        if !column.starts_with("plain_") && StripPoint::new(gathered).has_wild_controls() {
            return Some(gathered.whole_blocks(&format!("plain_{column}"), 0))
                .filter(|p| !p.is_empty());
        }
        Some(match column {
            "free_energy" | "inv_xi_disorder" | "inv_xi_spin" => {
                gathered.pieces(&[column], |means| means[0])
            }
            "signed_epsilon1" => {
                gathered.pieces(&["inv_xi_spin", "inv_xi_disorder"], |means| means[0] - means[1])
            }
            "plain_free_energy" | "plain_inv_xi_disorder" => gathered.whole_blocks(column, 0),
            _ => return None,
        })
    }
}

fn table(points: &[Gathered]) -> Tabulated {
    let strips = pool(points);
    let mut rows = Rows::new(&strips, |strip| strip.point);
    rows.whole("L", |strip| strip.length as i64);
    rows.whole("chi", StripPoint::chi);
    for name in COLUMNS {
        rows.estimate(name, |strip| strip.get(name));
    }
    rows.whole("bins", |strip| strip.pooled.bins as i64);
    rows.whole("cuts", |strip| strip.cuts as i64);
    rows.real("free_energy_rounding", |strip| strip.free_energy_rounding);
    rows.accuracy(|strip| strip.accuracy);
    rows.finish()
}

fn overview(points: &[Gathered]) -> Tabulated {
    let strips = pool(points);
    let mut rows = Rows::new(&strips, |strip| strip.point);
    rows.whole("L", |strip| strip.length as i64);
    rows.text("chi", |strip| format!("{:+}", strip.chi()));
    rows.estimate("free_energy", |strip| strip.get("free_energy"));
    for name in ["signed_epsilon1", "inv_xi_disorder", "inv_xi_spin"] {
        rows.estimate(&format!("M·{name}"), |strip| {
            strip.get(name).times(strip.point.width as f64)
        });
    }
    rows.real("rounding", |strip| strip.accuracy.rounding);
    rows.finish()
}
