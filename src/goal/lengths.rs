//! How far each point is from the `error` of its scan, and how long to run it next.
//!
//! Stopping as soon as an estimated error is small favours runs whose error came out too small, and
//! overshooting wastes work. So a point starts long enough to know its error, approaches the goal
//! from below while that error is still rough, and then aims a little beyond the goal.

use std::collections::BTreeMap;

use crate::job::{ErrorGoal, Target, Tolerance};
use crate::measure::{self, Gathered, Listing, Tabulated, Task};
use crate::model::Point;
use crate::store::archive::Archive;
use crate::table::Column;
use crate::text::numbers::two_digits;

/// The most and the least by which a length grows in a round. The least is also how far it aims
/// beyond the goal.
const MOST_GROWTH: f64 = 4.0;
const LEAST_GROWTH: f64 = 1.1;
/// The relative error of a variance that comes from a measure's least length.
const ROUGHNESS: f64 = 0.3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Short,
    Met,
    /// It has the length that the scan gives as the most.
    Capped,
    /// The goal would take more than the measure's longest run.
    TooLong,
    /// The error does not fall with the length, or the column has no number.
    Stuck,
}

/// One point of a goal.
pub struct Standing<'a> {
    pub goal: &'a ErrorGoal,
    pub point: Point,
    pub state: State,
    /// Slices or samples so far, over all seeds.
    pub length: u64,
    /// The target that is furthest from being met. `None` before the point has a result.
    pub worst: Option<Reading<'a>>,
}

/// What a point has for one target, in the row of its table that is furthest from it.
#[derive(Clone, Copy)]
pub struct Reading<'a> {
    pub target: &'a Target,
    value: f64,
    error: f64,
    /// The error may be a bound from rare events, which falls as 1/length.
    is_doubtful: bool,
    /// The share of the error that a longer run would keep, apart from its fall with the length.
    share_of_scatter: f64,
}

impl Reading<'_> {
    /// The error, in the target's own terms.
    pub fn reached(&self) -> Tolerance {
        self.target.tolerance.like(self.value, self.error)
    }

    /// Without the margin that the error of a short trial has.
    fn without_margin(self) -> Self {
        Self { error: self.error * self.share_of_scatter, ..self }
    }

    /// How many times the length so far the target needs, if the value is `value`.
    fn need_at(&self, value: f64) -> f64 {
        let ratio = self.error / self.target.tolerance.allowed(value);
        match self.target.tolerance {
            _ if self.error == 0.0 => 0.0,
            _ if ratio.is_nan() => f64::INFINITY,
            Tolerance::Absolute(_) if self.is_doubtful => ratio,
            _ => ratio * ratio,
        }
    }

    /// While rare events leave only a bound, the error will drop abruptly once it is below the value.
    fn need(&self) -> f64 {
        let unknown = self.error / self.value.abs();
        let until_known =
            if self.is_doubtful && unknown > 0.9 { unknown.powf(1.5) } else { f64::INFINITY };
        self.need_at(self.value).min(until_known.max(LEAST_GROWTH))
    }

    fn is_stuck(&self, gathered: &Gathered) -> bool {
        let share = measure::of(gathered.measure()).share_of_floor(gathered, &self.target.column);
        self.value.is_nan()
            || share > 0.9 && share * self.error > self.target.tolerance.allowed(self.value)
    }
}

fn reading<'a>(targets: &'a [Target], gathered: &Gathered) -> Option<Reading<'a>> {
    let measure = measure::of(gathered.measure());
    let Tabulated { table, .. } = measure.tabulate(std::slice::from_ref(gathered), Listing::Full);
    let is_doubtful = !measure.caveats(gathered).is_empty();
    let share_of_scatter = measure.share_of_scatter(gathered);
    let worst = |target: &'a Target| {
        let [values, errors] = [table.column(&target.column), table.errors(&target.column)]
            .map(|column| column.and_then(Column::numbers).unwrap_or_default());
        let rows =
            values.into_iter().zip(errors).filter(|(x, _)| x.is_finite()).map(|(x, error)| {
                let (value, factor) = target.formula.apply(x, gathered.point.width);
                Reading { target, value, error: error * factor, is_doubtful, share_of_scatter }
            });
        let lost =
            Reading { target, value: f64::NAN, error: f64::NAN, is_doubtful, share_of_scatter };
        rows.max_by(|a, b| a.need().total_cmp(&b.need())).unwrap_or(lost)
    };
    targets.iter().map(worst).max_by(|a, b| a.need().total_cmp(&b.need()))
}

pub fn standings<'a>(goals: &'a [ErrorGoal], archive: &Archive) -> Vec<Standing<'a>> {
    let of_goal = |goal: &'a ErrorGoal| {
        goal.points.iter().map(move |&point| Standing::new(goal, point, archive))
    };
    goals.iter().flat_map(of_goal).collect()
}

