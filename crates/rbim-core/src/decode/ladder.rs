//! A component's sums, with as many digits as each shot needs.
//!
//! The shots that lose digits are the heavy ones, which are also those that fail, and nothing in the
//! work itself gives a sure sign. So every shot is computed again, by the other plan and with other
//! rounding, and the precision rises until two results in a row agree.

use std::f64::consts::LN_2;

use super::component::{Classes, Component};
use super::matching::Errors;
use super::rung::{LnSums, Maker, Rung, best, rung, rung_in_singles};
use crate::transfer::InstructionSet;
use crate::transfer::real::{DoubleDouble, Real, precisions};

const SINGLE: usize = 24;
/// Two results must agree so well that errors of 10⁻³ would hardly do so by chance. That holds at
/// different precisions too, since one plan may lose far more digits than the other.
const AGREEMENT: f64 = 1e-7;
/// But by the same plan, doubles are 2²⁹ times better than f32.
const AGREEMENT_WITH_SINGLES: f64 = 3e-3;
/// For the class alone, two results may differ by this share of ln odds, up to a limit; and odds
/// whose logarithm is above `OVERWHELMING` need not agree at all.
const CLASS_AGREEMENT: [f64; 2] = [2e-3, 1e-2];
const OVERWHELMING: f64 = 40.0;
/// f32 loses what is below e^−87, and doubles what is below e^−708. These leave a margin.
const RANGES: [f64; 2] = [65.0, 500.0];
/// In a deeper component, the odds are mostly beyond f32.
const DEEPEST_FOR_SINGLES: f64 = 55.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// Only which class is the best.
    Class,
    Odds,
}

/// Whether a `later` result meets the need, given an `earlier` one. Each comes with its bits.
fn is_settled(
    (component, need): (&Component, Need),
    errors: &Errors,
    earlier: &(LnSums, usize),
    later: &(LnSums, usize),
) -> bool {
    let (best, others) = best(&later.0);
    let odds = if later.0.len() == 1 { 0.0 } else { later.0[best] - others };
    let reach = errors.regain + if need == Need::Odds { odds } else { 0.0 };
    let range =
        if later.1 > DoubleDouble::BITS { f64::MAX } else { RANGES[usize::from(later.1 > SINGLE)] };

    // A difference of a few ulps between sums with signs could well be the same twice.
    let has_digits = need == Need::Class
        || matches!(component.classes, Classes::Sides)
        || odds < (later.1 - 30) as f64 * LN_2;

    let mut tolerance = if earlier.1 == SINGLE { AGREEMENT_WITH_SINGLES } else { AGREEMENT };
    let mut scale = others;
    if need == Need::Class {
        let least = if earlier.1 == SINGLE { 0.0 } else { AGREEMENT };
        tolerance = (CLASS_AGREEMENT[0] * odds).clamp(least, CLASS_AGREEMENT[1]);
        scale = scale.max(later.0[best] - OVERWHELMING);
    }
    // A class that is not the best counts only as a share of all those.
    let mut differences = earlier.0.iter().zip(&later.0).enumerate().map(|(class, (a, b))| {
        if class == best { a - b } else { libm::exp(a - scale) - libm::exp(b - scale) }
    });
    reach < range && has_digits && differences.all(|difference| difference.abs() < tolerance)
}

pub struct Ladder<'a> {
    component: &'a Component,
    instructions: InstructionSet,
    /// Those in vectors, once they have been used. Later ones are seldom needed.
    rungs: [Option<Box<dyn Rung + 'a>>; 6],
}

impl<'a> Ladder<'a> {
    pub fn new(component: &'a Component, instructions: InstructionSet) -> Self {
        Self { component, instructions, rungs: Default::default() }
    }

    /// The sums of each shot and the bits that they took, or `None` where no precision suffices.
    pub fn climb(&mut self, shots: &[&Errors], need: Need) -> Vec<Option<(LnSums, usize)>> {
        let component = self.component;
        if component.plans.is_empty() {
            let x = |shot: &Errors| shot.x.first().copied().unwrap_or(component.x[0][0]);
            return shots.iter().map(|shot| Some((vec![0.0, libm::log(x(shot))], 53))).collect();
        }
        let mut found: Vec<Option<(LnSums, usize)>> = vec![None; shots.len()];
        let mut open: Vec<usize> = (0..shots.len()).collect();
        // Numbers in vectors are cheap enough to try twice.
        let makers: Vec<(usize, Maker)> = precisions!(rung);
        let makers = [(SINGLE, rung_in_singles as Maker)]
            .into_iter()
            .chain(makers)
            .flat_map(|one| std::iter::repeat_n(one, 1 + usize::from(one.0 <= DoubleDouble::BITS)));
        // Shots with their own rates may rule out a class, which no number of bits would show.
        let is_own = shots.iter().any(|shot| !shot.x.is_empty());
        let last = if is_own { self.rungs.len() } else { usize::MAX };
        let first = match (&component.classes, need) {
            // Without fused multiply-adds a cancellation can be exact, and two plans spoilt alike.
            _ if !self.instructions.is_fused() => 4,
            (Classes::Sides, Need::Class) => 0,
            (Classes::Sides, Need::Odds) if !is_own && component.depth < DEEPEST_FOR_SINGLES => 1,
            _ => 2,
        };
        for (number, (bits, make)) in makers.enumerate().take(last).skip(first) {
            if open.is_empty() {
                break;
            }
            let mut unkept = None;
            let rung = self.rungs.get_mut(number).unwrap_or(&mut unkept);
            let rung = rung.get_or_insert_with(|| make(component, number, self.instructions));
            let mut results =
                rung.attempt(&open.iter().map(|&k| shots[k]).collect::<Vec<_>>()).into_iter();
            open.retain(|&k| {
                let later = results.next().flatten().map(|sums| (sums, bits));
                let earlier = std::mem::replace(&mut found[k], later);
                !earlier.zip(found[k].as_ref()).is_some_and(|(earlier, later)| {
                    is_settled((component, need), shots[k], &earlier, later)
                })
            });
        }
        for k in open {
            found[k] = None;
        }
        found
    }
}
