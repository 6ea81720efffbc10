//! What a reader needs in order to check one fit: its model, its points and what it left out.

use super::bootstrap::Bootstrap;
use super::quality::Quality;

/// One datum beside the fitted model.
#[derive(Clone)]
pub struct Residual {
    /// For a pair of widths, the narrower.
    pub width: Option<f64>,
    /// The scanned parameter or the distance, if the fit has one besides the width.
    pub x: Option<f64>,
    pub y: f64,
    pub error: f64,
    /// `None` for a datum that was left out.
    pub fitted: Option<f64>,
}

impl Residual {
    pub fn of(width: Option<f64>, x: Option<f64>, y: &Bootstrap, fitted: Option<f64>) -> Self {
        Self { width, x, y: y.value(), error: y.error(), fitted }
    }
}

#[derive(Clone, Default)]
pub struct Record {
    /// The model and its data, in words.
    pub description: String,
    pub quality: Quality,
    pub residuals: Vec<Residual>,
    /// What was left out and why, as clauses that follow the fit's name.
    pub omissions: Vec<String>,
    /// Reasons to distrust the fit, besides its χ².
    pub warnings: Vec<String>,
}

impl Record {
    pub fn new(description: String, quality: Quality) -> Self {
        Self { description, quality, ..Self::default() }
    }

    /// Whether the datum at this width and x was fitted.
    pub fn uses(&self, width: f64, x: Option<f64>) -> bool {
        self.residuals.iter().any(|datum| {
            datum.width == Some(width)
                && datum.fitted.is_some()
                && x.is_none_or(|x| datum.x == Some(x))
        })
    }
}
