//! The first look at a scan, with no model: curves in, and brackets, a bound or nothing out.
//!
//! At each x, y rises with the size, falls with it, or does neither within its errors. A transition
//! lies between opposite verdicts, if the larger sizes are also the steeper ones there. Its bracket
//! is widened by how far the crossings of successive sizes may still drift. If that carries it far
//! beyond the scan, there is only a bound.

use super::bootstrap::Bootstrap;
use super::corrections::Corrections;
use super::curve::{Curve, all_xs, extent, nearest};
use super::finding::{Finding, Variant};
use super::fit::{Fitter, design};

/// How many errors make a verdict sure.
const SURE: f64 = 3.0;
/// A bracket may reach beyond the scan, but not further than this share of x from the crossing.
const REACH: f64 = 0.3;
/// More values of x than this tell nothing new, and take long.
const MOST_PLACES: usize = 200;

/// Where one transition lies.
#[derive(Clone)]
pub struct Bracket {
    /// The values between which it surely lies.
    pub ends: [f64; 2],
    /// Where the curves cross, with an error that spans the bracket.
    pub crossing: Finding,
    /// Whether y rises with the size below the transition. Above it, it does the opposite.
    pub rises_below: bool,
}

impl Bracket {
    pub fn holds(&self, x: f64) -> bool {
        self.ends[0] <= x && x <= self.ends[1]
    }
}

/// What a scan shows.
#[derive(Clone)]
pub enum Look {
    /// One for each transition, in order of x.
    Brackets(Vec<Bracket>),
    /// The curves cross, but the crossings may drift out of the scan. One end is infinite.
    Drifting([f64; 2]),
    /// y rises with the size wherever there is a verdict, or falls. A transition can only lie
    /// between these ends, of which one is infinite.
    OnePhase { rises: bool, ends: [f64; 2] },
    /// The sizes differ nowhere, or not as they would at a transition.
    Nothing,
}

impl Look {
    pub fn brackets(&self) -> &[Bracket] {
        if let Self::Brackets(brackets) = self { brackets } else { &[] }
    }
}

/// `curves` are in order of size, and each has two points or more.
pub fn first_look(curves: &[Curve], corrections: &Corrections) -> Look {
    let sizes = Sizes::new(curves, corrections);
    let verdict = |&x: &f64| Some((x, sizes.rises_at(x)?));
    let verdicts: Vec<(f64, bool)> = sizes.xs.iter().filter_map(verdict).collect();
    let (mut brackets, mut bound) = (Vec::new(), None);
    for (ends, rises_below) in candidates(&verdicts) {
        match sizes.bracket(ends, rises_below) {
            Some(found) if found.ends.iter().all(|end| end.is_finite()) => brackets.push(found),
            Some(found) if found.ends.iter().any(|end| end.is_finite()) => bound = Some(found.ends),
            _ => {}
        }
    }
    match (&verdicts[..], bound) {
        _ if !brackets.is_empty() => Look::Brackets(brackets),
        (_, Some(ends)) if verdicts.iter().any(|(_, rises)| *rises != verdicts[0].1) => {
            Look::Drifting(ends)
        }
        ([(first, rises), ..], _) if verdicts.iter().all(|(_, other)| other == rises) => {
            // Above a transition the larger sizes, being steeper, lie in the direction of the slope.
            let is_above = (sizes.rise([f64::NEG_INFINITY, f64::INFINITY]) > 0.0) == *rises;
            let last = verdicts[verdicts.len() - 1].0;
            let ends = if is_above { [f64::NEG_INFINITY, *first] } else { [last, f64::INFINITY] };
            Look::OnePhase { rises: *rises, ends }
        }
        _ => Look::Nothing,
    }
}

/// The ranges in which the verdict may turn, each with the verdict below it. Before the first
/// verdict and after the last, a range is open.
fn candidates(verdicts: &[(f64, bool)]) -> Vec<([f64; 2], bool)> {
    let (Some(first), Some(last)) = (verdicts.first(), verdicts.last()) else {
        return [true, false].map(|rises| ([f64::NEG_INFINITY, f64::INFINITY], rises)).into();
    };
    let all = [&[(f64::NEG_INFINITY, !first.1)], verdicts, &[(f64::INFINITY, !last.1)]].concat();
    let turns = all.windows(2).filter(|two| two[0].1 != two[1].1);
    turns.map(|two| ([two[0].0, two[1].0], two[0].1)).collect()
}

