//! Antisymmetric matrices of single numbers, for the steps of a torus that need pivots.

use crate::transfer::real::{Real, Weight};

#[derive(Clone)]
pub struct Skew<R> {
    size: usize,
    /// A_kl for k < l, column by column, so that dropping the last rows is a truncation.
    upper: Vec<R>,
}

fn column_start(l: usize) -> usize {
    l * l.saturating_sub(1) / 2
}

impl<R: Real> Skew<R> {
    /// `entry` is asked only for k < l.
    pub fn from_fn(size: usize, entry: impl Fn(usize, usize) -> R) -> Self {
        let mut upper = Vec::with_capacity(column_start(size));
        for l in 0..size {
            upper.extend((0..l).map(|k| entry(k, l)));
        }
        Self { size, upper }
    }

    /// From A_kl for k < l, column l after column l − 1.
    pub fn from_columns(size: usize, upper: Vec<R>) -> Self {
        Self { size, upper }
    }

    pub fn get(&self, k: usize, l: usize) -> R {
        match k.cmp(&l) {
            std::cmp::Ordering::Less => self.upper[column_start(l) + k].clone(),
            std::cmp::Ordering::Equal => R::from_f64(0.0),
            std::cmp::Ordering::Greater => self.upper[column_start(k) + l].negated(),
        }
    }

    /// Sets A_kl, and so A_lk, for k ≠ l.
    pub fn set(&mut self, k: usize, l: usize, value: R) {
        self.upper[column_start(k.max(l)) + k.min(l)] = if k < l { value } else { value.negated() };
    }

    fn row(&self, i: usize) -> Vec<R> {
        (0..self.size).map(|k| self.get(i, k)).collect()
    }

    /// Multiplies each row and column by its factor.
    pub fn scale(&mut self, factors: &[R]) {
        for (l, factor) in factors.iter().enumerate() {
            for (entry, other) in self.upper[column_start(l)..][..l].iter_mut().zip(factors) {
                *entry = entry.times(factor).times(other);
            }
        }
    }

    /// The entry between the last two rows.
    pub fn corner(&self) -> R {
        self.get(self.size - 2, self.size - 1)
    }

    /// Drops the last two rows u and v, and adds `factor`·(v_k u_l − u_k v_l) to the rest.
    pub fn eliminate(&mut self, factor: &R) {
        self.size -= 2;
        let (u, v) = (self.size, self.size + 1);
        let pairs: Vec<[R; 2]> =
            (0..self.size).map(|k| [self.get(v, k), self.get(u, k).times(factor)]).collect();
        self.upper.truncate(column_start(self.size));
        // Doubles and double-doubles gain most of their speed from vectors and fused products.
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for (l, of_l) in pairs.chunks(1).enumerate() {
                    for (entry, of_k) in self.upper[column_start(l)..][..l].iter_mut().zip(&pairs) {
                        *entry = entry.plus_wedges(std::slice::from_ref(of_k), &of_l[..1]);
                    }
                }
            },
        );
    }

    /// By elimination with the largest entry of the last row as the pivot. Only the last pivot
    /// may be zero.
    pub fn pfaffian(mut self) -> Weight<R> {
        let mut product = Weight::one();
        while self.size > 0 {
            let (next, last) = (self.size - 2, self.size - 1);
            let sizes = (0..last).map(|k| (self.get(k, last).ln_abs(), k));
            let (_, best) = sizes.max_by(|a, b| a.0.total_cmp(&b.0)).expect("rows come in pairs");
            if best != next {
                self.swap(best, next);
                product = product.times(&R::from_f64(-1.0));
            }
            product = product.times(&self.corner());
            self.eliminate(&R::from_f64(1.0).over(&self.corner()));
        }
        product
    }

    fn swap(&mut self, i: usize, j: usize) {
        let (u, v) = (self.row(i), self.row(j));
        for k in (0..self.size).filter(|&k| k != i && k != j) {
            self.set(i, k, v[k].clone());
            self.set(j, k, u[k].clone());
        }
        self.set(i, j, v[i].clone());
    }
}