impl<'a> Standing<'a> {
    pub fn new(goal: &'a ErrorGoal, point: Point, archive: &Archive) -> Self {
        let gathered = archive.at(goal.measure, point);
        let length = gathered.as_ref().map_or(0, Gathered::length);
        let worst = gathered.as_ref().and_then(|gathered| reading(&goal.targets, gathered));
        let mut standing = Self { goal, point, state: State::Short, length, worst };
        let (Some(worst), Some(gathered)) = (worst, gathered) else { return standing };
        let is_capped = standing.tasks().all(|task| archive.reach(task) >= standing.cap());
        // A value that is lost in its noise may turn out larger, and then needs less.
        let least_need = worst.need_at(worst.value.abs() + 3.0 * worst.error) * length as f64;
        standing.state = match goal.caps {
            _ if length < standing.least() && !is_capped => State::Short,
            _ if worst.need() <= 1.0 => State::Met,
            Some(_) if is_capped => State::Capped,
            None if worst.is_stuck(&gathered) => State::Stuck,
            None if is_capped || least_need > 2.0 * standing.most() => State::TooLong,
            _ => State::Short,
        };
        standing
    }

    pub fn tasks(&self) -> impl Iterator<Item = Task> + use<'a> {
        let (&ErrorGoal { measure, independent, ref seeds, .. }, point) = (self.goal, self.point);
        seeds.iter().map(move |&seed| Task { measure, point, seed, independent })
    }

    fn least(&self) -> u64 {
        (self.goal.measure.least_length)(&self.point)
    }

    /// For each task.
    pub fn cap(&self) -> u64 {
        self.goal.caps.as_ref().map_or(self.goal.measure.max_length, |caps| caps[&self.point.width])
    }

    /// For all seeds together.
    fn most(&self) -> f64 {
        self.cap() as f64 * self.goal.seeds.len() as f64
    }

    /// The length over all seeds that the goal will probably take, to judge by a short trial.
    pub fn forecast(&self) -> u64 {
        let need = |worst: Reading| {
            worst.need_at(worst.value.abs() + if self.is_rough() { worst.error } else { 0.0 })
        };
        let is_going_on = matches!(self.state, State::Short | State::Met);
        let need =
            self.worst.filter(|_| is_going_on).map(Reading::without_margin).map_or(0.0, need);
        (LEAST_GROWTH * need * self.length as f64).max(self.least() as f64).min(self.most()) as u64
    }

    /// Whether the forecast is only the least that it may take, since the value is still unknown.
    pub fn is_rough(&self) -> bool {
        self.worst.map(Reading::without_margin).is_some_and(|worst| {
            matches!(worst.target.tolerance, Tolerance::Share(_))
                && 2.0 * worst.error > worst.value.abs()
        })
    }

    /// Its tasks as they will probably end, if it is still short.
    pub fn expected_tasks(&self, archive: &Archive) -> BTreeMap<Task, u64> {
        let more = self.forecast().saturating_sub(self.length) / self.goal.seeds.len() as u64;
        let tasks = self.tasks().filter(|_| self.state == State::Short);
        tasks.map(|task| (task, (archive.reach(task) + more).min(self.cap()))).collect()
    }

    /// Its tasks with no gaps in what the folder has of them, and at least one length long.
    pub fn first_tasks(&self, archive: &Archive) -> BTreeMap<Task, u64> {
        let least = self.least().div_ceil(self.goal.seeds.len() as u64);
        self.tasks().map(|task| (task, archive.reach(task).max(least).min(self.cap()))).collect()
    }

    /// Its tasks at their next lengths, if it is still short.
    pub fn next_tasks(&self, archive: &Archive) -> BTreeMap<Task, u64> {
        let Some(worst) = self.worst.filter(|_| self.state == State::Short) else {
            return BTreeMap::new();
        };
        let roughness = ROUGHNESS * (self.least() as f64 / self.length as f64).sqrt();
        let growth =
            (LEAST_GROWTH * worst.need() / (1.0 + roughness)).clamp(LEAST_GROWTH, MOST_GROWTH);
        let more = (growth - 1.0) * self.length as f64 / self.goal.seeds.len() as f64;
        let next = |task: Task| {
            let reach = archive.reach(task);
            (task, tidy(task, reach as f64 + more, 16).max(reach + 1).min(self.cap()))
        };
        self.tasks().map(next).collect()
    }

    /// Why it ended without meeting its goal, in words that follow a count of points.
    pub fn shortfall(&self) -> Option<String> {
        let key = self.goal.measure.length_key;
        match self.state {
            State::Short | State::Met => None,
            State::Capped => Some(format!(
                "reached the scan's `{key}` before its `error`. Raise `{key}` to go on"
            )),
            State::TooLong => Some(format!(
                "cannot reach the scan's `error` within the limit of {key} = {:e}. Give `{key}` to run longer anyway",
                self.goal.measure.max_length
            )),
            State::Stuck => Some(format!(
                "cannot reach the scan's `error`, since the error does not fall with `{key}`. Give `{key}` to run longer anyway"
            )),
        }
    }
}

/// A length of two digits, or of whole blocks if it has at least so many. A short last block would
/// be computed again in the next round.
pub fn tidy(task: Task, length: f64, blocks: u64) -> u64 {
    let (full, length) = (task.full_length(), length.min(task.measure.max_length as f64));
    let count = (length / full as f64).round() as u64;
    let tidy = if count >= blocks { count * full } else { two_digits(length) as u64 };
    tidy.clamp(1, task.measure.max_length)
}
