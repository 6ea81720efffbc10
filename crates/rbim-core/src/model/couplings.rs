//! The couplings of a finite piece of the square lattice.

use std::ops::Range;

/// The couplings J of L slices, each a ring of M spins. Both lists have L·M entries.
///
/// The lattice closes on itself in both directions. A zero is no bond, so zeros for the last slice's
/// along bonds make a cylinder with free ends, and zeros for each slice's last across bond open it.
#[derive(Clone, Debug, PartialEq)]
pub struct Couplings {
    /// M, the number of spins in a slice.
    pub width: usize,
    /// Entry n·M + i joins spin i of slice n to spin i + 1 mod M of the same slice.
    pub across: Vec<f64>,
    /// Entry n·M + i joins spin i of slice n to spin i of slice n + 1 mod L.
    pub along: Vec<f64>,
}

#[doc(hidden)]
impl Couplings {
    pub fn length(&self) -> usize {
        self.across.len() / self.width
    }

    pub fn across(&self, slice: usize) -> &[f64] {
        &self.across[slice * self.width..][..self.width]
    }

    /// The bonds of some slices, as if the couplings repeated without end: for each slice its M
    /// across bonds, and then its M along bonds.
    pub(crate) fn repeated(&self, slices: Range<i64>) -> impl Iterator<Item = f64> {
        let slices = slices.map(|slice| slice.rem_euclid(self.length() as i64) as usize);
        slices.flat_map(|n| self.across(n).iter().chain(self.along(n))).copied()
    }

    pub fn along(&self, slice: usize) -> &[f64] {
        &self.along[slice * self.width..][..self.width]
    }
}
