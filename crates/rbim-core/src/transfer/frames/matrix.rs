//! The little linear algebra that must work at any precision.

use nalgebra::DMatrix;

use crate::transfer::real::Real;

/// y ← y − factor·x
pub fn subtract_multiple<R: Real>(y: &mut [R], factor: &R, x: &[R]) {
    y.iter_mut().zip(x).for_each(|(y, x)| y.subtract_product(factor, x));
}

pub fn dot<R: Real>(x: &[R], y: &[R]) -> R {
    let mut negative = R::from_f64(0.0);
    x.iter().zip(y).for_each(|(x, y)| negative.subtract_product(x, y));
    negative.negated()
}

pub fn column<R: Real>(matrix: &DMatrix<R>, k: usize) -> &[R] {
    &matrix.as_slice()[k * matrix.nrows()..][..matrix.nrows()]
}

/// Aᵀ·B
pub fn overlaps<R: Real>(a: &DMatrix<R>, b: &DMatrix<R>) -> DMatrix<R> {
    DMatrix::from_fn(a.ncols(), b.ncols(), |i, j| dot(column(a, i), column(b, j)))
}

/// Makes the square at the top of `matrix` the identity by operations on whole columns, which
/// multiplies the rows below by the square's inverse. Returns ln |det| of the square.
pub fn reduce<R: Real>(matrix: &mut DMatrix<R>) -> f64 {
    let (rows, m) = matrix.shape();
    let mut ln_det = 0.0;
    for k in 0..m {
        let size = |j: &usize| matrix[(k, *j)].size();
        let best = (k..m).max_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(k);
        matrix.swap_columns(k, best);
        ln_det += matrix[(k, k)].ln_abs();
        let inverse = R::from_f64(1.0).over(&matrix[(k, k)]);
        let pivot: Vec<R> = column(matrix, k)[k..].iter().map(|x| x.times(&inverse)).collect();
        for (j, column) in matrix.as_mut_slice().chunks_mut(rows).enumerate() {
            if j == k {
                column[k..].clone_from_slice(&pivot);
            } else {
                let factor = column[k].clone();
                subtract_multiple(&mut column[k..], &factor, &pivot);
            }
        }
    }
    ln_det
}

/// Applies the node [[c, s], [s, c]] to two rows.
pub fn apply_node<R: Real>(frame: &mut DMatrix<R>, (i, j): (usize, usize), c: &R, s: &R) {
    let rows = frame.nrows();
    for column in frame.as_mut_slice().chunks_mut(rows) {
        let x = c.times(&column[i]).plus(&s.times(&column[j]));
        column[j] = s.times(&column[i]).plus(&c.times(&column[j]));
        column[i] = x;
    }
}
