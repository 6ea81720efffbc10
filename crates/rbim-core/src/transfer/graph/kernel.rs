//! Carries out a plan, with another set of weights in each lane.

use std::sync::Arc;

use super::front::{Front, STRIDE, at, at_mut, entries, read_row};
use super::plan::{Action, Merge, Place, Plan, Step};
use crate::transfer::arithmetic::{Aligned, Lanes};

/// A scale with all its digits in use: see [`Kernel::new`].
pub const NOISY: f64 = 0.831_469_612_302_545_2;

/// The caller's side of a run. It is called in turn to give weights and to take pivots.
pub trait Weights<A: Lanes> {
    /// Puts the weights of `bonds` in `x`.
    fn give(&mut self, bonds: &[u32], x: &mut [A::V]);
    /// Takes the pivots that differ from 1, and the share of the work that is now done. Returns
    /// whether to go on.
    fn take(&mut self, pivots: &[A::V], done: f64) -> bool;
}

pub struct Kernel<A: Lanes> {
    a: A,
    plan: Arc<Plan>,
    stacks: [Aligned<A::V>; 2],
    panel: Aligned<[A::V; 2]>,
    /// The weights of a stage, after a 1; and its pivots.
    x: Aligned<A::V>,
    pivots: Aligned<A::V>,
    /// The matrices hold A over this.
    scale: f64,
}

/// How far a run has come.
#[derive(Clone, Copy, Default)]
struct Position {
    merges: usize,
    targets: usize,
    /// The current matrix, its rows, and the ties that it has not been given yet.
    place: Place,
    rows: usize,
    pending: usize,
    /// How many pivots the stage had.
    pivots: usize,
}

impl<A: Lanes> Kernel<A> {
    /// The `scale` changes only the rounding. With 1, many products are exact, so a large term can
    /// swallow a small one and then cancel without a trace, at any precision and in any plan. With
    /// [`NOISY`] it leaves noise instead, by which two runs show that they are spoilt.
    pub fn new(a: A, plan: Arc<Plan>, scale: f64) -> Self {
        let mut x = Aligned::zeros(plan.longest_stage() + 1);
        a.enable(|| x[0] = a.splat(1.0));
        Self {
            a,
            stacks: plan.stacks.map(Aligned::zeros),
            panel: Aligned::zeros(plan.most_rows * STRIDE),
            x,
            pivots: Aligned::zeros(plan.longest_stage()),
            plan,
            scale,
        }
    }

    /// A_kl for the plan's ends k < l, end l after end l − 1; or `None` if the run was stopped.
    pub fn run(&mut self, weights: &mut dyn Weights<A>) -> Option<&[A::V]> {
        let mut position = Position::default();
        for k in 0..self.plan.stages.len() {
            let bonds = &self.plan.bonds[self.plan.stages[k].bonds.clone()];
            weights.give(bonds, &mut self.x[1..=bonds.len()]);
            self.a.enable(
                #[inline(always)]
                || position = self.stage(k, position),
            );
            let done = self.plan.stages[k].work / self.plan.work().max(1.0);
            if !weights.take(&self.pivots[..position.pivots], done) {
                return None;
            }
        }
        let (a, ends) = (self.a, &mut self.stacks[0][..entries(self.plan.ends)]);
        a.enable(
            #[inline(always)]
            || {
                for entry in &mut *ends {
                    *entry = a.mul(*entry, a.splat(self.scale));
                }
            },
        );
        Some(ends)
    }

