//! The correlations within one slice of a cylinder, from the frames that meet there.

use std::cell::Cell;
use std::f64::consts::LN_2;

use nalgebra::DMatrix;

use super::ladder::{AGREEMENT, Exact, Progress, climb, least_bits, same_ln_z};
use super::pass::Sum;
use crate::model::Sector;
use crate::model::couplings::Couplings;
use crate::transfer::frames::cut::Cut;
use crate::transfer::frames::matrix::{apply_node, dot, reduce, subtract_multiple};
use crate::transfer::real::{Real, precisions};

/// The along node is singular at K = 0, so weaker bonds count as this. No double could show it.
const WEAKEST_ALONG: f64 = 1e-18;

/// ⟨σ_i σ_j⟩ and ⟨μ_i μ_j⟩, each M×M.
pub type Correlations = [Vec<Vec<f64>>; 2];

/// The correlations in one slice of a cylinder, whose `ln_z` with periodic spins is known.
pub fn correlations(
    sample: &Couplings,
    temperature: f64,
    (slice, ln_z): (usize, f64),
    progress: Progress,
) -> Option<Exact<Correlations>> {
    type Solver = fn(&Couplings, f64, usize, &dyn Fn(f64)) -> (Correlations, f64);
    let rungs: Vec<(usize, Solver)> = precisions!(pass, 3 6 12 24 48 96);
    let least = least_bits(sample.across.iter().chain(&sample.along), temperature);
    let attempt = |bits, solver: Solver| {
        let (correlations, own_ln_z) =
            solver(sample, temperature, slice, &|done| progress(bits, done));
        same_ln_z(ln_z, own_ln_z).then_some(correlations)
    };
    let found = climb(rungs.into_iter().filter(|rung| rung.0 >= least), attempt, |a, b| {
        let [a, b] = [a, b].map(|matrices| matrices.iter().flatten().flatten());
        a.zip(b).all(|(a, b)| (a - b).abs() <= AGREEMENT * a.abs().max(1.0))
    });
    found.map(|found| found.0)
}

/// Also returns ln Z with periodic spins, which shows whether the frames kept their digits.
fn pass<R: Real>(
    sample: &Couplings,
    temperature: f64,
    slice: usize,
    progress: &dyn Fn(f64),
) -> (Correlations, f64) {
    let (m, length) = (sample.width, sample.length());
    // The Pfaffians take about as long as M slices.
    let (whole_work, done) = ((2 * length - slice - 1 + m) as f64, Cell::new(0.0));
    let advance = |slices: f64| {
        done.set(done.get() + slices);
        progress(done.get() / whole_work);
    };
    let (mut whole, mut left) = (Frame::<R>::free_end(m), Frame::<R>::free_end(m));
    let mut right = whole.x.clone();
    for n in 0..length {
        if n > 0 {
            whole.along(sample.along(n - 1), temperature);
        }
        whole.across(sample.across(n), temperature);
        if n == slice {
            whole.orthonormalise();
            right.clone_from(&whole.x);
        }
        advance(1.0);
    }
    for n in (slice + 1..length).rev() {
        left.across(sample.across(n), temperature);
        left.along(sample.along(n - 1), temperature);
        advance(1.0);
    }
    left.orthonormalise();
    let cut = Cut::between(&right, &left.x);
    let correlations = [Cut::spins, Cut::disorders].map(|strings| {
        let row = |i: usize| {
            advance(0.5);
            strings(&cut, i, m - 1 - i)
        };
        let upper: Vec<Vec<R>> = (0..m).map(row).collect();
        let entry = |i: usize, j: usize| match i.abs_diff(j) {
            0 => 1.0,
            r => upper[i.min(j)][r - 1].to_f64(),
        };
        (0..m).map(|i| (0..m).map(|j| entry(i, j)).collect()).collect()
    });
    (correlations, whole.ln_z())
}

