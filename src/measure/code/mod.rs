//! `measure = "code"`: the coherent information and the failure rate of a surface code.

mod point;
#[cfg(test)]
mod tests;

use std::time::Duration;

use super::block::Block;
use super::caveat::Caveat;
use super::contract::{Listing, Measure};
use super::facts::{Facts, MeasureId};
use super::gathered::{Gathered, Piece};
use super::rows::{Rows, Tabulated};
use super::scope::Scope;
use crate::engine::code::COLUMNS;
use crate::engine::{Cost, Execution, Stopped, Summary, code as engine};
use crate::model::Point;
use crate::transfer::InstructionSet;
pub use point::{CodePoint, FEWEST_FAILURES, binomial_error, largest_expected};

pub struct SurfaceCode;

static FACTS: Facts = Facts {
    name: "code",
    number: 4,
    group: "codes",
    scope: Scope::Codes,
    can_be_default: true,
    length_key: "samples",
    max_length: 1_000_000_000_000,
    widths: engine::DISTANCES,
    full_length: engine::full_length,
    least_length: |_| 1024,
    // Only the portable kernel rounds differently, and a block with no checked samples has no
    // measure of its rounding. But the precision is chosen to keep that far below the error.
    tolerance: |size, error| (1e-6 * size + 0.3 * error).min(1e-2),
    is_estimate: |_| false,
    has_fixed_columns: false,
    has_spectra: false,
    meanings: &[&[
        ("samples", "patterns of errors, over all seeds"),
        (
            "coherent_information",
            "logical qubits − H(class | syndrome), in bits, for one kind of error",
        ),
        ("failure_rate", "the chance that the decoder at T picks the wrong class"),
        ("failures", "samples that it really decoded wrongly, with a coin for ties"),
        ("failure_rate_bound", "the rate is below this, with 95% confidence"),
        ("few_samples", "1 if a few samples carry a value, whose error then reaches to a bound"),
        ("plain_coherent_information", "the same, without controls"),
        ("plain_failure_rate", "the same, without controls"),
        ("unresolved", "samples that no precision could decode, which count as ties"),
        ("failure_rate_rounding", "the measured rounding error of the rate alone"),
    ]],
};

/// Whether a point's decoder has the true prior.
pub fn is_best_decoder(point: &Point) -> bool {
    FACTS.scope.nishimori_temperature(&point.model) == Ok(point.temperature)
}

/// The columns that both tables start with.
fn rows(codes: &[CodePoint]) -> Rows<'_, CodePoint> {
    let mut rows = Rows::new(codes, |code| code.point);
    rows.whole("samples", |code| code.samples as i64);
    for (k, name) in COLUMNS.into_iter().enumerate() {
        rows.estimate(name, |code| code.controlled[k]);
    }
    rows.whole("failures", |code| code.failures as i64);
    rows
}

impl Measure for SurfaceCode {
    fn id(&self) -> MeasureId {
        MeasureId(&FACTS)
    }

    fn advice(&self, point: &Point, samples: u64) -> Option<String> {
        let rate = engine::failure_rate(point);
        let is_rare = rate > 0.0 && rate < 1e-2 && rate * (samples as f64) < FEWEST_FAILURES;
        (is_rare && is_best_decoder(point)).then(|| {
            "far below threshold, a run meets too few failures to give more than a bound on their \
             rate; it needs about 10/rate samples, or measure = \"failure-rate\" for the planar and the \
             rotated code"
                .to_owned()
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
        if listing == Listing::Overview { overview(points) } else { table(points) }
    }

    fn caveats(&self, point: &Gathered) -> Vec<Caveat> {
        CodePoint::new(point).caveats()
    }

    fn pieces(&self, gathered: &Gathered, column: &str) -> Option<Vec<Piece>> {
        let pieces = |gathered: &Gathered| gathered.pieces(&[column], |means| means[0]);
        COLUMNS.contains(&column).then(|| point::with_controls(gathered, pieces))
    }
}

fn table(points: &[Gathered]) -> Tabulated {
    let codes: Vec<_> = points.iter().map(CodePoint::new).collect();
    let mut rows = rows(&codes);
    rows.real("failures_err", CodePoint::failures_error);
    rows.real("failure_rate_bound", |code| code.rate_bound);
    rows.whole("few_samples", |code| code.is_bounded.contains(&true).into());
    for (k, name) in COLUMNS.into_iter().enumerate() {
        rows.estimate(&format!("plain_{name}"), |code| code.plain[k]);
    }
    rows.whole("unresolved", |code| code.unresolved as i64);
    rows.real("failure_rate_rounding", |code| code.rounding[1]);
    rows.accuracy(|code| code.accuracy);
    rows.finish()
}

fn overview(points: &[Gathered]) -> Tabulated {
    let codes: Vec<_> = points.iter().map(CodePoint::new).collect();
    let mut rows = rows(&codes);
    rows.real("rounding", |code| code.accuracy.rounding);
    rows.finish()
}
