//! How well a model describes data, and what follows when it does so badly.

use statrs::distribution::{ChiSquared, ContinuousCDF};

use crate::text::numbers::counted;

/// A fit is poor if a true model would do as badly less often than this.
const POOR: f64 = 0.005;
/// What χ² must gain for the data to prefer one model to another: two standard deviations.
pub const PREFERENCE: f64 = 4.0;

#[derive(Clone, Copy, Debug, Default)]
pub struct Quality {
    pub chi2: f64,
    pub dof: usize,
    /// Whether the data had no noise, so that χ² rests on errors that they were only lent.
    pub is_exact: bool,
}

impl Quality {
    /// The chance that a true model gives a χ² at least this large.
    pub fn probability(self) -> f64 {
        ChiSquared::new(self.dof as f64).map_or(1.0, |law| law.sf(self.chi2))
    }

    pub fn is_acceptable(self) -> bool {
        self.probability() >= POOR
    }

    /// Whether the fit is so bad that no number may be taken from it.
    pub fn is_hopeless(self) -> bool {
        !self.with_errors_times(Self::most_slack(self.is_exact)).is_acceptable()
    }

    /// The largest factor by which errors may be too small. Beyond it, the model is to blame.
    pub fn most_slack(is_exact: bool) -> f64 {
        if is_exact { 100.0 } else { 2.0 }
    }

    /// What it would be if the data's errors were larger by `factor`.
    pub fn with_errors_times(self, factor: f64) -> Self {
        Self { chi2: self.chi2 / (factor * factor), ..self }
    }

    /// The factor on statistical errors that owns up to a poor fit.
    pub fn inflation(self) -> f64 {
        if self.is_acceptable() { 1.0 } else { (self.chi2 / self.dof as f64).sqrt() }
    }

    /// Lower is better. Each parameter, and each point left out, must be worth [`PREFERENCE`].
    pub fn score(self) -> f64 {
        self.chi2 - PREFERENCE * self.dof as f64
    }

    /// Whether the data rule this fit out, given that they allow `other`.
    pub fn is_ruled_out_by(self, other: Self) -> bool {
        self.chi2 > other.chi2 + PREFERENCE * other.inflation().powi(2)
    }
}

impl std::fmt::Display for Quality {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "χ² = {:.1} for {} of freedom", self.chi2, counted(self.dof, "degree"))
    }
}

impl std::iter::Sum for Quality {
    fn sum<I: Iterator<Item = Self>>(fits: I) -> Self {
        fits.fold(Self::default(), |a, b| Self { chi2: a.chi2 + b.chi2, dof: a.dof + b.dof, ..b })
    }
}
