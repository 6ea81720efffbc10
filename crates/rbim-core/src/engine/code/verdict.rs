//! Which class a decoder picks for a sample, and what follows from that.

use crate::transfer::codes::{Formulation, Reading};
use crate::transfer::rare::Position;

/// The dual form cannot tell a smaller gap from a tie, with any number of bits: the rounded weights
/// of a right and a wrong bond are not exact inverses, and always favour the same class.
pub const DUAL_TIE: f64 = 1e-8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// A bit for each of the likeliest classes. Where they are several, a coin decides.
    Picks(u8),
    /// No number type could tell. It is counted like a tie of all classes, and reported.
    Unresolved,
}

/// A bit for each class that is at most `margin` behind the likeliest.
pub fn contenders(reading: &Reading, margin: f64) -> u8 {
    (0..reading.classes()).map(|class| u8::from(reading.gap(class) <= margin) << class).sum()
}

pub fn members(classes: u8) -> impl Iterator<Item = usize> {
    (0..4).filter(move |class| classes >> class & 1 == 1)
}

impl Verdict {
    /// The best decoder's.
    ///
    /// Rounding may hide a tie. In the direct form that does no harm: another class would give
    /// the same digits in another order, so the rounding is itself a fair coin.
    pub fn of_best(formulation: Formulation, best: &Reading) -> Self {
        match formulation {
            _ if best.suspect => Self::Unresolved,
            Formulation::Direct => Self::Picks(contenders(best, 0.0)),
            Formulation::Dual => Self::Picks(contenders(best, DUAL_TIE)),
        }
    }

    fn picks(self, best: &Reading) -> u8 {
        match self {
            Self::Picks(picks) => picks,
            Self::Unresolved => (1 << best.classes()) - 1,
        }
    }

    /// The chance that this decoder fails on the sample's syndrome.
    pub fn failure_rate(self, best: &Reading) -> f64 {
        let picks = self.picks(best);
        match picks.count_ones() {
            1 => best.miss(picks.trailing_zeros() as usize),
            all if all as usize == best.classes() => 1.0 - 1.0 / f64::from(all),
            some => members(picks).map(|class| best.miss(class)).sum::<f64>() / f64::from(some),
        }
    }

    /// The most by which an unresolved sample's failure rate can be off.
    pub fn at_stake(best: &Reading) -> f64 {
        let guess = Self::Unresolved.failure_rate(best);
        match best.gaps {
            _ if best.suspect => guess,
            Some(_) => (0..4).map(|class| (best.miss(class) - guess).abs()).fold(0.0, f64::max),
            None => best.m.abs() / 2.0,
        }
    }

    /// Whether it really failed. The coin is a stored format: it picks the true class among n if
    /// SplitMix64's output is in the lowest n-th of its range.
    pub fn fails(self, best: &Reading, seed: u64, sample: u64) -> bool {
        let coin = || Position(seed).after(sample as usize + 1).word();
        let picks = self.picks(best);
        picks & 1 == 0 || picks > 1 && coin().checked_mul(picks.count_ones().into()).is_none()
    }
}
