//! A component's sums at one precision, by one of its plans.

use super::component::{Classes, Component};
use super::matching::Errors;
use crate::transfer::InstructionSet;
use crate::transfer::graph::{Cases, Sum, Sums, sums, sums_in_singles};
use crate::transfer::real::{Real, Vectorised, Weight};

/// Each rung changes every weight by up to this share. That changes all the roundings, and keeps
/// pivots of sums with signs from vanishing.
const JITTER: f64 = 1.0 / (1u64 << 44) as f64;
/// Classes this close in their logarithms are tied, so that the jitter never decides.
const TIE: f64 = 1e-9;

/// For each class, ln of its chance over that of E, which is in class 0.
pub type LnSums = Vec<f64>;

/// ln(e^a + e^b)
pub fn ln_add(a: f64, b: f64) -> f64 {
    let (low, high) = (a.min(b), a.max(b));
    if low == f64::NEG_INFINITY { high } else { high + libm::log1p(libm::exp(low - high)) }
}

/// The first of the likeliest classes, and ln of the sum of all others.
pub fn best(ln_sums: &[f64]) -> (usize, f64) {
    let best = (0..ln_sums.len())
        .fold(0, |best, k| if ln_sums[k] > ln_sums[best] + TIE { k } else { best });
    let others = ln_sums.iter().enumerate().filter(|other| other.0 != best);
    (best, others.fold(f64::NEG_INFINITY, |sum, other| ln_add(sum, *other.1)))
}

pub trait Rung {
    /// The sums of each shot, unless they are plainly spoilt.
    fn attempt(&mut self, shots: &[&Errors]) -> Vec<Option<LnSums>>;
}

/// Makes a rung, whose number picks its plan and its jitter.
pub type Maker = for<'a> fn(&'a Component, usize, InstructionSet) -> Box<dyn Rung + 'a>;

pub fn rung<R: Vectorised>(
    component: &Component,
    number: usize,
    set: InstructionSet,
) -> Box<dyn Rung + '_> {
    InNumbers::boxed(component, number, sums::<R>(component.plans[number % 2].clone(), set))
}

/// These take the plans the other way round, so that the last has that of the first in doubles.
pub fn rung_in_singles(
    component: &Component,
    number: usize,
    set: InstructionSet,
) -> Box<dyn Rung + '_> {
    InNumbers::boxed(
        component,
        number,
        sums_in_singles(component.plans[(number + 1) % 2].clone(), set),
    )
}

struct InNumbers<'a, R> {
    component: &'a Component,
    sums: Box<dyn Sums<R>>,
    /// Each bond's weight outside E and in it.
    x: Vec<[f64; 2]>,
}

impl<'a, R: Vectorised> InNumbers<'a, R> {
    fn boxed(
        component: &'a Component,
        number: usize,
        sums: Box<dyn Sums<R>>,
    ) -> Box<dyn Rung + 'a> {
        let salt = (number as u32 + 1).wrapping_mul(0x85eb_ca6b) | 1;
        let jittered = |(bond, x): (u32, &[f64; 2])| {
            let noise = (bond + 1).wrapping_mul(bond.wrapping_add(0x9e37_79b9)).wrapping_mul(salt);
            x.map(|x| x * (1.0 + JITTER * f64::from(noise as i32) / f64::from(i32::MAX)))
        };
        Box::new(Self { component, sums, x: (0..).zip(&component.x).map(jittered).collect() })
    }
}

impl<R: Vectorised> Rung for InNumbers<'_, R> {
    fn attempt(&mut self, shots: &[&Errors]) -> Vec<Option<LnSums>> {
        let component = self.component;
        let (signs, each) = match &component.classes {
            Classes::Sides => (&[][..], 1),
            Classes::Signs(bits) => (&bits[..], 1 << component.basis.0.len()),
        };
        let filled = R::filler();
        let weigh = |case: usize, bonds: &[u32], x: &mut [R]| {
            let (shot, weights) = (shots[case / each], &self.x[..]);
            let has = &shot.has[..weights.len()];
            for (x, &bond) in x.iter_mut().zip(bonds) {
                let b = bond as usize;
                let own = shot.x.get(b).map(|own| own * (weights[b][0] / component.x[b][0]));
                let weight = own.unwrap_or(weights[b][usize::from(has[b])]);
                *x = if R::BITS > 53 { filled(weight) } else { R::from_f64(weight) };
            }
            for (x, &bond) in x.iter_mut().zip(bonds).filter(|_| each > 1) {
                if (signs[bond as usize] & (case % each) as u32).count_ones() % 2 == 1 {
                    *x = x.negated();
                }
            }
        };
        let (count, is_positive) = (each * shots.len(), each == 1);
        let found = self.sums.of(&Cases { count, weigh: &weigh, is_positive, progress: &|_| () });
        let finish = |sums: &[Option<Sum<R>>]| {
            let ln_sums = match component.classes {
                Classes::Sides => of_sides(sums[0].as_ref()?)?,
                Classes::Signs(_) => of_signs(sums)?,
            };
            let is_sound =
                ln_sums[best(&ln_sums).0].is_finite() && !ln_sums.iter().any(|ln| ln.is_nan());
            is_sound.then_some(ln_sums)
        };
        found.chunks(each).map(finish).collect()
    }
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
