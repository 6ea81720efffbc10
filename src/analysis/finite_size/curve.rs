//! A quantity along a line at one size, and its interpolation.
//!
//! Everything here looks only at the points near the place in question, so that a point far away
//! changes nothing.

use crate::analysis::fitting::{Bootstrap, Fitter, design};
use crate::text::numbers::short;

/// How many points an interpolation uses, if they stand out from their errors.
const NEAREST: usize = 5;
/// Positive values that span more than this factor are interpolated in logarithms.
const LOGARITHMIC: f64 = 5.0;
/// The most that [`Polynomial::bend`] may be for the grid to resolve the curve.
const RESOLVED: f64 = 0.5;

#[derive(Clone)]
pub struct Curve {
    pub width: f64,
    /// In order of x.
    pub points: Vec<(f64, Bootstrap)>,
}

impl Curve {
    /// One curve for each size among points of size, x and y, in order of size.
    pub fn by_size(mut points: Vec<(f64, f64, Bootstrap)>) -> Vec<Self> {
        points.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let curve = |run: &[(f64, f64, Bootstrap)]| Self {
            width: run[0].0,
            points: run.iter().map(|(_, x, y)| (*x, y.clone())).collect(),
        };
        points.chunk_by(|a, b| a.0 == b.0).map(curve).collect()
    }

    pub fn range(&self) -> [f64; 2] {
        [self.points[0].0, self.points[self.points.len() - 1].0]
    }

    pub fn spans(&self, x: f64) -> bool {
        self.range()[0] <= x && x <= self.range()[1]
    }

    /// The point at `x`, or else the interpolation. `None` beyond the points.
    pub fn at(&self, x: f64) -> Option<Bootstrap> {
        match self.points.iter().find(|(own, _)| *own == x) {
            Some((_, y)) => Some(y.clone()),
            None if self.spans(x) => self.near(x).map(|near| near.value(x)),
            None => None,
        }
    }

    /// The same curve with only some of its points. `None` if fewer than two values of x are left.
    pub fn only(&self, is_kept: impl Fn(f64) -> bool) -> Option<Self> {
        let points: Vec<_> = self.points.iter().filter(|(x, _)| is_kept(*x)).cloned().collect();
        (points.first()?.0 < points.last()?.0).then_some(Self { width: self.width, points })
    }

    /// Divided by its size to the power `kappa`.
    pub fn rescaled(&self, kappa: f64) -> Self {
        let factor = self.width.powf(-kappa);
        let points = self.points.iter().map(|(x, y)| (*x, y.map(|y| y * factor))).collect();
        Self { width: self.width, points }
    }

    /// Where the straight lines between its points pass through zero.
    pub fn zeros(&self) -> impl Iterator<Item = f64> {
        self.points.windows(2).filter_map(|two| {
            let [(x0, y0), (x1, y1)] = [0, 1].map(|k| (two[k].0, two[k].1.value()));
            ((y0 < 0.0) != (y1 < 0.0)).then(|| x0 + (x1 - x0) * y0 / (y0 - y1))
        })
    }

    /// The size of `y` that corrections to scaling are a share of. A constant that was added to the
    /// curve has none.
    pub fn scale(&self, y: f64) -> f64 {
        let [least, most] = extent(self.points.iter().map(|(_, y)| y.value()));
        y.abs().min(5.0 * (most - least))
    }

