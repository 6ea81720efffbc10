//! One pass over a planar graph, which may be a cylinder with its two boundary conditions.

use std::sync::Arc;

use super::pass::{Found, Pass, SHIFT};
use crate::transfer::InstructionSet;
use crate::transfer::graph::{Cases, Grid, Plan, sums};
use crate::transfer::real::Vectorised;

/// `None` if rounding has spoilt it.
pub fn pass<R: Vectorised>(
    pass: &Pass,
    plan: Arc<Plan>,
    cylinder: Option<Grid>,
) -> Option<Vec<Found>> {
    // The twisted cylinder is the likeliest to be spoilt, so it comes first. It needs no energy.
    let twisted = cylinder.filter(|_| pass.shift == SHIFT).map(|_| (1, 0.0));
    let periodic = pass.shifts::<R>().into_iter().map(|shift| (0, shift));
    let wanted: Vec<(usize, f64)> = twisted.into_iter().chain(periodic).collect();
    let tanh = pass.tanh::<R>();
    let mut sums = sums::<R>(plan, InstructionSet::best());
    let mut found = Vec::new();
    for together in wanted.chunks(sums.lanes()) {
        let weigh = |case: usize, bonds: &[u32], x: &mut [R]| {
            let (twists, shift) = together[case];
            for (x, &bond) in x.iter_mut().zip(bonds) {
                *x = tanh(bond as usize, shift);
                if twists == 1 && cylinder.is_some_and(|grid| grid.closes_a_slice(bond)) {
                    *x = x.negated();
                }
            }
        };
        let before = found.len() as f64;
        let progress =
            |done| (pass.progress)((before + done * together.len() as f64) / wanted.len() as f64);
        let cases =
            Cases { count: together.len(), weigh: &weigh, is_positive: true, progress: &progress };
        for (sum, &(twists, shift)) in sums.of(&cases).into_iter().zip(together) {
            found.push(Found::new(twists, shift, &sum?.weight)?);
        }
    }
    Some(found)
}
