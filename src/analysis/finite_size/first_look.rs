//! The first look at a scan, with no model: curves in, and brackets, a bound or nothing out.
//!
//! At each x, y rises with the size, falls with it, or does neither within its errors. A transition
//! lies between opposite verdicts, if the larger sizes are also the steeper ones there. Its bracket
//! is widened by how far the crossings of successive sizes may still drift. If that carries it far
//! beyond the scan, there is only a bound.

use super::corrections::Corrections;
use super::curve::{Curve, all_xs, extent, nearest};
use crate::analysis::fitting::{Bootstrap, Finding, Fitter, Variant, design};

/// How many errors make a verdict sure.
const SURE: f64 = 3.0;
/// A drift that leaves the scan, and is more than this share of x, may go on to anywhere.
const REACH: f64 = 0.3;
/// How far the true flow may be from the expected one, as a share of that.
const FLOW_ERROR: f64 = 0.6;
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

/// `curves` are three or more in order of size, and each has two points or more. `flow` gives the power of M with
/// which y would change at x if that were critical. At a fixed point it is 0.
pub fn first_look(curves: &[Curve], corrections: &Corrections, flow: &dyn Fn(f64) -> f64) -> Look {
    if 2 * curves.iter().filter(|curve| curve.is_erratic()).count() > curves.len() {
        return Look::Nothing;
    }
    let sizes = Sizes::new(curves, corrections, flow);
    let verdicts = sizes.verdicts();
    let (mut brackets, mut bound) = (Vec::new(), None);
    for (ends, rises_below) in candidates(&verdicts) {
        // Between sure verdicts, strong corrections may keep the smaller sizes from crossing.
        let is_sure = ends.iter().all(|end| end.is_finite()) && curves.len() > 3;
        let largest = || sizes.bracket(&curves[curves.len() - 3..], ends, rises_below);
        match sizes.bracket(curves, ends, rises_below).or_else(|| is_sure.then(largest)?) {
            Some(found) if found.ends.iter().all(|end| end.is_finite()) => brackets.push(found),
            Some(found) if found.ends.iter().any(|end| end.is_finite()) => bound = Some(found.ends),
            _ => {}
        }
    }
    let has_turned = verdicts.iter().any(|(_, rises)| *rises != verdicts[0].1);
    match bound {
        _ if !brackets.is_empty() => Look::Brackets(brackets),
        Some(ends) if has_turned => Look::Drifting(ends),
        _ if has_turned => Look::Nothing,
        // No crossing shows how large the corrections are, so a bound allows for twice the usual.
        _ => Sizes { edge: 2.0 * sizes.edge, ..sizes }.one_phase().unwrap_or(Look::Nothing),
    }
}

/// Whether y rises with the size at `x`, or falls, beyond doubt.
pub fn verdict(curves: &[Curve], corrections: &Corrections, x: f64) -> Option<bool> {
    Sizes::new(curves, corrections, &|_| 0.0).rises_at(x)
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
    /// The largest share of y that a correction is taken to be, times M.
    edge: f64,
    flow: &'a dyn Fn(f64) -> f64,
    xs: Vec<f64>,
    /// The range of y over all curves.
    spread: f64,
    /// Whether y is never clearly negative, so that it can be compared by ratios.
    is_positive: bool,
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
    /// The points of the grid on either side.
    between: [f64; 2],
}

impl<'a> Sizes<'a> {
    fn new(
        curves: &'a [Curve],
        corrections: &'a Corrections,
        flow: &'a dyn Fn(f64) -> f64,
    ) -> Self {
        let xs = all_xs(&curves.iter().collect::<Vec<_>>());
        let xs = xs.iter().copied().step_by(xs.len().div_ceil(MOST_PLACES).max(1)).collect();
        let ys = || curves.iter().flat_map(|curve| &curve.points).map(|(_, y)| y);
        let [low, high] = extent(ys().map(Bootstrap::value));
        let is_positive = ys().all(|y| y.value() > -5.0 * y.error() - 1e-6 * high);
        Self {
            curves,
            corrections,
            edge: corrections.edge,
            flow,
            xs,
            spread: high - low,
            is_positive,
        }
    }