    /// Whether it swings up and down again and again, by far more than its errors.
    pub fn is_erratic(&self) -> bool {
        let [low, high] = extent(self.points.iter().map(|(_, y)| y.value()));
        let steps = self.points.windows(2).filter_map(|two| {
            let (step, error) = (two[1].1.value() - two[0].1.value(), two[0].1.error());
            (step.abs() > 5.0 * error + 0.1 * (high - low)).then_some(step > 0.0)
        });
        steps.collect::<Vec<_>>().chunk_by(bool::eq).count() > 3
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

    /// The polynomial that describes the neighbours of `x`. Its replicas include the error of
    /// interpolation.
    pub fn near(&self, x: f64) -> Option<Polynomial> {
        let points = self.neighbours(x);
        let [least, most] = extent(points.iter().map(|(_, y)| y.value()));
        let is_positive = |(_, y): &&&(f64, Bootstrap)| y.value() > 2.0 * y.error() + 1e-9 * most;
        let positive: Vec<_> = points.iter().take_while(is_positive).copied().collect();
        let log_y = positive.len() >= points.len().min(4) && most > LOGARITHMIC * least;
        let points = if log_y { positive } else { points };
        let range = extent(points.iter().map(|(x, _)| *x));
        let log_x = log_y && range[0] > 0.0 && x > 0.0 && range[1] > 2.0 * range[0];
        let mut near =
            Polynomial { origin: x, range, log_x, log_y, coefficients: Vec::new(), bend: 0.0 };
        let scaled =
            |(x, y): &&(f64, Bootstrap)| (near.scaled(*x), if log_y { y.ln() } else { y.clone() });
        let points: Vec<_> = points.iter().map(scaled).collect();
        near.coefficients = polynomial(&points, 4)?;
        near.bend = bend(&points);
        near.allow_for_interpolation(&points, self.width.to_bits() ^ points[0].1.value().to_bits());
        Some(near)
    }
}

/// Such as "M = 8, 12, 16".
pub fn list_widths(widths: impl IntoIterator<Item = f64>) -> String {
    format!("M = {}", widths.into_iter().map(short).collect::<Vec<_>>().join(", "))
}

/// The least and the greatest of some numbers.
pub fn extent(numbers: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let widen = |[low, high]: [f64; 2], x: f64| [low.min(x), high.max(x)];
    numbers.into_iter().fold([f64::INFINITY, f64::NEG_INFINITY], widen)
}

/// Of some places, the one nearest to `x`.
pub fn nearest(places: impl IntoIterator<Item = f64>, x: f64) -> Option<f64> {
    places.into_iter().min_by(|a, b| (a - x).abs().total_cmp(&(b - x).abs()))
}

/// Every x of some curves, in order.
pub fn all_xs(curves: &[&Curve]) -> Vec<f64> {
    let mut xs: Vec<f64> = curves.iter().flat_map(|curve| &curve.points).map(|(x, _)| *x).collect();
    xs.sort_by(f64::total_cmp);
    xs.dedup();
    xs
}

/// The coefficients of a parabola, or of a higher order up to `highest` if the points call for it,
/// or of a lower one if they are too few.
fn polynomial(points: &[(f64, Bootstrap)], highest: i32) -> Option<Vec<Bootstrap>> {
    let fitter = Fitter::new(points.iter().map(|(_, y)| y));
    let matrix = |order: i32| design(points, |(u, _)| (0..=order).map(|k| u.powi(k)).collect());
    let score = |order| Some((order, fitter.solve(&|_| matrix(order), &[])?.quality.score()));
    let best = (2..=highest).filter_map(score).min_by(|a, b| a.1.total_cmp(&b.1));
    let (order, _) = best.or_else(|| score(1)).or_else(|| score(0))?;
    fitter.linear(&matrix(order)).map(|(_, coefficients)| coefficients)
}

/// By what share the slope changes, beyond its noise, from the interval at 0 to those beside it.
fn bend(points: &[(f64, Bootstrap)]) -> f64 {
    let mut points: Vec<_> = points.iter().collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points.dedup_by_key(|(u, _)| *u);
    if points.len() < 3 {
        return RESOLVED / 2.0;
    }
    let slope = |k: usize| {
        let [(u0, y0), (u1, y1)] = [points[k], points[k + 1]];
        Bootstrap::derived(|draw| (y1.draws[draw] - y0.draws[draw]) / (u1 - u0))
    };
    let middle = points.partition_point(|(u, _)| *u < 0.0).clamp(1, points.len() - 1) - 1;
    let change = |k: usize| {
        let (a, b) = (slope(middle), slope(k));
        let change = Bootstrap::derived(|draw| a.draws[draw] - b.draws[draw]);
        (change.value().abs() - 2.0 * change.error()) / a.value().abs().max(b.value().abs())
    };
    (middle.saturating_sub(1)..(middle + 2).min(points.len() - 1)).map(change).fold(0.0, f64::max)
}

pub struct Polynomial {
    origin: f64,
    /// Of the points that it was fitted to.
    pub range: [f64; 2],
    log_x: bool,
    log_y: bool,
    coefficients: Vec<Bootstrap>,
    /// How much the slope changes over a step of the grid: 0 on a straight line, and about 1 where
    /// the curve turns or levels off between two points.
    pub bend: f64,
}

impl Polynomial {
    /// Its own variable, which is 0 at the origin and of order 1 at the points.
    fn scaled(&self, x: f64) -> f64 {
        let [low, high] = self.range;
        if self.log_x {
            (x / self.origin).ln() / (high / low).ln()
        } else {
            (x - self.origin) / (high - low)
        }
    }

