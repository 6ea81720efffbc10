//! Sums over the rows of two spins that are about to be joined, from which controls are made.
//!
//! They say how the join's sign would change the order of the whole edge, and with it all later
//! slices. A note is free of that sign, and of the gauge once it is multiplied by the bond's x.
//! Nothing more is needed for a control to be unbiased, so notes take only the CPU's own numbers.
//! These few were chosen from some hundreds by how much noise they remove from the tension.

use super::pair::Pair;
use crate::transfer::arithmetic::Lanes;

pub type Short<A> = <<A as Lanes>::Short as Lanes>::V;

/// What [`RowSums::notes`] or [`FarSums::notes`] says of one join.
pub type Notes<A> = [Short<A>; 4];

/// Σu², Σuv, Σv², Σtr′ and Σr′² over some columns of a pair of joins.
#[derive(Clone, Copy)]
pub struct RowSums<A: Lanes>(A, [Short<A>; 5]);

impl<A: Lanes> RowSums<A> {
    #[inline(always)]
    pub fn new(a: A) -> Self {
        Self(a, [a.short().splat(0.0); 5])
    }

    #[inline(always)]
    pub fn add(&mut self, [u, v, t, r]: [A::V; 4]) {
        let (a, s, [uu, uv, vv, tr, rr]) = (self.0, self.0.short(), &mut self.1);
        let [u, v, t, r] = [a.shorten(u), a.shorten(v), a.shorten(t), a.shorten(r)];
        (*uu, *uv) = (s.add_product(*uu, u, u), s.add_product(*uv, u, v));
        (*vv, *tr) = (s.add_product(*vv, v, v), s.add_product(*tr, t, r));
        *rr = s.add_product(*rr, r, r);
    }

    /// Σu², Σuv and Σv² for the rows of the second join.
    #[inline(always)]
    fn second(self, pair: &Pair<A>) -> [Short<A>; 3] {
        let (a, s, [uu, uv, vv, tr, rr]) = (self.0, self.0.short(), self.1);
        let (x, inverse) = (a.shorten(pair.x1), a.shorten(pair.inverse));
        let tt = s.add_product(vv, x, s.add_product(s.add(uv, uv), x, uu));
        [s.mul(tt, s.mul(inverse, inverse)), s.mul(tr, inverse), rr]
    }

    /// For each join: u·v, |u|² + |v|², and two sums of products of the left half of the ring with
    /// the right half, which tell how much the join ties them together. The second and fourth are
    /// still to be multiplied by y.
    #[inline(always)]
    pub fn notes(pair: &Pair<A>, left: Self, right: Self) -> [Notes<A>; 2] {
        let (a, s) = (left.0, left.0.short());
        let ([_, a02, a12], [b01, b02, _]) = (pair.before, pair.halfway);
        let ([lu, lp, lv, ..], [ru, rp, rv, ..]) = (left.1, right.1);
        [
            halves(s, [lu, lp, lv], with_column(a, [ru, rp, rv], [a02, a12])),
            halves(s, with_column(a, left.second(pair), [b01, b02]), right.second(pair)),
        ]
    }
}

#[inline(always)]
fn with_column<A: Lanes>(a: A, [uu, uv, vv]: [Short<A>; 3], [u, v]: [A::V; 2]) -> [Short<A>; 3] {
    let (s, u, v) = (a.short(), a.shorten(u), a.shorten(v));
    [s.add_product(uu, u, u), s.add_product(uv, u, v), s.add_product(vv, v, v)]
}

#[inline(always)]
fn halves<S: Lanes>(s: S, [lu, lp, lv]: [S::V; 3], [ru, rp, rv]: [S::V; 3]) -> [S::V; 4] {
    let mixed = s.add_product(s.mul(rp, s.sub(lu, lv)), lp, s.sub(rv, ru));
    let squares = s.add_product(s.mul(lv, ru), s.add(lu, lu), rv);
    [
        s.add(lp, rp),
        s.add(s.add(lu, lv), s.add(ru, rv)),
        mixed,
        s.sub_product(squares, s.mul(lp, s.splat(3.0)), rp),
    ]
}

