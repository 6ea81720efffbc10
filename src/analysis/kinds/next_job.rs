//! The job to run next on a line, as advice and as a file.
//!
//! It narrows the scan to the transition, or moves it to where the transition may lie. It also
//! adds a larger size, since corrections to scaling fade with nothing else, and runs for longer.

use super::scan::{CriticalPoint, Scan};
use crate::analysis::finite_size::{Curve, Look, extent};
use crate::analysis::study::{Entry, Line, Place, Temperature, grouped};
use crate::job::job_text;
use crate::measure::Task;
use crate::model::Point;
use crate::text::numbers::short;

const POINTS: usize = 7;
/// How many times longer each size is run.
const LONGER: u64 = 4;
/// The largest size's y changes by about this share from the transition to the end of the range.
const WINDOW: f64 = 0.2;

pub struct NextScan {
    /// Such as "p = 0.1 to 0.12 at d = 5, 7, 9, 13".
    pub summary: String,
    pub toml: String,
}

/// One for each transition, or else one that looks further. None where nothing is to be found.
pub fn next_scans(scan: &Scan) -> Vec<NextScan> {
    let [first, last] = extent(scan.curves.iter().flat_map(Curve::range));
    let (span, line) = (last - first, &scan.line);
    let below = if first > 0.0 { (first - span).max(first / 4.0) } else { first - span };
    let ranges = match scan.look {
        _ if scan.is_never_ordered() => Vec::new(),
        Look::Brackets(_) => scan.points.iter().map(|found| around(scan, found)).collect(),
        Look::Drifting([low, high]) | Look::OnePhase { ends: [low, high], .. } => {
            vec![if low.is_finite() { [low, last + 2.0 * span] } else { [below, high] }]
        }
        Look::Nothing => vec![[below, last + span]],
    };
    ranges.into_iter().filter_map(|range| NextScan::new(line, range)).collect()
}

/// The same in a sentence.
pub fn advice(scan: &Scan) -> Option<String> {
    if scan.points.is_empty() {
        return Some(scan.instead().1);
    }
    next_scans(scan)
        .first()
        .map(|next| format!("To do better, run {}, {LONGER} times as long.", next.summary))
}

/// The range that surely holds the transition, or the scaling window if that is wider.
fn around(scan: &Scan, found: &CriticalPoint) -> [f64; 2] {
    let (x, error) = (found.transition.x_c.value(), found.transition.x_c.error());
    let largest = scan.curves.last().and_then(|curve| curve.near(x)).map(|near| near.at(x, 0));
    let window = largest.map_or(0.0, |(y, slope)| WINDOW * (y / slope).abs());
    let half = (3.0 * error).max(window.min(0.1 * x.abs()));
    [x - half, x + half]
}

impl NextScan {
    /// `None` if the model allows too little of the range.
    fn new(line: &Line, [low, high]: [f64; 2]) -> Option<Self> {
        let sizes = sizes(line);
        let is_valid = |x: &f64| tasks_at(line, *x, &sizes).is_some();
        // Each end moves inwards until a job may have it.
        let end = |from: f64, to: f64| {
            let mut tries = (0..40).map(|k| from + (to - from) * f64::from(k) / 40.0);
            tries.find(is_valid)
        };
        let (low, high) = (end(low, high)?, end(high, low)?);
        let step = (high - low) / (POINTS - 1) as f64;
        let decimals = (1.0 - step.log10().floor()).clamp(0.0, 17.0) as usize;
        let typed = |k: usize| format!("{:.decimals$}", low + step * k as f64).parse().ok();
        let mut values: Vec<f64> = (0..POINTS).filter_map(typed).collect();
        values.retain(is_valid);
        values.dedup();
        let [first, _, .., last] = values[..] else { return None };
        let list: Vec<_> = sizes.iter().map(|(size, _)| size.to_string()).collect();
        let (x, size) = (line.variable, line.entries[0].size_name());
        let summary =
            format!("{x} = {} to {} at {size} = {}", short(first), short(last), list.join(", "));
        let tasks = values.iter().filter_map(|&x| tasks_at(line, x, &sizes)).flatten().collect();
        Some(Self { summary, toml: job_text(&tasks, |_| None) })
    }
}

/// The sizes that the line has, and larger ones, each with its length.
fn sizes(line: &Line) -> Vec<(usize, u64)> {
    let (limits, is_pure) =
        (line.entries[0].limits(), line.entries.iter().all(|at| at.place.is_pure()));
    let typical = |mut at: Vec<&&Entry>| {
        at.sort_by_key(|entry| entry.length);
        (at[0].width, at[at.len() / 2].length.saturating_mul(if is_pure { 1 } else { LONGER }))
    };
    let mut sizes: Vec<_> =
        grouped(&line.entries, |entry| entry.width).into_iter().map(typical).collect();
    sizes.sort_unstable();
    let (smallest, count) = (sizes[0].0, sizes.len());
    // It takes five sizes over a factor of three to test the corrections. Each keeps the parity.
    while let Some(&(largest, length)) = sizes.last()
        && (sizes.len() <= count.max(4) || largest < 3 * smallest)
    {
        sizes.push((largest + 2 * largest.div_ceil(5), length * 2 / 3));
    }
    sizes.retain(|(size, _)| limits.widths.contains(size));
    sizes.into_iter().map(|(size, length)| (size, length.clamp(1, limits.max_length))).collect()
}

/// The tasks at `x`, if a job may ask for them.
fn tasks_at(line: &Line, x: f64, sizes: &[(usize, u64)]) -> Option<Vec<(Task, u64)>> {
    let (measure, Place { model, temperature }) = (line.entries[0].limits(), line.place(x));
    let temperature = match line.temperature {
        Temperature::Nishimori => measure.scope.nishimori_temperature(&model).ok()?,
        _ => temperature,
    };
    let task = |&(width, length): &(usize, u64)| {
        let point = Point { model, temperature, width };
        let is_valid = Place { model, temperature }.get(line.variable) == Some(x)
            && measure.scope.contains(&model)
            && measure.scope.check(&point).is_ok();
        is_valid.then_some((Task { measure, point, seed: 1, independent: false }, length))
    };
    sizes.iter().map(task).collect()
}
