//! What a single number can do, with doubles and double-doubles.

use std::fmt::Debug;

use crate::transfer::arithmetic::{DoubleDoubles, Doubles, Lanes};

pub trait Real: Clone + Debug + PartialEq + 'static {
    const BITS: usize;

    fn from_f64(x: f64) -> Self;
    fn to_f64(&self) -> f64;
    fn plus(&self, other: &Self) -> Self;
    fn minus(&self, other: &Self) -> Self;
    fn times(&self, other: &Self) -> Self;
    /// The quotient, or something that is not a number where the type has such a thing.
    fn over(&self, other: &Self) -> Self;
    fn sqrt(&self) -> Self;

    /// ln |x|, also where x is beyond the range of a double.
    fn ln_abs(&self) -> f64 {
        libm::log(self.to_f64().abs())
    }

    /// A measure of size, for choosing pivots.
    fn size(&self) -> f64 {
        self.to_f64().abs()
    }

    fn negated(&self) -> Self {
        Self::from_f64(0.0).minus(self)
    }

    /// A function that turns a double into a number within an ulp of it, with all its digits in use.
    ///
    /// Doubles padded with zeros would make many results exact but for their smallest terms. Two
    /// precisions could then drop the same terms, and agree on a wrong answer.
    fn filler() -> impl Fn(f64) -> Self {
        const PRIME: f64 = 1021.0;
        let inverse = Self::from_f64(1.0).over(&Self::from_f64(PRIME));
        move |x| Self::from_f64(x * PRIME).times(&inverse)
    }

    /// x ← x − a·b
    fn subtract_product(&mut self, a: &Self, b: &Self) {
        *self = self.minus(&a.times(b));
    }

    /// x + Σ (a₀·b₁ − a₁·b₀) over the pairs a of `left` and b of `right`.
    #[inline(always)]
    #[expect(clippy::inline_always, reason = "code gets its instruction set by being inlined")]
    fn plus_wedges(&self, left: &[[Self; 2]], right: &[[Self; 2]]) -> Self {
        let mut sum = self.clone();
        for (a, b) in left.iter().zip(right) {
            sum.subtract_product(&a[0].negated(), &b[1]);
            sum.subtract_product(&a[1], &b[0]);
        }
        sum
    }
}

impl Real for f64 {
    const BITS: usize = 53;

    fn from_f64(x: f64) -> Self {
        x
    }

    fn to_f64(&self) -> f64 {
        *self
    }

    fn plus(&self, other: &Self) -> Self {
        self + other
    }

    fn minus(&self, other: &Self) -> Self {
        self - other
    }

    fn times(&self, other: &Self) -> Self {
        self * other
    }

    fn over(&self, other: &Self) -> Self {
        self / other
    }

    fn sqrt(&self) -> Self {
        f64::sqrt(*self)
    }
}

/// One lane of the kernels' double-double arithmetic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DoubleDouble(pub(super) [[f64; 1]; 2]);

fn lane() -> DoubleDoubles<pulp::Scalar, 1> {
    DoubleDoubles(Doubles(pulp::Scalar::new()))
}

impl Real for DoubleDouble {
    const BITS: usize = 104;

    fn from_f64(x: f64) -> Self {
        Self([[x], [0.0]])
    }

    fn to_f64(&self) -> f64 {
        self.0[0][0]
    }

    fn plus(&self, other: &Self) -> Self {
        Self(lane().add(self.0, other.0))
    }

    fn minus(&self, other: &Self) -> Self {
        Self(lane().sub(self.0, other.0))
    }

    fn times(&self, other: &Self) -> Self {
        Self(lane().mul(self.0, other.0))
    }

    fn over(&self, other: &Self) -> Self {
        Self(lane().div(self.0, other.0))
    }

    fn sqrt(&self) -> Self {
        Self(lane().sqrt(self.0))
    }

    fn negated(&self) -> Self {
        Self(lane().neg(self.0))
    }

    fn subtract_product(&mut self, a: &Self, b: &Self) {
        self.0 = lane().sub_product(self.0, a.0, b.0);
    }
}
