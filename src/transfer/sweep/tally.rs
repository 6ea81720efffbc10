//! What a strip adds up: the logarithms that are wanted, and the controls.

use serde::{Deserialize, Serialize};

/// The places in a [`Tally`].
///
/// A control is a sum over joins of q·g. Here q = 1 − x·y is taken in the guide, and g changes sign
/// with the join's bond; that gives it the mean zero. Below, z stands for x·y.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sum {
    /// Σ ln(1 + z) with periodic spins.
    Periodic,
    /// That, less the same with antiperiodic spins.
    Tension,
    /// The decay of the far spin's correlations.
    Spin,
    /// Σ ln cosh K over the bonds, less its mean.
    Strengths,
    /// How often zero bonds cut the far spin off.
    Cuts,

    /// The surprises of the first three: g is artanh z, and its like for the other two.
    PeriodicSurprise,
    TensionSurprise,
    SpinSurprise,
    /// g is z and z·|z| in the guide.
    Linear,
    Square,
    /// g is made of the guide's four notes.
    RowProducts,
    RowSquares,
    MixedHalves,
    SquareHalves,
    /// g is made of the antiperiodic edge's four notes.
    FarGrowth,
    FarShare,
    FarProducts,
    FarSquares,
    /// g is artanh z in the guide, where that is not the periodic edge.
    GuideSurprise,

    /// Where bonds differ in strength: Σ (x² − its mean) over the across bonds, as it is, times y²,
    /// and times the squared difference of the periodic and the antiperiodic y.
    Across,
    AcrossOrder,
    AcrossWall,
    /// Likewise over the along bonds, as it is and times the squares of the spin's row.
    Along,
    AlongOrder,
}

/// An edge with a larger defect is spoilt, and starts again from a free end.
pub const SPOILT: f64 = 1e-5;

pub const SUMS: usize = Sum::AlongOrder as usize + 1;

/// One strip's sums over some slices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    pub sums: [f64; SUMS],
    /// By how much rounding took any correlation beyond ±1, or ∞ if it left no number: in the
    /// periodic edge or the guide, and in any edge.
    pub defects: [f64; 2],
}

impl Tally {
    pub fn get(&self, sum: Sum) -> f64 {
        self.sums[sum as usize]
    }

    /// The tally of consecutive runs of slices.
    pub fn total<'a>(tallies: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut total = Self::default();
        for tally in tallies {
            total.sums.iter_mut().zip(&tally.sums).for_each(|(sum, x)| *sum += x);
            total.defects = [0, 1].map(|k| total.defects[k].max(tally.defects[k]));
        }
        total
    }
}
