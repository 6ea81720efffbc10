//! The second stage of a search: at each size one long run at the transition, and a short scan
//! around it for the slope.
//!
//! Points of one size share their random numbers, so more long runs would add little. Larger sizes
//! get a little more time. The long runs stay where they are unless the transition is well away from
//! them, since moving them loses their work.

use super::layout::{Layout, Rung, ladder, rounded};
use super::lengths::tidy;
use super::sighting::Found;
use crate::job::{Batch, SearchLine};
use crate::measure::Task;

/// A size's curve changes by this share from the centre to the end of its scan.
const WINDOW: f64 = 0.15;
/// The points beside the long run, in units of the window.
const FLANKS: [f64; 4] = [-1.0, -0.5, 0.5, 1.0];
/// A flank's length as a share of the long run's: the least, and the most.
const FLANK_SHARES: (f64, f64) = (0.03, 0.25);
/// A systematic error of so many statistical ones is not their noise.
const FAR_AHEAD: f64 = 3.0;
const FEWEST_SIZES: usize = 6;
const MOST_SIZES: usize = 10;

/// Where the next round's points lie, apart from their lengths.
pub struct Frame<'a> {
    line: &'a SearchLine,
    found: Found,
    centre: f64,
    /// The rungs whose points stay where they are.
    kept: &'a [Rung],
    /// Those of the last round.
    sizes: Vec<usize>,
}

/// Half the width of a size's scan. It shrinks as M^(−1/ν), but always covers the error.
fn window(found: &Found, size: usize) -> f64 {
    let natural = WINDOW * found.scale * (found.size as f64 / size as f64).powf(1.0 / found.nu);
    natural.max(2.0 * found.error())
}

impl<'a> Frame<'a> {
    /// Moving the points `is_cheap` while nearly all of the work is still to come.
    pub fn new(line: &'a SearchLine, old: &'a Layout, found: Found, is_cheap: bool) -> Self {
        let (fresh, top) = (window(&found, old.largest()), &old.rungs[old.rungs.len() - 1]);
        let suits = |centre: &f64| {
            let offset = (found.value - centre).abs();
            let leeway = if is_cheap { 0.05 } else { 0.35 } * top.window();
            offset < leeway.max(found.statistical).min(0.6 * top.window())
                && (0.4..2.5).contains(&(top.window() / fresh))
        };
        let staying = old.centre.filter(suits);
        let wanted = rounded(found.value, fresh / 50.0);
        let by_distance = |a: &f64, b: &f64| (a - wanted).abs().total_cmp(&(b - wanted).abs());
        let nearest = || top.runs.iter().map(|run| run.0).min_by(by_distance).unwrap_or(wanted);
        let centre =
            staying.unwrap_or_else(|| if line.allows(wanted) { wanted } else { nearest() });
        let ladder = ladder(line).into_iter().enumerate();
        let sizes = ladder.filter(|&(k, size)| k < FEWEST_SIZES || size <= old.largest());
        let kept = if staying.is_some() { &old.rungs[..] } else { &[] };
        Self { line, found, centre, kept, sizes: sizes.map(|(_, size)| size).collect() }
    }

    /// The layout whose points take about so many `seconds` in all, `growth` times the last one's.
    pub fn layout(&self, seconds: f64, growth: f64) -> Layout {
        // More samples of the small sizes do nothing for an error that is mostly systematic.
        let weight = |size: usize| (size as f64).powf(if self.needs_sizes() { 2.0 } else { 0.5 });
        let mut sizes = self.sizes.clone();
        let part = |next: usize| {
            weight(next) / sizes.iter().map(|&size| weight(size)).fold(weight(next), |a, b| a + b)
        };
        sizes.extend(self.larger_size(|next| seconds * part(next), growth));
        let sizes = &sizes[sizes.len().saturating_sub(MOST_SIZES)..];
        let offset = (self.found.value - self.centre).hypot(self.found.statistical);
        let share = (0.5 * offset / window(&self.found, sizes[sizes.len() - 1]))
            .clamp(FLANK_SHARES.0, FLANK_SHARES.1);
        let all = sizes.iter().map(|&size| weight(size)).sum::<f64>()
            * (1.0 + FLANKS.len() as f64 * share);
        let rungs =
            sizes.iter().filter_map(|&size| self.rung(size, seconds * weight(size) / all, share));
        Layout { centre: Some(self.centre), rungs: rungs.collect() }
    }

    /// The next size, if the systematic error leads, and `seconds` make that size precise enough to
    /// tell anything about it.
    fn larger_size(&self, seconds: impl Fn(usize) -> f64, growth: f64) -> Option<usize> {
        let (Found { statistical, systematic, noise, .. }, top) = (self.found, *self.sizes.last()?);
        let next = ladder(self.line).into_iter().find(|&size| size > top)?;
        // A sample costs M³, and the slope grows as M^(1/ν).
        let noise = noise * (next as f64 / self.found.size as f64).powf(1.5 - 1.0 / self.found.nu)
            / growth.sqrt();
        let task = self.line.task(self.centre, next).ok()?;
        let (lengths, is_called_for) = if self.needs_sizes() {
            (2.0, true)
        } else {
            // Such a systematic error is mostly the noise of the fit's variants.
            (30.0, systematic > statistical.max(2.0 * noise))
        };
        let is_affordable = seconds(next) / seconds_each(task) >= lengths * least(task) as f64;
        (is_called_for && is_affordable).then_some(next)
    }

    fn needs_sizes(&self) -> bool {
        self.found.systematic > FAR_AHEAD * self.found.statistical || !self.found.has_sizes_enough()
    }

    /// One size, with a long run of so many `seconds`.
    fn rung(&self, size: usize, seconds: f64, share: f64) -> Option<Rung> {
        let (old, task) = (
            self.kept.iter().find(|rung| rung.size == size),
            self.line.task(self.centre, size).ok()?,
        );
        let long = seconds / seconds_each(task);
        let run = |x: f64| {
            let wanted = if x == self.centre { long } else { share * long };
            let (wanted, had) =
                (tidy(task, wanted, 2).max(least(task)), old.map_or(0, |old| old.length_at(x)));
            // A short last block is computed again, so a flank grows only by large steps.
            let is_worth_it = x == self.centre || wanted >= (2 * had).min(had + task.full_length());
            (x, if is_worth_it { wanted.max(had) } else { had })
        };
        let xs =
            old.map_or_else(|| self.around(size), |old| old.runs.iter().map(|run| run.0).collect());
        Some(Rung { size, runs: xs.into_iter().map(run).collect() })
    }

    /// The centre and its flanks. Beside a limit of the model the window is narrower.
    fn around(&self, size: usize) -> Vec<f64> {
        let flank = |place: f64| {
            let mut halves = (0..40).map(|k| window(&self.found, size) * 0.8f64.powi(k));
            let half =
                halves.find(|half| self.line.allows(self.centre + 1.2 * place.signum() * half))?;
            let offset = rounded(place * half, half / 20.0);
            Some(rounded(self.centre + offset, 1e-12 * self.centre.abs().max(half)))
        };
        let mut xs: Vec<f64> = FLANKS.into_iter().filter_map(flank).chain([self.centre]).collect();
        xs.sort_by(f64::total_cmp);
        xs.dedup();
        xs
    }
}

fn least(task: Task) -> u64 {
    (task.measure.least_length)(&task.point)
}

/// The forecast for one slice or sample.
fn seconds_each(task: Task) -> f64 {
    let length = task.full_length();
    Batch { task, indices: 1..2, length }.seconds() / length as f64
}