    /// The slope of y against ln M at `x`, as a share of y and beyond the flow, and how large
    /// corrections to scaling could make it at a transition.
    fn trend(&self, curves: &[Curve], x: f64) -> Option<(Bootstrap, f64)> {
        // A size has one weight at all x, so that noise that its points share cancels between them.
        let point = |curve: &Curve| {
            let mut errors: Vec<f64> = curve.points.iter().map(|(_, y)| y.error()).collect();
            errors.sort_by(f64::total_cmp);
            let typical = errors[errors.len() / 2] + 1e-9 * self.spread;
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
        let mean = points.iter().map(|(.., y)| y.value().abs() + y.error()).sum::<f64>()
            / points.len() as f64;
        let scale = if self.is_positive {
            mean.min(5.0 * self.spread) + 1e-7 * self.spread
        } else {
            self.spread
        };
        let (flow, edge) = ((self.flow)(x), sum(&|m, _| self.edge / m).abs() / norm);
        let trend = Bootstrap::derived(|draw| sum(&|_, y| y.draws[draw]) / (norm * scale) - flow);
        Some((trend, edge * (mean / scale).min(1.0) + FLOW_ERROR * flow.abs() + 1e-5))
    }

    /// The verdict of the fewest of the largest sizes that have one.
    fn rises_at(&self, x: f64) -> Option<bool> {
        let mut trends =
            (0..self.curves.len()).rev().filter_map(|k| self.trend(&self.curves[k..], x));
        let sure =
            trends.find(|(trend, allowed)| trend.value().abs() > SURE * trend.error() + allowed);
        sure.map(|(trend, _)| trend.value() > 0.0)
    }

    fn verdicts(&self) -> Vec<(f64, bool)> {
        self.xs.iter().filter_map(|&x| Some((x, self.rises_at(x)?))).collect()
    }

    /// For verdicts that are all alike.
    fn one_phase(&self) -> Option<Look> {
        let verdicts = self.verdicts();
        let (&(first, rises), &(last, _)) = (verdicts.first()?, verdicts.last()?);
        // Above a transition the larger sizes, being steeper, lie in the direction of the slope.
        let is_above = (self.rise([f64::NEG_INFINITY, f64::INFINITY]).value() > 0.0) == rises;
        let ends = if is_above { [f64::NEG_INFINITY, first] } else { [last, f64::INFINITY] };
        Some(Look::OnePhase { rises, ends })
    }

    /// How much y rises between the points that enclose a range of x, summed over the sizes.
    fn rise(&self, [low, high]: [f64; 2]) -> Bootstrap {
        let ends = self.curves.iter().map(|Curve { points, .. }| {
            let first = points.partition_point(|(x, _)| *x <= low).saturating_sub(1);
            let last = points.partition_point(|(x, _)| *x < high).min(points.len() - 1);
            (&points[first].1, &points[last].1)
        });
        let ends: Vec<_> = ends.collect();
        Bootstrap::derived(|draw| ends.iter().map(|(a, b)| b.draws[draw] - a.draws[draw]).sum())
    }

    /// Where the trend of some sizes turns, nearest to the middle of `ends`. A straight line is
    /// fitted to as few points there as show its slope.
    fn crossing(&self, curves: &[Curve], ends: [f64; 2], rises_below: bool) -> Option<Crossing> {
        let point = |&x: &f64| self.trend(curves, x).map(|(trend, allowed)| ((x, trend), allowed));
        let (points, allowed): (Vec<_>, Vec<_>) = self.xs.iter().filter_map(point).unzip();
        let trends = Curve { width: 0.0, points }.only(|_| true)?;
        let [low, high] = ends.map(|end| end.clamp(trends.range()[0], trends.range()[1]));
        let (middle, count) = (low.midpoint(high), trends.points.len());
        let edge = if ends[0].is_finite() { high } else { low };
        let start = nearest(trends.zeros(), middle).unwrap_or(edge);
        let above = trends.points.partition_point(|(x, _)| *x < start).clamp(1, count - 1);
        let step = trends.points[above].0 - trends.points[above - 1].0;
        let line = |reach: usize| {
            let near =
                &trends.points[(above - 1).saturating_sub(reach)..count.min(above + 1 + reach)];
            let matrix = design(near, |(x, _)| vec![1.0, (x - start) / step]);
            let (fit, line) = Fitter::new(near.iter().map(|(_, y)| y)).linear(&matrix)?;
            let slope = if rises_below { -line[1].value() } else { line[1].value() };
            let between = [near[0].0, near[near.len() - 1].0];
            (!fit.quality.is_hopeless()).then_some((slope / line[1].error(), line, between))
        };
        let lines = || (0..count).map_while(line);
        let best = || lines().max_by(|a, b| a.0.total_cmp(&b.0)).filter(|best| best.0 > 2.0);
        let (_, line, between) = lines().find(|line| line.0 > 6.0).or_else(best)?;
        let (slope, offset) = (line[1].value(), -line[0].value() / line[1].value());
        let x = Bootstrap::derived(|draw| {
            start + step * (offset - (line[0].draws[draw] + offset * line[1].draws[draw]) / slope)
        });
        let bend = trends.near(start).map_or(1.0, |near| near.bend.min(1.0));
        let size = curves.iter().map(|curve| curve.width.ln()).sum::<f64>() / curves.len() as f64;
        let leeway = step * allowed[above].max(allowed[above - 1]) / slope.abs();
        let error = x.error().hypot(step * bend / 4.0);
        Some(Crossing { x, error, leeway, size: size.exp(), between })
    }

    /// The bracket of a transition between `ends`, if some sizes show one. An end may stay infinite.
    fn bracket(&self, curves: &[Curve], ends: [f64; 2], rises_below: bool) -> Option<Bracket> {
        let [first, last] = extent(self.xs.iter().copied());
        let all = self.crossing(curves, ends, rises_below)?;
        let (x, margin) = (all.x.value(), SURE * all.error + all.leeway);
        // Where the curves level off they come together too, but the larger sizes are flatter.
        let rise = self.rise(all.between);
        let is_steeper = rise.exceeds(SURE) && (rise.value() > 0.0) != rises_below;
        // Noise may put a crossing a little beyond the verdicts, and strong corrections far beyond.
        let [from, to] = if curves.len() < self.curves.len() { [first, last] } else { ends };
        let is_inside = from.max(first) - all.error <= x && x <= to.min(last) + all.error;
        (is_steeper && is_inside).then_some(())?;

        // An end without a verdict is closed by the crossing's error, unless that is far too large.
        let reach = (REACH * x.abs()).max((last - first) / 2.0).min(if first >= 0.0 {
            x
        } else {
            f64::MAX
        });
        let closed = |end: f64| {
            if end.is_finite() || margin > reach { end } else { x + end.signum() * margin }
        };
        let is_gone = |to: f64| !(first..=last).contains(&to) && (to - x).abs() > REACH * x.abs();
        let drift = |curves| self.drift(curves, ends, rises_below);
        let drifted =
            drift(curves).map(|to| if is_gone(to) { (to - x) * f64::INFINITY } else { to });
        // The largest sizes alone may be too close together to show a drift that smaller ones do.
        let with_smaller = (0..self.curves.len() - curves.len()).map(|k| drift(&self.curves[k..]));
        let drifts = with_smaller.flatten().filter(|&to| !is_gone(to)).chain(drifted);
        // Strong corrections can give a sure verdict within the noise of the crossing.
        let least = all.error.max(SURE * all.x.error());
        let [low, high] =
            extent(ends.map(closed).into_iter().chain([x - least, x + least]).chain(drifts));
        let error = (x - low).max(high - x) / SURE;
        let systematic = (error.powi(2) - all.x.error().powi(2)).max(0.0).sqrt();
        let crossing = Finding::measured(all.x)
            .allowing_for([Variant::in_full("the bracket", x + systematic)]);
        Some(Bracket { ends: [low, high], crossing, rises_below })
    }

    /// How far the crossing may go on, if that of the larger sizes differs from that of the smaller.
    fn drift(&self, curves: &[Curve], ends: [f64; 2], rises_below: bool) -> Option<f64> {
        let halves = [&curves[..=curves.len() / 2], &curves[(curves.len() - 1) / 2..]];
        let [small, large] = halves.map(|half| self.crossing(half, ends, rises_below));
        let (small, large) = (small?, large?);
        // The crossings approach the transition at least as fast as 1/M.
        let moved = large.x.value() - small.x.value();
        let rest = moved / (large.size / small.size - 1.0);
        (moved.abs() > 2.5 * small.error.hypot(large.error)).then_some(large.x.value() + rest)
    }
}
