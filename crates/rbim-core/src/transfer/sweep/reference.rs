//! The sweep as its formulas read, on a full matrix of doubles. The tuned kernel is tested against it.

use nalgebra::{DMatrix, DVector};

/// The free edge of a cylinder.
pub struct Edge {
    /// A_ij = ⟨σ_i σ_j⟩ for i < j, and A_ji = −A_ij. The last row and column are a far spin's.
    pub correlations: DMatrix<f64>,
    /// ln Z, less ln cosh K for each bond and ln 2 for each spin.
    pub ln_z: f64,
}

impl Edge {
    /// Spins that are not yet bound to each other. `far` are their correlations with the far spin.
    pub fn free(far: &[f64]) -> Self {
        let m = far.len();
        let mut correlations = DMatrix::zeros(m + 1, m + 1);
        for (i, &w) in far.iter().enumerate() {
            (correlations[(i, m)], correlations[(m, i)]) = (w, -w);
        }
        Self { correlations, ln_z: 0.0 }
    }

    fn width(&self) -> usize {
        self.correlations.nrows() - 1
    }

    pub fn far(&self) -> DVector<f64> {
        self.correlations.column(self.width()).into_owned()
    }

    /// Replaces spin i by a new one, bound to it with tanh K = x.
    pub fn extend(&mut self, i: usize, x: f64) {
        self.correlations.row_mut(i).scale_mut(x);
        self.correlations.column_mut(i).scale_mut(x);
    }

    /// Binds spin i to the next around the ring with tanh K = x.
    pub fn join(&mut self, i: usize, x: f64) {
        let (i, j, s) = if i + 1 < self.width() { (i, i + 1, 1.0) } else { (0, i, -1.0) };
        let a = &mut self.correlations;
        let (y, u, v) = (a[(i, j)], a.row(i).into_owned(), a.row(j).into_owned());
        let weight = 1.0 + x * y;
        *a += (v.transpose() * &u - u.transpose() * &v) * (x / weight);
        for (k, row) in [(i, (&u + s * x * &v) / weight), (j, (&v + s * x * &u) / weight)] {
            a.set_row(k, &row);
            a.set_column(k, &-row.transpose());
        }
        (a[(i, i)], a[(j, j)]) = (0.0, 0.0);
        (a[(i, j)], a[(j, i)]) = ((y + x) / weight, -(y + x) / weight);
        self.ln_z += weight.ln();
    }

    /// One slice, given the tanh K of its bonds. `antiperiodic` reverses the one that closes the ring.
    pub fn slice(&mut self, across: &[f64], along: &[f64], antiperiodic: bool) {
        for (i, &x) in across.iter().enumerate() {
            self.join(i, if antiperiodic && i + 1 == across.len() { -x } else { x });
        }
        along.iter().enumerate().for_each(|(i, &x)| self.extend(i, x));
    }
}
