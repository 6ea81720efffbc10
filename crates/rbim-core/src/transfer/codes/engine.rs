//! Computes any samples of a code, in any form and precision.

use std::cell::OnceCell;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::loops::{Loops, SURPRISES, Sums};
use super::reading::{CONTROLS, Reading};
use super::samples::{Encoded, Encoding, Noise, Prior, Samples};
use super::torus;
use crate::model::Code;
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::{
    Aligned, Lanes, Precision, QuadDoubles, WithLanes, without_subnormals,
};
use crate::transfer::dissection::grid::{Formulation, Grid};
use crate::transfer::dissection::plan::{self, Plan};
use crate::transfer::dissection::walk::{self, Input, Walk};
use crate::transfer::graph::Torus;

/// An engine keeps no other kernel beside one that takes more bytes than this.
const LARGE: f64 = 2e7;

/// How to compute m.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct CodeSettings {
    pub formulation: Formulation,
    pub precision: Precision,
}

impl CodeSettings {
    pub const fn direct(precision: Precision) -> Self {
        Self { formulation: Formulation::Direct, precision }
    }

    pub const fn dual(precision: Precision) -> Self {
        Self { formulation: Formulation::Dual, precision }
    }

    /// The same form with about twice the bits, if there is one.
    pub fn finer(self) -> Option<Self> {
        self.precision.finer().map(|precision| Self { precision, ..self })
    }

    /// The seconds of a sample of ±J bonds, on a core with 24·10⁹ multiply-adds of doubles a second.
    pub fn seconds(self, code: Code, distance: usize) -> f64 {
        let d = distance as f64;
        let operations = match code {
            Code::Planar => d * d * (17.0 * d + 50.0),
            Code::Rotated => d * d * (4.6 * d + 70.0),
            Code::Toric => d * d * (50.0 * d + 300.0),
        };
        let slowness = match self.precision {
            Precision::Single => 1.0,
            Precision::Double => 2.0,
            Precision::DoubleDouble => 13.0,
            Precision::QuadDouble => 600.0,
        };
        operations
            * slowness
            * if self.formulation == Formulation::Dual { 2.6e-11 } else { 1.9e-11 }
    }

    /// At most so many bytes are needed, with the widest vectors.
    pub fn bytes(self, code: Code, distance: usize) -> f64 {
        let (d, entry) = (distance as f64, f64::from(self.precision.bits().div_ceil(53)) * 64.0);
        if code == Code::Toric {
            return 2e5 + d * d * (500.0 + 2.0 * 64.0 + 20.0 * entry) + 300.0 * d * entry;
        }
        // The rotated code's matrix has a row for each of its d wires too, and half the bonds.
        let bonds = d * d * if code == Code::Planar { 2.0 } else { 1.0 };
        1e5 + 72.0 * bonds + entry * (1.9 * d * d + 20.0 * d)
    }
}

pub struct Engine<'a> {
    noise: Noise<'a>,
    instructions: InstructionSet,
    /// The sides of the squares, where they are not to be the fastest.
    sides: Option<&'static [i32]>,
    /// The toric code's plan, which serves all settings.
    torus: OnceCell<Arc<Torus>>,
    kernels: Vec<(CodeSettings, Prior, Box<dyn Kernel + 'a>)>,
}

impl<'a> Engine<'a> {
    pub fn new(noise: Noise<'a>, instructions: InstructionSet) -> Self {
        Self { noise, instructions, sides: None, torus: OnceCell::new(), kernels: Vec::new() }
    }

    /// An engine that dissects into squares with these even sides, or sweeps if there are none.
    #[cfg(test)]
    pub fn with_sides(self, sides: &'static [i32]) -> Self {
        Self { sides: Some(sides), ..self }
    }

