//! Least squares on correlated data.
//!
//! A model is linear in its coefficients and may have a few other parameters. The coefficients are
//! solved for exactly at each step, so Levenberg–Marquardt searches only the others.

use std::borrow::Cow;
use std::collections::BTreeMap;

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::SeedableRng;

use super::noisy::{Noisy, REPLICAS};

/// Data without noise, such as the pure model's, are given this relative error, since no model
/// here describes them exactly.
const EXACT_DATA_ERROR: f64 = 1e-5;

/// For given parameters: a column for each coefficient, and last what has no coefficient.
pub type Design<'a> = dyn Fn(&[f64]) -> DMatrix<f64> + 'a;

/// A design with one row of `terms` per item, and nothing besides.
pub fn design<T>(items: &[T], terms: impl Fn(&T) -> Vec<f64>) -> DMatrix<f64> {
    let rows: Vec<f64> =
        items.iter().flat_map(|item| terms(item).into_iter().chain([0.0])).collect();
    DMatrix::from_row_slice(items.len(), rows.len() / items.len().max(1), &rows)
}

/// Maps any number into `low..high`, for parameters that the data may not pin down.
pub fn bounded(parameter: f64, low: f64, high: f64) -> f64 {
    low + (high - low) * f64::midpoint(1.0, parameter.sin())
}

#[derive(Clone, Debug)]
pub struct Fit {
    pub parameters: Vec<f64>,
    pub coefficients: Vec<f64>,
    pub quality: Quality,
}

#[derive(Clone, Copy, Debug)]
pub struct Quality {
    pub chi2: f64,
    pub dof: usize,
}

impl Quality {
    /// Whether χ² is within about three standard deviations of what a true model gives.
    pub fn is_acceptable(self) -> bool {
        self.chi2 <= self.dof as f64 + 3.0 * (2.0 * self.dof as f64).sqrt() + 2.0
    }

    pub fn per_dof(self) -> f64 {
        self.chi2 / self.dof.max(1) as f64
    }

    /// The factor on statistical errors that owns up to a poor fit.
    pub fn inflation(self) -> f64 {
        if self.is_acceptable() { 1.0 } else { self.per_dof().sqrt() }
    }

    /// Lower is better, among fits to the same data. A parameter must be worth two deviations.
    pub fn score(self) -> f64 {
        self.chi2 - 4.0 * self.dof as f64
    }
}

pub struct Fitter<'a> {
    data: Vec<Cow<'a, Noisy>>,
    /// For each family, its rows and the matrix that makes their errors independent and of size 1.
    families: Vec<(Vec<usize>, DMatrix<f64>)>,
}

impl<'a> Fitter<'a> {
    pub fn new(data: impl IntoIterator<Item = &'a Noisy>) -> Self {
        let mut data: Vec<Cow<Noisy>> = data.into_iter().map(Cow::Borrowed).collect();
        let scale = data.iter().map(|y| y.value().abs()).fold(f64::MIN_POSITIVE, f64::max);
        if data.iter().all(|y| y.error() < 1e-8 * scale) {
            let seed = data.first().map_or(0, |y| (y.value() as f32).to_bits());
            let mut random = ChaCha8Rng::seed_from_u64(seed.into());
            for (row, y) in data.iter_mut().enumerate() {
                *y = Cow::Owned(Noisy::normal(
                    row,
                    y.value(),
                    EXACT_DATA_ERROR * scale,
                    &mut random,
                ));
            }
        }
        let mut rows: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (row, y) in data.iter().enumerate() {
            rows.entry(y.family).or_default().push(row);
        }
        let family = |rows: Vec<usize>| {
            let members: Vec<&Noisy> = rows.iter().map(|&row| &*data[row]).collect();
            (rows, whitener(&members, 1e-12 * scale))
        };
        Self { families: rows.into_values().map(family).collect(), data }
    }

    /// The best fit, searching from `start`. `None` if there is none, or the data are too few.
    pub fn fit(&self, design: &Design, start: &[f64]) -> Option<Fit> {
        self.search(design, start, 0).filter(|(_, converged)| *converged).map(|(fit, _)| fit)
    }

    /// The fit with the parameters held as given.
    pub fn solve(&self, design: &Design, parameters: &[f64]) -> Option<Fit> {
        self.project(design, parameters, 0).map(|(fit, _)| fit)
    }

    /// Redoes `fit` on every replica, and returns each number that `values` takes from a fit.
    pub fn resample(
        &self,
        design: &Design,
        fit: &Fit,
        values: impl Fn(&Fit) -> Vec<f64>,
    ) -> Vec<Noisy> {
        let redo = |draw| match self.search(design, &fit.parameters, draw) {
            Some((replica, _)) if draw > 0 => values(&replica),
            _ => values(fit),
        };
        let all: Vec<Vec<f64>> = (0..=REPLICAS).map(redo).collect();
        (0..all[0].len()).map(|k| Noisy::derived(|draw| all[draw][k])).collect()
    }

