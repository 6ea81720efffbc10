//! Takes the notes for the controls inside a diamond.
//!
//! The smallest square around a join has the true correlations of its own few wires. Those of all
//! the others enter through its [`Surroundings`].

use super::notes::{Record, Short, far_notes, short, with_column};
use super::surroundings::{Scratch, Surroundings, tags};
use crate::transfer::arithmetic::Lanes;
use crate::transfer::dissection::joins::{Seen, Sweep};
use crate::transfer::dissection::matrix::Matrix;
use crate::transfer::dissection::patch::{Bond, Joins};
use crate::transfer::dissection::square::Square;
use crate::transfer::dissection::tiles::{Four, TILE, add_products};
use crate::transfer::dissection::walk::{Bonds, Others, Witness};

/// The most wires that a square without smaller ones may have.
pub const LARGEST_SWEPT: usize = 12;

/// The x of a diamond's bonds, in layers.
#[derive(Clone, Copy)]
pub struct Layers<'a, A: Lanes>(pub &'a [A::V]);

impl<A: Lanes> Bonds<A> for Layers<'_, A> {
    #[inline(always)]
    fn at(self, bond: Bond) -> A::V {
        self.0[bond as usize]
    }
}

/// Fills a record, join by join.
pub struct Scribe<'a, A: Lanes> {
    pub record: &'a mut Record<A>,
    /// The bond of each join.
    pub order: &'a mut [Bond],
    pub done: usize,
    /// Those of the diamond and of the squares within it, of which `depth` have been entered.
    pub surroundings: &'a mut [Surroundings<A::Short>],
    pub depth: usize,
    pub scratch: &'a mut Scratch<A::Short>,
    /// How many spins the ring has. No sum of products can be larger.
    pub spins: f64,
}

/// The rows of a pair of joins: u and v of the first, and r of the third wire after it.
struct Rows<'a, A: Lanes> {
    a: A,
    matrix: &'a Matrix<'a, A::V>,
    slots: [u16; 3],
    /// Of their extensions.
    factors: [Short<A>; 3],
    /// Of u and v in r.
    mixing: [Short<A>; 2],
    /// The slot of the far spin.
    right: u16,
}

impl<A: Lanes> Rows<'_, A> {
    /// One column's u, v and r, and the far spin's entry.
    #[inline(always)]
    fn at(&self, l: u16) -> Four<A::Short> {
        let (s, matrix, [i, j, k]) = (self.a.short(), self.matrix, self.slots);
        let ([f0, f1, f2], [of_u, of_v]) = (self.factors, self.mixing);
        let [u, v, r] =
            short(self.a, [matrix.between(l, i), matrix.between(l, j), matrix.between(l, k)]);
        let (u, v) = (s.mul(f0, u), s.mul(f1, v));
        let r = s.sub_product(s.add_product(s.mul(f2, r), of_u, u), of_v, v);
        [u, v, r, self.a.shorten(matrix.between(l, self.right))]
    }
}

/// Σuu, Σuv, Σvv, Σur, Σvr and Σrr over half of the ring.
type Half<S> = [<S as Lanes>::V; 6];

/// Adds the products of one column with another, which for a wire is the same.
#[inline(always)]
fn add_column<S: Lanes>(s: S, sums: &mut Half<S>, [u, v, r, _]: Four<S>, [p, q, t, _]: Four<S>) {
    for (sum, (a, b)) in sums.iter_mut().zip([(u, p), (u, q), (v, q), (u, t), (v, t), (r, t)]) {
        *sum = s.add_product(*sum, a, b);
    }
}

#[inline(always)]
fn add_multiple<S: Lanes>(s: S, sums: &mut Four<S>, factor: S::V, column: Four<S>) {
    for k in 0..TILE {
        sums[k] = s.add_product(sums[k], factor, column[k]);
    }
}

