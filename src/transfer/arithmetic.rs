//! The vectors of numbers that the kernels are generic over: doubles and double-doubles.

#![expect(clippy::inline_always, reason = "code gets its instruction set by being inlined")]

use bytemuck::Pod;
use pulp::Simd;

/// Arithmetic on vectors. A value of this type proves that the CPU has the instructions.
///
/// In memory a vector is the `LANES` leading doubles, followed by as many trailing ones if any.
pub trait Arithmetic: Copy + 'static {
    type V: Pod;
    const LANES: usize;
    /// How many vectors fit in the CPU's registers.
    const REGISTERS: usize;

    /// Runs `work` with the instructions enabled. Everything it calls must be inlined into it.
    fn enable(self, work: impl FnOnce());
    fn splat(self, x: f64) -> Self::V;
    /// One lane of `v` in every lane.
    fn spread(self, v: &Self::V, lane: usize) -> Self::V;
    fn add(self, a: Self::V, b: Self::V) -> Self::V;
    fn sub(self, a: Self::V, b: Self::V) -> Self::V;
    fn mul(self, a: Self::V, b: Self::V) -> Self::V;
    fn div(self, a: Self::V, b: Self::V) -> Self::V;
    fn sqrt(self, a: Self::V) -> Self::V;
    /// c + a·b
    fn add_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V;
    /// c − a·b
    fn sub_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V;
    /// `yes` in the lanes where a > b, and `no` in the others.
    fn if_greater(self, a: Self::V, b: Self::V, yes: Self::V, no: Self::V) -> Self::V;

    /// The lanes, rounded to doubles.
    #[inline(always)]
    fn leading(v: &Self::V) -> &[f64] {
        &bytemuck::cast_slice(std::slice::from_ref(v))[..Self::LANES]
    }

    /// A vector that starts with `values`, and is zero after them.
    #[inline(always)]
    fn starting_with(self, values: &[f64]) -> Self::V {
        let mut v = self.splat(0.0);
        bytemuck::cast_slice_mut(std::slice::from_mut(&mut v))[..values.len()]
            .copy_from_slice(values);
        v
    }
}

/// Doubles, in `N` of the CPU's vectors side by side.
#[derive(Clone, Copy)]
pub struct Doubles<S, const N: usize>(pub S);

/// Applies a method of the CPU's vectors to each of the `N` parts.
macro_rules! each_part {
    ($simd:expr, $method:ident, $first:ident $(, $rest:ident)*) => {{
        let mut out = $first;
        for k in 0..N {
            out[k] = $simd.$method($first[k] $(, $rest[k])*);
        }
        out
    }};
}

impl<S: Simd, const N: usize> Doubles<S, N> {
    /// c − a·b with one rounding, even where that takes software.
    #[inline(always)]
    fn fused(self, c: [S::f64s; N], a: [S::f64s; N], b: [S::f64s; N]) -> [S::f64s; N] {
        each_part!(self.0, negate_mul_add_f64s, a, b, c)
    }
}

impl<S: Simd, const N: usize> Arithmetic for Doubles<S, N> {
    type V = [S::f64s; N];
    const LANES: usize = S::F64_LANES * N;
    const REGISTERS: usize = S::REGISTER_COUNT / N;

    #[inline(always)]
    fn enable(self, work: impl FnOnce()) {
        self.0.vectorize(work);
    }

    #[inline(always)]
    fn splat(self, x: f64) -> Self::V {
        [self.0.splat_f64s(x); N]
    }

    #[inline(always)]
    fn spread(self, v: &Self::V, lane: usize) -> Self::V {
        self.splat(Self::leading(v)[lane % Self::LANES])
    }

    #[inline(always)]
    fn add(self, a: Self::V, b: Self::V) -> Self::V {
        each_part!(self.0, add_f64s, a, b)
    }

    #[inline(always)]
    fn sub(self, a: Self::V, b: Self::V) -> Self::V {
        each_part!(self.0, sub_f64s, a, b)
    }

    #[inline(always)]
    fn mul(self, a: Self::V, b: Self::V) -> Self::V {
        each_part!(self.0, mul_f64s, a, b)
    }

    #[inline(always)]
    fn div(self, a: Self::V, b: Self::V) -> Self::V {
        each_part!(self.0, div_f64s, a, b)
    }

    #[inline(always)]
    fn sqrt(self, a: Self::V) -> Self::V {
        each_part!(self.0, sqrt_f64s, a)
    }

    #[inline(always)]
    fn add_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V {
        each_part!(self.0, mul_add_e_f64s, a, b, c)
    }

    #[inline(always)]
    fn sub_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V {
        each_part!(self.0, negate_mul_add_e_f64s, a, b, c)
    }

    #[inline(always)]
    fn if_greater(self, a: Self::V, b: Self::V, yes: Self::V, mut no: Self::V) -> Self::V {
        for k in 0..N {
            no[k] = self.0.select_f64s(self.0.greater_than_f64s(a[k], b[k]), yes[k], no[k]);
        }
        no
    }
}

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

impl<S: Simd, const N: usize> Arithmetic for DoubleDoubles<S, N> {
    type V = Pair<S, N>;
    const LANES: usize = S::F64_LANES * N;
    const REGISTERS: usize = S::REGISTER_COUNT / N / 2;

    #[inline(always)]
    fn enable(self, work: impl FnOnce()) {
        self.0.enable(work);
    }

    #[inline(always)]
    fn splat(self, x: f64) -> Self::V {
        [self.0.splat(x), self.0.splat(0.0)]
    }

    #[inline(always)]
    fn spread(self, v: &Self::V, lane: usize) -> Self::V {
        [self.0.spread(&v[0], lane), self.0.spread(&v[1], lane)]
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
}
