//! The couplings of a finite cylinder.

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

    pub fn along(&self, slice: usize) -> &[f64] {
        &self.along[slice * self.width..][..self.width]
    }
}
