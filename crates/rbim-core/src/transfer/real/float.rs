//! Numbers of 64·N bits that live on the stack.
//!
//! A general library allocates for every operation, which makes it many times slower at these
//! sizes. Results are truncated, and good to all but their last few bits.

use std::f64::consts::LN_2;

use bytemuck::{Pod, Zeroable};

use super::number::Real;

/// ± fraction × 2^exponent, with the fraction in [½, 1), or else 0.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C)]
pub struct Float<const N: usize> {
    /// The least significant word first.
    fraction: [u64; N],
    exponent: i64,
    /// 1 if it is negative, and else 0.
    sign: u64,
}

// SAFETY: all fields are 64-bit integers, so there is no padding, and any bits are a value.
#[expect(unsafe_code, reason = "bytemuck derives neither trait for a generic struct")]
unsafe impl<const N: usize> Zeroable for Float<N> {}
#[expect(unsafe_code, reason = "as above")]
unsafe impl<const N: usize> Pod for Float<N> {}

impl<const N: usize> Float<N> {
    const ZERO: Self = Self { fraction: [0; N], exponent: 0, sign: 0 };
    /// What a division by zero gives. Like NaN, it spreads to every result.
    const UNDEFINED: Self = Self { exponent: 1, ..Self::ZERO };

    fn is_zero_or_undefined(&self) -> bool {
        self.fraction[N - 1] == 0
    }

    fn is_undefined(&self) -> bool {
        self.is_zero_or_undefined() && self.exponent != 0
    }

    pub(super) fn is_negative(&self) -> bool {
        self.sign != 0
    }

    /// The m in [½, 1) and the e for which it is m·2^e.
    pub(super) fn split(&self) -> (Self, i64) {
        (self.with_exponent(0), self.exponent)
    }

    fn with_exponent(&self, exponent: i64) -> Self {
        Self { exponent, ..*self }
    }

    /// The fraction, with its sign.
    fn leading(&self) -> f64 {
        let size = self.fraction[N - 1] as f64 * 2f64.powi(-64);
        if self.is_negative() { -size } else { size }
    }

    /// Shifts `words` up until their first bit is set.
    #[inline]
    fn normalised(mut words: [u64; N], mut exponent: i64, negative: bool) -> Self {
        if words[N - 1] == 0 {
            let Some(empty) = words.iter().rev().position(|&word| word != 0) else {
                return Self::ZERO;
            };
            words.copy_within(..N - empty, empty);
            words[..empty].fill(0);
            exponent -= 64 * empty as i64;
        }
        let bits = words[N - 1].leading_zeros();
        let below = |k: usize| if k == 0 { 0 } else { words[k - 1] };
        let fraction = std::array::from_fn(|k| (pair(words[k], below(k)) << bits >> 64) as u64);
        Self { fraction, exponent: exponent - i64::from(bits), sign: negative.into() }
    }

    /// Long multiplication, without the columns that would be cut off anyway.
    #[inline]
    fn fractions_product(&self, other: &Self) -> [u64; N] {
        let mut words = [0; N];
        let mut column = 0u128;
        for k in 0..N {
            let mut overflows = 0;
            for i in k..N {
                let product =
                    u128::from(self.fraction[i]) * u128::from(other.fraction[N - 1 + k - i]);
                let overflowed;
                (column, overflowed) = column.overflowing_add(product);
                overflows += u64::from(overflowed);
            }
            if k > 0 {
                words[k - 1] = column as u64;
            }
            column = pair(overflows, (column >> 64) as u64);
        }
        words[N - 1] = column as u64;
        words
    }

    /// Newton's method doubles the digits of a `guess` of 50 bits at each `step`.
    fn refined(guess: f64, step: impl Fn(&Self) -> Self) -> Self {
        (0..=(64 * N / 50).ilog2()).fold(Self::from_f64(guess), |x, _| step(&x))
    }
}

