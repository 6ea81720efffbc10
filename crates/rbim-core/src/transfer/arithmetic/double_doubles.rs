//! Numbers of about 104 bits.

use pulp::Simd;

use super::lanes::{Arithmetic, Lanes};
use super::native::Doubles;

/// Unevaluated sums of two doubles, which carry about 104 bits.
///
/// The error of a sum is 2⁻¹⁰⁴ of its larger term, not of the result. Elimination needs no more.
#[derive(Clone, Copy)]
pub struct DoubleDoubles<S, const N: usize>(pub Doubles<S, N>);

type Pair<S, const N: usize> = [[<S as Simd>::f64s; N]; 2];

impl<S: Simd, const N: usize> DoubleDoubles<S, N> {
    /// Makes the trailing part of high + low smaller than an ulp of the leading one.
    #[inline(always)]
    fn normalised(self, [high, low]: Pair<S, N>) -> Pair<S, N> {
        let sum = self.0.add(high, low);
        [sum, self.0.sub(low, self.0.sub(sum, high))]
    }

    /// The rounded product, and by how much it is too large.
    #[inline(always)]
    fn product(self, a: Pair<S, N>, b: Pair<S, N>) -> Pair<S, N> {
        let d = self.0;
        let product = d.mul(a[0], b[0]);
        let excess = d.fused(product, a[0], b[0]);
        [product, d.sub_product(d.sub_product(excess, a[0], b[1]), a[1], b[0])]
    }

    /// a + b + rest, by Knuth's exact sum.
    #[inline(always)]
    fn sum(self, a: [S::f64s; N], b: [S::f64s; N], rest: [S::f64s; N]) -> Pair<S, N> {
        let d = self.0;
        let sum = d.add(a, b);
        let b_part = d.sub(sum, a);
        let error = d.add(d.sub(a, d.sub(sum, b_part)), d.sub(b, b_part));
        self.normalised([sum, d.add(error, rest)])
    }

    /// a − b + rest, likewise.
    #[inline(always)]
    fn difference(self, a: [S::f64s; N], b: [S::f64s; N], rest: [S::f64s; N]) -> Pair<S, N> {
        let d = self.0;
        let sum = d.sub(a, b);
        let b_part = d.sub(a, sum);
        let error = d.add(d.sub(a, d.add(sum, b_part)), d.sub(b_part, b));
        self.normalised([sum, d.add(error, rest)])
    }
}

impl<S: Simd, const N: usize> Lanes for DoubleDoubles<S, N> {
    type V = Pair<S, N>;
    type Bits = [S::u64s; N];
    type Short = Doubles<S, N>;
    const LANES: usize = S::F64_LANES * N;
    const REGISTERS: usize = S::REGISTER_COUNT / N / 2;
    const MANTISSA: u8 = 104;

    #[inline(always)]
    fn enable(self, work: impl FnOnce()) {
        self.0.enable(work);
    }

    #[inline(always)]
    fn splat(self, x: f64) -> Self::V {
        [self.0.splat(x), self.0.splat(0.0)]
    }

    #[inline(always)]
    fn get(v: &Self::V, lane: usize) -> f64 {
        Self::Short::get(&v[0], lane)
    }

    #[inline(always)]
    fn set(v: &mut Self::V, lane: usize, x: f64) {
        Self::Short::set(&mut v[0], lane, x);
        Self::Short::set(&mut v[1], lane, 0.0);
    }

    #[inline(always)]
    fn set_bits(bits: &mut Self::Bits, lane: usize, word: u32) {
        Self::Short::set_bits(bits, lane, word);
    }

    #[inline(always)]
    fn short(self) -> Self::Short {
        self.0
    }

    #[inline(always)]
    fn shorten(self, v: Self::V) -> [S::f64s; N] {
        v[0]
    }

    #[inline(always)]
    fn lengthen(self, v: [S::f64s; N]) -> Self::V {
        [v, self.0.splat(0.0)]
    }

    #[inline(always)]
    fn add(self, a: Self::V, b: Self::V) -> Self::V {
        self.sum(a[0], b[0], self.0.add(a[1], b[1]))
    }

    #[inline(always)]
    fn sub(self, a: Self::V, b: Self::V) -> Self::V {
        self.difference(a[0], b[0], self.0.sub(a[1], b[1]))
    }

    #[inline(always)]
    fn mul(self, a: Self::V, b: Self::V) -> Self::V {
        let [product, excess] = self.product(a, b);
        self.normalised([product, self.0.sub(self.0.splat(0.0), excess)])
    }

    #[inline(always)]
    fn div(self, a: Self::V, b: Self::V) -> Self::V {
        let first = self.0.div(a[0], b[0]);
        let rest = self.sub_product(a, [first, self.0.splat(0.0)], b);
        self.normalised([first, self.0.div(rest[0], b[0])])
    }

    #[inline(always)]
    fn sqrt(self, a: Self::V) -> Self::V {
        let d = self.0;
        let first = d.sqrt(a[0]);
        let rest = d.add(d.fused(a[0], first, first), a[1]);
        self.normalised([first, d.div(rest, d.add(first, first))])
    }

    #[inline(always)]
    fn add_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V {
        let [product, excess] = self.product(a, b);
        self.sum(c[0], product, self.0.sub(c[1], excess))
    }

    #[inline(always)]
    fn sub_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V {
        let [product, excess] = self.product(a, b);
        self.difference(c[0], product, self.0.add(c[1], excess))
    }

    #[inline(always)]
    fn if_greater(self, a: Self::V, b: Self::V, yes: Self::V, no: Self::V) -> Self::V {
        let d = self.0;
        [d.if_greater(a[0], b[0], yes[0], no[0]), d.if_greater(a[0], b[0], yes[1], no[1])]
    }

    #[inline(always)]
    fn neg(self, a: Self::V) -> Self::V {
        [self.0.neg(a[0]), self.0.neg(a[1])]
    }

    #[inline(always)]
    fn times_sign(self, a: Self::V, b: Self::V) -> Self::V {
        [self.0.times_sign(a[0], b[0]), self.0.times_sign(a[1], b[0])]
    }

    #[inline(always)]
    fn if_bit(self, bits: Self::Bits, bit: usize, yes: Self::V, no: Self::V) -> Self::V {
        [self.0.if_bit(bits, bit, yes[0], no[0]), self.0.if_bit(bits, bit, yes[1], no[1])]
    }

    #[inline(always)]
    fn split(self, a: Self::V) -> [Self::V; 2] {
        let d = self.0;
        let [mantissa, exponent] = d.split(a[0]);
        let trailing = d.mul(a[1], d.div(mantissa, a[0]));
        // Zero and infinity have no trailing part to scale.
        let zero = d.splat(0.0);
        let trailing = d.if_greater(d.splat(1.0), d.abs(trailing), trailing, zero);
        [[mantissa, trailing], [exponent, zero]]
    }
}

impl<S: Simd, const N: usize> Arithmetic for DoubleDoubles<S, N> {
    #[inline(always)]
    fn spread(self, v: &Self::V, lane: usize) -> Self::V {
        [self.0.spread(&v[0], lane), self.0.spread(&v[1], lane)]
    }
}
