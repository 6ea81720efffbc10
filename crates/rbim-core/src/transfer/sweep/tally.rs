//! What a strip adds up: the logarithms that are wanted, and the controls.

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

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
    /// How often zero bonds, or paths that cancel, cut the far spin off.
    Cuts,

    /// The surprises of the first three: g is artanh z, and its like for the other two.
    PeriodicSurprise,
    TensionSurprise,
    SpinSurprise,
    /// g is made of the guide's z and notes.
    Linear,
    Square,
    RowProducts,
    RowProductsOrder,
    RowSquares,
    MixedHalves,
    SquareHalves,
    /// g is made of the correlations with the spin before the join, the one after it, and the
    /// first few after it.
    PreviousSpin,
    NextSpin,
    LaterSpins,
    /// g is made of differences between the periodic and the antiperiodic edge, which are large
    /// near the domain wall.
    WallProducts,
    WallSquares,
    WallNextSpin,
    WallOrder,
    WallRowSquares,
    WallMixedHalves,
    WallSquareHalves,
    /// g is the far spin's second note.
    FarProducts,
    /// g is artanh z in the guide, where that is not the periodic edge.
    GuideSurprise,

    /// Where bonds differ in strength: Σ (x² − its mean) over the across bonds, as it is and times
    /// measures of the order and of the domain wall.
    Across,
    AcrossOrder,
    AcrossHalves,
    AcrossWall,
    AcrossWallProducts,
    AcrossWallSquares,
    /// Likewise over the along bonds.
    Along,
    AlongOrder,
    AlongBond,
    AlongJoin,
    AlongWall,
    AlongWallSquares,
}

/// An edge with a larger defect is spoilt, and starts again from a free end.
pub const SPOILT: f64 = 1e-5;

pub const SUMS: usize = Sum::AlongWallSquares as usize + 1;

/// One strip's sums over some slices.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable, Serialize, Deserialize)]
#[serde(into = "ByteBuf", try_from = "ByteBuf")]
#[repr(C)]
pub struct Tally {
    pub sums: [f64; SUMS],
    /// By how much rounding took any correlation beyond ±1, or ∞ if it left no number: in the
    /// periodic edge or the guide, and in any edge.
    pub defects: [f64; 2],
}

impl From<Tally> for ByteBuf {
    fn from(tally: Tally) -> Self {
        bytemuck::bytes_of(&tally).to_vec().into()
    }
}

impl TryFrom<ByteBuf> for Tally {
    type Error = bytemuck::PodCastError;

    fn try_from(bytes: ByteBuf) -> Result<Self, Self::Error> {
        bytemuck::try_pod_read_unaligned(&bytes)
    }
}

impl Tally {
    pub fn get(&self, sum: Sum) -> f64 {
        self.sums[sum as usize]
    }

    /// The tally of consecutive runs of slices.
    pub fn total<'a>(tallies: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut total = Self::zeroed();
        for tally in tallies {
            total.sums.iter_mut().zip(&tally.sums).for_each(|(sum, x)| *sum += x);
            total.defects = [0, 1].map(|k| total.defects[k].max(tally.defects[k]));
        }
        total
    }
}