/// All the sizes on one grid.
struct Sizes<'a> {
    curves: &'a [Curve],
    corrections: &'a Corrections,
    xs: Vec<f64>,
    /// The range of y over all curves.
    spread: f64,
}

impl<'a> Sizes<'a> {
    fn new(curves: &'a [Curve], corrections: &'a Corrections) -> Self {
        let xs = all_xs(&curves.iter().collect::<Vec<_>>());
        let step = xs.len().div_ceil(MOST_PLACES).max(1);
        let [low, high] = extent(curves.iter().flat_map(|c| &c.points).map(|(_, y)| y.value()));
        Self { curves, corrections, xs: xs.into_iter().step_by(step).collect(), spread: high - low }
    }

    /// The slope of y against ln M at `x`, and how large corrections to scaling could make it at a
    /// transition. Each size has one weight at all x, so that noise that the points share cancels.
    fn trend(&self, curves: &[Curve], x: f64) -> Option<(Bootstrap, f64)> {
        let point = |curve: &Curve| {
            let errors = curve.points.iter().map(|(_, y)| y.error());
            let typical = errors.sum::<f64>() / curve.points.len() as f64 + 1e-9 * self.spread;
            Some((curve.width, typical.powi(-2), curve.at(x)?))
        };
        let points: Vec<(f64, f64, Bootstrap)> = curves.iter().filter_map(point).collect();
        // Sizes are compared only within their class.
        let lever = |width: f64| {
            let class = |m: f64| self.corrections.class(m);
            let own = points.iter().filter(|(m, ..)| class(*m) == class(width));
            let total: f64 = own.clone().map(|(_, weight, _)| weight).sum();
            own.map(|(m, weight, _)| weight * (width / m).ln()).sum::<f64>() / total
        };
        let factors: Vec<f64> = points.iter().map(|(m, weight, _)| weight * lever(*m)).collect();
        let sum = |of: &dyn Fn(f64, &Bootstrap) -> f64| -> f64 {
            points.iter().zip(&factors).map(|((m, _, y), factor)| factor * of(*m, y)).sum()
        };
        let norm = Some(sum(&|m, _| m.ln())).filter(|norm| *norm > 0.0)?;
        let height = points[0].2.value().abs().min(self.spread);
        let allowed = height * sum(&|m, _| self.corrections.largest(m)).abs() / norm;
        let trend = Bootstrap::derived(|draw| sum(&|_, y| y.draws[draw]) / norm);
        Some((trend, allowed + 1e-9 * self.spread))
    }

    /// The verdict of the fewest of the largest sizes that have one.
    fn rises_at(&self, x: f64) -> Option<bool> {
        let mut trends =
            (0..self.curves.len()).rev().filter_map(|k| self.trend(&self.curves[k..], x));
        let sure =
            trends.find(|(trend, allowed)| trend.value().abs() > SURE * trend.error() + allowed);
        sure.map(|(trend, _)| trend.value() > 0.0)
    }

    /// How much y rises over a range of x, summed over the sizes.
    fn rise(&self, [low, high]: [f64; 2]) -> f64 {
        let of_curve = |curve: &Curve| {
            let [first, last] = curve.range();
            let at = |x: f64| curve.at(x.clamp(first, last)).map_or(f64::NAN, |y| y.value());
            at(high) - at(low)
        };
        self.curves.iter().map(of_curve).sum()
    }

