//! One pass over a torus, with all four boundary conditions.
//!
//! It is cut into rings about as long as they are wide. Each is a planar graph, with a loose end for
//! each bond that leaves it, and is solved for either sign α of the bonds that close its slices. The
//! rings are stacked, and the stack is closed with either sign β. A set of bonds that winds h times
//! around the rings and v times along the stack then counts with the sign α^h β^v (−1)^(hv), so
//! Z(α, β) is the part even in β for α, plus the part odd in β for −α.

use std::sync::Arc;

use super::closure::Closure;
use super::pass::{Found, Pass};
use super::skew::Skew;
use crate::transfer::InstructionSet;
use crate::transfer::graph::{Cases, Grid, Plan, Sum, sums};
use crate::transfer::real::{Real, Vectorised, Weight};

pub struct Rings {
    grid: Grid,
    count: usize,
    /// For the shortest rings, and for those with a slice more if there are any.
    plans: Vec<Arc<Plan>>,
}

impl Rings {
    pub fn new(grid: Grid) -> Self {
        let count = ((grid.length + grid.width / 2) / grid.width).max(1);
        let lengths = grid.length / count..=grid.length.div_ceil(count);
        Self {
            grid,
            count,
            plans: lengths.map(|length| Arc::new(Grid { length, ..grid }.dissection())).collect(),
        }
    }

    /// `None` if rounding has spoilt it.
    pub fn pass<R: Vectorised>(&self, pass: &Pass) -> Option<Vec<Found>> {
        let Grid { width: m, length, .. } = self.grid;
        let (tanh, shifts) = (pass.tanh::<R>(), pass.shifts::<R>());
        let mut sums: Vec<_> =
            self.plans.iter().map(|plan| sums::<R>(plan.clone(), InstructionSet::best())).collect();
        let along =
            |n: usize, shift: f64| (0..m).rev().map(|i| tanh((2 * n + 1) * m + i, shift)).collect();
        // Case 2k has shift k and α = 1, and the next has α = −1.
        let mut stacks: Vec<Stack<R>> = Vec::new();
        for ring in 0..self.count {
            let rows = length * ring / self.count..length * (ring + 1) / self.count;
            let weigh = |case: usize, bonds: &[u32], x: &mut [R]| {
                for (x, &bond) in x.iter_mut().zip(bonds) {
                    *x = tanh(2 * m * rows.start + bond as usize, shifts[case / 2]);
                    if case % 2 == 1 && self.grid.closes_a_slice(bond) {
                        *x = x.negated();
                    }
                }
            };
            let progress = |done| (pass.progress)((ring as f64 + 0.8 * done) / self.count as f64);
            let cases = Cases {
                count: 2 * shifts.len(),
                weigh: &weigh,
                is_positive: true,
                progress: &progress,
            };
            for (case, sum) in
                sums[rows.len() - length / self.count].of(&cases).into_iter().enumerate()
            {
                let Sum { weight, ends } = sum?;
                let matrix = Skew::from_columns(2 * m, ends);
                match stacks.get_mut(case) {
                    Some(stack) => {
                        stack.add(&weight, &matrix, along(rows.start - 1, shifts[case / 2]))?;
                    }
                    None => stacks.push(Stack { weight, matrix, closure: Closure::new(m) }),
                }
            }
        }
        let mut found = Vec::new();
        for (stacks, &shift) in stacks.chunks(2).zip(&shifts) {
            let parts = [0, 1].map(|k| stacks[k].parts(along(length - 1, shift)));
            for (twists, beta) in [1.0, 1.0, -1.0, -1.0].into_iter().enumerate() {
                let k = twists % 2;
                found.push(Found::new(twists, shift, &parts[k][0].plus(beta, &parts[1 - k][1]))?);
            }
        }
        Some(found)
    }
}

/// The rings so far. The matrix has the ends at the top from left to right, and then those at the
/// bottom from right to left. So have the lists of bonds below it.
struct Stack<R> {
    weight: Weight<R>,
    matrix: Skew<R>,
    closure: Closure<R>,
}

impl<R: Real> Stack<R> {
    /// Ties a ring to the bottom, by bonds of these weights.
    fn add(&mut self, weight: &Weight<R>, ring: &Skew<R>, x: Vec<R>) -> Option<()> {
        self.closure.separate(&mut self.matrix);
        let (m, pieces) = (x.len(), [&self.matrix, ring]);
        let seam = (0..m).flat_map(|k| [(0, m + k), (1, m - 1 - k)]);
        let ends: Vec<_> = (0..2 * m).map(|k| (k / m, k)).chain(seam).collect();
        self.matrix = Skew::from_fn(4 * m, |k, l| match (ends[k], ends[l]) {
            ((a, k), (b, l)) if a == b => pieces[a].get(k, l),
            _ => R::from_f64(0.0),
        });
        self.weight = self.weight.times_weight(weight);
        for x in x.into_iter().rev() {
            let pivot = R::from_f64(1.0).plus(&x.times(&self.matrix.corner()));
            (pivot.to_f64() > 0.0).then_some(())?;
            self.matrix.eliminate(&x.over(&pivot));
            self.weight = self.weight.times(&pivot);
        }
        Some(())
    }

    /// The parts of the sum that are even and odd in β, once bonds of β·`x` close the stack.
    fn parts(&self, x: Vec<R>) -> [Weight<R>; 2] {
        let factor = self.closure.factor(&self.matrix, x);
        [factor.map(|p| p.even.clone()), factor.map(|p| p.odd.clone())]
            .map(|part| self.weight.times_weight(&part))
    }
}
