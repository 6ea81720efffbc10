//! The toric code, by the engine for planar graphs.
//!
//! A sample is the Ising model on a d × d torus, and its four classes are that model's four boundary
//! conditions. In the direct form they are combinations of the torus's four Pfaffians. In the dual
//! form the sets of bonds are domain walls, so the classes are the four ways in which those wind.

#[cfg(test)]
mod tests;

use std::f64::consts::LOG2_E;
use std::sync::Arc;

use super::engine::Kernel;
use super::reading::{CONTROLS, Reading};
use super::samples::{Encoding, Noise, Prior, Samples};
use crate::transfer::arithmetic::{Aligned, Lanes, WithLanes};
use crate::transfer::dissection::grid::Formulation;
use crate::transfer::graph::{self, Closing, Product, Torus, Weights};

/// The multiplications between two questions whether to go on.
const PATIENCE: f64 = 2e6;
/// The places of its controls among those of the other codes.
const PLACES: [usize; 3] = [1, 5, CONTROLS - 1];

type Short<A> = <<A as Lanes>::Short as Lanes>::V;

pub struct Recipe<'a> {
    pub noise: Noise<'a>,
    pub prior: Prior,
    pub formulation: Formulation,
    pub torus: Arc<Torus>,
}

impl<'a> WithLanes for Recipe<'a> {
    type Output = Box<dyn Kernel + 'a>;

    fn with<A: Lanes>(self, a: A) -> Self::Output {
        let Self { noise, prior, formulation, torus } = self;
        let (d, encoding) = (noise.distance(), Encoding::of::<A>(formulation));
        // The dual's across bonds cross the along ones a site further on, and its along bonds the
        // across ones of the next slice.
        let qubit = |bond: usize| match (formulation, bond / d, bond % d) {
            (Formulation::Direct, ..) => bond,
            (_, layer, i) if layer % 2 == 0 => (layer + 1) * d + (i + 1) % d,
            (_, layer, i) => (layer + 1) % (2 * d) * d + i,
        };
        Box::new(InLanes {
            a,
            encoding,
            prior,
            samples: Samples::new(a.short(), noise, prior, encoding),
            bonds: Aligned::zeros(2 * d * d),
            qubits: (0..2 * d * d).map(|bond| qubit(bond) as u32).collect(),
            // The best decoder's ties between erased classes should stay exact.
            kernel: graph::Kernel::new(
                a,
                torus.plan.clone(),
                if prior == Prior::True { 1.0 } else { graph::NOISY },
            ),
            closing: Closing::new(a, &torus),
            step: PATIENCE / torus.plan.work().max(1.0),
        })
    }
}

struct InLanes<'a, A: Lanes> {
    a: A,
    encoding: Encoding,
    prior: Prior,
    samples: Samples<'a, A::Short>,
    bonds: Aligned<Short<A>>,
    /// The qubit of each of the torus's bonds.
    qubits: Vec<u32>,
    kernel: graph::Kernel<A>,
    closing: Closing<A>,
    /// The share of a run after which to ask again whether to go on.
    step: f64,
}

/// One vector of samples on its way through the open torus.
struct Run<'a, A: Lanes> {
    a: A,
    encoding: Encoding,
    bonds: &'a [Short<A>],
    qubits: &'a [u32],
    sums: Sums<A>,
    go_on: &'a mut dyn FnMut() -> bool,
    step: f64,
    asked: f64,
}

/// What is kept of the pivots 1 + z.
#[derive(Clone, Copy)]
struct Sums<A: Lanes> {
    /// The least and the largest z.
    extremes: [Short<A>; 2],
    /// Σ z (1 − z) and Σ z³ (1 − z), which are surprises as `loops` describes them.
    surprises: [Short<A>; 2],
    /// Only a wrong prior needs it.
    product: Option<Product<A>>,
}