fn pair(high: u64, low: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

/// A sum in two's complement and fixed point, so that only the total has to be normalised.
struct FixedSum<const N: usize> {
    words: [u64; N],
    exponent: i64,
}

impl<const N: usize> FixedSum<N> {
    /// For so many `terms`, each below 2^`exponent`. Spare bits hold the carries and the sign.
    #[inline]
    fn new(exponent: i64, terms: usize) -> Self {
        Self { words: [0; N], exponent: exponent + i64::from((2 * terms - 1).ilog2()) + 1 }
    }

    #[inline]
    fn add(&mut self, fraction: &[u64; N], exponent: i64, negative: bool) {
        let shift = (self.exponent - exponent) as usize;
        let word = |k: usize| fraction.get(k + shift / 64).copied().unwrap_or(0);
        let (mask, mut carry) = (u64::from(negative).wrapping_neg(), u128::from(negative));
        for (k, sum) in self.words.iter_mut().enumerate() {
            let term = (pair(word(k + 1), word(k)) >> (shift % 64)) as u64;
            let total = u128::from(*sum) + u128::from(term ^ mask) + carry;
            (*sum, carry) = (total as u64, total >> 64);
        }
    }

    #[inline]
    fn finish(self) -> Float<N> {
        let negative = self.words[N - 1] >> 63 == 1;
        Float::normalised(negated_if(self.words, negative), self.exponent, negative)
    }
}

#[inline]
fn negated_if<const N: usize>(mut words: [u64; N], negate: bool) -> [u64; N] {
    let (mask, mut carry) = (u64::from(negate).wrapping_neg(), negate);
    for word in &mut words {
        (*word, carry) = (*word ^ mask).overflowing_add(u64::from(carry));
    }
    words
}

// Copies of these in every caller, at every N, would take long to compile and gain little.
impl<const N: usize> Real for Float<N> {
    const BITS: usize = 64 * N;

    fn from_f64(x: f64) -> Self {
        if !x.is_finite() {
            return Self::UNDEFINED;
        }
        let (fraction, exponent) = libm::frexp(x.abs());
        let mut words = [0; N];
        words[N - 1] = (fraction * 2f64.powi(64)) as u64;
        Self::normalised(words, exponent.into(), x < 0.0)
    }

    fn to_f64(&self) -> f64 {
        if self.is_undefined() {
            return f64::NAN;
        }
        libm::scalbn(self.leading(), self.exponent.clamp(-9999, 9999) as i32)
    }

    #[inline(never)]
    fn plus(&self, other: &Self) -> Self {
        if self.is_zero_or_undefined() || other.is_zero_or_undefined() {
            let keeps_self = *other == Self::ZERO || *self == Self::UNDEFINED;
            return if keeps_self { *self } else { *other };
        }
        let mut sum = FixedSum::new(self.exponent.max(other.exponent), 2);
        for term in [self, other] {
            sum.add(&term.fraction, term.exponent, term.is_negative());
        }
        sum.finish()
    }

    fn minus(&self, other: &Self) -> Self {
        self.plus(&other.negated())
    }

    #[inline(never)]
    fn times(&self, other: &Self) -> Self {
        if self.is_zero_or_undefined() || other.is_zero_or_undefined() {
            let undefined = *self == Self::UNDEFINED || *other == Self::UNDEFINED;
            return if undefined { Self::UNDEFINED } else { Self::ZERO };
        }
        let words = self.fractions_product(other);
        Self::normalised(
            words,
            self.exponent + other.exponent,
            self.is_negative() != other.is_negative(),
        )
    }

    #[inline(never)]
    fn plus_wedges(&self, left: &[[Self; 2]], right: &[[Self; 2]]) -> Self {
        let mut largest = if self.is_zero_or_undefined() { i64::MIN } else { self.exponent };
        let mut undefined = self.is_undefined();
        for (left, right) in left.iter().zip(right) {
            for k in 0..2 {
                let (a, b) = (&left[k], &right[1 - k]);
                if a.is_zero_or_undefined() || b.is_zero_or_undefined() {
                    undefined |= a.is_undefined() || b.is_undefined();
                } else {
                    largest = largest.max(a.exponent + b.exponent);
                }
            }
        }
        if undefined || largest == i64::MIN {
            return if undefined { Self::UNDEFINED } else { Self::ZERO };
        }
        let mut sum = FixedSum::new(largest, 2 * left.len() + 1);
        sum.add(&self.fraction, self.exponent.min(largest), self.is_negative());
        for (left, right) in left.iter().zip(right) {
            for k in 0..2 {
                let (a, b) = (&left[k], &right[1 - k]);
                let exponent = a.exponent + b.exponent;
                if !a.is_zero_or_undefined()
                    && !b.is_zero_or_undefined()
                    && largest - exponent < 64 * N as i64
                {
                    sum.add(&a.fractions_product(b), exponent, a.sign ^ b.sign != k as u64);
                }
            }
        }
        sum.finish()
    }

    #[inline(never)]
    fn over(&self, other: &Self) -> Self {
        if other.is_zero_or_undefined() {
            return Self::UNDEFINED;
        }
        let (x, one) = (other.with_exponent(0), Self::from_f64(1.0));
        let inverse =
            Self::refined(1.0 / x.leading(), |r| r.plus(&r.times(&one.minus(&x.times(r)))));
        self.times(&inverse.with_exponent(inverse.exponent - other.exponent))
    }

    #[inline(never)]
    fn sqrt(&self) -> Self {
        if self.is_zero_or_undefined() || self.is_negative() {
            return if self.is_negative() { Self::UNDEFINED } else { *self };
        }
        let x = self.with_exponent(self.exponent.rem_euclid(2));
        let (one, half) = (Self::from_f64(1.0), Self::from_f64(0.5));
        let step = |r: &Self| r.plus(&r.times(&half).times(&one.minus(&x.times(r).times(r))));
        let root = x.times(&Self::refined(1.0 / x.to_f64().sqrt(), step));
        root.with_exponent(root.exponent + self.exponent.div_euclid(2))
    }

    fn ln_abs(&self) -> f64 {
        if self.is_zero_or_undefined() {
            return libm::log(self.to_f64());
        }
        libm::log(2.0 * self.leading().abs()) + (self.exponent - 1) as f64 * LN_2
    }

    fn negated(&self) -> Self {
        Self { sign: (!self.is_negative() && !self.is_zero_or_undefined()).into(), ..*self }
    }
}

#[cfg(test)]
mod tests {
    use dashu_float::FBig;
    use dashu_float::ops::Abs;
    use dashu_float::round::mode::HalfEven;
    use rand_chacha::ChaCha8Rng;
    use rand_chacha::rand_core::{RngCore, SeedableRng};

    use super::*;

    /// The same number in an independent library, with room for exact results.
    fn reference<const N: usize>(x: &Float<N>) -> FBig<HalfEven> {
        let zero = FBig::<HalfEven>::ZERO.with_precision(200 * N).value();
        let whole = x.fraction.iter().rev().fold(zero, |sum, &word| (sum << 64) + word);
        (if x.is_negative() { -whole } else { whole }) << (x.exponent as isize - 64 * N as isize)
    }

    fn check<const N: usize>(trials: usize) {
        let mut random = ChaCha8Rng::seed_from_u64(N as u64);
        let mut number = || {
            // Runs of equal bits make the long carries and cancellations.
            let mut word = || [0, u64::MAX, random.next_u64()][random.next_u32() as usize % 3];
            let mut fraction: [u64; N] = std::array::from_fn(|_| word());
            fraction[N - 1] |= 1 << 63;
            let range = [1, 3, 80 * N as u32][random.next_u32() as usize % 3];
            let exponent = i64::from(random.next_u32() % range) - 1;
            Float { fraction, exponent, sign: random.next_u64() % 2 }
        };
        for _ in 0..trials {
            let (a, b) = (number(), number());
            let (x, y) = (reference(&a), reference(&b));
            let terms = x.clone().abs() + y.clone().abs();
            // A sum of three terms has a spare bit more, and its products are not normalised.
            let wedges = (x.clone().abs() + &terms * y.clone().abs()) << 2;
            let root = x.clone().abs().sqrt();
            for (found, exact, scale) in [
                (a.plus(&b), &x + &y, terms.clone()),
                (a.minus(&b), &x - &y, terms),
                (a.times(&b), &x * &y, &x * &y),
                (a.plus_wedges(&[[a, b]], &[[b, b]]), &x + &x * &y - &y * &y, wedges),
                (a.over(&b), &x / &y, &x / &y),
                (Float { sign: 0, ..a }.sqrt(), root.clone(), root),
            ] {
                let ulps = ((reference(&found) - exact) / scale) << (64 * N as isize);
                assert!(ulps.to_f64().value().abs() < 16.0 * N as f64, "{a:?} {b:?} {found:?}");
                assert!(found == Float::ZERO || found.fraction[N - 1] >> 63 == 1);
            }
        }
    }

    #[test]
    fn arithmetic_is_good_to_the_last_few_bits() {
        check::<2>(3000);
        check::<3>(3000);
        check::<12>(300);
        check::<96>(30);
    }

    #[test]
    fn zero_and_the_undefined_behave_as_in_doubles() {
        let values = [0.0, -1.5, 1e-310, f64::NAN];
        for (x, y) in values.into_iter().flat_map(|x| values.map(|y| (x, y))) {
            let [a, b] = [x, y].map(Float::<2>::from_f64);
            for (found, double) in [
                (a.plus(&b), x + y),
                (a.minus(&b), x - y),
                (a.times(&b), x * y),
                (a.plus_wedges(&[[Float::ZERO, b]], &[[Float::ZERO, a]]), x - y * 0.0),
            ] {
                assert!(found.to_f64() == double || found.to_f64().is_nan() && double.is_nan());
            }
            assert!(a.over(&Float::ZERO).to_f64().is_nan());
        }
    }
}
