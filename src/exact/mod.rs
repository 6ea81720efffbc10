//! Exact results for a finite cylinder with free ends and any real couplings.

#[cfg(test)]
mod tests;

use std::f64::consts::LN_2;

use nalgebra::DMatrix;

use crate::model::Sector;
use crate::model::couplings::Couplings;
use crate::transfer::frames::cut::Cut;
use crate::transfer::frames::matrix::{apply_node, dot, reduce, subtract_multiple};
use crate::transfer::real::{Big, DoubleDouble, Real};

/// The largest |J|/T.
pub const STRONGEST: f64 = 100.0;
/// The along node is singular at K = 0, so weaker bonds count as this. No double could show it.
const WEAKEST_ALONG: f64 = 1e-18;
/// Two precisions that agree this well show that the higher, with twice the bits, is right.
const AGREEMENT: f64 = 1e-7;

#[derive(Clone, Debug)]
pub struct Exact {
    /// With periodic spins, then antiperiodic.
    pub ln_z: [f64; 2],
    /// ⟨σ_i σ_j⟩ and ⟨μ_i μ_j⟩ in the chosen slice, each M×M.
    pub correlations: Option<[Vec<Vec<f64>>; 2]>,
    /// The precision that it took.
    pub bits: usize,
}

impl Exact {
    fn agrees_with(&self, other: &Self) -> bool {
        let entries = |exact: &Self| {
            exact.correlations.iter().flatten().flatten().flatten().copied().collect::<Vec<_>>()
        };
        let close = |(a, b): (f64, f64)| (a - b).abs() <= AGREEMENT * a.abs().max(1.0);
        // Sums of doubles limit how well two large ln Z can agree.
        let close_ln = |(a, b): (f64, f64)| (a - b).abs() <= AGREEMENT + 1e-13 * a.abs();
        self.ln_z.into_iter().zip(other.ln_z).all(close_ln)
            && entries(self).into_iter().zip(entries(other)).all(close)
    }
}

/// Raises the precision until the answer stands still. `None` if it never does.
pub fn solve(sample: &Couplings, temperature: f64, slice: Option<usize>) -> Option<Exact> {
    type Solver = fn(&Couplings, f64, Option<usize>) -> Exact;
    let ladder: [(usize, Solver); 8] = [
        (53, solve_in::<f64>),
        (104, solve_in::<DoubleDouble>),
        (192, solve_in::<Big<192>>),
        (384, solve_in::<Big<384>>),
        (768, solve_in::<Big<768>>),
        (1536, solve_in::<Big<1536>>),
        (3072, solve_in::<Big<3072>>),
        (6144, solve_in::<Big<6144>>),
    ];
    // Precisions that cannot hold even one node's e^(−4K) could agree on a wrong answer.
    let couplings = sample.across.iter().chain(&sample.along[..sample.along.len() - sample.width]);
    let needed =
        4.0 * couplings.fold(0f64, |most, j| most.max(j.abs())) / temperature / LN_2 + 10.0;
    let mut previous: Option<Exact> = None;
    for (_, solver) in ladder.into_iter().filter(|&(bits, _)| bits as f64 > needed) {
        let answer = solver(sample, temperature, slice);
        if previous.is_some_and(|previous| previous.agrees_with(&answer)) {
            return Some(answer);
        }
        previous = Some(answer);
    }
    None
}

fn solve_in<R: Real>(sample: &Couplings, temperature: f64, slice: Option<usize>) -> Exact {
    let m = sample.width;
    let mut right = None;
    let ln_z = Sector::BOTH.map(|sector| {
        let mut frame = Frame::<R>::free_end(m);
        for n in 0..sample.length() {
            if n > 0 {
                frame.along(sample.along(n - 1), temperature);
            }
            frame.across(sample.across(n), temperature, sector);
            if sector == Sector::Even && slice == Some(n) {
                frame.orthonormalise();
                right = Some(frame.x.clone());
            }
        }
        frame.ln_z()
    });
    let correlations = slice.zip(right).map(|(slice, right)| {
        let mut left = Frame::<R>::free_end(m);
        for n in (slice + 1..sample.length()).rev() {
            left.across(sample.across(n), temperature, Sector::Even);
            left.along(sample.along(n - 1), temperature);
        }
        left.orthonormalise();
        let cut = Cut::between(&right, &left.x);
        [Cut::spins, Cut::disorders].map(|strings| {
            let upper: Vec<Vec<R>> = (0..m).map(|i| strings(&cut, i, m - 1 - i)).collect();
            let entry = |i: usize, j: usize| match i.abs_diff(j) {
                0 => 1.0,
                r => upper[i.min(j)][r - 1].to_f64(),
            };
            (0..m).map(|i| (0..m).map(|j| entry(i, j)).collect()).collect()
        })
    });
    Exact { ln_z, correlations, bits: R::BITS }
}

/// The frame [F; G], as in `transfer::frames::reference` but at any precision.
struct Frame<R: Real> {
    x: DMatrix<R>,
    /// Σ ln R_kk and Σ ln(2 |sinh 2K|) over the along bonds. A plain sum would lose digits.
    logs: DoubleDouble,
    /// The logarithm of the most that the columns can have drawn apart since they were orthonormal.
    spread: f64,
}

impl<R: Real> Frame<R> {
    fn free_end(m: usize) -> Self {
        let entry = |i: usize, j: usize| R::from_f64(f64::from(i == j) - f64::from(i == j + m));
        Self {
            x: DMatrix::from_fn(2 * m, m, entry),
            logs: DoubleDouble::from_f64(0.0),
            spread: 0.0,
        }
    }

    fn add_log(&mut self, log: f64) {
        self.logs = self.logs.plus(&DoubleDouble::from_f64(log));
    }

    fn along(&mut self, bonds: &[f64], temperature: f64) {
        let ks = bonds.iter().map(|j| (j.abs() / temperature).max(WEAKEST_ALONG).copysign(*j));
        self.make_room(ks.clone().map(|k| -libm::log(libm::tanh(k.abs()))));
        for (i, k) in ks.enumerate() {
            let (cosh, sinh) = hyperbolic::<R>(2.0 * k);
            let rows = (i, bonds.len() + i);
            apply_node(&mut self.x, rows, &cosh.over(&sinh), &R::from_f64(-1.0).over(&sinh));
            self.add_log(LN_2 + sinh.ln_abs());
        }
    }

    fn across(&mut self, bonds: &[f64], temperature: f64, sector: Sector) {
        let m = bonds.len();
        self.make_room(bonds.iter().map(|j| 2.0 * j.abs() / temperature));
        for (i, j) in bonds.iter().enumerate() {
            let k = if i == m - 1 { sector.seam() } else { 1.0 } * j / temperature;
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
                self.add_log(norm.ln_abs() / 2.0);
            }
        }
        self.spread = 0.0;
    }

    /// ln Z = M ln 2 + ½ Σ ln(2 |sinh 2K|) + ½ (Σ ln `R_kk` + ln |det((F − G)/2)|)
    fn ln_z(mut self) -> f64 {
        self.orthonormalise();
        let m = self.x.ncols();
        let mut closure = DMatrix::from_fn(m, m, |i, j| self.x[(i, j)].minus(&self.x[(m + i, j)]));
        self.add_log(reduce(&mut closure) + m as f64 * LN_2);
        self.logs.to_f64() / 2.0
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