impl<A: Lanes> Scribe<'_, A> {
    /// The sums over each half of the ring, without the pair's own wires. Then Σwu, Σwv, Σwr and Σww.
    #[inline(always)]
    fn sums(&self, rows: &Rows<A>, others: &[u16]) -> ([Half<A::Short>; 2], Four<A::Short>) {
        let (s, right, [i, _, k]) = (rows.a.short(), rows.right, rows.slots);
        let (zero, has_far_spin) = (s.splat(0.0), !self.record.far_notes.is_empty());
        let (around, tags) = (&self.surroundings[self.depth - 1], tags(others, right));
        let (mut halves, mut far) = ([[zero; 6]; 2], [zero; TILE]);
        // In a tag, the far spin's entry is C.
        let mut in_tags = [[zero; TILE]; LARGEST_SWEPT];
        for tag in tags.clone() {
            in_tags[tag] = rows.at(right + 1 + tag as u16);
        }
        for (half, wires) in [1..i, k + 1..right].into_iter().enumerate() {
            for l in wires {
                let mut column = rows.at(l);
                add_column(s, &mut halves[half], column, column);
                if has_far_spin {
                    // Before a join, its rows are the negatives of the correlations.
                    column[3] = if half == 0 { s.neg(column[3]) } else { column[3] };
                    add_multiple(s, &mut far, column[3], column);
                }
            }
            for tile in tags.start / TILE..tags.end.div_ceil(TILE) {
                add_products(
                    s,
                    [[around.gram(half, tile, &tags), &in_tags[tags.clone()]]],
                    &mut (&mut halves[half], &mut far),
                    #[inline(always)]
                    |_, _| [zero; TILE],
                    #[inline(always)]
                    |(sums, far), l, mixed| {
                        let [u, v, r, c] = in_tags[TILE * tile + l];
                        add_column(s, sums, [u, v, r, c], mixed);
                        if has_far_spin {
                            add_multiple(s, far, s.neg(mixed[3]), [u, v, r, s.neg(c)]);
                        }
                    },
                );
            }
        }
        if has_far_spin {
            far[3] = s.add(far[3], around.far_norm[0]);
            for tag in tags {
                let [u, v, r, c] = in_tags[tag];
                add_multiple(s, &mut far, around.far[tag], [u, v, r, s.neg(s.add(c, c))]);
            }
        }
        (halves, far)
    }

    /// `halves` are Σu², Σuv and Σv² of a join, and `far` the far spin's entries in its rows.
    #[inline(always)]
    fn write(
        &mut self,
        (s, join): (A::Short, usize),
        mut halves: [[Short<A>; 3]; 2],
        xy: [Short<A>; 2],
        far: ([Short<A>; 2], [Short<A>; 3]),
    ) {
        // In a cold strip rounding can leave nothing of these sums, and a wild control is of no use.
        for sum in halves.as_flattened_mut() {
            *sum = s.min(s.max(*sum, s.splat(-self.spins)), s.splat(self.spins));
        }
        let ring = self.record.notes[self.done + join].set_sums(s, halves[0], halves[1]);
        if let Some(notes) = self.record.far_notes.get_mut(self.done + join) {
            *notes = far_notes(s, xy, far.0, far.1, ring);
        }
    }
}