/// For each join of a pair, the products of w with the two rows and with itself, over some columns.
pub struct FarSums<A: Lanes> {
    a: A,
    /// The first join adds these multiples of u and v to w.
    change: [Short<A>; 2],
    sums: [[Short<A>; 3]; 2],
}

impl<A: Lanes> FarSums<A> {
    /// `w` has the entries of the pair's own three spins.
    #[inline(always)]
    pub fn new(a: A, pair: &Pair<A>, w: [A::V; 3]) -> Self {
        let (s, [w0, w1, _]) = (a.short(), short(a, w));
        let c = s.mul(a.shorten(pair.x1), a.shorten(pair.inverse));
        Self { a, change: [s.neg(s.mul(c, w1)), s.mul(c, w0)], sums: [[s.splat(0.0); 3]; 2] }
    }

    #[inline(always)]
    pub fn add(&mut self, [u, v, t, r]: [A::V; 4], w: A::V) {
        let (a, s) = (self.a, self.a.short());
        let [u, v, w] = short(a, [u, v, w]);
        let later = s.add_product(s.add_product(w, self.change[0], u), self.change[1], v);
        self.sums = [
            with_entry(s, self.sums[0], [u, v], w),
            with_entry(s, self.sums[1], [a.shorten(t), a.shorten(r)], later),
        ];
    }

    /// For each join, with w taken to have length 1: the o for which the join multiplies that
    /// length by about 1 + x·o/(1 + xy); the two spins' share of it; (w·u)(w·v); and (w·u)² + (w·v)².
    #[inline(always)]
    pub fn notes(self, pair: &Pair<A>, w: [A::V; 3]) -> [Notes<A>; 2] {
        let (a, s, [first, [wt, wr, ww]]) = (self.a, self.a.short(), self.sums);
        let ([y1, a02, a12], [b01, b02, y2]) = (short(a, pair.before), short(a, pair.halfway));
        let (x, inverse) = (a.shorten(pair.x1), a.shorten(pair.inverse));
        let ([t, r], [w0, w1, w2]) = (pair.after_first(w), short(a, w));
        let behind = s.neg(s.mul(s.add_product(w0, x, w1), inverse));
        let second = with_entry(s, [s.mul(wt, inverse), wr, ww], [b01, b02], behind);
        [
            far(s, y1, [w0, w1], with_entry(s, first, [a02, a12], w2)),
            far(s, y2, [s.mul(a.shorten(t), inverse), a.shorten(r)], second),
        ]
    }
}

#[inline(always)]
fn with_entry<S: Lanes>(s: S, [wu, wv, ww]: [S::V; 3], [u, v]: [S::V; 2], w: S::V) -> [S::V; 3] {
    [s.add_product(wu, w, u), s.add_product(wv, w, v), s.add_product(ww, w, w)]
}

#[inline(always)]
fn short<A: Lanes>(a: A, [x, y, z]: [A::V; 3]) -> [Short<A>; 3] {
    [a.shorten(x), a.shorten(y), a.shorten(z)]
}

#[inline(always)]
fn far<S: Lanes>(s: S, y: S::V, w: [S::V; 2], [wu, wv, ww]: [S::V; 3]) -> [S::V; 4] {
    let share = s.add_product(s.mul(w[0], w[0]), w[1], w[1]);
    let scale = s.div(s.splat(1.0), s.add(ww, s.add(share, s.splat(1e-30))));
    let odd = s.sub_product(s.mul(w[0], s.add(wv, w[1])), w[1], s.sub(wu, w[0]));
    let scaled = s.mul(wu, scale);
    [
        s.mul(s.sub_product(odd, y, share), scale),
        s.mul(share, scale),
        s.mul(scaled, wv),
        s.add_product(s.mul(scaled, wu), s.mul(wv, scale), wv),
    ]
}
