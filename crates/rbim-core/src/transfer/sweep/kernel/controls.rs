//! The controls of one slice, from what its joins met and noted.
//!
//! Each term is q = 1 − z of the guide, times the bond, times something odd. These few were chosen
//! from about a thousand by how much noise they remove at the Nishimori point, for M = 8 to 32.

use super::feed::BondList;
use super::notes::{LATER_SPINS, Notes, Records, Short, short};
use crate::transfer::arithmetic::Lanes;

/// The joins of a slice, or of a diamond. Lists of three are for the periodic edge, the antiperiodic and the guide.
pub struct Joins<'a, A: Lanes> {
    a: A,
    bonds: &'a [A::V],
    reliabilities: &'a [A::V],
    met: [&'a [A::V]; 3],
    notes: [&'a [Notes<Short<A>>]; 3],
    far_notes: &'a [[Short<A>; 2]],
}

/// Nearly artanh z. A control needs only that it be odd, exactly. `WARM` says that |z| is seldom
/// above 0.8, so that a short series will do.
#[inline(always)]
fn artanh<S: Lanes, const WARM: bool>(s: S, z: S::V) -> S::V {
    if const { WARM } {
        return s.mul(z, s.polynomial(s.mul(z, z), [1.0, 0.3, 0.42]));
    }
    let (one, size) = (s.splat(1.0), s.abs(z));
    let least = s.splat(if S::MANTISSA == 24 { 1e-6 } else { 1e-14 });
    let odds = s.div(s.add(one, size), s.max(s.sub(one, size), least));
    s.times_sign(s.mul(s.rough_log2(odds), s.splat(std::f64::consts::LN_2 / 2.0)), z)
}

#[inline(always)]
fn add_products<S: Lanes, const N: usize>(s: S, sums: &mut [S::V; N], terms: [(S::V, S::V); N]) {
    for k in 0..N {
        sums[k] = s.add_product(sums[k], terms[k].0, terms[k].1);
    }
}

impl<'a, A: Lanes> Joins<'a, A> {
    #[inline(always)]
    pub fn new(a: A, list: &'a BondList<A>, edges: &Records<'a, A>) -> Self {
        let (Records { periodic, antiperiodic, guide }, n) = (edges, edges.periodic.met.len());
        Self {
            a,
            bonds: &list.bonds[..n],
            reliabilities: list.guide.get(..n).unwrap_or(&list.bonds[..n]),
            met: [&periodic.met[..n], &antiperiodic.met[..n], &guide.met[..n]],
            notes: [&periodic.notes[..n], &antiperiodic.notes[..n], &guide.notes[..n]],
            far_notes: &antiperiodic.far_notes[..n],
        }
    }

    /// The guide's bond, its z and q.
    #[inline(always)]
    fn guide(&self, j: usize) -> [Short<A>; 3] {
        let (s, t) = (self.a.short(), self.a.shorten(self.reliabilities[j]));
        let z = s.mul(t, self.a.shorten(self.met[2][j]));
        [t, z, s.sub(s.splat(1.0), z)]
    }

    /// The bond, and the y that it met in both sectors.
    #[inline(always)]
    fn sectors(&self, j: usize) -> [Short<A>; 3] {
        short(self.a, [self.bonds[j], self.met[0][j], self.met[1][j]])
    }

    /// Σuv and Σ(u² + v²) near a join, where u and v are differences between the sectors.
    #[inline(always)]
    fn wall(&self, j: usize) -> [Short<A>; 2] {
        let s = self.a.short();
        let (mut products, mut squares) = (s.splat(0.0), s.splat(0.0));
        for k in 0..LATER_SPINS + 1 {
            let ([u, v], [other_u, other_v]) = (self.notes[0][j].near(k), self.notes[1][j].near(k));
            let (u, v) = (s.sub(u, other_u), s.sub(v, other_v));
            products = s.add_product(products, u, v);
            if k > 0 {
                squares = s.add_product(s.add_product(squares, u, u), v, v);
            }
        }
        [products, squares]
    }

    /// The sums from `PeriodicSurprise` on.
    #[inline(always)]
    pub fn surprises<const WARM: bool>(&self) -> [Short<A>; 3] {
        let s = self.a.short();
        let mut sums = [s.splat(0.0); 3];
        for j in 0..self.bonds.len() {
            let ([x, periodic, antiperiodic], [.., q]) = (self.sectors(j), self.guide(j));
            let surprise = artanh::<_, WARM>(s, s.mul(x, periodic));
            let tension = s.sub(surprise, artanh::<_, WARM>(s, s.mul(x, antiperiodic)));
            let growth = artanh::<_, false>(s, s.mul(x, self.far_notes[j][0]));
            let spin = s.sub_product(surprise, s.splat(0.5), growth);
            add_products(s, &mut sums, [(q, surprise), (q, tension), (q, spin)]);
        }
        sums
    }

    #[inline(always)]
    pub fn surprise_of_guide(&self) -> Short<A> {
        let s = self.a.short();
        let mut sum = s.splat(0.0);
        for j in 0..self.bonds.len() {
            let [_, z, q] = self.guide(j);
            sum = s.add_product(sum, q, artanh::<_, false>(s, z));
        }
        sum
    }

    /// The sums from `Linear` on.
    #[inline(always)]
    pub fn of_guide(&self) -> [Short<A>; 10] {
        let s = self.a.short();
        let mut sums = [s.splat(0.0); 10];
        for j in 0..self.bonds.len() {
            let ([t, z, q], notes) = (self.guide(j), &self.notes[2][j]);
            let (qt, qz) = (s.mul(q, t), s.mul(q, z));
            let ([products, squares], halves) = (notes.rows(), notes.halves());
            let (previous, next) = (notes.near(0), notes.near(1));
            let mut later = s.splat(0.0);
            for k in 2..LATER_SPINS + 1 {
                later = s.add_product(later, notes.near(k)[0], notes.near(k)[1]);
            }
            let next = s.mul(next[0], next[1]);
            let terms = [
                (q, z),
                (qz, s.abs(z)),
                (qt, products),
                (s.mul(qt, products), s.mul(z, z)),
                (qz, squares),
                (qt, halves[0]),
                (qz, halves[1]),
                (qt, s.mul(previous[0], previous[1])),
                (qt, next),
                (qt, s.add(next, later)),
            ];
            add_products(s, &mut sums, terms);
        }
        sums
    }

    /// The sums from `WallProducts` on.
    #[inline(always)]
    pub fn of_wall(&self) -> [Short<A>; 8] {
        let s = self.a.short();
        let mut sums = [s.splat(0.0); 8];
        for j in 0..self.bonds.len() {
            let ([x, y, other_y], [.., q]) = (self.sectors(j), self.guide(j));
            let (qx, ours, other) = (s.mul(q, x), &self.notes[0][j], &self.notes[1][j]);
            let [products, squares] = self.wall(j);
            let evens = [
                (ours.near(1)[1], other.near(1)[1]),
                (ours.rows()[1], other.rows()[1]),
                (ours.halves()[1], other.halves()[1]),
            ];
            let mut with_y = [qx; 3];
            for k in 0..3 {
                with_y[k] = s.sub_product(s.mul(y, evens[k].0), other_y, evens[k].1);
            }
            let terms = [
                (qx, products),
                (s.mul(qx, s.add(y, other_y)), squares),
                (s.mul(qx, s.sub(evens[0].0, evens[0].1)), with_y[0]),
                (s.mul(qx, s.sub(y, other_y)), s.mul(y, y)),
                (qx, with_y[1]),
                (qx, s.sub(ours.halves()[0], other.halves()[0])),
                (qx, with_y[2]),
                (qx, self.far_notes[j][1]),
            ];
            add_products(s, &mut sums, terms);
        }
        sums
    }

    /// The sums from `Across` on, given each bond's x² less its mean. That is multiplied by
    /// something even that was known before the bond, as the far spin's notes are not.
    #[inline(always)]
    pub fn of_strengths(&self, excess: &[Short<A>]) -> [Short<A>; 12] {
        let (s, n) = (self.a.short(), self.bonds.len());
        let (across, along, one) = (&excess[..n], &excess[n..2 * n], s.splat(1.0));
        let mut sums = [s.splat(0.0); 12];
        for j in 0..n {
            let ([x, y, other_y], [products, squares]) = (self.sectors(j), self.wall(j));
            let (ours, other, wall) = (&self.notes[0][j], &self.notes[1][j], s.sub(y, other_y));
            let terms = [
                (across[j], one),
                (across[j], s.mul(y, y)),
                (across[j], ours.halves()[1]),
                (across[j], s.mul(wall, wall)),
                (across[j], s.mul(y, products)),
                (across[j], squares),
                (along[j], one),
                (along[j], ours.rows()[1]),
                (along[j], s.mul(x, x)),
                (along[j], s.mul(x, y)),
                (along[j], s.sub(ours.rows()[1], other.rows()[1])),
                (along[j], squares),
            ];
            add_products(s, &mut sums, terms);
        }
        sums
    }
}
