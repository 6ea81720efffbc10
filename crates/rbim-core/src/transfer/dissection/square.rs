//! Nested dissection's step: a whole square of the code at once.
//!
//! The square is worked through on its own small matrix. Its tags then hold two maps: R, from the
//! old rows U of its w wires to the new ones, and G, for all the other entries:
//!
//! ```text
//! new rows = R U        the rest += Uᵀ G U
//! ```
//!
//! That is w multiply-adds an entry for about w²/2 joins.

use super::matrix::Matrix;
use super::patch::{Action, Patch};
use super::plan::Plan;
use super::tiles::{Four, TILE, add_products};
use crate::transfer::arithmetic::{Aligned, Lanes};

/// The bytes of U that are used again and again, and should stay in the second cache.
const REUSED: usize = 400_000;

/// A square, and where it lies in the patch around it.
#[derive(Clone, Copy)]
pub struct Square<'a> {
    pub patch: &'a Patch,
    pub shift: u16,
    /// The outer patch's slot for the right edge.
    pub right: u16,
}

impl Square<'_> {
    #[inline(always)]
    pub fn outer(self, slot: u16) -> u16 {
        let outer = self.patch.slot_outside(slot, self.shift, self.right);
        // On a cylinder a square may reach around the seam. Its wires then count as the first.
        if slot != self.patch.right && outer >= self.right { outer + 1 - self.right } else { outer }
    }

    /// Fills the square's matrix, which is zero so far.
    #[inline(always)]
    pub fn enter<A: Lanes>(self, a: A, outer: &Matrix<A::V>, inner: &mut Matrix<A::V>) {
        let Patch { inputs, right, .. } = self.patch;
        inner.set(*right, 0, outer.get(self.right, 0));
        for (count, &l) in inputs.iter().enumerate() {
            inner.set(right + 1 + count as u16, l, a.splat(1.0));
            if l != 0 && l != *right {
                inner.set(l, 0, outer.get(self.outer(l), 0));
                inner.set(*right, l, outer.get(self.right, self.outer(l)));
                for &k in &inputs[..count] {
                    inner.set(l, k, outer.between(self.outer(l), self.outer(k)));
                }
            }
        }
    }
}

/// The most that any of a plan's squares needs for its maps, and for its rows, in fours of entries.
fn room(plan: &Plan, around: usize) -> [usize; 2] {
    let inner =
        plan.patches.iter().flat_map(|patch| &patch.steps).filter_map(|step| match step.action {
            Action::Square { patch, .. } => Some((&plan.patches[patch], step.others.len())),
            _ => None,
        });
    let mut most = [0, 0];
    for (Patch { inputs, outputs, .. }, others) in inner.chain([(plan.whole(), around)]) {
        for (most, count) in most.iter_mut().zip([inputs.len() + outputs.len(), others]) {
            *most = (count.div_ceil(TILE) * inputs.len()).max(*most);
        }
    }
    most
}

/// Room for the products. All hold four rows or columns at a time, with the w wires in between.
pub struct Products<A: Lanes> {
    /// G, and then R.
    maps: Aligned<Four<A>>,
    /// U
    rows: Aligned<Four<A>>,
    /// G U
    mixed: Aligned<Four<A>>,
    /// The outer slots of the other spins, and of the square's outputs and inputs.
    others: Vec<[u16; TILE]>,
    outputs: Vec<u16>,
    inputs: Vec<u16>,
}

impl<A: Lanes> Products<A> {
    pub fn new(plan: &Plan, around: usize) -> Self {
        let [maps, rows] = room(plan, around);
        let [maps, rows, mixed] = [maps, rows, rows].map(Aligned::zeros);
        Self { maps, rows, mixed, others: Vec::new(), outputs: Vec::new(), inputs: Vec::new() }
    }

    /// Brings what the square did into the outer matrix, in which `before` of the `others` come
    /// before the square's wires.
    #[inline(never)]
    pub fn leave(
        &mut self,
        a: A,
        square: Square,
        mut inner: Matrix<A::V>,
        mut outer: Matrix<A::V>,
        others: &[u16],
        before: usize,
    ) {
        self.prepare(square, others, outer.spare());
        a.enable(
            #[inline(always)]
            || {
                let (inner, outer) = (&inner.local(), &mut outer.local());
                if !self.inputs.is_empty() {
                    self.read_maps(a, square.patch, inner);
                    self.mix_rows(a, outer, before);
                    self.update_rest(a, outer);
                }
                for (count, &l) in square.patch.outputs.iter().enumerate() {
                    for (&k, &outer_k) in square.patch.outputs[..count].iter().zip(&self.outputs) {
                        outer.set_between(self.outputs[count], outer_k, inner.get(l, k));
                    }
                }
            },
        );
    }

