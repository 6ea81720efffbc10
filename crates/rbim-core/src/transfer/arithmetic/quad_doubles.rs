//! Numbers of about 208 bits, for the few samples of a cold decoder that 104 bits cannot settle.

use bytemuck::cast;
use pulp::{Scalar, Simd};

use super::lanes::Lanes;
use super::native::Doubles;
use crate::transfer::InstructionSet;

const TERMS: usize = 4;
type Term = [f64; 8];

/// Unevaluated sums of four doubles. As with two, the error of a sum is relative to its larger term.
///
/// An operation is long, so it is a call that picks the instruction set itself. A kernel is then
/// compiled for these numbers only once.
#[derive(Clone, Copy)]
pub struct QuadDoubles(pub InstructionSet);

const SHORT: Doubles<Scalar, 8> = Doubles(Scalar);

/// The rounded sum and its error, by Knuth's method.
#[inline(always)]
fn exact_sum<A: Lanes>(d: A, a: A::V, b: A::V) -> [A::V; 2] {
    let sum = d.add(a, b);
    let b_part = d.sub(sum, a);
    [sum, d.add(d.sub(a, d.sub(sum, b_part)), d.sub(b, b_part))]
}

/// Adds x to one term, and each rounding error to the next.
#[inline(always)]
fn deposit<A: Lanes>(d: A, terms: &mut [A::V; TERMS], first: usize, mut x: A::V) {
    for term in &mut terms[first..TERMS - 1] {
        [*term, x] = exact_sum(d, *term, x);
    }
    terms[TERMS - 1] = d.add(terms[TERMS - 1], x);
}

/// c + a·b
#[inline(always)]
fn add_product<S: Simd, const N: usize>(
    d: Doubles<S, N>,
    numbers: [&[Term; TERMS]; 3],
) -> [Term; TERMS] {
    let mut result = *numbers[0];
    d.enable(
        #[inline(always)]
        || {
            let [mut c, a, b]: [[[S::f64s; N]; TERMS]; 3] =
                cast([*numbers[0], *numbers[1], *numbers[2]]);
            for (i, j) in [(0, 3), (1, 2), (2, 1), (3, 0)] {
                c[3] = d.fused(c[3], d.neg(a[i]), b[j]);
            }
            for (i, j) in [(0, 2), (1, 1), (2, 0), (0, 1), (1, 0), (0, 0)] {
                let product = d.mul(a[i], b[j]);
                deposit(d, &mut c, i + j, product);
                deposit(d, &mut c, i + j + 1, d.neg(d.fused(product, a[i], b[j])));
            }
            // Where the leading terms have cancelled, each pass brings the later ones forward.
            for k in [2, 1, 0, 2, 1, 0, 2, 1, 0] {
                [c[k], c[k + 1]] = exact_sum(d, c[k], c[k + 1]);
            }
            result = cast(c);
        },
    );
    result
}

impl QuadDoubles {
    #[inline(never)]
    fn compute(self, numbers: [&[Term; TERMS]; 3]) -> [Term; TERMS] {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512(simd) => add_product(Doubles::<_, 1>(simd), numbers),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2(simd) => add_product(Doubles::<_, 2>(simd), numbers),
            #[cfg(target_arch = "aarch64")]
            InstructionSet::Neon(simd) => add_product(Doubles::<_, 4>(simd), numbers),
            InstructionSet::Portable => add_product(SHORT, numbers),
        }
    }
}

impl Lanes for QuadDoubles {
    type V = [Term; TERMS];
    type Bits = [u64; 8];
    type Short = Doubles<Scalar, 8>;
    const LANES: usize = 8;
    const REGISTERS: usize = 1;
    const MANTISSA: u8 = 208;

    fn enable(self, work: impl FnOnce()) {
        work();
    }

    fn splat(self, x: f64) -> Self::V {
        self.lengthen([x; 8])
    }

    fn get(v: &Self::V, lane: usize) -> f64 {
        v[0][lane]
    }

    fn set(v: &mut Self::V, lane: usize, x: f64) {
        for (term, x) in v.iter_mut().zip([x, 0.0, 0.0, 0.0]) {
            term[lane] = x;
        }
    }

    fn set_bits(bits: &mut Self::Bits, lane: usize, word: u32) {
        Self::Short::set_bits(bits, lane, word);
    }

    fn short(self) -> Self::Short {
        SHORT
    }

    fn shorten(self, v: Self::V) -> Term {
        v[0]
    }

    fn lengthen(self, v: Term) -> Self::V {
        [v, [0.0; 8], [0.0; 8], [0.0; 8]]
    }

    fn add(self, a: Self::V, b: Self::V) -> Self::V {
        self.add_product(a, b, self.splat(1.0))
    }

    fn sub(self, a: Self::V, b: Self::V) -> Self::V {
        self.add_product(a, b, self.splat(-1.0))
    }

    fn mul(self, a: Self::V, b: Self::V) -> Self::V {
        self.add_product(self.splat(0.0), a, b)
    }

    /// Long division, a term at a time.
    #[inline(never)]
    fn div(self, mut a: Self::V, b: Self::V) -> Self::V {
        let mut quotient = self.splat(0.0);
        for _ in 0..=TERMS {
            let term = self.lengthen(SHORT.div(a[0], b[0]));
            (quotient, a) = (self.add(quotient, term), self.sub_product(a, term, b));
        }
        quotient
    }

    /// Two of Newton's steps.
    fn sqrt(self, a: Self::V) -> Self::V {
        let step = |root| self.mul(self.splat(0.5), self.add(root, self.div(a, root)));
        step(step(self.lengthen(SHORT.sqrt(a[0]))))
    }

    fn add_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V {
        self.compute([&c, &a, &b])
    }

    fn sub_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V {
        self.compute([&c, &self.neg(a), &b])
    }

    #[inline(never)]
    fn neg(self, a: Self::V) -> Self::V {
        a.map(|term| SHORT.neg(term))
    }

    #[inline(never)]
    fn times_sign(self, a: Self::V, b: Self::V) -> Self::V {
        a.map(|term| SHORT.times_sign(term, b[0]))
    }

    fn if_greater(self, a: Self::V, b: Self::V, yes: Self::V, no: Self::V) -> Self::V {
        std::array::from_fn(|k| SHORT.if_greater(a[0], b[0], yes[k], no[k]))
    }

    fn if_bit(self, bits: Self::Bits, bit: usize, yes: Self::V, no: Self::V) -> Self::V {
        std::array::from_fn(|k| SHORT.if_bit(bits, bit, yes[k], no[k]))
    }

    fn split(self, a: Self::V) -> [Self::V; 2] {
        let [mantissa, exponent] = SHORT.split(a[0]);
        let scale = SHORT.div(mantissa, a[0]).map(|x| if x.is_finite() { x } else { 0.0 });
        let mut scaled = a.map(|term| SHORT.mul(term, scale));
        scaled[0] = mantissa;
        [scaled, self.lengthen(exponent)]
    }
}
