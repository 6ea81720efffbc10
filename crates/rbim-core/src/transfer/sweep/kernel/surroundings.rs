//! What a square knows of the spins outside it, so that its joins can have notes on the whole ring.
//!
//! Let U be the rows that the square's wires had on entering it, in the columns of all other spins.
//! Later, a wire's row there is T U, where T are its entries in the square's tags. So every sum of
//! products of two rows follows from the Gram matrix Γ = U Uᵀ, which is as small as the square.
//! The far spin's entries W have meanwhile become W − C U, where C are its own entries in the tags.

use std::ops::Range;

use super::notes::Short;
use crate::transfer::arithmetic::{Aligned, Lanes};
use crate::transfer::dissection::matrix::Matrix;
use crate::transfer::dissection::square::Square;
use crate::transfer::dissection::tiles::{Four, TILE, products};
use crate::transfer::dissection::walk::Others;

pub struct Surroundings<S: Lanes> {
    /// W·W
    pub far_norm: Aligned<S::V>,
    /// U W
    pub far: Aligned<S::V>,
    /// Γ over the half of the ring before the square and over that after it, four rows at a time.
    grams: [Aligned<Four<S>>; 2],
    stride: usize,
}

/// Room for U, T and T Γ, four rows at a time, and for the far spin's share of each tag.
pub struct Scratch<S: Lanes> {
    lists: [Aligned<Four<S>>; 3],
    far: Aligned<S::V>,
}

impl<S: Lanes> Scratch<S> {
    pub fn new(side: usize, spins: usize) -> Self {
        let fours = |columns: usize| Aligned::zeros(side.div_ceil(TILE) * (columns + TILE));
        Self { lists: [spins, side, side].map(fours), far: Aligned::zeros(side) }
    }
}

/// The tags among `others` that are in use, counted from the first that follows the slot `right`.
#[inline(always)]
pub fn tags(others: &[u16], right: u16) -> Range<usize> {
    let tags = &others[others.partition_point(|&slot| slot <= right)..];
    let place = |slot: &u16| usize::from(slot - right - 1);
    tags.first().map_or(0, place)..tags.last().map_or(0, |last| place(last) + 1)
}

impl<S: Lanes> Surroundings<S> {
    /// For squares of at most so many wires.
    pub fn new(side: usize) -> Self {
        let stride = side.next_multiple_of(TILE);
        let grams = [(); 2].map(|()| Aligned::zeros(stride / TILE * stride));
        Self { far_norm: Aligned::zeros(1), far: Aligned::zeros(stride), grams, stride }
    }

    /// Four rows of one half's Γ, in the columns of some tags.
    #[inline(always)]
    pub fn gram(&self, half: usize, tile: usize, tags: &Range<usize>) -> &[Four<S>] {
        &self.grams[half][tile * self.stride..][tags.clone()]
    }

