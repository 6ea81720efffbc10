//! The method as the module's opening states it: a row for every half, and the bonds in their own order.

use nalgebra::DMatrix;

use super::embedding::Graph;

/// ln S with the weights `x` of the first bonds, and A_ab of the next bond if there is one.
pub fn sum(graph: &Graph, x: &[f64]) -> (f64, Option<f64>) {
    let size = graph.all_halves().len();
    let mut a = DMatrix::from_fn(size, size, |k, l| {
        let is_one_site = graph.site(k as u32) == graph.site(l as u32);
        if is_one_site { f64::from(k < l) - f64::from(l < k) } else { 0.0 }
    });
    let halves = |bond: usize| {
        let half = graph.all_halves().find(|&half| graph.label(half) as usize == 2 * bond)?;
        Some((half as usize, graph.other(half) as usize))
    };
    let mut ln_sum = 0.0;
    for (bond, x) in x.iter().enumerate() {
        let Some((i, j)) = halves(bond) else { continue };
        let (u, v, pivot) = (a.row(i).transpose(), a.row(j).transpose(), 1.0 + x * a[(i, j)]);
        a += (&v * u.transpose() - &u * v.transpose()) * (x / pivot);
        ln_sum += pivot.ln();
    }
    (ln_sum, halves(x.len()).map(|ends| a[ends]))
}
