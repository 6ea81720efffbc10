//! The kernel for a caller that has several sets of weights as single numbers, of any precision.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

use super::kernel::{Kernel, NOISY, Weights};
use super::plan::Plan;
use super::product::Product;
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::{Lanes, Precision, WithLanes, without_subnormals};
use crate::transfer::real::{Vectorised, Weight};

pub struct Sum<R> {
    pub weight: Weight<R>,
    /// A_kl for the plan's ends k < l, end l after end l − 1.
    pub ends: Vec<R>,
}

/// Takes a case and some bonds, and writes their weights.
type Weigh<'a, R> = &'a dyn Fn(usize, &[u32], &mut [R]);

/// Sets of weights, numbered from 0.
pub struct Cases<'a, R> {
    pub count: usize,
    pub weigh: Weigh<'a, R>,
    /// Whether S is positive for every subgraph. A pivot that is not then shows that rounding has
    /// spoilt the case.
    pub is_positive: bool,
    /// Takes the share of the work that is done.
    pub progress: &'a dyn Fn(f64),
}

pub trait Sums<R> {
    /// The sum of each case, unless it is spoilt.
    fn of(&mut self, cases: &Cases<R>) -> Vec<Option<Sum<R>>>;
    /// So many cases take no longer than one.
    fn lanes(&self) -> usize;
}

pub fn sums<R: Vectorised>(plan: Arc<Plan>, instructions: InstructionSet) -> Box<dyn Sums<R>> {
    R::dispatch(instructions, Recipe(plan, PhantomData))
}

/// The same with the work done in f32.
pub fn sums_in_singles(plan: Arc<Plan>, instructions: InstructionSet) -> Box<dyn Sums<f64>> {
    Precision::dispatch_many_singles(instructions, Recipe(plan, PhantomData))
}

struct Recipe<R>(Arc<Plan>, PhantomData<R>);

impl<R: Vectorised> WithLanes for Recipe<R> {
    type Output = Box<dyn Sums<R>>;

    fn with<A: Lanes>(self, a: A) -> Self::Output {
        let scratch = vec![R::from_f64(0.0); self.0.longest_stage()];
        Box::new(InLanes { a, kernel: Kernel::new(a, self.0, NOISY), scratch })
    }
}

struct InLanes<A: Lanes, R> {
    a: A,
    kernel: Kernel<A>,
    scratch: Vec<R>,
}

impl<A: Lanes, R: Vectorised> Sums<R> for InLanes<A, R> {
    fn of(&mut self, cases: &Cases<R>) -> Vec<Option<Sum<R>>> {
        let mut sums = Vec::with_capacity(cases.count);
        for first in (0..cases.count).step_by(A::LANES) {
            let (a, own) = (self.a, first..cases.count.min(first + A::LANES));
            let mut run =
                Run { a, cases, own, scratch: &mut self.scratch, product: Product::one(a) };
            let ends = without_subnormals(|| self.kernel.run(&mut run));
            sums.extend((0..run.own.len()).map(|lane| {
                let ends = ends.filter(|_| !run.is_spoilt(lane))?;
                let exponent = A::get(&run.product.exponent, lane) as i64;
                Some(Sum {
                    weight: Weight::new(&R::get::<A>(&run.product.mantissa, lane), exponent),
                    ends: ends.iter().map(|entry| R::get::<A>(entry, lane)).collect(),
                })
            }));
        }
        sums
    }

    fn lanes(&self) -> usize {
        A::LANES
    }
}

/// The cases in one vector.
struct Run<'a, A: Lanes, R> {
    a: A,
    cases: &'a Cases<'a, R>,
    own: Range<usize>,
    scratch: &'a mut [R],
    product: Product<A>,
}

impl<A: Lanes, R> Run<'_, A, R> {
    fn is_spoilt(&self, lane: usize) -> bool {
        let [mantissa, sign] =
            [self.product.mantissa, self.product.least_sign].map(|v| A::get(&v, lane));
        mantissa.is_nan() || self.cases.is_positive && (sign < 0.0 || mantissa == 0.0)
    }
}

impl<A: Lanes, R: Vectorised> Weights<A> for Run<'_, A, R> {
    fn give(&mut self, bonds: &[u32], x: &mut [A::V]) {
        for (lane, case) in self.own.clone().enumerate() {
            (self.cases.weigh)(case, bonds, &mut self.scratch[..bonds.len()]);
            for (x, weight) in x.iter_mut().zip(&*self.scratch) {
                weight.set::<A>(x, lane);
            }
        }
    }

    fn take(&mut self, pivots: &[A::V], done: f64) -> bool {
        self.product.multiply(self.a, pivots);
        let done = self.own.start as f64 + done * self.own.len() as f64;
        (self.cases.progress)(done / self.cases.count as f64);
        !(0..self.own.len()).all(|lane| self.is_spoilt(lane))
    }
}