    /// Becomes the surroundings of a square in `outer`. That is the whole ring, unless it has `wider` ones.
    #[inline(never)]
    pub fn enter<A: Lanes<Short = S>>(
        &mut self,
        a: A,
        (square, outer, others): (Square, &Matrix<A::V>, &Others),
        wider: Option<&Self>,
        (scratch, with_far_spin): (&mut Scratch<S>, bool),
    ) {
        a.enable(
            #[inline(always)]
            || {
                let (s, right, inputs) = (a.short(), square.right, &square.patch.inputs);
                let (tags, tiles) = (tags(others.slots, right), inputs.len().div_ceil(TILE));
                let wires = &others.slots[..others.slots.partition_point(|&slot| slot < right)];
                let (early, late) = wires.split_at(others.before);
                let [rows, in_tags, mixed] = &mut scratch.lists;
                let (rows, in_tags) = (&mut **rows, &mut **in_tags);
                // The columns go once around the ring, from the square's right side to its left.
                let (n, m) = (wires.len(), tags.len());
                for tile in 0..tiles {
                    let slots: [u16; TILE] = std::array::from_fn(|k| {
                        square.outer(inputs[(TILE * tile + k).min(inputs.len() - 1)])
                    });
                    let of_tags = (tags.start..tags.end).map(|tag| right + 1 + tag as u16);
                    for (four, column) in
                        rows[tile * n..][..n].iter_mut().zip(late.iter().chain(early))
                    {
                        read(a, outer, slots, *column, four);
                    }
                    for (four, column) in in_tags[tile * m..][..m].iter_mut().zip(of_tags) {
                        read(a, outer, slots, column, four);
                    }
                }
                let after = if wider.is_some() { late.len() } else { n / 2 };
                for (half, columns) in [after..n, 0..after].into_iter().enumerate() {
                    let first = tags.start % TILE;
                    let stride = (first + m).next_multiple_of(TILE);
                    if let Some(wider) = wider {
                        for tile in 0..tiles {
                            for (k, out) in
                                mixed[tile * stride..][..stride].chunks_exact_mut(TILE).enumerate()
                            {
                                let gram = wider.gram(half, tags.start / TILE + k, &tags);
                                products(s, [[gram, &in_tags[tile * m..][..m]]], out);
                            }
                        }
                    }
                    for i in 0..tiles {
                        for j in 0..i + 1 {
                            let own =
                                [&rows[i * n..][columns.clone()], &rows[j * n..][columns.clone()]];
                            let beyond =
                                [&mixed[i * stride + first..][..m], &in_tags[j * m..][..m]];
                            let gram = &mut *self.grams[half];
                            products(s, [own, beyond], &mut gram[j * self.stride + TILE * i..]);
                            for (l, k) in (0..TILE * TILE * usize::from(j < i))
                                .map(|both| (both / TILE, both % TILE))
                            {
                                gram[i * self.stride + TILE * j + k][l] =
                                    gram[j * self.stride + TILE * i + l][k];
                            }
                        }
                    }
                }
                if !with_far_spin {
                    return;
                }
                let mut norm = s.splat(0.0);
                let far = &mut self.far.as_chunks_mut::<TILE>().0[..tiles];
                far.fill([norm; TILE]);
                for (k, &column) in late.iter().chain(early).enumerate() {
                    let w = a.shorten(outer.get(right, column));
                    norm = s.add_product(norm, w, w);
                    // Before a square, its rows are the negatives of the correlations.
                    add_multiples(s, far, if k < late.len() { w } else { s.neg(w) }, (rows, n, k));
                }
                if let Some(wider) = wider {
                    let own = &mut scratch.far[..m];
                    for (c, tag) in own.iter_mut().zip(tags.clone()) {
                        *c = a.shorten(outer.get(right + 1 + tag as u16, right));
                    }
                    norm = s.add(norm, wider.far_norm[0]);
                    for (k, tag) in tags.clone().enumerate() {
                        let [before, after] =
                            [0, 1].map(|half| wider.gram(half, tag / TILE, &tags));
                        let mut moved = [wider.far[tag], s.splat(0.0)];
                        for ((&c, before), after) in own.iter().zip(before).zip(after) {
                            moved = [
                                s.sub_product(moved[0], c, before[tag % TILE]),
                                s.sub_product(moved[1], c, after[tag % TILE]),
                            ];
                        }
                        let moved = s.add(moved[0], moved[1]);
                        norm = s.sub_product(norm, own[k], s.add(moved, wider.far[tag]));
                        add_multiples(s, far, moved, (in_tags, m, k));
                    }
                }
                self.far_norm[0] = norm;
            },
        );
    }
}

/// The entries of four slots in one column.
#[inline(always)]
fn read<A: Lanes>(
    a: A,
    outer: &Matrix<A::V>,
    slots: [u16; TILE],
    column: u16,
    four: &mut [Short<A>; TILE],
) {
    for k in 0..TILE {
        four[k] = a.shorten(outer.between(slots[k], column));
    }
}

/// Adds `factor` times column `k` of `rows`, which have so many `columns`.
#[inline(always)]
fn add_multiples<S: Lanes>(
    s: S,
    sums: &mut [Four<S>],
    factor: S::V,
    (rows, columns, k): (&[Four<S>], usize, usize),
) {
    for (tile, sums) in sums.iter_mut().enumerate() {
        for l in 0..TILE {
            sums[l] = s.add_product(sums[l], factor, rows[tile * columns + k][l]);
        }
    }
}
