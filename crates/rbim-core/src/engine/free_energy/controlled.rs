//! Which controls serve which of the three sums that are wanted: ln Z, the tension, and the decay
//! of spin correlations. e₁ is the difference of the last two.

use crate::model::Cylinder;
use crate::statistics::controls::{Control, FOLDS, Fitted, Folds};
use crate::transfer::sweep::source::{needs_guide, strengths_vary};
use crate::transfer::sweep::{SPOILT, SUMS, Sum, Tally};

const TARGETS: [Sum; 3] = [Sum::Periodic, Sum::Tension, Sum::Spin];

/// The controls of a target, the most useful first. The first is its own surprise.
///
/// Those of ln Z leave out the antiperiodic edge, which loses its digits much sooner.
fn controls(cylinder: &Cylinder, target: Sum) -> Vec<Control> {
    #[allow(clippy::enum_glob_use, reason = "nearly every variant is listed")]
    use Sum::*;
    // Without the distribution of the couplings, no mean is known to be zero.
    if cylinder.bonds.model().is_none() {
        return Vec::new();
    }
    let strengths = [Across, Along, AcrossOrder, AlongOrder, AcrossHalves];
    let rows = [RowProducts, RowSquares, MixedHalves, SquareHalves, GuideSurprise];
    let finer = [LaterSpins, Square, Linear, NextSpin, RowProductsOrder, PreviousSpin];
    let wall = [WallProducts, FarProducts, WallMixedHalves, WallSquares, WallSquareHalves];
    let wall_strengths = [AcrossWall, AcrossWallSquares, AcrossWallProducts, AlongWall];
    let finer_wall = [WallNextSpin, WallOrder, WallRowSquares, AlongWallSquares];
    let lists: &[&[Sum]] = match target {
        Periodic => &[&[PeriodicSurprise], &strengths, &rows, &[AlongBond, AlongJoin], &finer],
        Tension => &[
            &[TensionSurprise, PeriodicSurprise, SpinSurprise],
            &wall_strengths,
            &strengths,
            &wall,
            &rows,
            &finer,
            &finer_wall,
        ],
        _ => &[
            &[SpinSurprise, TensionSurprise, PeriodicSurprise],
            &strengths,
            &rows,
            &wall_strengths,
            &wall,
        ],
    };
    let is_kept = |sum: &&Sum| match **sum {
        GuideSurprise => needs_guide(cylinder),
        sum => (sum as usize) < Across as usize || strengths_vary(cylinder),
    };
    let control =
        |(k, &sum): (usize, &Sum)| Control { entry: sum as usize, guess: f64::from(k == 0) };
    lists.iter().copied().flatten().filter(is_kept).enumerate().map(control).collect()
}

/// Whether rounding has spoilt one of the three targets.
pub fn is_spoilt(tally: &Tally, target: usize) -> bool {
    tally.defects[target.min(1)] > SPOILT
}

/// The coefficients for each fold and target.
pub struct Controlled(Vec<[Fitted; 3]>);

impl Controlled {
    /// From consecutive cells, each with its length. With none, the surprises alone are used.
    pub fn fit(cylinder: &Cylinder, cells: &[(f64, Tally)]) -> Self {
        let folds = |target| {
            let mut folds = Folds::new(SUMS);
            for (k, (length, tally)) in
                cells.iter().enumerate().filter(|cell| !is_spoilt(&cell.1.1, target))
            {
                folds.add(Folds::of(k, cells.len()), *length, &tally.sums.map(|sum| sum / length));
            }
            folds
        };
        let all = folds(1);
        let periodic = cells.iter().any(|cell| is_spoilt(&cell.1, 1)).then(|| folds(0));
        let (folds, controls) = (
            [periodic.as_ref().unwrap_or(&all), &all, &all],
            TARGETS.map(|t| controls(cylinder, t)),
        );
        let fit = |fold| [0, 1, 2].map(|k| folds[k].fit(fold, TARGETS[k] as usize, &controls[k]));
        Self((0..if cells.is_empty() { 1 } else { FOLDS }).map(fit).collect())
    }

    /// The three controlled sums of a tally.
    pub fn apply(&self, fold: usize, tally: &Tally) -> [f64; 3] {
        self.0[fold].each_ref().map(|fitted| fitted.apply(&tally.sums))
    }
}
