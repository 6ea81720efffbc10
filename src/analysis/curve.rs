//! An observable along a line at one width, and its interpolation.

use super::fit::{Design, Fit, Fitter, design};
use super::noisy::Noisy;

/// The most points that an interpolation uses.
const NEAREST: usize = 5;

#[derive(Clone)]
pub struct Curve {
    pub width: f64,
    /// In order of x.
    pub points: Vec<(f64, Noisy)>,
}

impl Curve {
    pub fn range(&self) -> (f64, f64) {
        (self.points[0].0, self.points[self.points.len() - 1].0)
    }

    /// By straight lines between the points. `None` outside them.
    pub fn rough(&self, x: f64) -> Option<f64> {
        let [(x0, y0), (x1, y1)] = self
            .points
            .windows(2)
            .find(|pair| pair[0].0 <= x && x <= pair[1].0 && pair[0].0 < pair[1].0)?
        else {
            return None;
        };
        Some(y0.value() + (y1.value() - y0.value()) * (x - x0) / (x1 - x0))
    }

    /// The polynomial that best describes the points nearest to `x`: a parabola, or a cubic if
    /// they call for it.
    pub fn near(&self, x: f64) -> Option<Polynomial> {
        let mut points: Vec<_> = self.points.iter().collect();
        points.sort_by(|a, b| (a.0 - x).abs().total_cmp(&(b.0 - x).abs()));
        points.truncate(NEAREST);
        let unit = (points.last()?.0 - x).abs();
        let fitter = Fitter::new(points.iter().map(|(_, y)| y));
        let matrix = |order: usize| {
            design(&points, |(at, _)| {
                (0..=order).map(|k| ((at - x) / unit).powi(k as i32)).collect()
            })
        };
        let attempt = |order| Some((order, fitter.fit(&|_| matrix(order), &[])?));
        let orders = if points.len() == 2 { 1..=1 } else { 2..=4 };
        let (order, fit): (usize, Fit) = orders
            .filter_map(attempt)
            .min_by(|a, b| a.1.quality.score().total_cmp(&b.1.quality.score()))?;
        let design: &Design = &|_| matrix(order);
        Some(Polynomial {
            origin: x,
            unit,
            coefficients: fitter.resample(design, &fit, |fit| fit.coefficients.clone()),
        })
    }
}

pub struct Polynomial {
    origin: f64,
    unit: f64,
    coefficients: Vec<Noisy>,
}

impl Polynomial {
    /// The value and the slope at `x`, in one draw.
    pub fn at(&self, x: f64, draw: usize) -> (f64, f64) {
        let u = (x - self.origin) / self.unit;
        let horner =
            |(value, slope): (f64, f64), c: &Noisy| (value * u + c.draws[draw], slope * u + value);
        let (value, slope) = self.coefficients.iter().rev().fold((0.0, 0.0), horner);
        (value, slope / self.unit)
    }
}

/// Where straight lines through `rough` at `xs` change sign most steeply.
pub fn sign_change(xs: &[f64], rough: impl Fn(f64) -> Option<f64>) -> Option<f64> {
    let known: Vec<(f64, f64)> = xs.iter().filter_map(|&x| Some((x, rough(x)?))).collect();
    let changes = known.windows(2).filter(|pair| (pair[0].1 < 0.0) != (pair[1].1 < 0.0));
    let slope = |pair: &[(f64, f64)]| (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0);
    let steepest = changes.max_by(|a, b| slope(a).abs().total_cmp(&slope(b).abs()))?;
    Some(steepest[0].0 - steepest[0].1 / slope(steepest))
}

/// The root near `start` of a function given with its slope, in every draw. `None` if the slope
/// there is lost in its noise, since the root could then be anywhere.
pub fn root(start: f64, span: f64, function: impl Fn(f64, usize) -> (f64, f64)) -> Option<Noisy> {
    let slope = Noisy::derived(|draw| function(start, draw).1);
    let newton = |draw| {
        let step = |x: f64, _| {
            let (value, slope) = function(x, draw);
            (x - value / slope).clamp(start - span, start + span)
        };
        (0..8).fold(start, step)
    };
    let root = Noisy::derived(newton);
    (slope.value().abs() > 3.0 * slope.error() && (root.value() - start).abs() < span / 2.0)
        .then_some(root)
}