    /// The value and the slope at `x`, in one draw.
    pub fn at(&self, x: f64, draw: usize) -> (f64, f64) {
        let ([low, high], u) = (self.range, self.scaled(x));
        let (value, slope) = horner(&self.coefficients, u, draw);
        let slope = slope / if self.log_x { x * (high / low).ln() } else { high - low };
        if self.log_y { (value.exp(), slope * value.exp()) } else { (value, slope) }
    }

    pub fn value(&self, x: f64) -> Bootstrap {
        Bootstrap::derived(|draw| self.at(x, draw).0)
    }

    /// Whether the points lie close enough together to show the curve's slope.
    pub fn is_resolved(&self) -> bool {
        self.bend <= RESOLVED
    }

    /// Leaving out a point takes away the polynomial's last term. The next term, which no point
    /// shows, is smaller by about the bend. It is added to the replicas, with a random size.
    fn allow_for_interpolation(&mut self, points: &[(f64, Bootstrap)], name: u64) {
        let order = self.coefficients.len() - 1;
        // At a point of inflection the term of fourth order vanishes, and the fifth follows the third.
        let shares = [self.bend / (1.0 - self.bend).max(1.0 / 3.0), self.bend.min(0.15)];
        for (dropped, share) in (1..=1 + order / 4).zip(shares) {
            let (nearer, rest) = points.split_at(points.len() - dropped);
            let Some(coarser) = polynomial(nearer, (order + 1 - dropped) as i32) else {
                return;
            };
            let (u, y) = &rest[0];
            let miss = Bootstrap::derived(|draw| y.draws[draw] - horner(&coarser, *u, draw).0);
            let significant = (1.0 - (2.0 * miss.error() / miss.value()).powi(2)).max(0.0).sqrt();
            let size = Bootstrap::normal(name ^ dropped as u64, 0.0, significant * share);
            for (k, own) in self.coefficients.iter_mut().enumerate() {
                let term = own.value() - coarser.get(k).map_or(0.0, Bootstrap::value);
                own.draws.iter_mut().zip(&size.draws).for_each(|(c, size)| *c += size * term);
            }
        }
    }
}

/// A polynomial's value and slope.
fn horner(coefficients: &[Bootstrap], u: f64, draw: usize) -> (f64, f64) {
    let step =
        |(value, slope): (f64, f64), c: &Bootstrap| (value * u + c.draws[draw], slope * u + value);
    coefficients.iter().rev().fold((0.0, 0.0), step)
}

/// The root near `start` of a function given with its slope, with replicas to first order. `None`
/// if it lies outside `range`, or if the slope is lost in its noise: it could then be anywhere.
pub fn root(
    start: f64,
    [low, high]: [f64; 2],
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
