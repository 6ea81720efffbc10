//! Vectors of f32 and of f64.

use bytemuck::{Pod, Zeroable};
use pulp::Simd;

use super::aligned::align_stack;
use super::lanes::{Arithmetic, Lanes};

/// f32, in `N` of the CPU's vectors side by side.
#[derive(Clone, Copy)]
pub struct Singles<S, const N: usize>(pub S);

/// f64, in `N` of the CPU's vectors side by side.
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

/// A vector as its lanes. The compiler turns short loops over these back into vector instructions.
#[inline(always)]
fn lanes_mut<T: Pod>(v: &mut impl Pod) -> &mut [T] {
    bytemuck::cast_slice_mut(std::slice::from_mut(v))
}

/// Implements [`Lanes`], given the names that `pulp` has for one type of number.
macro_rules! native {
    (
        $name:ident: $float:ident, $word:ident, $floats:ident, $words:ident, $lanes:ident,
        [$splat:ident, $splat_word:ident, $and_words:ident, $equal_words:ident],
        [$and:ident, $xor:ident, $select:ident, $greater:ident, $abs:ident, $neg:ident],
        [$add:ident, $sub:ident, $mul:ident, $div:ident, $sqrt:ident],
        [$add_product:ident, $sub_product:ident]
    ) => {
        impl<S: Simd, const N: usize> Lanes for $name<S, N> {
            type V = [S::$floats; N];
            type Bits = [S::$words; N];
            type Short = Self;
            const LANES: usize = S::$lanes * N;
            const REGISTERS: usize = S::REGISTER_COUNT / N;
            const MANTISSA: u8 = $float::MANTISSA_DIGITS as u8;

            #[inline(always)]
            fn enable(self, work: impl FnOnce()) {
                self.0.vectorize(
                    #[inline(always)]
                    || {
                        align_stack();
                        work();
                    },
                );
            }

            #[inline(always)]
            fn splat(self, x: f64) -> Self::V {
                [self.0.$splat(x as $float); N]
            }

            #[inline(always)]
            fn get(v: &Self::V, lane: usize) -> f64 {
                bytemuck::cast_slice::<_, $float>(v)[lane].into()
            }

            #[inline(always)]
            fn set(v: &mut Self::V, lane: usize, x: f64) {
                lanes_mut(v)[lane] = x as $float;
            }

            #[inline(always)]
            fn set_bits(bits: &mut Self::Bits, lane: usize, word: u32) {
                lanes_mut(bits)[lane] = $word::from(word);
            }

            #[inline(always)]
            fn short(self) -> Self {
                self
            }

            #[inline(always)]
            fn shorten(self, v: Self::V) -> Self::V {
                v
            }

            #[inline(always)]
            fn lengthen(self, v: Self::V) -> Self::V {
                v
            }

            #[inline(always)]
            fn add(self, a: Self::V, b: Self::V) -> Self::V {
                each_part!(self.0, $add, a, b)
            }

            #[inline(always)]
            fn sub(self, a: Self::V, b: Self::V) -> Self::V {
                each_part!(self.0, $sub, a, b)
            }

            #[inline(always)]
            fn mul(self, a: Self::V, b: Self::V) -> Self::V {
                each_part!(self.0, $mul, a, b)
            }

            #[inline(always)]
            fn div(self, a: Self::V, b: Self::V) -> Self::V {
                each_part!(self.0, $div, a, b)
            }

            #[inline(always)]
            fn sqrt(self, a: Self::V) -> Self::V {
                each_part!(self.0, $sqrt, a)
            }

            #[inline(always)]
            fn add_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V {
                each_part!(self.0, $add_product, a, b, c)
            }

            #[inline(always)]
            fn sub_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V {
                each_part!(self.0, $sub_product, a, b, c)
            }

            #[inline(always)]
            fn neg(self, a: Self::V) -> Self::V {
                each_part!(self.0, $neg, a)
            }

            #[inline(always)]
            fn abs(self, a: Self::V) -> Self::V {
                each_part!(self.0, $abs, a)
            }

            #[inline(always)]
            fn times_sign(self, a: Self::V, b: Self::V) -> Self::V {
                let sign_bit = self.splat(-0.0);
                let sign = each_part!(self.0, $and, b, sign_bit);
                each_part!(self.0, $xor, a, sign)
            }

            #[inline(always)]
            fn if_greater(self, a: Self::V, b: Self::V, yes: Self::V, mut no: Self::V) -> Self::V {
                for k in 0..N {
                    no[k] = self.0.$select(self.0.$greater(a[k], b[k]), yes[k], no[k]);
                }
                no
            }

            #[inline(always)]
            fn if_bit(
                self,
                bits: Self::Bits,
                bit: usize,
                yes: Self::V,
                mut no: Self::V,
            ) -> Self::V {
                let (simd, bit) = (self.0, self.0.$splat_word(1 << bit));
                for k in 0..N {
                    let clear =
                        simd.$equal_words(simd.$and_words(bits[k], bit), Zeroable::zeroed());
                    no[k] = simd.$select(clear, no[k], yes[k]);
                }
                no
            }

            #[inline(always)]
            fn split(self, a: Self::V) -> [Self::V; 2] {
                const FRACTION: u32 = $float::MANTISSA_DIGITS - 1;
                let lowest = std::$float::consts::FRAC_1_SQRT_2.to_bits();
                let [mut mantissa, mut exponent] = [a, a];
                for word in lanes_mut::<$word>(&mut mantissa) {
                    *word = (word.wrapping_sub(lowest) & ((1 << FRACTION) - 1)) + lowest;
                }
                // The biased exponent goes into the last bits of a number whose ulp is 1.
                let (one, whole) = ((1.0 as $float).to_bits(), 1.0 / $float::EPSILON);
                for word in lanes_mut::<$word>(&mut exponent) {
                    *word = word.wrapping_add(one - lowest) >> FRACTION | whole.to_bits();
                }
                let bias = $float::from_bits(one >> FRACTION | whole.to_bits());
                [mantissa, self.sub(exponent, self.splat(bias.into()))]
            }
        }
    };
}

native!(
    Singles: f32, u32, f32s, u32s, F32_LANES,
    [splat_f32s, splat_u32s, and_u32s, equal_u32s],
    [and_f32s, xor_f32s, select_f32s, greater_than_f32s, abs_f32s, neg_f32s],
    [add_f32s, sub_f32s, mul_f32s, div_f32s, sqrt_f32s],
    [mul_add_e_f32s, negate_mul_add_e_f32s]
);

native!(
    Doubles: f64, u64, f64s, u64s, F64_LANES,
    [splat_f64s, splat_u64s, and_u64s, equal_u64s],
    [and_f64s, xor_f64s, select_f64s, greater_than_f64s, abs_f64s, neg_f64s],
    [add_f64s, sub_f64s, mul_f64s, div_f64s, sqrt_f64s],
    [mul_add_e_f64s, negate_mul_add_e_f64s]
);

impl<S: Simd, const N: usize> Doubles<S, N> {
    /// c − a·b with one rounding, even where that takes software.
    #[inline(always)]
    pub(super) fn fused(self, c: [S::f64s; N], a: [S::f64s; N], b: [S::f64s; N]) -> [S::f64s; N] {
        each_part!(self.0, negate_mul_add_f64s, a, b, c)
    }
}

impl<S: Simd, const N: usize> Arithmetic for Doubles<S, N> {
    #[inline(always)]
    fn spread(self, v: &Self::V, lane: usize) -> Self::V {
        self.splat(Self::leading(v)[lane % Self::LANES])
    }
}