    fn prepare(&mut self, square: Square, others: &[u16], spare: u16) {
        let Patch { inputs, outputs, .. } = square.patch;
        self.others.clear();
        self.others.resize(others.len().div_ceil(TILE), [spare; TILE]);
        self.others.as_flattened_mut()[..others.len()].copy_from_slice(others);
        for (outer, inner) in [(&mut self.inputs, inputs), (&mut self.outputs, outputs)] {
            outer.clear();
            outer.extend(inner.iter().map(|&slot| square.outer(slot)));
        }
    }

    #[inline(always)]
    fn read_maps(&mut self, a: A, patch: &Patch, inner: &Matrix<A::V>) {
        let (w, first_tag) = (patch.inputs.len(), patch.right + 1);
        let slots = (first_tag..first_tag + w as u16).chain(patch.outputs.iter().copied());
        let maps = &mut *self.maps;
        for (row, slot) in slots.enumerate() {
            for (tag, four) in (first_tag..).zip(&mut maps[row / TILE * w..][..w]) {
                four[row % TILE] = match tag.cmp(&slot) {
                    std::cmp::Ordering::Greater => inner.get(tag, slot),
                    std::cmp::Ordering::Equal => a.splat(0.0),
                    std::cmp::Ordering::Less => a.neg(inner.get(slot, tag)),
                };
            }
        }
    }

    /// Keeps U and G U, and replaces U by R U in the matrix.
    #[inline(always)]
    fn mix_rows(&mut self, a: A, outer: &mut Matrix<A::V>, before: usize) {
        let (w, count) = (self.inputs.len(), self.inputs.len() + self.outputs.len());
        let (maps, tiles) =
            (&*self.maps, self.rows.chunks_exact_mut(w).zip(self.mixed.chunks_exact_mut(w)));
        for (tile, (&columns, (rows, mixed))) in self.others.iter().zip(tiles).enumerate() {
            let early = before.saturating_sub(TILE * tile);
            for (four, &slot) in rows.iter_mut().zip(&self.inputs) {
                for k in 0..TILE {
                    let entry = outer.between(slot, columns[k]);
                    four[k] = if k < early { a.neg(entry) } else { entry };
                }
            }
            for (first, maps) in (0..count).step_by(TILE).zip(maps.chunks_exact(w)) {
                add_products(
                    a,
                    [[maps, rows]],
                    &mut (&mut *mixed, outer.local()),
                    #[inline(always)]
                    |_, _| [a.splat(0.0); TILE],
                    #[inline(always)]
                    |(mixed, outer), l, sums| {
                        if let Some(four) = mixed.get_mut(first + l) {
                            *four = sums;
                        } else if let Some(&slot) = self.outputs.get(first + l - w) {
                            for k in 0..TILE {
                                let entry = if k < early { a.neg(sums[k]) } else { sums[k] };
                                outer.set_between(slot, columns[k], entry);
                            }
                        }
                    },
                );
            }
        }
    }

    #[inline(always)]
    fn update_rest(&self, a: A, outer: &mut Matrix<A::V>) {
        let (w, tiles) = (self.inputs.len(), self.others.len());
        let (all_rows, all_mixed) = (&*self.rows, &*self.mixed);
        let together = (REUSED / (w * size_of::<Four<A>>())).max(1);
        for first in (0..tiles).step_by(together) {
            for row in first..tiles {
                let (rows, mixed) = (self.others[row], &all_mixed[row * w..][..w]);
                for column in first..(first + together).min(row + 1) {
                    let columns = self.others[column];
                    add_products(
                        a,
                        [[mixed, &all_rows[column * w..][..w]]],
                        &mut outer.local(),
                        #[inline(always)]
                        |outer, l| columns.map(|column| outer.get(rows[l], column)),
                        #[inline(always)]
                        |outer, l, sums| {
                            for k in 0..TILE {
                                outer.set(rows[l], columns[k], sums[k]);
                            }
                        },
                    );
                }
            }
        }
    }
}