    #[inline(always)]
    fn stage(&mut self, stage: usize, mut now: Position) -> Position {
        let (a, plan) = (self.a, &*self.plan);
        let [first, second] = &mut self.stacks;
        let (first, second) = (&mut **first, &mut **second);
        let (weights, panel, pivots) = (&*self.x, &mut *self.panel, &mut *self.pivots);
        let signs = [a.splat(1.0), a.splat(-1.0)];
        let (scale, unit) = (a.splat(self.scale), a.div(signs[0], a.splat(self.scale)));
        let units = [unit, a.neg(unit)];
        now.pivots = 0;
        for step in &plan.steps[plan.stages[stage].steps.clone()] {
            let Step { action, rows: [i, j], weight, is_negated, is_before } = *step;
            let (i, j) = (usize::from(i), usize::from(j));
            let x = a.times_sign(*at(weights, weight.into()), signs[usize::from(is_negated)]);
            let diagonal = [units[usize::from(is_before[0])], units[usize::from(is_before[1])]];
            if let Action::Merge = action {
                now.place = at(&plan.merges, now.merges).into;
            }
            let (own, other) = if now.place.stack == 0 {
                (&mut *first, &*second)
            } else {
                (&mut *second, &*first)
            };
            let matrix = &mut own[now.place.start as usize..];
            match action {
                Action::Merge => {
                    let parts = *at(&plan.merges, now.merges);
                    now.rows = usize::from(parts.kept[0] + parts.kept[1]);
                    let targets = &plan.targets[now.targets..][..now.rows];
                    let rows = panel.as_flattened_mut();
                    merge(
                        a,
                        (parts, other),
                        ([i, j], diagonal, a.mul(x, scale)),
                        rows,
                        (targets, matrix),
                    );
                    (now.merges, now.targets) = (now.merges + 1, now.targets + now.rows);
                }
                Action::Extension => extend(a, matrix, i, now.rows, x),
                Action::Join { rows, flush } => {
                    now.rows = rows.into();
                    let mut front = Front { a, matrix, panel, pending: now.pending };
                    let x = a.mul(x, scale);
                    let pivot = a.add_product(signs[0], x, front.entry(i, j));
                    let inverse = a.div(signs[0], pivot);
                    let factor = a.mul(x, inverse);
                    *at_mut(pivots, now.pivots) = pivot;
                    front.fetch([j, i], now.rows, 0);
                    // The same update holds for the tied rows that go on, with the diagonal entries.
                    // But it would leave 1 − xA_ij/pivot to cancel, so they are written at once.
                    let goes_on = [i < now.rows, j < now.rows];
                    if goes_on[1] {
                        front.next(j, 0)[0] = diagonal[1];
                    }
                    if goes_on[0] {
                        front.next(i, 0)[1] = diagonal[0];
                        front.set_row(i, now.rows, [a.neg(a.mul(factor, diagonal[0])), inverse]);
                    }
                    if goes_on[1] {
                        front.set_row(j, now.rows, [inverse, a.mul(factor, diagonal[1])]);
                    }
                    front.push(factor, now.rows);
                    if goes_on[0] {
                        front.exempt(i);
                    }
                    if goes_on[1] {
                        front.exempt(j);
                    }
                    if flush {
                        front.flush(now.rows);
                    }
                    (now.pending, now.pivots) = (front.pending, now.pivots + 1);
                }
            }
        }
        now
    }
}

/// Multiplies row and column i by x.
#[inline(always)]
fn extend<A: Lanes>(a: A, matrix: &mut [A::V], i: usize, rows: usize, x: A::V) {
    for k in 0..i {
        let entry = at_mut(matrix, entries(i) + k);
        *entry = a.mul(*entry, x);
    }
    for l in i + 1..rows {
        let entry = at_mut(matrix, entries(l) + i);
        *entry = a.mul(*entry, x);
    }
}

/// A tie between two matrices. Its pivot is 1, and it changes neither: it only puts −x u_k v_l
/// between them. `scratch` has room for u and v.
#[inline(always)]
fn merge<A: Lanes>(
    a: A,
    (Merge { parts, kept, .. }, stack): (Merge, &[A::V]),
    (tied, diagonal, x): ([usize; 2], [A::V; 2], A::V),
    scratch: &mut [A::V],
    (targets, whole): (&[u16], &mut [A::V]),
) {
    let kept = [usize::from(kept[0]), usize::from(kept[1])];
    let (firsts, factors) = ([0, kept[0]], [x, a.neg(x)]);
    for side in 0..2 {
        let (part, first) = (&stack[parts[side].start as usize..], firsts[side]);
        read_row(
            a,
            part,
            tied[side],
            kept[side],
            #[inline(always)]
            |k, entry| *at_mut(scratch, first + k) = entry,
        );
        if tied[side] < kept[side] {
            *at_mut(scratch, first + tied[side]) = diagonal[side];
        }
    }
    for side in 0..2 {
        let (own, other) = (firsts[side], firsts[1 - side]);
        let mut place = parts[side].start as usize;
        for l in 0..kept[side] {
            let target = usize::from(*at(targets, own + l));
            let (row, factor) = (entries(target), a.mul(factors[side], *at(scratch, own + l)));
            for k in 0..l {
                *at_mut(whole, row + usize::from(*at(targets, own + k))) = *at(stack, place + k);
            }
            for k in other..other + target - l {
                *at_mut(whole, row + usize::from(*at(targets, k))) = a.mul(factor, *at(scratch, k));
            }
            place += l;
        }
    }
}
