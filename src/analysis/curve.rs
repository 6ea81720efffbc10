//! An observable along a line at one width: its interpolation, its zero, and where two cross.
//!
//! Everything here looks only at the points near the place in question, so that a point far away
//! changes nothing.

use super::bootstrap::Bootstrap;
use super::fit::{Fitter, design};

/// How many points an interpolation uses, if they stand out from their errors.
const NEAREST: usize = 5;

#[derive(Clone)]
pub struct Curve {
    pub width: f64,
    /// In order of x.
    pub points: Vec<(f64, Bootstrap)>,
}

impl Curve {
    pub fn range(&self) -> (f64, f64) {
        (self.points[0].0, self.points[self.points.len() - 1].0)
    }

    pub fn spans(&self, x: f64) -> bool {
        (self.range().0..=self.range().1).contains(&x)
    }

    /// The value and its error, by straight lines between the points. `None` outside them.
    pub fn rough(&self, x: f64) -> Option<(f64, f64)> {
        let above = self.points.partition_point(|(at, _)| *at < x);
        let (x1, y1) = self.points.get(above)?;
        if *x1 == x {
            return Some((y1.value(), y1.error()));
        }
        let (x0, y0) = &self.points[above.checked_sub(1)?];
        let share = (x - x0) / (x1 - x0);
        let between = |a: f64, b: f64| a + (b - a) * share;
        Some((between(y0.value(), y1.value()), between(y0.error(), y1.error())))
    }

    /// The points that tell the curve's shape at `x`, nearest first: five, or as many more as it
    /// takes to rise clear of the noise, but none that lies far beyond the others.
    pub fn neighbours(&self, x: f64) -> Vec<&(f64, Bootstrap)> {
        let mut points: Vec<_> = self.points.iter().collect();
        points.sort_by(|a, b| (a.0 - x).abs().total_cmp(&(b.0 - x).abs()));
        let (distance, first) = (|k: usize| (points[k].0 - x).abs(), &points[0].1);
        let is_clear =
            |k: usize| (points[k].1.value() - first.value()).abs() > 30.0 * first.error();
        let is_end = |&k: &usize| {
            let has_slope = points[..k].iter().any(|point| point.0 != points[0].0);
            let is_far = distance(k) > 3.5 * distance(k - 1);
            has_slope && (is_far || k >= NEAREST && (1..k).any(is_clear))
        };
        let count = (3..points.len()).find(is_end).unwrap_or(points.len());
        points.truncate(count);
        points
    }

    /// The polynomial that describes the neighbours of `x`: a parabola, or more if they call for
    /// it. `extra` raises its order by one, where there are points enough.
    pub fn near(&self, x: f64, extra: bool) -> Option<Polynomial> {
        let points = self.neighbours(x);
        let unit = (points.last()?.0 - x).abs();
        let fitter = Fitter::new(points.iter().map(|(_, y)| y));
        let matrix = |order: i32| {
            design(&points, |(at, _)| (0..=order).map(|k| ((at - x) / unit).powi(k)).collect())
        };
        let score = |order| Some((order, fitter.solve(&|_| matrix(order), &[])?.quality.score()));
        let best = (2..=4).filter_map(score).min_by(|a, b| a.1.total_cmp(&b.1));
        let order = best.map_or(1, |(order, _)| order);
        let raised = if extra { fitter.linear(&matrix(order + 1)) } else { None };
        let (_, coefficients) = raised.or_else(|| fitter.linear(&matrix(order)))?;
        let xs = || points.iter().map(|(x, _)| *x);
        let range = (xs().fold(f64::INFINITY, f64::min), xs().fold(f64::NEG_INFINITY, f64::max));
        Some(Polynomial { origin: x, unit, coefficients, range })
    }

    /// Roughly where it passes through zero, most steeply first.
    pub fn rough_zeros(&self) -> Vec<f64> {
        sign_changes(
            &self.points.iter().map(|(x, y)| [*x, y.value(), y.error()]).collect::<Vec<_>>(),
        )
    }