    /// A reading for each of `samples`, or `None` once `go_on` says no. A sample's digits do not
    /// depend on the others.
    pub fn read(
        &mut self,
        settings: CodeSettings,
        prior: Prior,
        samples: &[u64],
        go_on: &mut dyn FnMut() -> bool,
    ) -> Option<Vec<Reading>> {
        let mut readings = Vec::with_capacity(samples.len());
        if samples.is_empty() {
            return Some(readings);
        }
        let known =
            self.kernels.iter().position(|kernel| (kernel.0, kernel.1) == (settings, prior));
        let place = known.unwrap_or_else(|| {
            if settings.bytes(self.noise.code, self.noise.distance()) > LARGE {
                self.kernels.clear();
            }
            self.kernels.push((settings, prior, self.kernel(settings, prior)));
            self.kernels.len() - 1
        });
        let kernel = &mut self.kernels[place].2;
        without_subnormals(|| kernel.read(samples, &mut readings, go_on));
        (readings.len() == samples.len()).then_some(readings)
    }

    fn kernel(
        &self,
        CodeSettings { formulation, precision }: CodeSettings,
        prior: Prior,
    ) -> Box<dyn Kernel + 'a> {
        let (noise, distance) = (self.noise, self.noise.distance());
        if noise.code == Code::Toric {
            let torus = self.torus.get_or_init(|| Arc::new(Torus::new(distance))).clone();
            let recipe = torus::Recipe { noise, prior, formulation, torus };
            return match precision {
                Precision::Single => Precision::dispatch_many_singles(self.instructions, recipe),
                Precision::Double => Precision::dispatch_bits::<53, _>(self.instructions, recipe),
                Precision::DoubleDouble => {
                    Precision::dispatch_bits::<104, _>(self.instructions, recipe)
                }
                Precision::QuadDouble => recipe.with(QuadDoubles(self.instructions)),
            };
        }
        let grid = Grid { code: noise.code, distance, formulation };
        let plan = Plan::new(grid, self.sides.unwrap_or_else(|| plan::best_sides(grid)));
        let recipe = Recipe { noise, prior, plan };
        match precision {
            Precision::QuadDouble => recipe.with(QuadDoubles(self.instructions)),
            _ => precision.dispatch(self.instructions, recipe),
        }
    }
}

pub trait Kernel {
    /// Adds to `readings` until all samples are done or `go_on` says no.
    fn read(
        &mut self,
        samples: &[u64],
        readings: &mut Vec<Reading>,
        go_on: &mut dyn FnMut() -> bool,
    );
}

struct Recipe<'a> {
    noise: Noise<'a>,
    prior: Prior,
    plan: Plan,
}

impl<'a> WithLanes for Recipe<'a> {
    type Output = Box<dyn Kernel + 'a>;

    fn with<A: Lanes>(self, a: A) -> Self::Output {
        let Self { noise, prior, plan } = self;
        let encoding = Encoding::of::<A>(plan.grid.formulation);
        let sums = match (prior, plan.grid.formulation) {
            (Prior::At(_), _) => Sums::Logarithms,
            (Prior::True, Formulation::Direct) => Sums::Surprises,
            (Prior::True, Formulation::Dual) => Sums::Nothing,
        };
        Box::new(InLanes {
            a,
            encoding,
            samples: Samples::new(a.short(), noise, prior, encoding),
            bonds: Aligned::zeros(noise.layers() * noise.distance()),
            storage: Aligned::zeros(walk::storage(&plan)),
            walk: Walk::new(a, &plan, 0),
            loops: Loops::new(a.short(), &plan, sums),
            plan,
        })
    }
}

struct InLanes<'a, A: Lanes> {
    a: A,
    encoding: Encoding,
    samples: Samples<'a, A::Short>,
    bonds: Aligned<<A::Short as Lanes>::V>,
    storage: Aligned<A::V>,
    walk: Walk<A>,
    loops: Loops<A::Short>,
    plan: Plan,
}

