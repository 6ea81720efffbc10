//! What every measure must do.

use std::time::Duration;

use super::block::{Block, BlockResult};
use super::caveat::Caveat;
use super::gathered::{Gathered, Piece};
use super::rows::Tabulated;
use super::task::Kind;
use crate::engine::{Cost, Execution, Stopped, Summary};
use crate::model::parameter::Refusal;
use crate::model::{Model, Point};
use crate::table::Column;
use crate::transfer::InstructionSet;

pub trait Measure: Sync {
    fn kind(&self) -> Kind;

    fn can_do(&self, model: &Model) -> bool;

    /// The models that it can do, in words that follow "can only do".
    fn scope(&self) -> &'static str;

    /// Whether a scan that names no measure may get this one.
    fn can_be_default(&self) -> bool;

    /// The job keys that can give M.
    fn width_keys(&self) -> &'static [&'static str] {
        &["M"]
    }

    /// Whether a scan without `T` is at the Nishimori temperature, and not a mistake.
    fn is_nishimori_by_default(&self) -> bool {
        false
    }

    /// What `T = "nishimori"` stands for, or what the model lacks to have such a T.
    fn nishimori_temperature(&self, model: &Model) -> Result<f64, String> {
        model.nishimori_temperature()
    }

    /// Refuses a point of a model that it can do.
    fn check(&self, point: &Point) -> Result<(), Refusal> {
        point.check()
    }

    /// What `plan` should tell someone who asks for `length` slices or samples at this point.
    fn advice(&self, _: &Point, _length: u64) -> Option<String> {
        None
    }

    fn compute(&self, block: Block, execution: Execution) -> Result<Summary, Stopped>;

    /// It is asked for every batch of blocks, so it must take microseconds.
    fn cost(&self, block: Block) -> Cost;

    /// Times a little of a block on this core, for about `patience`, and returns the ratio of the
    /// time to the forecast.
    fn pace(&self, block: Block, instructions: InstructionSet, patience: Duration) -> f64;

    /// By how much an average of two results for one block may differ beyond their measured
    /// rounding, as when two kinds of CPU computed them.
    fn tolerance(&self) -> f64;

    /// Every column of the results. Its rows and columns are a stored format.
    fn table(&self, points: &[Gathered]) -> Tabulated;

    /// Whether its CSV and JSON for the plain ±J model are promised to get no further column.
    fn has_fixed_columns(&self) -> bool {
        false
    }

    /// The columns that a person wants at a glance, after the parameters.
    fn overview(&self, points: &[Gathered]) -> Tabulated;

    /// A table of all Lyapunov exponents, if the measure has them.
    fn spectra(&self, _: &[Gathered]) -> Option<Tabulated> {
        None
    }

    /// What a column of the table means, in a line. `_err` columns and those of [`Rows`] are known.
    ///
    /// [`Rows`]: super::Rows
    fn describe(&self, column: &str) -> Option<&'static str>;

    /// Datasets that do not fit the table, each with its path in the HDF5 file.
    fn arrays(&self, _: &[Gathered]) -> Vec<(&'static str, Column)> {
        Vec::new()
    }

    /// What a reader of a point's numbers must know.
    fn caveats(&self, point: &Gathered) -> Vec<Caveat>;

    /// A column of the table in independent pieces, whose weighted mean is its value, for fits to
    /// resample. It is `None` for a column that is not such a mean.
    fn pieces(&self, _: &Gathered, _column: &str) -> Option<Vec<Piece>> {
        None
    }

    /// Whether two results for one block differ by no more than their rounding explains.
    fn agree(&self, ours: &BlockResult, theirs: &BlockResult) -> bool {
        let tolerance =
            self.tolerance() + 100.0 * (ours.accuracy.rounding + theirs.accuracy.rounding);
        let close = |((name, index), a): ((&str, usize), &f64)| {
            theirs.moments.names.place(name, index).map(|k| theirs.moments.mean[k]).is_none_or(
                |b| {
                    (a - b).abs() <= tolerance * a.abs().max(b.abs()).max(1.0)
                        || a.is_nan() && b.is_nan()
                },
            )
        };
        ours.moments.names.iter().zip(&ours.moments.mean).all(close)
    }
}
