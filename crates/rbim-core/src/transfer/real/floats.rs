//! A [`Float`] as a vector of one lane, so that a kernel can have any precision.

use pulp::Scalar;

use super::float::Float;
use super::number::Real;
use crate::transfer::arithmetic::{Doubles, Lanes};

#[derive(Clone, Copy)]
pub struct Floats<const N: usize>;

impl<const N: usize> Lanes for Floats<N> {
    type V = Float<N>;
    type Bits = [u64; 1];
    type Short = Doubles<Scalar, 1>;
    const LANES: usize = 1;
    const REGISTERS: usize = 1;
    const MANTISSA: u8 = if N < 4 { 64 * N as u8 } else { u8::MAX };

    fn enable(self, work: impl FnOnce()) {
        work();
    }

    fn splat(self, x: f64) -> Self::V {
        Float::from_f64(x)
    }

    fn get(v: &Self::V, _: usize) -> f64 {
        v.to_f64()
    }

    fn set(v: &mut Self::V, _: usize, x: f64) {
        *v = Float::from_f64(x);
    }

    fn set_bits(bits: &mut Self::Bits, lane: usize, word: u32) {
        Self::Short::set_bits(bits, lane, word);
    }

    fn short(self) -> Self::Short {
        Doubles(Scalar)
    }

    fn shorten(self, v: Self::V) -> [f64; 1] {
        [v.to_f64()]
    }

    fn lengthen(self, [x]: [f64; 1]) -> Self::V {
        Float::from_f64(x)
    }

    fn add(self, a: Self::V, b: Self::V) -> Self::V {
        a.plus(&b)
    }

    fn sub(self, a: Self::V, b: Self::V) -> Self::V {
        a.minus(&b)
    }

    fn mul(self, a: Self::V, b: Self::V) -> Self::V {
        a.times(&b)
    }

    fn div(self, a: Self::V, b: Self::V) -> Self::V {
        a.over(&b)
    }

    fn sqrt(self, a: Self::V) -> Self::V {
        Real::sqrt(&a)
    }

    fn add_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V {
        c.plus(&a.times(&b))
    }

    fn sub_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V {
        c.minus(&a.times(&b))
    }

    fn add_wedges(self, c: Self::V, left: &[[Self::V; 2]], right: &[[Self::V; 2]]) -> Self::V {
        c.plus_wedges(left, right)
    }

    fn neg(self, a: Self::V) -> Self::V {
        a.negated()
    }

    fn times_sign(self, a: Self::V, b: Self::V) -> Self::V {
        if b.is_negative() { a.negated() } else { a }
    }

    fn if_greater(self, a: Self::V, b: Self::V, yes: Self::V, no: Self::V) -> Self::V {
        if b.minus(&a).is_negative() { yes } else { no }
    }

    fn if_bit(self, [bits]: Self::Bits, bit: usize, yes: Self::V, no: Self::V) -> Self::V {
        if bits >> bit & 1 == 1 { yes } else { no }
    }

    fn split(self, a: Self::V) -> [Self::V; 2] {
        let (fraction, exponent) = a.split();
        let is_small = fraction.to_f64() < std::f64::consts::FRAC_1_SQRT_2;
        let mantissa = if is_small { fraction.plus(&fraction) } else { fraction };
        [mantissa, Float::from_f64((exponent - i64::from(is_small)) as f64)]
    }
}
