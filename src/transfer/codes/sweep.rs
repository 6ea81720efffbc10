//! The kernel that sweeps a region, with a sample in each lane.
//!
//! It keeps the lower triangle of an antisymmetric matrix, whose entry (l, k) is ⟨σ_k σ_l⟩ if spin
//! k comes before spin l around the rim. An extension would multiply a row and a column by x. It
//! only notes the factor, and the next join of that spin applies it.

use super::loops::Loops;
use super::sweep_plan::{Step, SweepPlan};
use super::tiles::{self, Tile};
use crate::transfer::arithmetic::Lanes;

/// The place of entry (l, k), for k < l.
#[inline(always)]
fn at(l: usize, k: usize) -> usize {
    l * l.wrapping_sub(1) / 2 + k
}

pub struct Sweep<A: Lanes> {
    a: A,
    /// The slots in use.
    n: usize,
    triangle: Vec<A::V>,
    factors: Vec<A::V>,
    /// The two rows whose product a join adds to the matrix.
    rows: Vec<[A::V; 2]>,
}

impl<A: Lanes> Sweep<A> {
    pub fn new(a: A, slots: usize) -> Self {
        let zero = a.splat(0.0);
        let triangle = vec![zero; at(slots, 0)];
        Self { a, n: 0, triangle, factors: vec![zero; slots], rows: vec![[zero; 2]; slots] }
    }

    /// Sweeps the bonds `x`, and writes the correlations around the rim into `patch`.
    #[inline(always)]
    pub fn run(&mut self, plan: &SweepPlan, x: &[A::V], loops: &mut Loops<A>, patch: &mut [Tile<A>]) {
        let a = self.a;
        self.n = 0;
        for &step in &plan.steps {
            match step {
                Step::Open => {
                    self.triangle[at(self.n, 0)..][..self.n].fill(a.splat(0.0));
                    self.factors[self.n] = a.splat(1.0);
                    self.n += 1;
                }
                Step::Extend { slot, bond } => {
                    let factor = &mut self.factors[usize::from(slot)];
                    *factor = a.mul(*factor, x[bond as usize]);
                }
                Step::Branch { slot, bond, before } => self.branch(slot.into(), x[bond as usize], before),
                Step::Join { slots: [i, j], bond, edges } => {
                    let before = if let Some([l, r]) = edges { self.correlation(l.into(), r.into()) } else { a.splat(0.0) };
                    let z = self.join(i.into(), j.into(), x[bond as usize]);
                    let after = if let Some([l, r]) = edges { self.correlation(l.into(), r.into()) } else { a.splat(0.0) };
                    loops.note(z, before, after);
                }
                Step::Close { slot } => self.close(slot.into()),
            }
        }
        for (l, &second) in plan.rim.iter().enumerate() {
            for (k, &first) in plan.rim[..l].iter().enumerate() {
                *tiles::entry_mut::<A>(patch, l, k) = self.correlation(first.into(), second.into());
            }
        }
    }

    /// A_kl without its factors: positive for aligned spins if k comes before l.
    #[inline(always)]
    fn get(&self, k: usize, l: usize) -> A::V {
        if k < l { self.triangle[at(l, k)] } else { self.a.neg(self.triangle[at(k, l)]) }
    }

    #[inline(always)]
    fn set(&mut self, k: usize, l: usize, value: A::V) {
        if k < l {
            self.triangle[at(l, k)] = value;
        } else {
            self.triangle[at(k, l)] = self.a.neg(value);
        }
    }

    #[inline(always)]
    fn correlation(&self, k: usize, l: usize) -> A::V {
        self.a.mul(self.a.mul(self.factors[k], self.factors[l]), self.get(k, l))
    }

    #[inline(always)]
    fn branch(&mut self, old: usize, x: A::V, before: bool) {
        let (a, new, factor) = (self.a, self.n, self.factors[old]);
        for k in 0..new {
            let mut value = a.splat(if before { -1.0 } else { 1.0 });
            if k != old {
                value = a.mul(factor, self.get(k, old));
                self.set(k, old, value);
            }
            self.triangle[at(new, k)] = value;
        }
        (self.factors[old], self.factors[new]) = (a.splat(1.0), x);
        self.n += 1;
    }

    #[inline(always)]
    fn close(&mut self, slot: usize) {
        self.n -= 1;
        let last = self.n;
        if slot < last {
            for k in 0..last {
                if k != slot {
                    self.set(k, slot, self.triangle[at(last, k)]);
                }
            }
            self.factors[slot] = self.factors[last];
        }
    }

    /// Adds a bond from spin i to the next one, j. Returns z = xy, where y was their correlation.
    #[inline(always)]
    fn join(&mut self, i: usize, j: usize, x: A::V) -> A::V {
        let (a, n, one) = (self.a, self.n, self.a.splat(1.0));
        let (y, fi, fj) = (self.correlation(i, j), self.factors[i], self.factors[j]);
        let inverse = a.div(one, a.add_product(one, x, y));
        let (xi, xj) = (a.mul(x, fi), a.mul(x, fj));
        let (ii, ji, jj) = (a.mul(fi, inverse), a.mul(xi, inverse), a.mul(fj, inverse));
        for l in 0..n {
            if l == i || l == j {
                self.rows[l] = [a.splat(0.0); 2];
                continue;
            }
            let (u, v) = (self.get(l, i), self.get(l, j));
            let w = a.mul(xj, v);
            let new = a.add_product(a.mul(ii, u), inverse, w);
            self.rows[l] = [new, w];
            for (entry, &[u_k, w_k]) in self.triangle[at(l, 0)..][..l].iter_mut().zip(&self.rows) {
                *entry = a.sub_product(a.add_product(*entry, w_k, new), u_k, w);
            }
            self.set(l, i, new);
            self.set(l, j, a.add_product(a.mul(jj, v), ji, u));
        }
        self.set(i, j, a.mul(a.add(x, y), inverse));
        (self.factors[i], self.factors[j]) = (one, one);
        a.mul(x, y)
    }
}
