//! The planar code's information by the plain row sweep, in this CPU's widest vectors: single
//! precision, a sample in each lane, the cheapest random numbers, and two controls.

#![expect(clippy::inline_always, reason = "code gets its instruction set by being inlined")]

use std::f32::consts::{FRAC_1_SQRT_2, LOG2_E};
use std::ops::{Add, Div, Mul, Sub};

use nalgebra::{Matrix3, Vector3};
use pulp::Simd;

/// A vector, with the proof that the CPU can work on it.
#[derive(Clone, Copy)]
struct Floats<S: Simd>(S, S::f32s);

macro_rules! operators {
    ($($name:ident $method:ident $vectors:ident),*) => {$(
        impl<S: Simd> $name for Floats<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$vectors(self.1, other.1))
            }
        }
    )*};
}

operators!(Add add add_f32s, Sub sub sub_f32s, Mul mul mul_f32s, Div div div_f32s);

impl<S: Simd> Floats<S> {
    #[inline(always)]
    fn of(simd: S, x: f32) -> Self {
        Self(simd, simd.splat_f32s(x))
    }

    /// This plus a·b.
    #[inline(always)]
    fn plus(self, a: Self, b: Self) -> Self {
        Self(self.0, self.0.mul_add_e_f32s(a.1, b.1, self.1))
    }

    #[inline(always)]
    fn lanes(&mut self) -> &mut [f32] {
        bytemuck::cast_slice_mut(std::slice::from_mut(&mut self.1))
    }

    /// log₂ of the magnitude. It is finite even at 0.
    #[inline(always)]
    fn log2(self) -> Self {
        let (s, lowest, mut mantissa, mut exponent) = (self.0, FRAC_1_SQRT_2.to_bits(), self, self);
        for x in mantissa.lanes() {
            *x = f32::from_bits((x.to_bits().wrapping_sub(lowest) & 0x7f_ffff) + lowest);
        }
        for x in exponent.lanes() {
            *x = (x.abs().to_bits().wrapping_sub(lowest) as i32 >> 23) as f32;
        }
        let z = (mantissa - Self::of(s, 1.0)) / (mantissa + Self::of(s, 1.0));
        let mut series = Self::of(s, 2.0 * LOG2_E / 7.0);
        for odd in [5.0, 3.0, 1.0] {
            series = Self::of(s, 2.0 * LOG2_E / odd).plus(series, z * z);
        }
        exponent.plus(z, series)
    }

    #[inline(always)]
    fn information(self) -> Self {
        let (up, down) = (Self::of(self.0, 1.0) + self, Self::of(self.0, 1.0) - self);
        Self::of(self.0, 0.5) * (up * up.log2()).plus(down, down.log2())
    }
}

/// The most lanes that a vector has.
const LANES: usize = 16;

/// Bonds from Marsaglia's xorshift generator on two words, for each lane.
struct Bonds {
    p: f64,
    words: [[u32; LANES]; 2],
}

impl Bonds {
    /// tanh K
    #[inline(always)]
    fn draw<S: Simd>(&mut self, simd: S) -> Floats<S> {
        let (t, threshold) = (1.0 - 2.0 * self.p as f32, (self.p * 4_294_967_296.0) as u32);
        let ([mut x, mut y], mut bond) = (self.words, Floats::of(simd, 0.0));
        for (k, bond) in bond.lanes().iter_mut().enumerate() {
            let mixed = x[k] ^ x[k] << 10;
            (x[k], y[k]) = (y[k], y[k] ^ y[k] >> 10 ^ mixed ^ mixed >> 13);
            let is_flipped = x[k].wrapping_add(y[k]).wrapping_mul(0x9e37_79b9) < threshold;
            *bond = if is_flipped { -t } else { t };
        }
        self.words = [x, y];
        bond
    }
}

