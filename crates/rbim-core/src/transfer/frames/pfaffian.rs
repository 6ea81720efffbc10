//! The Pfaffians of all the leading blocks of an antisymmetric matrix, from one elimination.
//!
//! Eliminating each pair of rows in turn would divide by the ratio of two successive Pfaffians,
//! which can be nearly zero. So rows without a good pivot are kept waiting for a later one, and
//! each Pfaffian is the product of the pivots so far and the small Pfaffian of those that wait.

use super::matrix::subtract_multiple;
use crate::transfer::real::Real;

/// A pivot may enlarge the other entries this many times.
const GROWTH: f64 = 30.0;
/// With more rows waiting than this, the best pivot is taken however poor.
const MOST_WAITING: usize = 10;

/// The entries above the diagonal, row by row in a full square.
struct Antisymmetric<R> {
    size: usize,
    upper: Vec<R>,
}

impl<R: Real> Antisymmetric<R> {
    fn from_fn(size: usize, entry: impl Fn(usize, usize) -> R) -> Self {
        let mut upper = vec![R::from_f64(0.0); size * size];
        for i in 0..size {
            (i + 1..size).for_each(|j| upper[i * size + j] = entry(i, j));
        }
        Self { size, upper }
    }

    fn get(&self, i: usize, j: usize) -> R {
        let entry = &self.upper[i.min(j) * self.size + i.max(j)];
        if i <= j { entry.clone() } else { entry.negated() }
    }

    /// The places in `waiting` of the two rows with the largest entry between them.
    fn best_pair(&self, waiting: &[usize]) -> Option<(usize, usize)> {
        let pairs = (0..waiting.len()).flat_map(|q| (0..q).map(move |p| (p, q)));
        let size = |&(p, q): &(usize, usize)| self.get(waiting[p], waiting[q]).size();
        pairs.max_by(|a, b| size(a).total_cmp(&size(b)))
    }

    /// Eliminates the best pair of `waiting` from the rest of them and from the rows from `later`
    /// on. Returns its factor of the Pfaffian, or `None` if there is no pair that is good enough.
    fn eliminate(&mut self, waiting: &mut Vec<usize>, later: usize, force: bool) -> Option<R> {
        let (p, q) = self.best_pair(waiting)?;
        let (a, b, n) = (waiting[p], waiting[q], self.size);
        let pivot = self.get(a, b);
        let others = || waiting.iter().copied().filter(|&i| i != a && i != b).chain(later..n);
        let largest = |row| others().map(|j| self.get(row, j).size()).fold(0.0, f64::max);
        let good = largest(a) * largest(b) <= GROWTH * pivot.size() * pivot.size().max(1.0);
        if pivot.size() == 0.0 || !(good || force) {
            return None;
        }
        let inverse = R::from_f64(1.0).over(&pivot);
        let (mut u, mut v) = (vec![R::from_f64(0.0); n], vec![R::from_f64(0.0); n]);
        for j in others() {
            (u[j], v[j]) = (self.get(a, j).times(&inverse), self.get(b, j));
        }
        for i in others() {
            let first =
                later.min(waiting.iter().copied().find(|&j| j > i).unwrap_or(later)).max(i + 1);
            let row = &mut self.upper[i * n + first..(i + 1) * n];
            subtract_multiple(row, &u[i], &v[first..]);
            subtract_multiple(row, &v[i].negated(), &u[first..]);
        }
        waiting.retain(|&i| i != a && i != b);
        Some(if (p + q) % 2 == 1 { pivot } else { pivot.negated() })
    }

    /// The Pfaffian of the given rows, with full pivoting.
    fn pfaffian(&self, rows: &[usize]) -> R {
        match *rows {
            [] => R::from_f64(1.0),
            [a, b] => self.get(a, b),
            _ => {
                let mut small = Self::from_fn(rows.len(), |i, j| self.get(rows[i], rows[j]));
                let mut rest: Vec<usize> = (0..rows.len()).collect();
                (0..rows.len() / 2).fold(R::from_f64(1.0), |product, _| {
                    let factor = small.eliminate(&mut rest, rows.len(), true);
                    product.times(&factor.unwrap_or(R::from_f64(0.0)))
                })
            }
        }
    }
}

/// The Pfaffians of the leading 2, 4, … 2·`count` rows. `entry` is asked only for i < j.
#[inline]
pub fn leading<R: Real>(count: usize, entry: impl Fn(usize, usize) -> R) -> Vec<R> {
    let mut matrix = Antisymmetric::from_fn(2 * count, entry);
    let mut waiting = Vec::new();
    let mut product = R::from_f64(1.0);
    let next = |r: usize| {
        waiting.extend([2 * r, 2 * r + 1]);
        loop {
            let force = waiting.len() > MOST_WAITING;
            let Some(factor) = matrix.eliminate(&mut waiting, 2 * r + 2, force) else { break };
            product = product.times(&factor);
        }
        product.times(&matrix.pfaffian(&waiting))
    };
    (0..count).map(next).collect()
}

#[cfg(test)]
mod tests {
    use rand_chacha::ChaCha8Rng;
    use rand_chacha::rand_core::{RngCore, SeedableRng};

    use super::*;

    fn by_expansion(a: &[[f64; 10]; 10], rows: &[usize]) -> f64 {
        let term = |k: usize| {
            let rest = [&rows[1..k], &rows[k + 1..]].concat();
            (-1f64).powi(k as i32 + 1) * a[rows[0]][rows[k]] * by_expansion(a, &rest)
        };
        if rows.is_empty() { 1.0 } else { (1..rows.len()).map(term).sum() }
    }

    #[test]
    fn zero_and_tiny_leading_pfaffians_do_not_spoil_the_later_ones() {
        let mut random = ChaCha8Rng::seed_from_u64(1);
        for _ in 0..300 {
            let mut a = [[0.0; 10]; 10];
            for entry in a.as_flattened_mut() {
                let scale = [0.0, 1e-13, 1.0, 1.0][random.next_u32() as usize % 4];
                *entry = scale * (f64::from(random.next_u32()) / 2f64.powi(31) - 1.0);
            }
            for (r, found) in leading(5, |i, j| a[i][j]).into_iter().enumerate() {
                let rows: Vec<usize> = (0..2 * r + 2).collect();
                assert!((found - by_expansion(&a, &rows)).abs() < 1e-12, "{a:?}");
            }
        }
    }
}