/// The frame [F; G], as in `transfer::frames::reference` but at any precision.
struct Frame<R: Real> {
    x: DMatrix<R>,
    /// Σ ln R_kk and Σ ln(2 |sinh 2K|) over the along bonds.
    logs: Sum,
    /// The logarithm of the most that the columns can have drawn apart since they were orthonormal.
    spread: f64,
}

impl<R: Real> Frame<R> {
    fn free_end(m: usize) -> Self {
        let entry = |i: usize, j: usize| R::from_f64(f64::from(i == j) - f64::from(i == j + m));
        Self { x: DMatrix::from_fn(2 * m, m, entry), logs: Sum::default(), spread: 0.0 }
    }

    fn along(&mut self, bonds: &[f64], temperature: f64) {
        let ks = bonds.iter().map(|j| (j.abs() / temperature).max(WEAKEST_ALONG).copysign(*j));
        self.make_room(ks.clone().map(|k| -libm::log(libm::tanh(k.abs()))));
        for (i, k) in ks.enumerate() {
            let (cosh, sinh) = hyperbolic::<R>(2.0 * k);
            let rows = (i, bonds.len() + i);
            apply_node(&mut self.x, rows, &cosh.over(&sinh), &R::from_f64(-1.0).over(&sinh));
            self.logs.add(LN_2 + sinh.ln_abs());
        }
    }

    fn across(&mut self, bonds: &[f64], temperature: f64) {
        let m = bonds.len();
        self.make_room(bonds.iter().map(|j| 2.0 * j.abs() / temperature));
        for (i, j) in bonds.iter().enumerate() {
            let k = if i == m - 1 { Sector::Even.seam() } else { 1.0 } * j / temperature;
            let (cosh, sinh) = hyperbolic::<R>(2.0 * k);
            apply_node(&mut self.x, (m + i, (i + 1) % m), &cosh, &sinh);
        }
    }

    /// Orthonormalises if nodes that grow at these `rates` could cost a quarter of the digits.
    fn make_room(&mut self, rates: impl Iterator<Item = f64>) {
        let spread = 2.0 * rates.fold(0.0, f64::max);
        if self.spread > 0.0 && self.spread + spread > R::BITS as f64 * LN_2 / 4.0 {
            self.orthonormalise();
        }
        self.spread += spread;
    }

    /// Gram–Schmidt on each block by itself.
    fn orthonormalise(&mut self) {
        let m = self.x.ncols();
        for block in [0..m, m..2 * m] {
            for k in 0..m {
                let (done, rest) = self.x.as_mut_slice().split_at_mut(2 * m * k);
                let column = &mut rest[block.clone()];
                for earlier in done.chunks(2 * m) {
                    let overlap = dot(&earlier[block.clone()], column);
                    subtract_multiple(column, &overlap, &earlier[block.clone()]);
                }
                let norm = dot(column, column).sqrt();
                let inverse = R::from_f64(1.0).over(&norm);
                for entry in column {
                    *entry = entry.times(&inverse);
                }
                self.logs.add(norm.ln_abs() / 2.0);
            }
        }
        self.spread = 0.0;
    }

    /// ln Z = M ln 2 + ½ Σ ln(2 |sinh 2K|) + ½ (Σ ln `R_kk` + ln |det((F − G)/2)|)
    fn ln_z(mut self) -> f64 {
        self.orthonormalise();
        let m = self.x.ncols();
        let mut closure = DMatrix::from_fn(m, m, |i, j| self.x[(i, j)].minus(&self.x[(m + i, j)]));
        self.logs.with(reduce(&mut closure) + m as f64 * LN_2) / 2.0
    }
}

/// cosh y and sinh y of a number within an ulp of y, with cosh² − sinh² = 1 to all of `R`'s digits.
fn hyperbolic<R: Real>(y: f64) -> (R, R) {
    let (one, half) = (R::from_f64(1.0), R::from_f64(0.5));
    let rise = R::from_f64(libm::expm1(y.abs()));
    let inverse = one.over(&one.plus(&rise));
    let sinh = rise.times(&one.plus(&inverse)).times(&half);
    (sinh.plus(&inverse), if y < 0.0 { sinh.negated() } else { sinh })
}
