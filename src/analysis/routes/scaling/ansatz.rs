//! The function that the scaling fit assumes, and its fit to a given set of points:
//!
//! y = M^κ·(P(u) + M^(−ω)·Q(u) + M^(−ω−1)·R(u)), with u = (x − x_c)·(1 + b·(x − x_c))·M^(1/ν)
//!
//! P, Q and R are polynomials. κ is 0 for a quantity whose curves cross.

use nalgebra::DMatrix;

use crate::analysis::finite_size::extent;
use crate::analysis::fitting::{Bootstrap, Fit, Fitter, Solution};

/// A search for ω stays within this range. It counts as fitted only well inside.
pub const OMEGA_RANGE: (f64, f64) = (0.25, 5.0);

/// The places of a solution's numbers. The amplitude is P(0).
pub const X_C: usize = 0;
pub const INVERSE_NU: usize = 1;
pub const OMEGA: usize = 2;
pub const KAPPA: usize = 3;
pub const AMPLITUDE: usize = 4;

#[derive(Clone, Copy)]
pub struct Datum<'a> {
    pub width: f64,
    /// Each class of sizes has its own Q and R.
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

/// The numbers that the ansatz does not depend on linearly.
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

/// An ansatz, fitted.
pub struct Attempt {
    pub ansatz: Ansatz,
    pub shape: Shape,
    pub fit: Fit,
}

/// The points of one fit. It measures x and M in units that make its numbers of order 1.
pub struct Sample<'a> {
    /// In order of size.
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
        let mut widths: Vec<f64> = data.iter().map(|datum| datum.width).collect();
        widths.dedup();
        let [low, high] = extent(data.iter().map(|datum| datum.x));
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

    /// How many more sizes there are than numbers that shape y(x_c) as a function of M.
    pub fn spare_widths(&self, ansatz: Ansatz) -> isize {
        let corrections = usize::from(ansatz.leading > 0) + usize::from(ansatz.next > 0);
        let exponents =
            [ansatz.omega, ansatz.kappa].iter().filter(|&&e| e == Exponent::Fitted).count();
        self.widths.len() as isize - (2 + self.classes.len() * corrections + exponents) as isize
    }

    /// The best fit of `ansatz`, searching from `near`. `None` if the points do not allow one.
    pub fn attempt(&self, ansatz: Ansatz, near: Shape) -> Option<Attempt> {
        if self.spare_widths(ansatz) < 0 {
            return None;
        }
        let mut start = vec![(near.x_c - self.middle) / self.half_range, near.inverse_nu];
        start.extend((ansatz.omega == Exponent::Fitted).then_some(near.omega.clamp(0.5, 3.0)));
        start.extend((ansatz.kappa == Exponent::Fitted).then_some(near.kappa));
        start.extend(ansatz.bent.then_some(near.bend * self.half_range));
        let fit = self.fitter.fit(&self.design(ansatz), &start)?;
        let shape = self.shape(ansatz, &fit.parameters);
        (fit.quality.dof > 0 && shape.inverse_nu > 0.0).then_some(Attempt { ansatz, shape, fit })
    }

    /// The attempt's numbers with their replicas. `None` if the points do not fix them all.
    pub fn solution(&self, Attempt { ansatz, shape, fit }: &Attempt) -> Option<Solution> {
        let mut found = self.fitter.resample(&self.design(*ansatz), fit)?;
        let first = found[fit.parameters.len()].clone();
        found[X_C] = found[X_C].map(|x| self.middle + self.half_range * x);
        for (place, exponent) in [(OMEGA, ansatz.omega), (KAPPA, ansatz.kappa)] {
            if let Exponent::Held(value) = exponent {
                found.insert(place, Bootstrap::derived(|_| value));
            }
        }
        // The fit's P(0) belongs to M in units of the typical size.
        let (unit, log) = (self.typical_width.powf(-shape.kappa), self.typical_width.ln());
        found[AMPLITUDE] = Bootstrap::derived(|draw| {
            unit * (first.draws[draw]
                - first.value() * log * (found[KAPPA].draws[draw] - shape.kappa))
        });
        Some((fit.clone(), found))
    }

    /// P at the scaling variable `u`.
    pub fn limit(&self, attempt: &Attempt, u: f64) -> f64 {
        let u = u / (self.half_range * self.typical_width.powf(attempt.shape.inverse_nu));
        let coefficients = &attempt.fit.coefficients[..=attempt.ansatz.order];
        coefficients.iter().rev().fold(0.0, |sum, c| sum * u + c)
            * self.typical_width.powf(-attempt.shape.kappa)
    }

    /// The terms at any points: those of P, then those of Q and R for each class.
    pub fn matrix(&self, ansatz: Ansatz, shape: &Shape, data: &[Datum]) -> DMatrix<f64> {
        let per_class = ansatz.leading + ansatz.next;
        let mut matrix =
            DMatrix::zeros(data.len(), ansatz.order + 2 + per_class * self.classes.len());
        let mut row = 0;
        for run in data.chunk_by(|a, b| a.width == b.width) {
            let m = run[0].width / self.typical_width;
            let (size, stretch) = (m.powf(shape.kappa), m.powf(shape.inverse_nu) / self.half_range);
            let correction = size * m.powf(-shape.omega);
            let class = self.classes.iter().position(|&class| class == run[0].class).unwrap_or(0);
            let start = ansatz.order + 1 + class * per_class;
            let polynomials = [
                (0, ansatz.order + 1, size),
                (start, ansatz.leading, correction),
                (start + ansatz.leading, ansatz.next, correction / m),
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

    fn design(&self, ansatz: Ansatz) -> impl Fn(&[f64]) -> DMatrix<f64> {
        move |parameters| self.matrix(ansatz, &self.shape(ansatz, parameters), &self.data)
    }

    fn shape(&self, ansatz: Ansatz, parameters: &[f64]) -> Shape {
        let mut optional = parameters[2..].iter().copied();
        let mut next = || optional.next().expect("the ansatz has this parameter");
        Shape {
            x_c: self.middle + self.half_range * parameters[0],
            inverse_nu: parameters[1],
            omega: match ansatz.omega {
                Exponent::Held(omega) => omega,
                Exponent::Fitted => next().clamp(OMEGA_RANGE.0, OMEGA_RANGE.1),
            },
            kappa: match ansatz.kappa {
                Exponent::Held(kappa) => kappa,
                Exponent::Fitted => next(),
            },
            bend: if ansatz.bent { next() / self.half_range } else { 0.0 },
        }
    }
}
