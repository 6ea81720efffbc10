//! The first stage of a search: short runs of small sizes over the whole range.
//!
//! The grid is refined wherever the order changes quickly. If that shows neither a transition nor
//! that there is none, the survey is repeated with larger sizes and longer runs, a few times.

use super::layout::{Layout, Rung, ladder, rounded};
use super::sighting::Sighting;
use crate::job::SearchLine;

/// For each level, the sizes by their places on the ladder, and the lengths in units of the least.
const LEVELS: [([usize; 4], u64); 4] =
    [([0, 1, 3, 4], 1), ([1, 3, 4, 5], 4), ([3, 4, 5, 6], 16), ([4, 5, 6, 7], 32)];
const FIRST_POINTS: usize = 7;
const MOST_POINTS: usize = 40;
/// The most that the order may change between neighbours.
const STEP: f64 = 0.2;
/// Within this of 0 or 1, a point is deep in its phase.
const DEEP: f64 = 0.02;
/// If `between` leaves the matter open, the survey goes beyond each end by this share of it.
const BEYOND: f64 = 0.2;

pub fn first(line: &SearchLine) -> Layout {
    let [low, high] = line.range();
    layout(line, grid([low, high], FIRST_POINTS - 1).chain([low, high]).collect(), 0)
}

/// The inner points of a range that is cut into so many `parts`.
fn grid([low, high]: [f64; 2], parts: usize) -> impl Iterator<Item = f64> {
    let step = (high - low) / parts as f64;
    (1..parts).map(move |k| rounded(low + step * k as f64, step / 5.0))
}

fn layout(line: &SearchLine, mut xs: Vec<f64>, level: usize) -> Layout {
    xs.sort_by(f64::total_cmp);
    xs.dedup();
    let ((places, times), ladder) = (LEVELS[level], ladder(line));
    let rung = |size: usize| {
        let run = |&x: &f64| {
            let task = line.task(x, size).ok()?;
            Some((x, times * (task.measure.least_length)(&task.point)))
        };
        Rung { size, runs: xs.iter().filter_map(run).collect() }
    };
    Layout { centre: None, rungs: places.map(|place| rung(ladder[place])).into() }
}

fn xs(layout: &Layout) -> Vec<f64> {
    layout.rungs[0].runs.iter().map(|run| run.0).collect()
}

/// The same survey with more points, if it is too coarse anywhere.
pub fn finer(line: &SearchLine, old: &Layout, level: usize, seen: &Sighting) -> Option<Layout> {
    let within = |two: &[(f64, f64)]| {
        let parts = ((two[1].1 - two[0].1).abs() / STEP).ceil().clamp(1.0, 4.0);
        grid([two[0].0, two[1].0], parts as usize)
    };
    let mut xs = xs(old);
    xs.extend(seen.order.windows(2).flat_map(within));
    (xs.len() <= MOST_POINTS).then(|| layout(line, xs, level)).filter(|finer| finer != old)
}

/// The survey of the next level, without the points that are deep in a phase. `None` after the last.
pub fn deeper(line: &SearchLine, old: &Layout, level: usize, seen: &Sighting) -> Option<Layout> {
    LEVELS.get(level + 1)?;
    let is_open = |&(_, order): &(f64, f64)| (DEEP..1.0 - DEEP).contains(&order);
    let beside_open = seen.order.windows(2).filter(|two| two.iter().any(is_open));
    let mut kept: Vec<f64> = beside_open.flatten().map(|(x, _)| *x).collect();
    if kept.is_empty() {
        kept = xs(old);
    }
    if let Some([low, high]) = line.between.filter(|_| level == 0) {
        let wider = [low - BEYOND * low.abs(), high + BEYOND * high.abs()];
        let [from, to] = line.within_limits(wider).unwrap_or([low, high]);
        // Points that are too close together to differ would only cost time.
        kept = grid([from, to], 2 * FIRST_POINTS).chain([from, to]).collect();
    }
    Some(layout(line, kept, level + 1))
}

/// Whether the whole range surely lies in one phase, and if so whether that is the ordered one.
pub fn one_phase(line: &SearchLine, seen: &Sighting) -> Option<bool> {
    let ([low, high], orders) = (line.range(), || seen.order.iter().map(|(_, order)| *order));
    let is_deep =
        |end: f64| seen.order.len() > 1 && orders().all(|order| (order - end).abs() < DEEP);
    match seen.bound {
        _ if is_deep(0.0) => Some(false),
        _ if is_deep(1.0) => Some(true),
        Some([from, to]) if to <= low || from >= high => {
            let (first, last) = (seen.order.first()?.1, seen.order.last()?.1);
            // The range lies on the ordered side if the order falls towards the bound.
            Some((last < first) == (from >= high))
        }
        _ => None,
    }
}
