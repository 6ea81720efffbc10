//! The row sweep as `docs/code-methods.md` states it, on one sample, with nothing done for speed.

use nalgebra::DMatrix;

use crate::model::Code;

/// m, from tanh K of the bonds in each of a sample's layers.
pub fn m(code: Code, layers: &[Vec<f64>]) -> f64 {
    let d = layers[0].len();
    let mut a = DMatrix::zeros(d + 1, d + 1);
    for row in 0..d {
        for column in 1..d {
            let x = match code {
                _ if row == 0 => 0.0,
                Code::Planar => layers[2 * row - 1][column],
                _ => f64::from((row + column).is_multiple_of(2)),
            };
            a.row_mut(column).scale_mut(x);
            a.column_mut(column).scale_mut(x);
        }
        let across = &layers[if code == Code::Planar { 2 * row } else { row }];
        for (i, &x) in across.iter().enumerate() {
            join(&mut a, i, x);
        }
    }
    a[(0, d)]
}

fn join(a: &mut DMatrix<f64>, i: usize, x: f64) {
    let j = i + 1;
    let (u, v, y) = (a.row(i).transpose(), a.row(j).transpose(), a[(i, j)]);
    *a += (&v * u.transpose() - &u * v.transpose()) * (x / (1.0 + x * y));
    for (slot, row) in [(i, &u + &v * x), (j, &v + &u * x)] {
        a.set_row(slot, &(row.transpose() / (1.0 + x * y)));
        a.set_column(slot, &(-row / (1.0 + x * y)));
    }
    let joined = (y + x) / (1.0 + x * y);
    (a[(i, i)], a[(i, j)], a[(j, i)], a[(j, j)]) = (0.0, joined, -joined, 0.0);
}
