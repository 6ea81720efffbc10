//! Least squares on correlated data.
//!
//! A model is linear in its coefficients and may have a few other parameters. The coefficients are
//! solved for exactly at each step, so Levenberg–Marquardt searches only the others.
//!
//! A replica of the data differs from them by noise alone, so its fit is taken to first order in
//! that difference. That is one matrix product for all replicas, and none of them can fail.

use std::borrow::Cow;
use std::collections::BTreeMap;

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};

use super::bootstrap::{Bootstrap, REPLICAS};
use super::quality::Quality;

/// Data without noise, such as the pure model's, are given this relative error, since no model
/// here describes them exactly.
const EXACT_DATA_ERROR: f64 = 1e-5;
/// The step for derivatives. Every model scales its parameters to be of order 1.
const STEP: f64 = 1e-7;

/// For given parameters: a column for each coefficient, and last what has no coefficient.
pub type Design<'a> = dyn Fn(&[f64]) -> DMatrix<f64> + 'a;

/// A design with one row of `terms` per item, and nothing besides.
pub fn design<T>(items: &[T], terms: impl Fn(&T) -> Vec<f64>) -> DMatrix<f64> {
    let rows: Vec<f64> =
        items.iter().flat_map(|item| terms(item).into_iter().chain([0.0])).collect();
    DMatrix::from_row_slice(items.len(), rows.len() / items.len().max(1), &rows)
}

#[derive(Clone, Debug)]
pub struct Fit {
    pub parameters: Vec<f64>,
    pub coefficients: Vec<f64>,
    /// The model's value at each datum.
    pub fitted: DVector<f64>,
    pub quality: Quality,
}

pub struct Fitter<'a> {
    data: Vec<Cow<'a, Bootstrap>>,
    /// For each family, its rows and the matrix that makes their errors independent and of size 1.
    families: Vec<(Vec<usize>, DMatrix<f64>)>,
    is_exact: bool,
}

/// The best coefficients for given parameters.
struct Projection {
    fit: Fit,
    /// Orthonormal columns that span the whitened terms.
    basis: DMatrix<f64>,
    /// Whitened.
    residuals: DVector<f64>,
}

impl<'a> Fitter<'a> {
    pub fn new(data: impl IntoIterator<Item = &'a Bootstrap>) -> Self {
        let mut data: Vec<Cow<Bootstrap>> = data.into_iter().map(Cow::Borrowed).collect();
        let scale = data.iter().map(|y| y.value().abs()).fold(f64::MIN_POSITIVE, f64::max);
        let is_exact = Bootstrap::are_exact(data.iter().map(AsRef::as_ref));
        if is_exact {
            for (row, y) in data.iter_mut().enumerate() {
                // Each fit's noise must be its own, or it would cancel between two widths.
                let name = y.value().to_bits().wrapping_add(row as u64);
                *y = Cow::Owned(Bootstrap::normal(name, y.value(), EXACT_DATA_ERROR * scale));
            }
        }
        let mut rows: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (row, y) in data.iter().enumerate() {
            rows.entry(y.family).or_default().push(row);
        }
        let family = |rows: Vec<usize>| {
            let members: Vec<&Bootstrap> = rows.iter().map(|&row| &*data[row]).collect();
            (rows, whitener(&members, 1e-12 * scale))
        };
        Self { families: rows.into_values().map(family).collect(), data, is_exact }
    }

    /// The error that the fit gives a datum.
    pub fn error(&self, row: usize) -> f64 {
        self.data[row].error()
    }

    /// The best fit, searching from `start`. `None` if there is none, or the data are too few.
    pub fn fit(&self, design: &Design, start: &[f64]) -> Option<Fit> {
        let first = self.project(design, start)?;
        if start.is_empty() {
            return Some(first.fit);
        }
        let parameters = DVector::from_column_slice(start);
        let problem = Problem { fitter: self, design, parameters, here: Some(first) };
        let solver = LevenbergMarquardt::new().with_tol(1e-7).with_stepbound(0.3).with_patience(15);
        let (problem, report) = solver.minimize(problem);
        problem.here.filter(|_| report.termination.was_successful()).map(|here| here.fit)
    }

    /// The fit with the parameters held as given.
    pub fn solve(&self, design: &Design, parameters: &[f64]) -> Option<Fit> {
        self.project(design, parameters).map(|projection| projection.fit)
    }

    /// The best fit from `start`, with the replicas of its parameters and then of its coefficients.
    pub fn nonlinear(&self, design: &Design, start: &[f64]) -> Option<(Fit, Vec<Bootstrap>)> {
        let fit = self.fit(design, start)?;
        self.resample(design, &fit).map(|numbers| (fit, numbers))
    }

    /// A linear model's fit, with its coefficients' replicas.
    pub fn linear(&self, matrix: &DMatrix<f64>) -> Option<(Fit, Vec<Bootstrap>)> {
        self.nonlinear(&|_| matrix.clone(), &[])
    }

    /// How the fit's parameters, and then its coefficients, move with each replica. `None` if the
    /// data do not fix them all.
    pub fn resample(&self, design: &Design, fit: &Fit) -> Option<Vec<Bootstrap>> {
        let (terms, count) = (fit.coefficients.len(), fit.parameters.len());
        let mut slopes = design(&fit.parameters).resize_horizontally(terms + count, 0.0);
        slopes.columns_mut(terms, count).copy_from(&parameter_slopes(design, fit));
        let (basis, triangle) = factor(self.whiten(&slopes))?;
        let response = triangle.solve_upper_triangular(&basis.transpose())?;
        let number = |(k, x): (usize, &f64)| {
            let mut number = Bootstrap::derived(|_| *x);
            for (rows, whitener) in &self.families {
                for (j, y) in rows.iter().map(|&row| &self.data[row]).enumerate() {
                    let weight: f64 =
                        (j..rows.len()).map(|i| response[(k, rows[i])] * whitener[(i, j)]).sum();
                    let (value, both) = (y.value(), number.draws.iter_mut().zip(&y.draws));
                    both.for_each(|(x, y)| *x += weight * (y - value));
                }
            }
            number
        };
        let mut numbers: Vec<_> =
            fit.coefficients.iter().chain(&fit.parameters).enumerate().map(number).collect();
        numbers.rotate_left(terms);
        Some(numbers)
    }