impl<A: Lanes> Weights<A> for Run<'_, A> {
    fn give(&mut self, bonds: &[u32], x: &mut [A::V]) {
        self.a.enable(
            #[inline(always)]
            || {
                for (x, &bond) in x.iter_mut().zip(bonds) {
                    *x = self
                        .encoding
                        .decode(self.a, self.bonds[self.qubits[bond as usize] as usize]);
                }
            },
        );
    }

    fn take(&mut self, pivots: &[A::V], done: f64) -> bool {
        let (a, s, sums) = (self.a, self.a.short(), &mut self.sums);
        a.enable(
            #[inline(always)]
            || {
                let ([mut least, mut largest], [mut first, mut third]) =
                    (sums.extremes, sums.surprises);
                for &pivot in pivots {
                    let z = s.sub(a.shorten(pivot), s.splat(1.0));
                    let surprise = s.sub_product(z, z, z);
                    (least, largest) = (s.min(z, least), s.max(z, largest));
                    (first, third) =
                        (s.add(first, surprise), s.add_product(third, surprise, s.mul(z, z)));
                }
                (sums.extremes, sums.surprises) = ([least, largest], [first, third]);
            },
        );
        if let Some(product) = &mut sums.product {
            product.multiply(a, pivots);
        }
        let is_due = done > self.asked + self.step;
        self.asked = if is_due { done } else { self.asked };
        !is_due || (self.go_on)()
    }
}

impl<A: Lanes> Kernel for InLanes<'_, A> {
    fn read(
        &mut self,
        samples: &[u64],
        readings: &mut Vec<Reading>,
        go_on: &mut dyn FnMut() -> bool,
    ) {
        let a = self.a;
        a.enable(
            #[inline(always)]
            || {
                for samples in samples.chunks(A::LANES) {
                    self.samples.draw(samples, &mut self.bonds);
                    let zeros = [a.short().splat(0.0); 2];
                    let product = (self.prior != Prior::True).then_some(Product::one(a));
                    let mut run = Run {
                        a,
                        encoding: self.encoding,
                        bonds: &self.bonds,
                        qubits: &self.qubits,
                        sums: Sums { extremes: zeros, surprises: zeros, product },
                        go_on,
                        step: self.step,
                        asked: 0.0,
                    };
                    let Some(ends) = self.kernel.run(&mut run) else { return };
                    let Some(pfaffians) = self.closing.factors(ends, run.go_on) else { return };
                    let sums = run.sums;
                    self.write(&pfaffians, &sums, samples.len(), readings);
                }
            },
        );
    }
}