/// Joins spins i and i + 1. Entry (k, l) of the correlations, for k < l, is `a[k·n + l]`, and
/// `rows` has room for n pairs.
#[inline(always)]
fn join<S: Simd>(a: &mut [S::f32s], rows: &mut [[S::f32s; 2]], i: usize, x: Floats<S>) {
    let (s, n, j) = (x.0, rows.len(), i + 1);
    let (zero, one, y) = (Floats::of(s, 0.0), Floats::of(s, 1.0), Floats(s, a[i * n + j]));
    let inverse = one / one.plus(x, y);
    for (k, row) in rows[..i].iter_mut().enumerate() {
        let (u, v) = (Floats(s, a[k * n + i]), Floats(s, a[k * n + j]));
        *row = [(zero - u).1, (zero - v).1];
        (a[k * n + i], a[k * n + j]) = ((u.plus(x, v) * inverse).1, (v.plus(x, u) * inverse).1);
    }
    rows[i..=j].fill([zero.1; 2]);
    for k in j + 1..n {
        let (u, v) = (Floats(s, a[i * n + k]), Floats(s, a[j * n + k]));
        rows[k] = [u.1, v.1];
        (a[i * n + k], a[j * n + k]) = ((u.plus(x, v) * inverse).1, (v.plus(x, u) * inverse).1);
    }
    a[i * n + j] = ((x + y) * inverse).1;
    let (c, minus_c) = (x * inverse, zero - x * inverse);
    for k in (0..n).filter(|&k| k != i && k != j) {
        let (cu, cv) = (minus_c * Floats(s, rows[k][0]), c * Floats(s, rows[k][1]));
        for (entry, &[u, v]) in a[k * n..][k + 1..n].iter_mut().zip(&rows[k + 1..]) {
            *entry = Floats(s, *entry).plus(cv, Floats(s, u)).plus(cu, Floats(s, v)).1;
        }
    }
}

/// A sample's information, and the surprises of the information and of ln(1 + xy).
#[inline(always)]
fn sample<S: Simd>(
    s: S,
    a: &mut [S::f32s],
    rows: &mut [[S::f32s; 2]],
    bonds: &mut Bonds,
) -> [Floats<S>; 3] {
    let (n, d) = (rows.len(), rows.len() - 1);
    let (zero, half, one) = (Floats::of(s, 0.0), Floats::of(s, 0.5), Floats::of(s, 1.0));
    let [mut now, mut first, mut second] = [zero; 3];
    a.fill(zero.1);
    for _ in 0..d {
        for (k, row) in rows.iter_mut().enumerate() {
            row[0] = if k == 0 || k == d { one.1 } else { bonds.draw(s).1 };
        }
        for (k, row) in a.chunks_exact_mut(n).enumerate() {
            let own = Floats(s, rows[k][0]);
            for (entry, other) in row[k + 1..].iter_mut().zip(&rows[k + 1..]) {
                *entry = (Floats(s, *entry) * own * Floats(s, other[0])).1;
            }
        }
        for i in 0..d {
            let (x, before) = (bonds.draw(s), Floats(s, a[d]));
            let q = half - half * x * Floats(s, a[i * n + i + 1]);
            join(a, rows, i, x);
            let m = Floats(s, a[d]);
            now = m.information();
            first = first.plus(q, now - (m + (before - m) / q).information());
            second = second.plus(q, (one - q).log2() - q.log2());
        }
    }
    [now, first, second]
}

struct Run {
    d: usize,
    p: f64,
    samples: u64,
}

impl pulp::WithSimd for Run {
    /// The number of samples, and the sums of their three values and of the products of those.
    type Output = (f64, Vector3<f64>, Matrix3<f64>);

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let seed = |k: usize| {
            (k as u32 + 1).wrapping_mul(0x85eb_ca6b).rotate_left(13).wrapping_mul(0xc2b2_ae35)
        };
        let words = [std::array::from_fn(seed), std::array::from_fn(|k| seed(k + LANES))];
        let (mut bonds, n) = (Bonds { p: self.p, words }, self.d + 1);
        // Vectors that straddled cache lines would cost a third more time.
        let length = (n * n + 2 * n) * S::F32_LANES;
        let mut memory = vec![0f32; length + LANES];
        let start = memory.as_ptr().align_offset(64);
        let (a, rows) =
            bytemuck::cast_slice_mut(&mut memory[start..][..length]).split_at_mut(n * n);
        let rows = rows.as_chunks_mut().0;
        let (mut count, mut sums, mut products) = (0.0, Vector3::zeros(), Matrix3::zeros());
        while count < self.samples as f64 {
            let mut values = sample(simd, a, rows, &mut bonds);
            for lane in 0..S::F32_LANES {
                let row = Vector3::from_fn(|k, _| f64::from(values[k].lanes()[lane]));
                (count, sums, products) =
                    (count + 1.0, sums + row, products + row * row.transpose());
            }
        }
        (count, sums, products)
    }
}

/// The information, and its error with the controls.
pub fn run(d: usize, p: f64, samples: u64) -> (f64, f64) {
    let (n, sums, products) =
        rbim::internals::without_subnormals(|| pulp::Arch::new().dispatch(Run { d, p, samples }));
    let mean = sums / n;
    let inverse =
        (products / n - mean * mean.transpose()).try_inverse().expect("the controls vary");
    // The first row of the inverse covariance is the controlled value, over its variance.
    ((inverse * mean)[0] / inverse[0], (1.0 / inverse[0] / (n - 3.0)).sqrt())
}
