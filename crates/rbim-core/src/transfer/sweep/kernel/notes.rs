//! What is noted of the rows of two spins that are about to be joined, for the controls.
//!
//! Notes say how the join's sign would change the order of the edge, and with it all later slices.
//! Each is free of that sign, and is *odd* or *even*: a gauge change multiplies it by σ_i σ_j, as
//! it does the bond, or leaves it alone. Nothing more is needed for a control to be unbiased, so
//! notes are kept in f32 or f64, whatever the precision of the edge.

use bytemuck::{Pod, Zeroable};

use super::pair::Pair;
use crate::transfer::arithmetic::{Aligned, Lanes};

pub type Short<A> = <<A as Lanes>::Short as Lanes>::V;

/// How many of the spins after a join have their entries noted.
pub const LATER_SPINS: usize = 3;

/// For each of some joins in one edge, the correlation y that it met, and its notes.
pub struct Record<A: Lanes> {
    pub met: Aligned<A::V>,
    pub notes: Aligned<Notes<Short<A>>>,
    /// Empty in an edge without a far spin.
    pub far_notes: Aligned<[Short<A>; 2]>,
}

impl<A: Lanes> Record<A> {
    pub fn new(joins: usize, with_far_spin: bool) -> Self {
        let far_notes = Aligned::zeros(if with_far_spin { joins } else { 0 });
        Self { met: Aligned::zeros(joins), notes: Aligned::zeros(joins), far_notes }
    }
}

/// The same joins in the three edges. The guide may be the periodic one.
pub struct Records<'a, A: Lanes> {
    pub periodic: &'a Record<A>,
    pub antiperiodic: &'a Record<A>,
    pub guide: &'a Record<A>,
}

/// The notes of one join, whose rows are u and v.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct Notes<V>([[V; 2]; 3 + LATER_SPINS]);

impl<V: Pod> Notes<V> {
    /// u·v, which is odd, and |u|² + |v|², which is even.
    #[inline(always)]
    pub fn rows(&self) -> [V; 2] {
        self.0[0]
    }

    /// An odd and an even sum of products of the ring's left half with its right half. They tell
    /// how much the join ties the two together.
    #[inline(always)]
    pub fn halves(&self) -> [V; 2] {
        self.0[1]
    }

    /// The entries of u and v for the spin before the join, and then for those after it.
    #[inline(always)]
    pub fn near(&self, k: usize) -> [V; 2] {
        self.0[2 + k]
    }

    #[inline(always)]
    pub fn near_mut(&mut self) -> &mut [[V; 2]] {
        &mut self.0[2..]
    }

    /// Reverses one of the spins that are [`near`](Self::near).
    #[inline(always)]
    pub fn reverse_near<S: Lanes<V = V>>(&mut self, s: S, k: usize) {
        let [u, v] = self.near(k);
        self.0[2 + k] = [s.neg(u), s.neg(v)];
    }

    /// Reverses the spin whose row is v.
    #[inline(always)]
    pub fn reverse_second_spin<S: Lanes<V = V>>(&mut self, s: S) {
        for (k, pair) in self.0.iter_mut().enumerate() {
            let odd = usize::from(k >= 2);
            pair[odd] = s.neg(pair[odd]);
        }
    }

    /// From Σu², Σuv and Σv² over each half. Returns those sums over the whole ring.
    #[inline(always)]
    pub fn set_sums<S: Lanes<V = V>>(&mut self, s: S, left: [V; 3], right: [V; 3]) -> [V; 3] {
        let ([lu, lp, lv], [ru, rp, rv]) = (left, right);
        let [uu, uv, vv] = added(s, left, right);
        let mixed = s.add_product(s.mul(rp, s.sub(lu, lv)), lp, s.sub(rv, ru));
        let squares = s.add_product(s.mul(lv, ru), s.add(lu, lu), rv);
        self.0[0] = [uv, s.add(uu, vv)];
        self.0[1] = [mixed, s.sub_product(squares, s.add(lp, s.add(lp, lp)), rp)];
        [uu, uv, vv]
    }
}

#[inline(always)]
pub fn short<A: Lanes>(a: A, [x, y, z]: [A::V; 3]) -> [Short<A>; 3] {
    [a.shorten(x), a.shorten(y), a.shorten(z)]
}

#[inline(always)]
fn added<S: Lanes>(s: S, a: [S::V; 3], b: [S::V; 3]) -> [S::V; 3] {
    [s.add(a[0], b[0]), s.add(a[1], b[1]), s.add(a[2], b[2])]
}

/// Σu², Σuv and Σv² with one more column.
#[inline(always)]
pub fn with_column<S: Lanes>(s: S, [uu, uv, vv]: [S::V; 3], [u, v]: [S::V; 2]) -> [S::V; 3] {
    [s.add_product(uu, u, u), s.add_product(uv, u, v), s.add_product(vv, v, v)]
}

/// Three sums, each with w times one of three entries more.
#[inline(always)]
fn with_multiples<S: Lanes>(s: S, sums: [S::V; 3], w: S::V, of: [S::V; 3]) -> [S::V; 3] {
    let ([a, b, c], [u, v, r]) = (sums, of);
    [s.add_product(a, w, u), s.add_product(b, w, v), s.add_product(c, w, r)]
}

/// The products of the rows of both joins of a pair, over some columns.
#[derive(Clone, Copy)]
pub struct RowSums<A: Lanes> {
    a: A,
    /// Σu², Σuv and Σv².
    pub first: [Short<A>; 3],
    /// The same of t and r′. Σt² follows from the others, but in a cold strip that formula cancels every digit.
    later: [Short<A>; 3],
}