impl<A: Lanes> InLanes<'_, A> {
    /// The weight of each class, up to a factor, and for each lane log₂ of that factor.
    #[inline(always)]
    fn classes(&self, pfaffians: &[Product<A>; 4]) -> ([A::V; 4], A::V) {
        let (a, zero) = (self.a, self.a.splat(0.0));
        let (mut exponents, mut top) = ([zero; 4], a.splat(-1e7));
        for (exponent, own) in exponents.iter_mut().zip(pfaffians) {
            *exponent = a.if_greater(a.abs(own.mantissa), zero, own.exponent, a.splat(-1e7));
            top = a.max(*exponent, top);
        }
        let mut p = [zero; 4];
        for k in 0..4 {
            let below = a.sub(exponents[k], top);
            let scale = |lane| f64::from_bits(((1023.0 + A::get(&below, lane)) as u64) << 52);
            p[k] = a.mul(pfaffians[k].mantissa, a.gather(scale));
        }
        // Each sum is written so that the classes differ only in the order of its two terms.
        let (sums, differences) =
            ([a.add(p[0], p[3]), a.add(p[1], p[2])], [a.sub(p[0], p[3]), a.sub(p[1], p[2])]);
        if self.encoding == Encoding::Dual {
            let classes = [
                a.add(sums[0], sums[1]),
                a.add(differences[0], differences[1]),
                a.sub(differences[0], differences[1]),
                a.sub(sums[1], sums[0]),
            ];
            return (classes, a.sub(top, a.splat(2.0)));
        }
        let classes = [
            a.add(sums[1], differences[0]),
            a.add(sums[0], differences[1]),
            a.sub(sums[0], differences[1]),
            a.sub(sums[1], differences[0]),
        ];
        (classes, a.sub(top, a.splat(self.bonds.len() as f64 / 2.0 + 2.0)))
    }

    /// Adds the readings of the first `count` lanes.
    #[inline(always)]
    fn write(
        &self,
        pfaffians: &[Product<A>; 4],
        sums: &Sums<A>,
        count: usize,
        readings: &mut Vec<Reading>,
    ) {
        let (a, s) = (self.a, self.a.short());
        let (zero, one) = (s.splat(0.0), s.splat(1.0));
        let (z, log_factor) = self.classes(pfaffians);
        let total = a.add(a.add(z[0], z[3]), a.add(z[1], z[2]));
        let (best, inverse) =
            (a.max(a.max(z[0], z[3]), a.max(z[1], z[2])), a.div(a.splat(1.0), total));
        let minority = s.max(a.shorten(a.mul(a.sub(total, best), inverse)), zero);
        let [least, largest] = sums.extremes;
        let mut fault = if self.encoding == Encoding::Dual {
            // A loop of weight z cancels terms that are z² times what is left.
            let rounding = s.splat(libm::exp2(10.0 - f64::from(A::MANTISSA)));
            s.max(s.mul(s.mul(largest, largest), rounding), s.neg(least))
        } else {
            s.sub(s.max(s.neg(least), largest), one)
        };
        let (mut gaps, mut information) = ([zero; 4], zero);
        for (gap, z) in gaps.iter_mut().zip(z) {
            let chance = a.shorten(a.mul(z, inverse));
            let excess = a.shorten(a.mul(a.sub(a.mul(z, a.splat(4.0)), total), inverse));
            *gap = a.shorten(a.mul(a.sub(best, z), inverse));
            information = s.add(information, information_of(s, chance, excess));
            fault = s.max(s.neg(chance), fault);
        }
        let has_controls = self.prior == Prior::True && self.encoding != Encoding::Dual;
        let controls = [
            sums.surprises[0],
            sums.surprises[1],
            self.samples.excess_reliability(self.encoding, &self.bonds),
        ];
        let mut evidence = [zero; 2];
        if let Some(product) = sums.product {
            let is_dual = self.encoding == Encoding::Dual;
            let norm = if is_dual { self.samples.log_norm(&self.bonds) } else { zero };
            let mantissa = s.log2(s.abs(a.shorten(a.mul(product.mantissa, total))));
            evidence = [a.shorten(a.add(product.exponent, log_factor)), s.sub(mantissa, norm)];
        }
        let get = <A::Short as Lanes>::get;
        for lane in 0..count {
            // `best` may be a hair off, where the classes differ only beyond a double's digits.
            let gaps = gaps.map(|gap| get(&gap, lane));
            let offset = gaps.into_iter().fold(f64::INFINITY, f64::min);
            let gaps = gaps.map(|gap| gap - offset);
            let (m, fault) = (gaps[1].min(gaps[2]).min(gaps[3]) - gaps[0], get(&fault, lane));
            let mut reading = Reading {
                m,
                minority: get(&minority, lane),
                information: get(&information, lane),
                controls: [0.0; CONTROLS],
                evidence: get(&evidence[0], lane) + get(&evidence[1], lane),
                suspect: m.is_nan()
                    || fault.is_nan()
                    || fault > 1e-3
                    || A::get(&total, lane) <= 0.0,
                gaps: Some(gaps),
            };
            for (place, control) in PLACES.into_iter().zip(&controls).filter(|_| has_controls) {
                reading.controls[place] = get(control, lane);
            }
            readings.push(reading);
        }
    }
}

/// One class's part of 2 − H, from its `chance` = (1 + `excess`)/4. The excesses sum to zero, so
/// taking each away leaves terms that are all positive, and a series keeps their relative accuracy.
#[inline(always)]
fn information_of<S: Lanes>(s: S, chance: S::V, excess: S::V) -> S::V {
    let (chance, square) = (s.max(chance, s.splat(0.0)), s.mul(excess, excess));
    let exact = s.mul(chance, s.log2(s.mul(chance, s.splat(4.0))));
    let exact = s.sub_product(exact, excess, s.splat(LOG2_E / 4.0));
    let terms = [2.0, -6.0, 12.0, -20.0, 30.0, -42.0, 56.0, -72.0].map(|n| LOG2_E / (4.0 * n));
    s.if_greater(square, s.splat(1e-3), exact, s.mul(square, s.polynomial(excess, terms)))
}
