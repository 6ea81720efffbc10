//! Correlation functions on a cut through the cylinder, with their sign.

use nalgebra::DMatrix;

use super::matrix::{overlaps, reduce, subtract_multiple};
use super::pfaffian;
use crate::transfer::real::Real;

/// The contractions A of the Majorana modes on a cut, in the order f_0, g_0, f_1, g_1, ….
pub struct Cut<R: Real>(DMatrix<R>);

impl<R: Real> Cut<R> {
    /// A = (2 `X_R` (`X_L`ᵀ `X_R`)⁻¹ `X_L`ᵀ − 1)·diag(+1 on f, −1 on g), from the even sector's
    /// frames [F; G] on the two sides, each in any basis.
    pub fn between(right: &DMatrix<R>, left: &DMatrix<R>) -> Self {
        let m = right.ncols();
        let square = overlaps(left, right);
        let mut stack = DMatrix::from_fn(3 * m, m, |i, j| match i.checked_sub(m) {
            None => square[(i, j)].clone(),
            Some(mode) => right[(mode / 2 + mode % 2 * m, j)].clone(),
        });
        reduce(&mut stack);

        let mut a = DMatrix::from_element(2 * m, 2 * m, R::from_f64(0.0));
        for (mode, column) in a.as_mut_slice().chunks_mut(2 * m).enumerate() {
            let metric = if mode % 2 == 0 { 1.0 } else { -1.0 };
            column[mode] = R::from_f64(-metric);
            for (k, solved) in stack.as_slice().chunks(3 * m).enumerate() {
                let weight = left[(mode / 2 + mode % 2 * m, k)].times(&R::from_f64(-2.0 * metric));
                subtract_multiple(column, &weight, &solved[m..]);
            }
        }
        Self(a)
    }

    /// −Aᵀ, which would be A but for rounding.
    pub fn mirrored(&self) -> Self {
        Self(self.0.transpose().map(|entry| entry.negated()))
    }

    /// ⟨σ_i σ_{i+r}⟩ for r = 1 to `count`: the Pfaffians of g_i, f_{i+1}, …, f_{i+r}.
    pub fn spins(&self, i: usize, count: usize) -> Vec<R> {
        self.strings(2 * i + 1, count)
    }

    /// ⟨μ_i μ_{i+r}⟩ for r = 1 to `count`: the Pfaffians of f_i, g_i, …, g_{i+r−1}.
    pub fn disorders(&self, i: usize, count: usize) -> Vec<R> {
        self.strings(2 * i, count)
    }

    fn strings(&self, first: usize, count: usize) -> Vec<R> {
        let modes = self.0.nrows();
        // In the even sector a mode changes sign on its way round.
        let wrap = |k: usize| {
            if first + k < modes { (first + k, false) } else { (first + k - modes, true) }
        };
        pfaffian::leading(count, |i, j| {
            let ((i, i_wrapped), (j, j_wrapped)) = (wrap(i), wrap(j));
            if i_wrapped == j_wrapped { self.0[(i, j)].clone() } else { self.0[(i, j)].negated() }
        })
    }
}