impl<A: Lanes> RowSums<A> {
    #[inline(always)]
    pub fn new(a: A) -> Self {
        let zeros = [a.short().splat(0.0); 3];
        Self { a, first: zeros, later: zeros }
    }

    #[inline(always)]
    pub fn add(&mut self, [u, v]: [A::V; 2], [t, r]: [A::V; 2]) {
        let a = self.a;
        self.first = with_column(a.short(), self.first, [a.shorten(u), a.shorten(v)]);
        self.later = with_column(a.short(), self.later, [a.shorten(t), a.shorten(r)]);
    }

    /// What `first` is for the second join.
    #[inline(always)]
    pub fn second(&self, pair: &Pair<A>) -> [Short<A>; 3] {
        let (s, inverse, [tt, tr, rr]) = (self.a.short(), self.a.shorten(pair.inverse), self.later);
        [s.mul(s.mul(tt, inverse), inverse), s.mul(tr, inverse), rr]
    }
}

/// The products of the far spin's w with a pair's rows u, v and r′ and with itself, and Σur′.
pub struct FarSums<A: Lanes> {
    a: A,
    with_rows: [Short<A>; 3],
    square: Short<A>,
    ur: Short<A>,
}

impl<A: Lanes> FarSums<A> {
    #[inline(always)]
    pub fn new(a: A) -> Self {
        let zero = a.short().splat(0.0);
        Self { a, with_rows: [zero; 3], square: zero, ur: zero }
    }

    #[inline(always)]
    pub fn add(&mut self, rows: [Short<A>; 3], w: Short<A>) {
        self.with_rows = with_multiples(self.a.short(), self.with_rows, w, rows);
        self.square = self.a.short().add_product(self.square, w, w);
        self.ur = self.a.short().add_product(self.ur, rows[0], rows[2]);
    }

    /// The [`far_notes`] of both joins. `w` has the entries of the pair's own three spins, and
    /// `rings` what [`Notes::set_sums`] returned.
    #[inline(always)]
    pub fn notes(
        &self,
        pair: &Pair<A>,
        w: [A::V; 3],
        [left, right]: [&RowSums<A>; 2],
        rings: [[Short<A>; 3]; 2],
    ) -> [[Short<A>; 2]; 2] {
        let (a, s, [wu, wv, _], ww) = (self.a, self.a.short(), self.with_rows, self.square);
        let ([y1, a02, a12], [b01, b02, y2]) = (short(a, pair.before), short(a, pair.halfway));
        let [x1, x2, inverse] = short(a, [pair.x[0], pair.x[1], pair.inverse]);
        let ([t, r], [w0, w1, w2]) = (pair.after_first(w), short(a, w));
        let first = with_multiples(s, [wu, wv, ww], w2, [a02, a12, w2]);

        // The first join adds multiples of u and v to w.
        let c = s.mul(x1, inverse);
        let (of_u, of_v) = (s.neg(s.mul(c, w1)), s.mul(c, w0));
        let ([uu, uv, vv], ur) = (added(s, left.first, right.first), self.ur);
        let vr = s.sub_product(s.add(left.later[1], right.later[1]), x1, ur);
        let later = with_multiples(s, self.with_rows, of_u, [uu, uv, ur]);
        let [later_u, later_v, later_r] = with_multiples(s, later, of_v, [uv, vv, vr]);
        let square = s.add_product(ww, of_u, s.add(wu, later_u));
        let square = s.add_product(square, of_v, s.add(wv, later_v));
        let later = [s.mul(s.add_product(later_v, x1, later_u), inverse), later_r, square];
        let previous = s.neg(s.mul(s.add_product(w0, x1, w1), inverse));
        let second = with_multiples(s, later, previous, [b01, b02, previous]);
        [
            far_notes(s, [x1, y1], [w0, w1], first, rings[0]),
            far_notes(s, [x2, y2], [s.mul(a.shorten(t), inverse), a.shorten(r)], second, rings[1]),
        ]
    }
}

/// After a join, |w|²(1 + xy)² is E + x·O, with E even and O odd. The notes are O/E and
/// (w·u)(w·v)/E, which are both odd.
#[inline(always)]
pub fn far_notes<S: Lanes>(
    s: S,
    [x, y]: [S::V; 2],
    [w0, w1]: [S::V; 2],
    [wu, wv, ww]: [S::V; 3],
    [uu, uv, vv]: [S::V; 3],
) -> [S::V; 2] {
    let (w00, w11, w01) = (s.mul(w0, w0), s.mul(w1, w1), s.mul(s.add(w0, w0), w1));
    let (own, cross) = (s.add(w00, w11), s.sub_product(s.mul(w0, wv), w1, wu));
    let others = s.add_product(cross, y, ww);
    let change = s.sub_product(s.add_product(s.add_product(own, w00, vv), w11, uu), w01, uv);
    let change = s.add_product(change, y, s.add(others, cross));
    let even = s.add_product(s.add(ww, own), s.mul(x, x), change);
    let (scale, half) = (s.div(s.splat(1.0), s.max(even, s.splat(1e-30))), s.add(others, w01));
    // In a cold strip, rounding can leave nothing of E, and a wild control would drown the result.
    let (products, limit) = (s.mul(s.mul(wu, scale), wv), s.add(uu, vv));
    [s.mul(s.add(half, half), scale), s.min(limit, s.max(s.neg(limit), products))]
}
