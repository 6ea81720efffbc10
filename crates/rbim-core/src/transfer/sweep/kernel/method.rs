//! Which kernel is the faster way to a given error, and the size of its diamonds.

use super::spins;
use super::witness::LARGEST_SWEPT;
use crate::model::{Cylinder, Lattice};
use crate::transfer::sweep::source;

/// It depends on the cylinder alone, so every CPU gets the same digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Rows,
    /// With their side, which is even.
    Diamonds(usize),
}

/// Diamonds are faster from about M = 48, but their controls gain half as much. A guide makes rows
/// outgrow the caches sooner.
const NARROWEST: usize = 88;
const NARROWEST_WITH_GUIDE: usize = 72;

impl Method {
    pub fn of(cylinder: &Cylinder) -> Self {
        // Near bond percolation and beyond, the strip is often cut, which only rows see slice by slice.
        let percolation = match cylinder.lattice() {
            Lattice::Square => 0.5,
            Lattice::Triangular => 0.65,
            Lattice::Honeycomb => 0.35,
        };
        let narrowest =
            if source::needs_guide(cylinder) { NARROWEST_WITH_GUIDE } else { NARROWEST };
        if cylinder.width < narrowest || cylinder.bonds.erasure() > percolation - 0.05 {
            return Self::Rows;
        }
        // Over a diamond's height, the far spin's correlations must stay within the range of a double.
        let strength = source::strengths(cylinder)[1];
        let tallest = 500.0 / (2.0 * strength).max(3.0 - libm::log(libm::tanh(strength)));
        // A taller diamond would be a little faster, but its edge is more jagged, which the controls feel.
        let tallest = tallest.min(cylinder.width as f64 / 7.0).max(16.0) as usize;
        let cost = |method: &Self| method.operations(cylinder.width) as u64;
        (12..=tallest.min(96)).step_by(4).map(Self::Diamonds).min_by_key(cost).unwrap_or(Self::Rows)
    }

    /// The spins of its edge.
    pub fn spins(self, width: usize) -> usize {
        match self {
            Self::Rows => spins(width),
            Self::Diamonds(side) => width.next_multiple_of(side).max(3 * side),
        }
    }

    /// The time of one slice in one edge, in multiply-adds.
    pub fn operations(self, width: usize) -> f64 {
        let n = self.spins(width) as f64;
        let Self::Diamonds(side) = self else { return n * (n * n / 2.0 + 10.0 * n + 75.0) };
        let (s, rest) = (side as f64, n - side as f64);
        // Fitted to timings. The straight edges of a cell take one more row of diamonds.
        (1.0 + s / (4.0 * width as f64))
            * n
            * (1.4 * rest * rest / s + 7.0 * rest + 25.0 * s.min(64.0) + 1400.0)
    }
}

/// The sides of the squares within a diamond, from the largest down.
pub fn inner_sides(side: usize) -> &'static [i32] {
    match side {
        _ if side <= LARGEST_SWEPT => &[],
        ..=32 => &[8],
        33..=44 => &[12],
        45..=80 => &[24, 8],
        _ => &[32, 8],
    }
}