    /// Roughly where it crosses another, most steeply first.
    pub fn rough_crossings(&self, other: &Self) -> Vec<f64> {
        let gap = |x: f64| {
            let (a, b) = (self.rough(x)?, other.rough(x)?);
            Some([x, a.0 - b.0, a.1.hypot(b.1)])
        };
        sign_changes(&all_xs(&[self, other]).into_iter().filter_map(gap).collect::<Vec<_>>())
    }
}

/// Every x of some curves, in order.
pub fn all_xs(curves: &[&Curve]) -> Vec<f64> {
    let mut xs: Vec<f64> = curves.iter().flat_map(|curve| &curve.points).map(|(x, _)| *x).collect();
    xs.sort_by(f64::total_cmp);
    xs.dedup();
    xs
}

/// Where a function, known as x, value and error at some places, changes its sign. The steepest
/// change comes first. Changes within the noise count only if there are no others.
pub fn sign_changes(samples: &[[f64; 3]]) -> Vec<f64> {
    let differ = |a: &[f64; 3], b: &[f64; 3]| (a[1] < 0.0) != (b[1] < 0.0);
    let slope = |a: &[f64; 3], b: &[f64; 3]| (b[1] - a[1]) / (b[0] - a[0]);
    let beyond = |errors: f64| {
        let clear: Vec<usize> =
            (0..samples.len()).filter(|&k| samples[k][1].abs() >= errors * samples[k][2]).collect();
        let change = |ends: &[usize]| {
            let (first, last) = (&samples[ends[0]], &samples[ends[1]]);
            let steps =
                samples[ends[0]..=ends[1]].windows(2).filter(|two| differ(&two[0], &two[1]));
            let zeros: Vec<_> =
                steps.map(|two| two[0][0] - two[0][1] / slope(&two[0], &two[1])).collect();
            differ(first, last).then(|| (zeros[zeros.len() / 2], slope(first, last).abs()))
        };
        clear.windows(2).filter_map(change).filter(|(x, _)| x.is_finite()).collect::<Vec<_>>()
    };
    let mut changes =
        Some(beyond(3.0)).filter(|all| !all.is_empty()).unwrap_or_else(|| beyond(0.0));
    changes.sort_by(|a, b| b.1.total_cmp(&a.1));
    changes.into_iter().map(|(x, _)| x).collect()
}

pub struct Polynomial {
    origin: f64,
    unit: f64,
    coefficients: Vec<Bootstrap>,
    /// Of the points that it was fitted to.
    pub range: (f64, f64),
}

impl Polynomial {
    /// The value and the slope at `x`, in one draw.
    pub fn at(&self, x: f64, draw: usize) -> (f64, f64) {
        let u = (x - self.origin) / self.unit;
        let horner = |(value, slope): (f64, f64), c: &Bootstrap| {
            (value * u + c.draws[draw], slope * u + value)
        };
        let (value, slope) = self.coefficients.iter().rev().fold((0.0, 0.0), horner);
        (value, slope / self.unit)
    }

    /// Whether it rests on two places only, and so knows nothing of the curve's bend.
    pub fn is_straight(&self) -> bool {
        self.coefficients.len() == 2
    }
}

/// The root near `start` of a function given with its slope, with replicas to first order. `None`
/// if it lies outside `range`, or if the slope is lost in its noise: it could then be anywhere.
pub fn root(
    start: f64,
    (low, high): (f64, f64),
    function: impl Fn(f64, usize) -> (f64, f64),
) -> Option<Bootstrap> {
    let newton = |x: f64, _| x - function(x, 0).0 / function(x, 0).1;
    let x = (0..12).fold(start, newton);
    let (slope, slack) = (Bootstrap::derived(|draw| function(x, draw).1), 0.05 * (high - low));
    let has_settled = (newton(x, 0) - x).abs() <= 1e-6 * slack;
    (has_settled
        && slope.value().abs() > 3.0 * slope.error()
        && low - slack <= x
        && x <= high + slack)
        .then(|| Bootstrap::derived(|draw| x - function(x, draw).0 / slope.value()))
}
