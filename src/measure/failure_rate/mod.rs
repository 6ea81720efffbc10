//! `measure = "failure-rate"`: a surface code's failure rate, also far below threshold.

mod point;
#[cfg(test)]
mod tests;

use std::time::Duration;

use super::block::Block;
use super::caveat::Caveat;
use super::code::SurfaceCode;
use super::contract::{Listing, Measure};
use super::facts::{Facts, MeasureId};
use super::gathered::{Gathered, Piece};
use super::rows::{Rows, Tabulated};
use super::scope::Scope;
use crate::engine::{Cost, Execution, Stopped, Summary, failure_rate as engine};
use crate::model::Point;
use crate::model::parameter::Refusal;
use crate::transfer::InstructionSet;
use point::{ENOUGH_SAMPLES, RatePoint};

pub struct FailureRate;

static FACTS: Facts = Facts {
    name: "failure-rate",
    number: 5,
    group: "failure_rates",
    scope: Scope::Codes,
    can_be_default: false,
    length_key: "samples",
    max_length: 1_000_000_000_000,
    widths: engine::DISTANCES,
    full_length: engine::full_length,
    least_length: |_| 2 * ENOUGH_SAMPLES,
    tolerance: |size, error| 1e-6 * size + 0.3 * error,
    // Another guide, or other rounding in it, draws other shots.
    is_estimate: |name| name == "scaled_rate",
    has_fixed_columns: false,
    has_spectra: false,
    meanings: &[&[
        ("samples", "patterns of errors, over all seeds"),
        ("failure_rate", "the chance that the decoder at T picks the wrong class"),
        ("sampling", "plain, or guided towards failures"),
        ("populations", "independent groups of guided samples, whose scatter gives the error"),
        ("few_samples", "1 if a few samples or populations carry the rate, whose error is widened"),
        ("unresolved", "samples that no precision could decode"),
    ]],
};

impl Measure for FailureRate {
    fn id(&self) -> MeasureId {
        MeasureId(&FACTS)
    }

    fn check(&self, point: &Point) -> Result<(), Refusal> {
        engine::check(point)
    }

    fn advice(&self, point: &Point, samples: u64) -> Option<String> {
        (samples < ENOUGH_SAMPLES && engine::is_guided(point)).then(|| {
            format!(
                "a rare failure rate needs about {ENOUGH_SAMPLES} samples, over all seeds, to know \
                 its own error"
            )
        })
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
        let rates: Vec<_> = points.iter().map(RatePoint::new).collect();
        let mut rows = Rows::new(&rates, |at| at.point);
        rows.whole("samples", |at| at.samples as i64);
        rows.estimate("failure_rate", |at| at.rate);
        rows.text("sampling", |at| if at.populations > 0 { "guided" } else { "plain" }.to_owned());
        if listing == Listing::Overview {
            rows.real("rounding", |at| at.accuracy.rounding);
        } else {
            rows.whole("populations", |at| at.populations as i64);
            rows.whole("few_samples", |at| at.doubt.is_some().into());
            rows.whole("unresolved", |at| at.unresolved as i64);
            rows.accuracy(|at| at.accuracy);
        }
        rows.finish()
    }

    fn caveats(&self, point: &Gathered) -> Vec<Caveat> {
        RatePoint::new(point).caveats()
    }

    fn share_of_scatter(&self, point: &Gathered) -> f64 {
        RatePoint::new(point).share_of_scatter
    }

    fn pieces(&self, gathered: &Gathered, column: &str) -> Option<Vec<Piece>> {
        // Guided parts have the same name as plain ones, and no controls to apply.
        SurfaceCode.pieces(gathered, column).filter(|_| column == "failure_rate")
    }
}
