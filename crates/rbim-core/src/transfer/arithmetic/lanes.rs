//! What a kernel can do with a vector.

use std::f64::consts::LOG2_E;

use bytemuck::Pod;

/// Arithmetic on vectors. A value of this type proves that the CPU has the instructions.
pub trait Lanes: Copy + 'static {
    type V: Pod;
    /// 32 bits in each lane.
    type Bits: Pod;
    /// The underlying f32 or f64, in as many lanes, for work that does not need 104 bits.
    type Short: Lanes<Bits = Self::Bits>;
    const LANES: usize;
    /// How many vectors fit in the CPU's registers.
    const REGISTERS: usize;
    /// The bits of a number's mantissa.
    const MANTISSA: u8;

    /// Runs `work` with the instructions enabled. Everything it calls must be inlined into it.
    fn enable(self, work: impl FnOnce());
    fn splat(self, x: f64) -> Self::V;
    /// One lane, rounded to a double.
    fn get(v: &Self::V, lane: usize) -> f64;
    fn set(v: &mut Self::V, lane: usize, x: f64);
    fn set_bits(bits: &mut Self::Bits, lane: usize, word: u32);

    fn short(self) -> Self::Short;
    fn shorten(self, v: Self::V) -> <Self::Short as Lanes>::V;
    fn lengthen(self, v: <Self::Short as Lanes>::V) -> Self::V;

    fn add(self, a: Self::V, b: Self::V) -> Self::V;
    fn sub(self, a: Self::V, b: Self::V) -> Self::V;
    fn mul(self, a: Self::V, b: Self::V) -> Self::V;
    fn div(self, a: Self::V, b: Self::V) -> Self::V;
    fn sqrt(self, a: Self::V) -> Self::V;
    /// c + a·b
    fn add_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V;
    /// c − a·b
    fn sub_product(self, c: Self::V, a: Self::V, b: Self::V) -> Self::V;
    fn neg(self, a: Self::V) -> Self::V;
    /// a, negated in the lanes where b has its sign bit set.
    fn times_sign(self, a: Self::V, b: Self::V) -> Self::V;
    /// `yes` in the lanes where a > b, and `no` in the others.
    fn if_greater(self, a: Self::V, b: Self::V, yes: Self::V, no: Self::V) -> Self::V;
    /// `yes` in the lanes where bit number `bit` (0 to 31) is set, and `no` in the others.
    fn if_bit(self, bits: Self::Bits, bit: usize, yes: Self::V, no: Self::V) -> Self::V;
    /// The m in [√½, √2) and the whole number e for which a = m·2^e, exactly, if a is positive and
    /// normal. Both are finite whatever a is.
    fn split(self, a: Self::V) -> [Self::V; 2];

    #[inline(always)]
    fn abs(self, a: Self::V) -> Self::V {
        self.times_sign(a, a)
    }

    /// c + Σ (a₀·b₁ − a₁·b₀) over the pairs a of `left` and b of `right`.
    #[inline(always)]
    fn add_wedges(self, mut c: Self::V, left: &[[Self::V; 2]], right: &[[Self::V; 2]]) -> Self::V {
        for (a, b) in left.iter().zip(right) {
            c = self.sub_product(self.add_product(c, a[0], b[1]), a[1], b[0]);
        }
        c
    }

    /// The larger, or b if either is not a number.
    #[inline(always)]
    fn max(self, a: Self::V, b: Self::V) -> Self::V {
        self.if_greater(a, b, a, b)
    }

    /// The smaller, or b if either is not a number.
    #[inline(always)]
    fn min(self, a: Self::V, b: Self::V) -> Self::V {
        self.if_greater(b, a, a, b)
    }

    /// The vector whose lane k is `value(k)`.
    #[inline(always)]
    fn gather(self, mut value: impl FnMut(usize) -> f64) -> Self::V {
        let mut v = self.splat(0.0);
        for lane in 0..Self::LANES {
            Self::set(&mut v, lane, value(lane));
        }
        v
    }

    /// c₀ + c₁·x + c₂·x² + …
    #[inline(always)]
    fn polynomial<const N: usize>(self, x: Self::V, coefficients: [f64; N]) -> Self::V {
        let mut sum = self.splat(coefficients[N - 1]);
        for k in (0..N - 1).rev() {
            sum = self.add_product(self.splat(coefficients[k]), sum, x);
        }
        sum
    }

    /// log₂ a to about an ulp, or to 53 bits if the type has more. It is finite whatever a is, so
    /// that 0·log 0 = 0.
    #[inline(always)]
    fn log2(self, a: Self::V) -> Self::V {
        let (s, one) = (self.short(), self.short().splat(1.0));
        let [m, exponent] = s.split(self.shorten(a));
        // ln m = 2 artanh z = 2 (z + z³/3 + …), with |z| < 0.172.
        let z = s.div(s.sub(m, one), s.add(m, one));
        let (square, mut sum) = (s.mul(z, z), s.splat(0.0));
        for k in (0..if Self::MANTISSA > 24 { 10 } else { 5 }).rev() {
            sum = s.add_product(s.splat(2.0 * LOG2_E / f64::from(2 * k + 1)), sum, square);
        }
        self.lengthen(s.add_product(exponent, sum, z))
    }

    /// log₂ a to within 1.1e-4, without a division. It is 0 at 1, and finite whatever a is.
    #[inline(always)]
    fn rough_log2(self, a: Self::V) -> Self::V {
        let s = self.short();
        let [m, exponent] = s.split(self.shorten(a));
        let t = s.sub(m, s.splat(1.0));
        let slope = s.polynomial(t, [1.441_760_3, -0.724_904_7, 0.517_517_1, -0.329_634_9]);
        self.lengthen(s.add_product(exponent, slope, t))
    }
}

/// Vectors made of doubles, which the frames' kernels also use one lane at a time.
///
/// In memory a vector is the `LANES` leading doubles, followed by as many trailing ones if any.
pub trait Arithmetic: Lanes {
    /// One lane of `v` in every lane.
    fn spread(self, v: &Self::V, lane: usize) -> Self::V;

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