    /// Where the trend of some sizes turns, nearest to the middle of `ends`. A straight line is
    /// fitted to as few points there as show its slope.
    fn crossing(&self, curves: &[Curve], ends: [f64; 2], rises_below: bool) -> Option<Crossing> {
        let point = |&x: &f64| self.trend(curves, x).map(|(trend, allowed)| ((x, trend), allowed));
        let (points, allowed): (Vec<_>, Vec<_>) = self.xs.iter().filter_map(point).unzip();
        let trends = Curve { width: 0.0, points }.only(|_| true)?;
        let [low, high] = ends.map(|end| end.clamp(trends.range()[0], trends.range()[1]));
        let middle = low.midpoint(high);
        let start = nearest(trends.zeros(), middle).unwrap_or(middle);
        let count = trends.points.len();
        let above = trends.points.partition_point(|(x, _)| *x < start).clamp(1, count - 1);
        let step = trends.points[above].0 - trends.points[above - 1].0;
        let line = |reach: usize| {
            let near =
                &trends.points[(above - 1).saturating_sub(reach)..count.min(above + 1 + reach)];
            let matrix = design(near, |(x, _)| vec![1.0, (x - start) / step]);
            let (_, line) = Fitter::new(near.iter().map(|(_, y)| y)).linear(&matrix)?;
            let slope = if rises_below { -line[1].value() } else { line[1].value() };
            Some((slope / line[1].error(), line))
        };
        let lines = || (0..count).filter_map(line);
        let best =
            || lines().max_by(|a, b| a.0.total_cmp(&b.0)).filter(|(errors, _)| *errors > 2.0);
        let (_, line) = lines().find(|(errors, _)| *errors > 5.0).or_else(best)?;
        let (slope, offset) = (line[1].value(), -line[0].value() / line[1].value());
        let x = Bootstrap::derived(|draw| {
            start + step * (offset - (line[0].draws[draw] + offset * line[1].draws[draw]) / slope)
        });
        let bend = trends.near(start).map_or(1.0, |near| near.bend.min(1.0));
        let size =
            (curves.iter().map(|curve| curve.width.ln()).sum::<f64>() / curves.len() as f64).exp();
        let leeway = step * allowed[above].max(allowed[above - 1]) / slope.abs();
        Some(Crossing { error: x.error().hypot(step * bend / 8.0), x, leeway, size, step })
    }

    /// The bracket of a transition between `ends`, if there is one. An end may stay infinite.
    fn bracket(&self, ends: [f64; 2], rises_below: bool) -> Option<Bracket> {
        let [first, last] = extent(self.xs.iter().copied());
        let all = self.crossing(self.curves, ends, rises_below)?;
        let (x, margin) = (all.x.value(), SURE * all.error + all.leeway);
        // Where the curves level off they come together too, but the larger sizes are flatter.
        let is_steeper = (self.rise([x - all.step, x + all.step]) > 0.0) != rises_below;
        let is_inside =
            ends[0].max(first) - all.step / 2.0 <= x && x <= ends[1].min(last) + all.step / 2.0;
        if !(is_steeper && is_inside) {
            return None;
        }
        let mut reached = vec![x - margin, x + margin];
        reached.extend(ends.into_iter().filter(|end| end.is_finite()));
        reached.extend(self.drift(ends, rises_below));
        let [low, high] = extent(reached);
        let reach = REACH * x.abs();
        let low = if low < first && low < x - reach { f64::NEG_INFINITY } else { low };
        let high = if high > last && high > x + reach { f64::INFINITY } else { high };
        let half = ((x - low).max(high - x) / SURE).max(all.x.error());
        let systematic = (half * half - all.x.error().powi(2)).max(0.0).sqrt();
        let crossing = Finding::measured(all.x)
            .allowing_for([Variant::in_full("the bracket", x + systematic)]);
        Some(Bracket { ends: [low, high], crossing, rises_below })
    }

    /// How far the crossing may go on, if that of the larger sizes differs from that of the smaller.
    fn drift(&self, ends: [f64; 2], rises_below: bool) -> Option<f64> {
        let count = self.curves.len();
        let halves = [&self.curves[..=count / 2], &self.curves[(count - 1) / 2..]];
        let [small, large] = halves.map(|half| self.crossing(half, ends, rises_below));
        let (small, large) = (small?, large?);
        let moved = large.x.value() - small.x.value();
        let rest = moved / ((large.size / small.size).powf(self.corrections.slowest_drift()) - 1.0);
        (moved.abs() > 2.5 * small.error.hypot(large.error)).then_some(large.x.value() + rest)
    }
}

/// Where a set of sizes crosses.
struct Crossing {
    x: Bootstrap,
    /// With that of interpolation.
    error: f64,
    /// How far corrections to scaling could have moved it.
    leeway: f64,
    /// The geometric mean of the sizes.
    size: f64,
    /// Of the grid there.
    step: f64,
}