impl<A: Lanes> Witness<A> for Scribe<'_, A> {
    #[inline(always)]
    fn enter(&mut self, a: A, square: Square, outer: &Matrix<A::V>, others: &Others) {
        let (wider, own) = self.surroundings.split_at_mut(self.depth);
        let with_far_spin = !self.record.far_notes.is_empty();
        own[0].enter(a, (square, outer, others), wider.last(), (self.scratch, with_far_spin));
        self.depth += 1;
    }

    #[inline(always)]
    fn leave(&mut self) {
        self.depth -= 1;
    }

    #[inline(never)]
    fn before(&mut self, sweep: &Sweep<A>, joins: &Joins, factors: [A::V; 3], bonds: [A::V; 3]) {
        let (a, s, matrix, right) = (sweep.a, sweep.a.short(), &sweep.matrix, sweep.right);
        let ([i, j, k], is_pair) = (joins.slots, joins.second.is_some());
        a.enable(
            #[inline(always)]
            || {
                let ([f0, f1, f2], [x, between, second]) = (short(a, factors), short(a, bonds));
                let (zero, one) = (s.splat(0.0), s.splat(1.0));
                let y = s.mul(s.mul(f0, f1), a.shorten(matrix.get(j, i)));
                let third = if is_pair { f2 } else { zero };
                let ik = s.mul(s.mul(f0, third), a.shorten(matrix.get(k, i)));
                let jk = s.mul(
                    s.mul(f1, third),
                    a.shorten(matrix.between(k, if is_pair { j } else { i })),
                );
                let inverse = s.div(one, s.add_product(one, x, y));
                // The second join's first row is kept · (v + xu).
                let (kept, c) = (s.mul(between, inverse), s.mul(x, inverse));
                let mixing = [s.mul(c, jk), s.mul(c, ik)];
                let rows =
                    Rows { a, matrix, slots: [i, j, k], factors: [f0, f1, f2], mixing, right };
                let ([before, after], [wu, wv, wr, ww]) = self.sums(&rows, sweep.others);

                let [w0, w1, w2, _] = rows.at(right);
                let mut near = [[zero; TILE]; 4];
                for (column, l) in near.iter_mut().zip([i - 1, k + 1, k + 2, i.saturating_sub(2)]) {
                    if (1..right).contains(&l) {
                        *column = rows.at(l);
                    }
                }
                let [previous, next, later, earlier] = near;
                let w = s.mul(third, a.shorten(matrix.get(right, k)));
                let halves = [
                    [before[0], before[1], before[2]],
                    with_column(s, [after[0], after[1], after[2]], [ik, jk]),
                ];
                let far =
                    [s.add_product(wu, w, ik), s.add_product(wv, w, jk), s.add_product(ww, w, w)];
                self.write((s, 0), halves, [x, y], ([w0, w1], far));
                let columns =
                    if is_pair { [previous, [ik, jk, zero, zero], next, earlier] } else { near };
                for (notes, [u, v, ..]) in
                    self.record.notes[self.done].near_mut().iter_mut().zip(columns)
                {
                    *notes = [u, v];
                }
                if !is_pair {
                    return;
                }

                let own = [s.mul(kept, s.add(y, x)), s.mul(inverse, s.add_product(ik, x, jk))];
                let mut halves = [[zero; 3]; 2];
                for (half, [uu, uv, vv, ur, vr, rr]) in halves.iter_mut().zip([before, after]) {
                    let square =
                        s.add_product(s.add_product(vv, x, uv), x, s.add_product(uv, x, uu));
                    *half = [
                        s.mul(s.mul(kept, kept), square),
                        s.mul(kept, s.add_product(vr, x, ur)),
                        rr,
                    ];
                }
                halves[0] = with_column(s, halves[0], own);
                let w = s.neg(s.mul(inverse, s.add_product(w0, x, w1)));
                // The first join adds multiples of u and v to w.
                let (of_u, of_v, mut moved) = (s.neg(s.mul(c, w1)), s.mul(c, w0), [wu, wv, wr, ww]);
                for [uu, uv, vv, ur, vr, _] in [before, after] {
                    add_multiple(s, &mut moved, of_u, [uu, uv, ur, zero]);
                    add_multiple(s, &mut moved, of_v, [uv, vv, vr, zero]);
                }
                let ww = s.add_product(
                    s.add_product(ww, of_u, s.add(wu, moved[0])),
                    of_v,
                    s.add(wv, moved[1]),
                );
                let (wt, wr) = (s.mul(kept, s.add_product(moved[1], x, moved[0])), moved[2]);
                let far = [
                    s.add_product(wt, w, own[0]),
                    s.add_product(wr, w, own[1]),
                    s.add_product(ww, w, w),
                ];
                let (met, w1) =
                    (s.mul(kept, s.add_product(jk, x, ik)), s.mul(kept, s.add_product(w1, x, w0)));
                self.write((s, 1), halves, [second, met], ([w1, w2], far));
                let notes = self.record.notes[self.done + 1].near_mut();
                notes[0] = own;
                for (notes, [u, v, r, _]) in notes[1..].iter_mut().zip([next, later, previous]) {
                    *notes = [s.mul(kept, s.add_product(v, x, u)), r];
                }
            },
        );
    }

    #[inline(always)]
    fn note<const N: usize>(&mut self, _: A, joins: [Seen<A::V>; N], bonds: [Bond; N]) {
        for k in 0..N {
            (self.record.met[self.done], self.order[self.done]) = (joins[k].y, bonds[k]);
            self.done += 1;
        }
    }
}