    fn search(&self, design: &Design, start: &[f64], draw: usize) -> Option<(Fit, bool)> {
        let (first, _) = self.project(design, start, draw)?;
        if start.is_empty() {
            return Some((first, true));
        }
        let problem =
            Problem { fitter: self, design, draw, parameters: DVector::from_column_slice(start) };
        let tolerance = if draw == 0 { 1e-8 } else { 1e-4 };
        let solver =
            LevenbergMarquardt::new().with_tol(tolerance).with_stepbound(0.3).with_patience(40);
        let (problem, report) = solver.minimize(problem);
        let (fit, _) = self.project(design, problem.parameters.as_slice(), draw)?;
        Some((fit, report.termination.was_successful()))
    }

    /// Solves for the coefficients, and returns the whitened residuals too.
    fn project(
        &self,
        design: &Design,
        parameters: &[f64],
        draw: usize,
    ) -> Option<(Fit, DVector<f64>)> {
        let mut plain = design(parameters);
        let terms = plain.ncols().checked_sub(1)?;
        let dof = self.data.len().checked_sub(terms + parameters.len())?;
        for (rest, y) in plain.column_mut(terms).iter_mut().zip(&self.data) {
            *rest = y.draws[draw] - *rest;
        }
        let mut white = DMatrix::zeros(plain.nrows(), plain.ncols());
        for (mut white, plain) in white.column_iter_mut().zip(plain.column_iter()) {
            for (rows, whitener) in &self.families {
                for (i, &row) in rows.iter().enumerate() {
                    white[row] = (0..=i).map(|j| whitener[(i, j)] * plain[rows[j]]).sum::<f64>();
                }
            }
        }
        let (basis, target) = (white.columns(0, terms), white.column(terms));
        let factors = basis.qr();
        let (r, mut rotated) = (factors.r(), target.into_owned());
        if (0..terms).any(|k| r[(k, k)].abs() <= 1e-11 * basis.column(k).norm()) {
            return None;
        }
        factors.q_tr_mul(&mut rotated);
        let coefficients = r.solve_upper_triangular(&rotated.rows(0, terms))?;
        let residuals = target - basis * &coefficients;
        let quality = Quality { chi2: residuals.norm_squared(), dof };
        let fit = Fit {
            parameters: parameters.to_vec(),
            coefficients: coefficients.as_slice().to_vec(),
            quality,
        };
        quality.chi2.is_finite().then_some((fit, residuals))
    }
}

/// The inverse of the Cholesky factor of a family's covariance.
fn whitener(data: &[&Noisy], floor: f64) -> DMatrix<f64> {
    let n = data.len();
    // A covariance estimated from few pieces has small eigenvalues that are only noise, and a fit
    // would stake everything on them. So correlations are shrunk, the more the fewer the pieces.
    let pieces = data.iter().map(|y| y.pieces).fold(f64::INFINITY, f64::min);
    let shrinkage = (2.0 * n as f64 / pieces).powi(2).clamp(1e-4, 1.0);
    let covariance = DMatrix::from_fn(n, n, |i, j| {
        let covariance = data[i].covariance(data[j]);
        if i == j { covariance.max(floor * floor) } else { (1.0 - shrinkage) * covariance }
    });
    let inverse = covariance
        .cholesky()
        .and_then(|factor| factor.l().solve_lower_triangular(&DMatrix::identity(n, n)));
    // Only data that are not numbers get here, and then no fit succeeds.
    inverse.unwrap_or_else(|| DMatrix::from_element(n, n, f64::NAN))
}

struct Problem<'a> {
    fitter: &'a Fitter<'a>,
    design: &'a Design<'a>,
    draw: usize,
    parameters: DVector<f64>,
}

impl Problem<'_> {
    fn residuals_at(&self, parameters: &DVector<f64>) -> Option<DVector<f64>> {
        self.fitter
            .project(self.design, parameters.as_slice(), self.draw)
            .map(|(_, residuals)| residuals)
    }
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Problem<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, parameters: &DVector<f64>) {
        self.parameters.copy_from(parameters);
    }

    fn params(&self) -> DVector<f64> {
        self.parameters.clone()
    }

    /// A step to where the model breaks down counts as a very bad one, so that it is retracted.
    fn residuals(&self) -> Option<DVector<f64>> {
        self.residuals_at(&self.parameters)
            .or(Some(DVector::from_element(self.fitter.data.len(), 1e50)))
    }

    /// By differences. Every model scales its parameters to be of order 1.
    fn jacobian(&self) -> Option<DMatrix<f64>> {
        const STEP: f64 = 1e-6;
        let here = self.residuals_at(&self.parameters)?;
        let column = |k: usize| {
            let mut moved = self.parameters.clone();
            moved[k] += STEP;
            Some((self.residuals_at(&moved)? - &here) / STEP)
        };
        Some(DMatrix::from_columns(
            &(0..self.parameters.len()).map(column).collect::<Option<Vec<_>>>()?,
        ))
    }
}
