//! The planar code's information by the plain row sweep, compiled for this CPU: single precision, a
//! sample in each of 16 lanes, the cheapest random numbers, and two controls.

#![expect(clippy::inline_always, reason = "code gets its instruction set by being inlined")]

use nalgebra::{Matrix3, Vector3};

const LANES: usize = 16;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Floats([f32; LANES]);

/// The vector whose lane `$k` is `$value`.
macro_rules! lanes {
    (|$k:ident| $value:expr) => {{
        let mut out = [0.0; LANES];
        for $k in 0..LANES {
            out[$k] = $value;
        }
        Floats(out)
    }};
}

const ZERO: Floats = Floats([0.0; LANES]);

#[inline(always)]
fn log2(x: f32) -> f32 {
    let bits = x.abs().to_bits().wrapping_sub(std::f32::consts::FRAC_1_SQRT_2.to_bits());
    let mantissa = f32::from_bits((bits & 0x7f_ffff) + std::f32::consts::FRAC_1_SQRT_2.to_bits());
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let series = (z * z).mul_add(1.0 / 7.0, 0.2).mul_add(z * z, 1.0 / 3.0).mul_add(z * z, 1.0);
    (z * series).mul_add(2.0 * std::f32::consts::LOG2_E, (bits as i32 >> 23) as f32)
}

#[inline(always)]
fn information(m: f32) -> f32 {
    0.5 * (1.0 + m).mul_add(log2(1.0 + m), (1.0 - m) * log2(1.0 - m))
}

struct Sweep {
    d: usize,
    p: f64,
    /// Entry (k, l) of the correlations, for k < l, is at k·(d + 1) + l.
    a: Vec<Floats>,
    u: Vec<Floats>,
    v: Vec<Floats>,
    random: [[u32; LANES]; 2],
}

impl Sweep {
    /// tanh K of a new bond, from Marsaglia's xorshift generator on two words.
    #[inline(always)]
    fn bond(&mut self) -> Floats {
        let (t, threshold) = (1.0 - 2.0 * self.p as f32, (self.p * 4_294_967_296.0) as u32);
        let [x, y] = &mut self.random;
        lanes!(|k| {
            let mixed = x[k] ^ x[k] << 10;
            (x[k], y[k]) = (y[k], y[k] ^ y[k] >> 10 ^ mixed ^ mixed >> 13);
            if x[k].wrapping_add(y[k]).wrapping_mul(0x9e37_79b9) < threshold { -t } else { t }
        })
    }

    /// Joins spins i and i + 1, and returns their correlation before.
    #[inline(always)]
    fn join(&mut self, i: usize, x: Floats) -> Floats {
        let (n, j, Self { a, u, v, .. }) = (self.d + 1, i + 1, self);
        let y = a[i * n + j];
        let inverse = lanes!(|s| 1.0 / x.0[s].mul_add(y.0[s], 1.0));
        for k in 0..n {
            (u[k], v[k]) = match k {
                _ if k < i => (lanes!(|s| -a[k * n + i].0[s]), lanes!(|s| -a[k * n + j].0[s])),
                _ if k > j => (a[i * n + k], a[j * n + k]),
                _ => (ZERO, ZERO),
            };
        }
        for (k, row) in a.chunks_exact_mut(n).enumerate() {
            let cu = lanes!(|s| -x.0[s] * inverse.0[s] * u[k].0[s]);
            let cv = lanes!(|s| x.0[s] * inverse.0[s] * v[k].0[s]);
            for ((entry, u), v) in row[k + 1..].iter_mut().zip(&u[k + 1..]).zip(&v[k + 1..]) {
                *entry = lanes!(|s| cu.0[s].mul_add(v.0[s], cv.0[s].mul_add(u.0[s], entry.0[s])));
            }
        }
        for k in 0..n {
            let (u, v) = (u[k], v[k]);
            let first = lanes!(|s| x.0[s].mul_add(v.0[s], u.0[s]) * inverse.0[s]);
            let second = lanes!(|s| x.0[s].mul_add(u.0[s], v.0[s]) * inverse.0[s]);
            if k < i {
                (a[k * n + i], a[k * n + j]) = (lanes!(|s| -first.0[s]), lanes!(|s| -second.0[s]));
            } else if k > j {
                (a[i * n + k], a[j * n + k]) = (first, second);
            }
        }
        a[i * n + j] = lanes!(|s| (x.0[s] + y.0[s]) * inverse.0[s]);
        y
    }

    /// A sample's information, and the surprises of the information and of ln(1 + xy).
    #[inline(always)]
    fn sample(&mut self) -> [Floats; 3] {
        let (d, [mut now, mut first, mut second]) = (self.d, [ZERO; 3]);
        self.a.fill(ZERO);
        for _ in 0..d {
            for k in 0..=d {
                self.u[k] = if k % d == 0 { Floats([1.0; LANES]) } else { self.bond() };
            }
            for (k, row) in self.a.chunks_exact_mut(d + 1).enumerate() {
                let own = self.u[k];
                for (entry, other) in row[k + 1..].iter_mut().zip(&self.u[k + 1..]) {
                    *entry = lanes!(|s| entry.0[s] * own.0[s] * other.0[s]);
                }
            }
            for i in 0..d {
                let (x, before) = (self.bond(), self.a[d]);
                let y = self.join(i, x);
                let (m, q) = (self.a[d], lanes!(|s| 0.5 - 0.5 * x.0[s] * y.0[s]));
                now = lanes!(|s| information(m.0[s]));
                let reversed = lanes!(|s| information(m.0[s] + (before.0[s] - m.0[s]) / q.0[s]));
                first = lanes!(|s| q.0[s].mul_add(now.0[s] - reversed.0[s], first.0[s]));
                second = lanes!(|s| q.0[s].mul_add(log2(1.0 - q.0[s]) - log2(q.0[s]), second.0[s]));
            }
        }
        [now, first, second]
    }
}

/// The information, and its error with the controls.
pub fn run(d: usize, p: f64, samples: u64) -> (f64, f64) {
    let seed = |k: usize| {
        (k as u32 + 1).wrapping_mul(0x85eb_ca6b).rotate_left(13).wrapping_mul(0xc2b2_ae35)
    };
    let random = [std::array::from_fn(seed), std::array::from_fn(|k| seed(k + LANES))];
    let [a, u, v] = [(d + 1) * (d + 1), d + 1, d + 1].map(|len| vec![ZERO; len]);
    let mut sweep = Sweep { d, p, a, u, v, random };
    let (mut sums, mut products) = (Vector3::zeros(), Matrix3::zeros());
    let groups = samples.div_ceil(LANES as u64);
    rbim::internals::without_subnormals(|| {
        for _ in 0..groups {
            let values = pulp::Arch::new().dispatch(
                #[inline(always)]
                || sweep.sample(),
            );
            for lane in 0..LANES {
                let row = Vector3::from(values.map(|value| f64::from(value.0[lane])));
                sums += row;
                products += row * row.transpose();
            }
        }
    });
    let n = (groups * LANES as u64) as f64;
    let mean = sums / n;
    let inverse =
        (products / n - mean * mean.transpose()).try_inverse().expect("the controls vary");
    // The first row of the inverse covariance is the controlled value, over its variance.
    ((inverse * mean)[0] / inverse[0], (1.0 / inverse[0] / (n - 3.0)).sqrt())
}
