//! The form that the scaling fit assumes, and its fit to a given set of points:
//!
//! y = M^κ·(P(u) + M^(−ω)·Q(u) + M^(−ω−1)·R(u)), with u = (x − x_c)·(1 + b·(x − x_c))·M^(1/ν)
//!
//! P, Q and R are polynomials. κ is 0 for a quantity whose curves cross.

use nalgebra::DMatrix;

use crate::analysis::bootstrap::Bootstrap;
use crate::analysis::fit::{Fit, Fitter};
use crate::analysis::quality::Quality;

/// A search for ω stays within this range. It counts as fitted only well inside.
pub const OMEGA_RANGE: (f64, f64) = (0.25, 5.0);

#[derive(Clone, Copy)]
pub struct Datum<'a> {
    pub width: f64,
    /// Each class of widths has its own Q and R.
    pub class: usize,
    pub x: f64,
    pub y: &'a Bootstrap,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Exponent {
    Held(f64),
    Fitted,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Ansatz {
    /// Of P.
    pub order: usize,
    /// The number of terms in Q.
    pub leading: usize,
    /// The number of terms in R.
    pub next: usize,
    pub omega: Exponent,
    pub kappa: Exponent,
    /// Whether b is fitted.
    pub bent: bool,
}

impl Ansatz {
    /// With no corrections.
    pub fn plain(order: usize, kappa: Exponent) -> Self {
        Self { order, leading: 0, next: 0, omega: Exponent::Held(0.0), kappa, bent: false }
    }
}

/// The numbers that the form does not depend on linearly.
#[derive(Clone, Copy, Default)]
pub struct Shape {
    pub x_c: f64,
    pub inverse_nu: f64,
    pub bend: f64,
    pub omega: f64,
    pub kappa: f64,
}

impl Shape {
    pub fn u(&self, width: f64, x: f64) -> f64 {
        let distance = x - self.x_c;
        distance * (1.0 + self.bend * distance) * width.powf(self.inverse_nu)
    }
}

/// A form, fitted.
#[derive(Clone)]
pub struct Attempt {
    pub form: Ansatz,
    pub shape: Shape,
    pub fit: Fit,
}

/// What a fit finds, with replicas.
pub struct Numbers {
    pub x_c: Bootstrap,
    pub inverse_nu: Bootstrap,
    /// P(0).
    pub amplitude: Bootstrap,
    pub kappa: Bootstrap,
    pub omega: Bootstrap,
    pub quality: Quality,
}

/// The points of one fit. It measures x and M in units that make its numbers of order 1.
pub struct Sample<'a> {
    /// In order of width.
    pub data: Vec<Datum<'a>>,
    pub fitter: Fitter<'a>,
    pub widths: Vec<f64>,
    pub classes: Vec<usize>,
    middle: f64,
    half_range: f64,
    typical_width: f64,
}

impl<'a> Sample<'a> {
    pub fn new(data: impl IntoIterator<Item = Datum<'a>>) -> Self {
        let mut data: Vec<_> = data.into_iter().collect();
        data.sort_by(|a, b| a.width.total_cmp(&b.width).then(a.x.total_cmp(&b.x)));
        let widths: Vec<f64> =
            data.chunk_by(|a, b| a.width == b.width).map(|run| run[0].width).collect();
        let xs = || data.iter().map(|datum| datum.x);
        let (low, high) = (xs().fold(f64::INFINITY, f64::min), xs().fold(f64::MIN, f64::max));
        Self {
            fitter: Fitter::new(data.iter().map(|datum| datum.y)),
            classes: (0..2).filter(|&k| data.iter().any(|datum| datum.class == k)).collect(),
            middle: f64::midpoint(low, high),
            half_range: (high - low) / 2.0,
            typical_width: widths.first().zip(widths.last()).map_or(1.0, |(a, b)| (a * b).sqrt()),
            widths,
            data,
        }
    }

    pub fn spans(&self, x: f64) -> bool {
        (x - self.middle).abs() <= self.half_range
    }

    /// How many more widths there are than numbers that shape y(x_c) as a function of M.
    pub fn spare_widths(&self, form: Ansatz) -> isize {
        let corrections = usize::from(form.leading > 0) + usize::from(form.next > 0);
        let exponents = [form.omega, form.kappa].iter().filter(|&&e| e == Exponent::Fitted).count();
        self.widths.len() as isize - (2 + self.classes.len() * corrections + exponents) as isize
    }

    /// The best fit of `form`, searching from `near`. `None` if the points do not allow one.
    pub fn attempt(&self, form: Ansatz, near: Shape) -> Option<Attempt> {
        if self.spare_widths(form) < 0 {
            return None;
        }
        let design =
            |parameters: &[f64]| self.matrix(form, &self.shape(form, parameters), &self.data);
        let fit = self.fitter.fit(&design, &self.parameters(form, near))?;
        let shape = self.shape(form, &fit.parameters);
        (fit.quality.dof > 0 && shape.inverse_nu > 0.0).then_some(Attempt { form, shape, fit })
    }

