//! A fitted value, with its statistical error and with how far other reasonable fits move it.

use nalgebra::DMatrix;

use super::fit::{Design, Fit, Fitter, Quality, design};
use super::noisy::Noisy;

#[derive(Clone, Debug)]
pub struct Finding {
    pub noisy: Noisy,
    pub statistical: f64,
    /// The largest change when small widths are dropped or the model is changed.
    pub systematic: f64,
}

impl Finding {
    pub fn new(noisy: Noisy, quality: Quality, variants: impl IntoIterator<Item = f64>) -> Self {
        Self { statistical: noisy.error() * quality.inflation(), systematic: 0.0, noisy }
            .allowing_for(variants)
    }

    /// A number that needed no fit.
    pub fn measured(noisy: Noisy) -> Self {
        Self { statistical: noisy.error(), systematic: 0.0, noisy }
    }

    pub fn allowing_for(mut self, variants: impl IntoIterator<Item = f64>) -> Self {
        let value = self.value();
        self.systematic =
            variants.into_iter().map(|other| (other - value).abs()).fold(self.systematic, f64::max);
        self
    }

    /// With its systematic error widened, if need be, to reach the error bars of other routes.
    pub fn reconciled_with<'a>(&self, others: impl IntoIterator<Item = &'a Self>) -> Self {
        let nearest = |other: &Self| {
            self.value().max(other.value() - other.error()).min(other.value() + other.error())
        };
        self.clone().allowing_for(others.into_iter().map(nearest))
    }

    pub fn value(&self) -> f64 {
        self.noisy.value()
    }

    pub fn error(&self) -> f64 {
        self.statistical.hypot(self.systematic)
    }

    /// A smooth function of it.
    pub fn map(&self, f: impl Fn(f64) -> f64) -> Self {
        let step = 1e-6 * self.value().abs().max(1e-6);
        let slope = ((f(self.value() + step) - f(self.value() - step)) / (2.0 * step)).abs();
        Self {
            noisy: self.noisy.map(f),
            statistical: slope * self.statistical,
            systematic: slope * self.systematic,
        }
    }
}

/// The terms of a linear model at one item. The first coefficient is the one that is wanted.
pub type Terms<'a, T> = &'a dyn Fn(&T) -> Vec<f64>;

pub struct Extrapolation {
    pub limit: Finding,
    pub fit: Fit,
    /// How many of the first items were left out.
    pub dropped: usize,
}

/// Fits the first of `models` to items in order of width, leaving out the narrowest for as long as
/// the fit is poor. The other models, and one item fewer, give the systematic error.
/// `None` if the data allow no fit, or no other fit to compare it with.
pub fn extrapolate<T>(items: &[(T, Noisy)], models: &[Terms<T>]) -> Option<Extrapolation> {
    let fitter = |dropped: usize| Fitter::new(items[dropped..].iter().map(|(_, y)| y));
    let matrix =
        |model: usize, dropped: usize| design(&items[dropped..], |(item, _)| models[model](item));
    let attempt = |model: usize, dropped: usize| {
        let matrix: DMatrix<f64> = matrix(model, dropped);
        fitter(dropped).fit(&|_| matrix.clone(), &[])
    };
    let (mut dropped, mut fit) = (0, attempt(0, 0)?);
    while !fit.quality.is_acceptable() && fit.quality.dof > 1 {
        dropped += 1;
        fit = attempt(0, dropped)?;
    }
    let others = (1..models.len()).map(|model| (model, dropped)).chain([(0, dropped + 1)]);
    let variants: Vec<f64> = others
        .filter_map(|(model, dropped)| Some(attempt(model, dropped)?.coefficients[0]))
        .collect();
    let matrix = matrix(0, dropped);
    let design: &Design = &|_| matrix.clone();
    let limit = fitter(dropped).resample(design, &fit, |fit| vec![fit.coefficients[0]]).remove(0);
    (!variants.is_empty()).then(|| Extrapolation {
        limit: Finding::new(limit, fit.quality, variants),
        fit,
        dropped,
    })
}
