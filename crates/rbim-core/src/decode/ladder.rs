//! A component's sums, with as many digits as each shot needs.
//!
//! The shots that lose digits are the heavy ones, which are also those that fail, and nothing in the
//! work itself gives a sure sign. So every shot is computed again, by the other plan and with other
//! rounding, and the precision rises until two results in a row agree.

use std::any::Any;
use std::f64::consts::LN_2;

use super::component::{Classes, Component};
use super::matching::Errors;
use crate::graph::{Cases, Sum, Sums, sums};
use crate::transfer::InstructionSet;
use crate::transfer::real::{DoubleDouble, Real, Vectorised, Weight, precisions};

/// Two results with the same precision must agree so well that errors of 10⁻³ would hardly do so
/// by chance. A later one with 50 more bits is far better than the earlier.
const TWINS_AGREEMENT: f64 = 1e-7;
const AGREEMENT: f64 = 1e-4;
/// Each attempt changes every weight by up to this share. That changes all the roundings, and keeps
/// pivots of sums with signs from vanishing.
const JITTER: f64 = 1.0 / (1u64 << 44) as f64;
/// Doubles lose what is below e^−708. They serve only while nothing that small can come to matter.
const RANGE_OF_DOUBLES: f64 = 600.0;

/// For each class, ln of its chance over that of E, which is in class 0.
pub type LnSums = Vec<f64>;

/// ln(e^a + e^b)
pub fn ln_add(a: f64, b: f64) -> f64 {
    let (low, high) = (a.min(b), a.max(b));
    if low == f64::NEG_INFINITY { high } else { high + libm::log1p(libm::exp(low - high)) }
}

/// The first of the likeliest classes, and ln of the sum of all others.
pub fn best(ln_sums: &[f64]) -> (usize, f64) {
    let best =
        (0..ln_sums.len()).fold(0, |best, k| if ln_sums[k] > ln_sums[best] { k } else { best });
    let others = ln_sums.iter().enumerate().filter(|other| other.0 != best);
    (best, others.fold(f64::NEG_INFINITY, |sum, other| ln_add(sum, *other.1)))
}

/// A class that is not the best counts only as a share of all those.
fn agree(earlier: &[f64], later: &[f64], tolerance: f64) -> bool {
    let (best, others) = best(later);
    earlier.iter().zip(later).enumerate().all(|(class, (a, b))| {
        let difference =
            if class == best { a - b } else { libm::exp(a - others) - libm::exp(b - others) };
        difference.abs() < tolerance
    })
}

/// A shot's E, with a bit for each bond.
struct Shot<'a> {
    errors: &'a Errors,
    bits: Vec<u64>,
}

type Attempt = fn(&mut Ladder, usize, &[&Shot]) -> Vec<Option<LnSums>>;

pub struct Ladder<'a> {
    component: &'a Component,
    instructions: InstructionSet,
    /// The kernels of the first rungs, each a `Box<dyn Sums<R>>`. Later ones are seldom needed.
    kernels: [Option<Box<dyn Any>>; 4],
}

impl<'a> Ladder<'a> {
    pub fn new(component: &'a Component, instructions: InstructionSet) -> Self {
        Self { component, instructions, kernels: Default::default() }
    }

    /// The sums of each shot and the bits that they took, or `None` where no precision suffices.
    pub fn climb(&mut self, shots: &[&Errors]) -> Vec<Option<(LnSums, usize)>> {
        let component = self.component;
        if component.plans.is_empty() {
            return vec![Some((vec![0.0, -component.network.weights[0]], 53)); shots.len()];
        }
        let shots: Vec<Shot> = shots
            .iter()
            .map(|errors| {
                let mut bits = vec![0; component.x.len().div_ceil(64)];
                errors.bonds.iter().for_each(|&bond| bits[bond as usize / 64] |= 1 << (bond % 64));
                Shot { errors, bits }
            })
            .collect();
        let mut found: Vec<Option<(LnSums, usize)>> = vec![None; shots.len()];
        let mut open: Vec<usize> = (0..shots.len()).collect();
        // Numbers in vectors are cheap enough to try twice.
        let rungs: Vec<(usize, Attempt)> = precisions!(attempt);
        let rungs = rungs.into_iter().flat_map(|rung| {
            std::iter::repeat_n(rung, 1 + usize::from(rung.0 <= DoubleDouble::BITS))
        });
        for (rung, (bits, attempt)) in rungs.enumerate() {
            if open.is_empty() {
                break;
            }
            let mut results =
                attempt(self, rung, &open.iter().map(|&k| &shots[k]).collect::<Vec<_>>())
                    .into_iter();
            open.retain(|&k| {
                let earlier = std::mem::replace(
                    &mut found[k],
                    results.next().flatten().map(|sums| (sums, bits)),
                );
                !earlier.zip(found[k].as_ref()).is_some_and(|((earlier, its_bits), (later, _))| {
                    agree(
                        &earlier,
                        later,
                        if its_bits == bits { TWINS_AGREEMENT } else { AGREEMENT },
                    )
                })
            });
        }
        for k in open {
            found[k] = None;
        }
        found
    }
}