    /// χ² with the shape held.
    pub fn chi2(&self, form: Ansatz, shape: Shape) -> Option<f64> {
        let fit = self.fitter.solve(&|_| self.matrix(form, &shape, &self.data), &[])?;
        Some(fit.quality.chi2)
    }

    /// `None` if the points do not fix all of the attempt's numbers.
    pub fn numbers(&self, attempt: &Attempt) -> Option<Numbers> {
        let Attempt { form, shape, fit } = attempt;
        let design =
            |parameters: &[f64]| self.matrix(*form, &self.shape(*form, parameters), &self.data);
        let found = self.fitter.resample(&design, fit)?;
        let mut exponents = found.parameters.iter().skip(2 + usize::from(form.bent));
        let [omega, kappa] = [form.omega, form.kappa].map(|exponent| match exponent {
            Exponent::Held(value) => Bootstrap::derived(|_| value),
            Exponent::Fitted => exponents.next().expect("it is a parameter").clone(),
        });
        // The fit's P(0) belongs to M in units of the typical width.
        let (first, log) = (&found.coefficients[0], self.typical_width.ln());
        let unit = self.typical_width.powf(-shape.kappa);
        let amplitude = Bootstrap::derived(|draw| {
            unit * (first.draws[draw] - first.value() * log * (kappa.draws[draw] - shape.kappa))
        });
        Some(Numbers {
            x_c: found.parameters[0].map(|x| self.middle + self.half_range * x),
            inverse_nu: found.parameters[1].clone(),
            amplitude,
            kappa,
            omega,
            quality: fit.quality,
        })
    }

    /// P at the scaling variable `u`.
    pub fn limit(&self, attempt: &Attempt, u: f64) -> f64 {
        let u = u / (self.half_range * self.typical_width.powf(attempt.shape.inverse_nu));
        let coefficients = &attempt.fit.coefficients[..=attempt.form.order];
        coefficients.iter().rev().fold(0.0, |sum, c| sum * u + c)
            * self.typical_width.powf(-attempt.shape.kappa)
    }

    /// The terms at any points: those of P, then those of Q and R for each class.
    pub fn matrix(&self, form: Ansatz, shape: &Shape, data: &[Datum]) -> DMatrix<f64> {
        let per_class = form.leading + form.next;
        let mut matrix =
            DMatrix::zeros(data.len(), form.order + 2 + per_class * self.classes.len());
        let mut row = 0;
        for run in data.chunk_by(|a, b| a.width == b.width) {
            let m = run[0].width / self.typical_width;
            let (size, stretch) = (m.powf(shape.kappa), m.powf(shape.inverse_nu) / self.half_range);
            let correction = size * m.powf(-shape.omega);
            let class = self.classes.iter().position(|&class| class == run[0].class).unwrap_or(0);
            let start = form.order + 1 + class * per_class;
            let polynomials = [
                (0, form.order + 1, size),
                (start, form.leading, correction),
                (start + form.leading, form.next, correction / m),
            ];
            for datum in run {
                let distance = datum.x - shape.x_c;
                let u = distance * (1.0 + shape.bend * distance) * stretch;
                for (first, count, mut term) in polynomials {
                    for column in first..first + count {
                        matrix[(row, column)] = term;
                        term *= u;
                    }
                }
                row += 1;
            }
        }
        matrix
    }

    fn parameters(&self, form: Ansatz, near: Shape) -> Vec<f64> {
        let optional = [
            form.bent.then_some(near.bend * self.half_range),
            (form.omega == Exponent::Fitted).then_some(near.omega.clamp(0.5, 3.0)),
            (form.kappa == Exponent::Fitted).then_some(near.kappa),
        ];
        let x_c = (near.x_c - self.middle) / self.half_range;
        [x_c, near.inverse_nu].into_iter().chain(optional.into_iter().flatten()).collect()
    }

    fn shape(&self, form: Ansatz, parameters: &[f64]) -> Shape {
        let mut optional = parameters[2..].iter().copied();
        let mut next = || optional.next().expect("the form has this parameter");
        Shape {
            x_c: self.middle + self.half_range * parameters[0],
            inverse_nu: parameters[1],
            bend: if form.bent { next() / self.half_range } else { 0.0 },
            omega: match form.omega {
                Exponent::Held(omega) => omega,
                Exponent::Fitted => next().clamp(OMEGA_RANGE.0, OMEGA_RANGE.1),
            },
            kappa: match form.kappa {
                Exponent::Held(kappa) => kappa,
                Exponent::Fitted => next(),
            },
        }
    }
}