    fn whiten(&self, plain: &DMatrix<f64>) -> DMatrix<f64> {
        let mut white = DMatrix::zeros(plain.nrows(), plain.ncols());
        let height = plain.nrows().max(1);
        let columns = white.as_mut_slice().chunks_mut(height).zip(plain.as_slice().chunks(height));
        for (white, plain) in columns {
            for (rows, whitener) in &self.families {
                for (i, &row) in rows.iter().enumerate() {
                    white[row] = (0..=i).map(|j| whitener[(i, j)] * plain[rows[j]]).sum::<f64>();
                }
            }
        }
        white
    }

    fn project(&self, design: &Design, parameters: &[f64]) -> Option<Projection> {
        let plain = design(parameters);
        let terms = plain.ncols().checked_sub(1)?;
        let dof = self.data.len().checked_sub(terms + parameters.len())?;
        let mut shifted = plain.clone();
        for (rest, y) in shifted.column_mut(terms).iter_mut().zip(&self.data) {
            *rest = y.value() - *rest;
        }
        let white = self.whiten(&shifted);
        let target = white.column(terms).into_owned();
        let (basis, triangle) = factor(white.remove_column(terms))?;
        let rotated = basis.tr_mul(&target);
        let coefficients = triangle.solve_upper_triangular(&rotated)?.as_slice().to_vec();
        let residuals = target - &basis * rotated;
        let quality = Quality { chi2: residuals.norm_squared(), dof, is_exact: self.is_exact };
        let fitted = evaluate(&plain, &coefficients);
        let fit = Fit { parameters: parameters.to_vec(), coefficients, fitted, quality };
        quality.chi2.is_finite().then_some(Projection { fit, basis, residuals })
    }
}

/// A design's value at each row.
pub fn evaluate(matrix: &DMatrix<f64>, coefficients: &[f64]) -> DVector<f64> {
    matrix * DVector::from_iterator(matrix.ncols(), coefficients.iter().copied().chain([1.0]))
}

/// How the model changes with each parameter, at fixed coefficients.
fn parameter_slopes(design: &Design, fit: &Fit) -> DMatrix<f64> {
    let mut slopes = DMatrix::zeros(fit.fitted.len(), fit.parameters.len());
    for (k, mut column) in slopes.column_iter_mut().enumerate() {
        let mut moved = fit.parameters.clone();
        moved[k] += STEP;
        column.copy_from(&((evaluate(&design(&moved), &fit.coefficients) - &fit.fitted) / STEP));
    }
    slopes
}

/// Q and R. `None` if a column adds nothing to those before it.
fn factor(matrix: DMatrix<f64>) -> Option<(DMatrix<f64>, DMatrix<f64>)> {
    let norms: Vec<f64> = matrix.column_iter().map(|column| column.norm()).collect();
    let (basis, triangle) = matrix.qr().unpack();
    let is_new = |(k, norm): (usize, &f64)| triangle[(k, k)].abs() > 1e-11 * norm;
    norms.iter().enumerate().all(is_new).then_some((basis, triangle))
}

/// The inverse of the Cholesky factor of a family's covariance.
fn whitener(data: &[&Bootstrap], floor: f64) -> DMatrix<f64> {
    let n = data.len();
    // A covariance estimated from few pieces has small eigenvalues that are only noise, and a fit
    // would stake everything on them. So correlations are shrunk, the more the fewer the pieces.
    let pieces = data.iter().map(|y| y.pieces).fold(REPLICAS as f64, f64::min);
    let shrinkage = (2.0 * n as f64 / pieces).powi(2).clamp(1e-4, 1.0);
    let covariance = DMatrix::from_fn(n, n, |i, j| match i.cmp(&j) {
        std::cmp::Ordering::Less => 0.0,
        std::cmp::Ordering::Equal if data[i].error() == 0.0 => floor * floor,
        std::cmp::Ordering::Equal => data[i].covariance(data[i]),
        std::cmp::Ordering::Greater => (1.0 - shrinkage) * data[i].covariance(data[j]),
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
    parameters: DVector<f64>,
    /// `None` where the model breaks down.
    here: Option<Projection>,
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Problem<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, parameters: &DVector<f64>) {
        self.parameters.copy_from(parameters);
        self.here = self.fitter.project(self.design, parameters.as_slice());
    }

    fn params(&self) -> DVector<f64> {
        self.parameters.clone()
    }

    /// A step to where the model breaks down counts as a very bad one, so that it is retracted.
    fn residuals(&self) -> Option<DVector<f64>> {
        let very_bad = || DVector::from_element(self.fitter.data.len(), 1e50);
        Some(self.here.as_ref().map_or_else(very_bad, |here| here.residuals.clone()))
    }

    /// The part of each parameter's effect that no coefficient can make up for.
    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let Projection { fit, basis, .. } = self.here.as_ref()?;
        let slopes = self.fitter.whiten(&parameter_slopes(self.design, fit));
        Some(basis * basis.tr_mul(&slopes) - slopes)
    }
}