/// The sums of each shot with numbers `R`, unless they are plainly spoilt.
fn attempt<R: Vectorised>(
    ladder: &mut Ladder,
    rung: usize,
    shots: &[&Shot],
) -> Vec<Option<LnSums>> {
    let component = ladder.component;
    let (signs, each) = match &component.classes {
        Classes::Sides => (&[][..], 1),
        Classes::Signs(bits) => (&bits[..], 1 << component.basis.0.len()),
    };
    let filled = R::filler();
    let weigh = |case: usize, bonds: &[u32], x: &mut [R]| {
        let bits = &shots[case / each].bits[..];
        let salt = (rung as u32 + 1).wrapping_mul(0x85eb_ca6b) | 1;
        for (x, &bond) in x.iter_mut().zip(bonds) {
            let weight =
                component.x[bond as usize][(bits[bond as usize / 64] >> (bond % 64) & 1) as usize];
            let noise = f64::from(
                (bond + 1).wrapping_mul(bond.wrapping_add(0x9e37_79b9)).wrapping_mul(salt) as i32,
            );
            let weight = weight * (1.0 + noise * (JITTER / f64::from(i32::MAX)));
            *x = if R::BITS > 53 { filled(weight) } else { R::from_f64(weight) };
        }
        if each > 1 {
            let reversed =
                |bond: u32| (signs[bond as usize] & (case % each) as u32).count_ones() % 2 == 1;
            x.iter_mut()
                .zip(bonds)
                .filter(|pair| reversed(*pair.1))
                .for_each(|(x, _)| *x = x.negated());
        }
    };
    let new = || {
        Box::new(sums::<R>(component.plans[rung % 2].clone(), ladder.instructions)) as Box<dyn Any>
    };
    let mut unkept = None;
    let kernel = ladder.kernels.get_mut(rung).unwrap_or(&mut unkept).get_or_insert_with(new);
    let kernel: &mut Box<dyn Sums<R>> = kernel.downcast_mut().expect("a rung has one precision");
    let found = kernel.of(&Cases {
        count: each * shots.len(),
        weigh: &weigh,
        is_positive: each == 1,
        progress: &|_| (),
    });
    let finish = |(sums, shot): (&[Option<Sum<R>>], &&Shot)| {
        let ln_sums = match component.classes {
            Classes::Sides => of_sides(sums[0].as_ref()?)?,
            Classes::Signs(_) => of_signs(sums)?,
        };
        let (best, others) = best(&ln_sums);
        let ln_odds = if ln_sums.len() == 1 { 0.0 } else { ln_sums[best] - others };
        // What a path that has fallen out of range could gain again, by the errors that it undoes.
        let regain = shot.errors.weight.min(100.0 + 2.0 * shot.errors.longest);
        let is_in_range = R::BITS > DoubleDouble::BITS || ln_odds + regain < RANGE_OF_DOUBLES;
        // A difference of a few ulps between sums with signs could well be the same twice.
        let has_digits = each == 1 || ln_odds < (R::BITS - 30) as f64 * LN_2;
        (ln_odds.is_finite() && is_in_range && has_digits).then_some(ln_sums)
    };
    found.chunks(each).zip(shots).map(finish).collect()
}

fn of_sides<R: Real>(sum: &Sum<R>) -> Option<LnSums> {
    let (own, odds) = (sum.weight.ln()?, &sum.ends[0]);
    odds.to_f64().is_sign_positive().then(|| vec![own, own + odds.ln_abs()])
}

/// Walsh's transform. A class that is lost in the rounding may come out negative, and counts as 0.
fn of_signs<R: Real>(sums: &[Option<Sum<R>>]) -> Option<LnSums> {
    let mut all: Vec<Weight<R>> =
        sums.iter().map(|sum| Some(sum.as_ref()?.weight.clone())).collect::<Option<_>>()?;
    for bit in (0..all.len().ilog2()).map(|k| 1 << k) {
        for k in (0..all.len()).filter(|k| k & bit == 0) {
            [all[k], all[k | bit]] =
                [1.0, -1.0].map(|sign| all[k].plus(sign, &all[k | bit]).times(&R::from_f64(0.5)));
        }
    }
    Some(all.iter().map(|sum| sum.ln().unwrap_or(f64::NEG_INFINITY)).collect())
}
