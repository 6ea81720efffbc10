//! The couplings of a finite cylinder.

use std::ops::Range;

/// Couplings J on `length` slices of `width` sites.
#[derive(Clone, Debug, PartialEq)]
pub struct Couplings {
    pub width: usize,
    /// Entry n·M + i joins (n, i) to (n, i + 1 mod M).
    pub across: Vec<f64>,
    /// Entry n·M + i joins (n, i) to (n + 1, i). The last slice's entries are ignored.
    pub along: Vec<f64>,
}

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
