//! Closes a stack of rings into a torus.
//!
//! The stack's matrix has the M loose ends at its top, then the M at its bottom. In a long stack,
//! the block between the two has singular values that lie exponentially far apart. Plain entries
//! would keep only the largest, so the top ends are mixed until each row has a size of its own.

use super::parity::Parity;
use super::skew::Skew;
use crate::transfer::frames::matrix::subtract_multiple;
use crate::transfer::real::{Real, Weight};

/// For each mixed top end, how much it has of each true one, in the order of the bottom ends.
pub struct Closure<R>(Vec<Vec<R>>);

impl<R: Real> Closure<R> {
    pub fn new(m: usize) -> Self {
        let entry = |top: usize, bottom: usize| R::from_f64(f64::from(top + bottom + 1 == m));
        Self((0..m).map(|top| (0..m).map(|bottom| entry(top, bottom)).collect()).collect())
    }

    /// Gaussian elimination on the block between top and bottom, which changes no Pfaffian.
    pub fn separate(&mut self, stack: &mut Skew<R>) {
        let m = self.0.len();
        let mut tops: Vec<usize> = (0..m).collect();
        while tops.len() > 1 {
            let entries = tops.iter().flat_map(|&top| (m..2 * m).map(move |bottom| (top, bottom)));
            let sizes = entries.map(|(top, bottom)| (stack.get(top, bottom).ln_abs(), top, bottom));
            let largest = sizes.max_by(|a, b| a.0.total_cmp(&b.0));
            let Some((_, top, bottom)) = largest.filter(|found| found.0.is_finite()) else {
                return;
            };
            tops.retain(|&other| other != top);
            let (inverse, mixture) =
                (R::from_f64(1.0).over(&stack.get(top, bottom)), self.0[top].clone());
            for &other in &tops {
                let factor = stack.get(other, bottom).times(&inverse);
                for k in (0..2 * m).filter(|&k| k != other) {
                    stack.set(
                        other,
                        k,
                        stack.get(other, k).minus(&factor.times(&stack.get(top, k))),
                    );
                }
                stack.set(other, bottom, R::from_f64(0.0));
                subtract_multiple(&mut self.0[other], &factor, &mixture);
            }
        }
    }

    /// The factor by which closing bonds of β·`x`, in the order of the bottom ends, change the
    /// stack's weight. Here 1 + xy may have either sign, or vanish, so this needs pivots.
    pub fn factor(&self, stack: &Skew<R>, x: Vec<R>) -> Weight<Parity<R>> {
        let m = self.0.len();
        let mut stack = stack.clone();
        stack.scale(&[vec![R::from_f64(1.0); m], x].concat());
        let entry = |k: usize, l: usize| match stack.get(k, l) {
            odd if k < m && l >= m => Parity { even: self.0[k][l - m].clone(), odd },
            even => Parity::even(even),
        };
        Skew::from_fn(2 * m, entry).pfaffian()
    }
}
