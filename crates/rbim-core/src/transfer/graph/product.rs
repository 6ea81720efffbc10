//! A product of pivots in each lane, with all its digits however large or small it gets.

use crate::transfer::arithmetic::Lanes;

#[derive(Clone, Copy)]
pub struct Product<A: Lanes> {
    /// It is mantissa·2^exponent. After a factor that is not finite, the mantissa is not a number.
    pub mantissa: A::V,
    pub exponent: A::V,
    /// −1 if any factor was negative, and else 1.
    pub least_sign: A::V,
}

impl<A: Lanes> Product<A> {
    #[inline(always)]
    pub fn one(a: A) -> Self {
        Self { mantissa: a.splat(1.0), exponent: a.splat(0.0), least_sign: a.splat(1.0) }
    }

    #[inline(never)]
    pub fn multiply(&mut self, a: A, factors: &[A::V]) {
        a.enable(
            #[inline(always)]
            || {
                let (zero, one, mut own) = (a.splat(0.0), a.splat(1.0), *self);
                for &factor in factors {
                    let product = a.mul(own.mantissa, factor);
                    let [size, exponent] = a.split(a.abs(product));
                    // `split` makes finite numbers of anything, also of zero.
                    let size = a.if_greater(a.abs(product), zero, size, zero);
                    own.mantissa = a.add_product(a.times_sign(size, product), product, zero);
                    own.exponent = a.add(own.exponent, exponent);
                    own.least_sign = a.min(own.least_sign, a.times_sign(one, factor));
                }
                *self = own;
            },
        );
    }
}
