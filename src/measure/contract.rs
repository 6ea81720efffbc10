//! What every measure must do. What it merely *is* stands in its [`Facts`](super::facts::Facts).

use std::time::Duration;

use super::block::Block;
use super::caveat::Caveat;
use super::facts::MeasureId;
use super::gathered::{Gathered, Piece};
use super::rows::Tabulated;
use crate::engine::{Cost, Execution, Stopped, Summary};
use crate::model::Point;
use crate::model::parameter::Refusal;
use crate::transfer::InstructionSet;

/// Which of a measure's tables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Listing {
    /// Every column of the results. Its rows and columns are a stored format.
    Full,
    /// The columns that a person wants at a glance.
    Overview,
    /// A row for each Lyapunov exponent. It is asked only of a measure that has spectra.
    Spectra,
}

pub trait Measure: Sync {
    fn id(&self) -> MeasureId;

    /// Refuses a point of a job that is within its scope, but that it cannot do.
    fn check(&self, _: &Point) -> Result<(), Refusal> {
        Ok(())
    }

    /// Forecasts a block. It is asked for every batch of blocks, so it must take microseconds.
    fn cost(&self, block: Block) -> Cost;

    /// Times a little of a block on this core, for about `patience`, and returns the ratio of the
    /// time to the forecast.
    fn pace(&self, block: Block, instructions: InstructionSet, patience: Duration) -> f64;

    /// What `plan` should tell someone who asks for `length` slices or samples at this point.
    fn advice(&self, _: &Point, _length: u64) -> Option<String> {
        None
    }

    /// The result must depend on nothing but the block.
    fn compute(&self, block: Block, execution: Execution) -> Result<Summary, Stopped>;

    fn tabulate(&self, points: &[Gathered], listing: Listing) -> Tabulated;

    /// What a reader of a point's numbers must know.
    fn caveats(&self, point: &Gathered) -> Vec<Caveat>;

    /// The share of a column's error that no length would remove.
    fn share_of_floor(&self, _: &Gathered, _column: &str) -> f64 {
        0.0
    }

    /// The share of a point's errors that is scatter, and not a margin for too short a run.
    fn share_of_scatter(&self, _: &Gathered) -> f64 {
        1.0
    }

    /// A column of the table in independent pieces, whose weighted mean is its value, for fits to
    /// resample. It is `None` for a column that is not such a mean.
    fn pieces(&self, _: &Gathered, _column: &str) -> Option<Vec<Piece>> {
        None
    }
}
