//! The published algorithm, compiled with care: one strip, both sectors, QR every five slices.

use std::ffi::c_int;

use libloading::{Library, Symbol};
use pulp::{Arch, Simd, WithSimd};

const INTERVAL: u64 = 5;

/// Returns e₁⁻ after `slices`, with QR from LAPACK if that is given, and else by Gram–Schmidt.
pub fn run(p: f64, temperature: f64, m: usize, slices: u64, lapack: Option<&Lapack>) -> f64 {
    Arch::new().dispatch(Chain { p, temperature, m, slices, lapack })
}

struct Chain<'a> {
    p: f64,
    temperature: f64,
    m: usize,
    slices: u64,
    lapack: Option<&'a Lapack>,
}

#[expect(clippy::inline_always, reason = "code gets its instruction set by being inlined")]
impl WithSimd for Chain<'_> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let Self { p, temperature, m, slices, lapack } = self;
        let (cosh, sinh) = ((2.0 / temperature).cosh(), (2.0 / temperature).sinh());
        // The cheapest of generators, so that the yardstick pays nothing for its bonds.
        let (mut state, threshold) = (1u64, (p * 2f64.powi(64)) as u64);
        let mut sign = || {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            if state < threshold { -1.0 } else { 1.0 }
        };
        let unit = |sign: f64| {
            (0..m * m).map(|k| if k % (m + 1) == 0 { sign } else { 0.0 }).collect::<Vec<_>>()
        };
        let mut frames = [[unit(1.0), unit(-1.0)], [unit(1.0), unit(-1.0)]];
        let (mut along, mut across, mut growth) = (vec![0.0; m], vec![0.0; m], vec![0.0; m]);
        for n in 1..=slices {
            for (along, across) in along.iter_mut().zip(&mut across) {
                (*along, *across) = (sign() / sinh, sign() * sinh);
            }
            for (seam, [f, g]) in [-1.0, 1.0].into_iter().zip(&mut frames) {
                for (f, g) in f.chunks_exact_mut(m).zip(g.chunks_exact_mut(m)) {
                    for ((f, g), t) in f.iter_mut().zip(g.iter_mut()).zip(&along) {
                        (*f, *g) = (t * cosh.mul_add(*f, -*g), t * cosh.mul_add(*g, -*f));
                    }
                }
                for (f, g) in f.chunks_exact_mut(m).zip(g.chunks_exact_mut(m)) {
                    let node =
                        |f: f64, g: f64, s: f64| (s.mul_add(g, cosh * f), s.mul_add(f, cosh * g));
                    (f[0], g[m - 1]) = node(f[0], g[m - 1], seam * across[m - 1]);
                    for ((f, g), &s) in f[1..].iter_mut().zip(g.iter_mut()).zip(&across) {
                        (*f, *g) = node(*f, *g, s);
                    }
                }
                for block in [f, g].into_iter().filter(|_| n % INTERVAL == 0) {
                    let weight = (seam + 1.0) / 4.0;
                    match lapack {
                        Some(lapack) => lapack.orthonormalise(block, &mut growth, weight),
                        None => Self::gram_schmidt(simd, block, &mut growth, weight),
                    }
                }
            }
        }
        growth[m - 1] / slices as f64
    }
}

#[expect(clippy::inline_always, reason = "code gets its instruction set by being inlined")]
impl Chain<'_> {
    /// Adds `weight`·ln R_kk to `growth`.
    #[inline(always)]
    fn gram_schmidt<S: Simd>(simd: S, block: &mut [f64], growth: &mut [f64], weight: f64) {
        let m = growth.len();
        for (k, growth) in growth.iter_mut().enumerate() {
            let (q, later) = block[k * m..].split_at_mut(m);
            let square = Self::dot(simd, q, q);
            *growth += weight * square.ln() / 2.0;
            let scale = square.sqrt().recip();
            for x in &mut *q {
                *x *= scale;
            }
            for column in later.chunks_exact_mut(m) {
                let overlap = -Self::dot(simd, q, column);
                let ((x, x_rest), (y, y_rest)) = (S::as_simd_f64s(q), S::as_mut_simd_f64s(column));
                for (y, &x) in y.iter_mut().zip(x) {
                    *y = simd.mul_add_e_f64s(simd.splat_f64s(overlap), x, *y);
                }
                y_rest.iter_mut().zip(x_rest).for_each(|(y, x)| *y += overlap * x);
            }
        }
    }

    #[inline(always)]
    fn dot<S: Simd>(simd: S, x: &[f64], y: &[f64]) -> f64 {
        let ((x, x_rest), (y, y_rest)) = (S::as_simd_f64s(x), S::as_simd_f64s(y));
        let mut sum = simd.splat_f64s(0.0);
        for (&x, &y) in x.iter().zip(y) {
            sum = simd.mul_add_e_f64s(x, y, sum);
        }
        simd.reduce_sum_f64s(sum) + x_rest.iter().zip(y_rest).map(|(x, y)| x * y).sum::<f64>()
    }
}

type Int = *const c_int;
type Factorise = unsafe extern "C" fn(Int, Int, *mut f64, Int, *mut f64, *mut f64, Int, *mut c_int);
type Expand =
    unsafe extern "C" fn(Int, Int, Int, *mut f64, Int, *mut f64, *mut f64, Int, *mut c_int);

/// OpenBLAS, loaded at run time so that nothing but this benchmark needs it.
pub struct Lapack(Library);

#[expect(unsafe_code, reason = "LAPACK is a C library")]
impl Lapack {
    pub fn load() -> Result<Self, libloading::Error> {
        // SAFETY: loading OpenBLAS only sets up OpenBLAS.
        unsafe { Library::new("libopenblas.so.0") }.map(Self)
    }

    fn orthonormalise(&self, block: &mut [f64], growth: &mut [f64], weight: f64) {
        let m = growth.len();
        assert_eq!(block.len(), m * m);
        let mut scratch = vec![0.0; 65 * m];
        let (tau, work) = scratch.split_at_mut(m);
        let (size, room, mut info) = (m as c_int, work.len() as c_int, 0);
        let (n, room, tau, work) =
            (&raw const size, &raw const room, tau.as_mut_ptr(), work.as_mut_ptr());
        // SAFETY: these are LAPACK's signatures, and the buffers have the sizes that are passed.
        let diagonal = unsafe {
            let factorise: Symbol<Factorise> =
                self.0.get(b"dgeqrf_\0").expect("OpenBLAS has LAPACK");
            let expand: Symbol<Expand> = self.0.get(b"dorgqr_\0").expect("OpenBLAS has LAPACK");
            factorise(n, n, block.as_mut_ptr(), n, tau, work, room, &raw mut info);
            let diagonal: Vec<f64> = block.iter().step_by(m + 1).copied().collect();
            expand(n, n, n, block.as_mut_ptr(), n, tau, work, room, &raw mut info);
            diagonal
        };
        for ((column, r), growth) in block.chunks_exact_mut(m).zip(diagonal).zip(growth) {
            *growth += weight * r.abs().ln();
            for x in column.iter_mut().filter(|_| r < 0.0) {
                *x = -*x;
            }
        }
    }
}
