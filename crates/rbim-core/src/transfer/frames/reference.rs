//! The paper's algorithm, written to be read. The kernels are tested against it.

use nalgebra::{DMatrix, DVector};

use crate::model::Sector;

/// The M growing vectors of the network model: F holds their f components, and G their g.
#[derive(Clone)]
pub struct Frame {
    pub f: DMatrix<f64>,
    pub g: DMatrix<f64>,
    /// Σ ln R_kk so far, for each column k. The last column grows at χ·ε₁.
    pub growth: DVector<f64>,
}

impl Frame {
    /// A free end: any orthogonal `basis` gives the same state of the spins.
    pub fn free_end(basis: DMatrix<f64>) -> Self {
        Self { growth: DVector::zeros(basis.ncols()), g: -&basis, f: basis }
    }

    /// The horizontal bonds, along the strip: the paper's node h, Eq. (2.15).
    pub fn along(&mut self, bonds: &[f64], temperature: f64) {
        for (i, bond) in bonds.iter().enumerate() {
            let k = 2.0 * bond / temperature;
            self.node(i, i, 1.0 / k.tanh(), -1.0 / k.sinh());
        }
    }

    /// The vertical bonds, across the strip: the paper's node v, Eq. (2.16).
    pub fn across(&mut self, bonds: &[f64], temperature: f64, sector: Sector) {
        let m = bonds.len();
        for (i, bond) in bonds.iter().enumerate() {
            let k = if i == m - 1 { sector.seam() } else { 1.0 } * 2.0 * bond / temperature;
            self.node((i + 1) % m, i, k.cosh(), k.sinh());
        }
    }

    /// Gram–Schmidt on each block by itself, Eqs. (3.6) to (3.9).
    pub fn orthonormalise(&mut self) {
        self.growth += (gram_schmidt(&mut self.f) + gram_schmidt(&mut self.g)) / 2.0;
    }

    /// Applies [[c, s], [s, c]] to the rows f_i and g_j.
    fn node(&mut self, i: usize, j: usize, c: f64, s: f64) {
        for (f, g) in self.f.row_mut(i).iter_mut().zip(self.g.row_mut(j).iter_mut()) {
            (*f, *g) = (c * *f + s * *g, s * *f + c * *g);
        }
    }
}

/// Makes the columns orthonormal, and returns ln R_kk.
pub fn gram_schmidt(block: &mut DMatrix<f64>) -> DVector<f64> {
    let mut ln_norms = DVector::zeros(block.ncols());
    for k in 0..block.ncols() {
        let (done, mut column) = block.columns_range_pair_mut(..k, k);
        for earlier in done.column_iter() {
            let overlap = earlier.dot(&column);
            column.axpy(-overlap, &earlier, 1.0);
        }
        ln_norms[k] = libm::log(column.normalize_mut());
    }
    ln_norms
}