impl<A: Lanes> Kernel for InLanes<'_, A> {
    fn read(
        &mut self,
        samples: &[u64],
        readings: &mut Vec<Reading>,
        go_on: &mut dyn FnMut() -> bool,
    ) {
        self.a.enable(
            #[inline(always)]
            || {
                for samples in samples.chunks(A::LANES) {
                    self.samples.draw(samples, &mut self.bonds);
                    self.loops.start();
                    let mut input = Input {
                        plan: &self.plan,
                        bonds: Encoded { a: self.a, bonds: &self.bonds, encoding: self.encoding },
                        witness: &mut self.loops,
                        go_on,
                    };
                    let Some(correlation) = self.walk.run(&mut input, &mut self.storage) else {
                        return;
                    };
                    self.loops.catch_up();
                    self.write(correlation, samples.len(), readings);
                }
            },
        );
    }
}

impl<A: Lanes> InLanes<'_, A> {
    /// Turns the rigid edges' correlation into the readings of the first `count` lanes.
    #[inline(always)]
    fn write(&self, correlation: A::V, count: usize, readings: &mut Vec<Reading>) {
        let (a, s, one) = (self.a, self.a.short(), self.a.splat(1.0));
        let [least, largest, largest_z] = self.loops.extremes;
        let (m, minority, fault);
        if self.encoding == Encoding::Dual {
            let sum = a.add(one, correlation);
            m = a.shorten(a.div(a.sub(one, correlation), sum));
            minority = a.shorten(a.div(a.min(a.abs(correlation), one), sum));
            // A loop of weight z cancels terms that are z² times what is left.
            let lost = s.mul(
                s.mul(largest_z, largest_z),
                s.splat(libm::exp2(10.0 - f64::from(A::MANTISSA))),
            );
            fault = s.if_greater(s.splat(0.0), a.shorten(correlation), s.splat(1.0), lost);
        } else {
            m = a.shorten(correlation);
            minority = a.shorten(a.mul(a.splat(0.5), a.sub(one, a.abs(correlation))));
            fault = s.sub(s.max(s.max(s.neg(least), largest), s.abs(m)), s.splat(1.0));
        }
        // What turns the joins' logarithms into the evidence.
        let rest = match self.loops.sums {
            Sums::Logarithms if self.encoding == Encoding::Dual => {
                let both_classes = s.log2(s.abs(a.shorten(a.add(one, correlation))));
                s.sub(both_classes, self.samples.log_norm(&self.bonds))
            }
            Sums::Logarithms => s.splat(-(self.plan.grid.checks() as f64)),
            _ => s.splat(0.0),
        };
        let information = information(s, m, minority);
        let mut controls = [self.samples.excess_reliability(self.encoding, &self.bonds); CONTROLS];
        controls[..SURPRISES].copy_from_slice(&self.loops.surprises);
        let get = <A::Short as Lanes>::get;
        readings.extend((0..count).map(|lane| {
            let (m, fault) = (get(&m, lane), get(&fault, lane));
            Reading {
                m,
                minority: if A::MANTISSA < 53 { 0.5 - 0.5 * m.abs() } else { get(&minority, lane) },
                information: get(&information, lane),
                controls: std::array::from_fn(|k| get(&controls[k], lane)),
                evidence: self.loops.logarithms[lane] + get(&rest, lane),
                suspect: m.is_nan() || fault.is_nan() || fault > 1e-3,
                gaps: None,
            }
        }));
    }
}

/// 1 − H₂(minority). Near m = 0 a series keeps its relative accuracy.
#[inline(always)]
fn information<S: Lanes>(s: S, m: S::V, minority: S::V) -> S::V {
    let (one, square) = (s.splat(1.0), s.mul(m, m));
    let trust = s.sub(one, minority);
    let exact =
        s.add_product(s.add_product(one, minority, s.log2(s.abs(minority))), trust, s.log2(trust));
    let terms =
        [2.0, 12.0, 30.0, 56.0, 90.0, 132.0, 182.0, 240.0].map(|n| std::f64::consts::LOG2_E / n);
    s.if_greater(square, s.splat(0.02), exact, s.mul(square, s.polynomial(square, terms)))
}
