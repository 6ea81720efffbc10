//! Where one search stands, how much it spends next, and when it ends.
//!
//! A [`Progress`] is stored with each round, as JSON. That is a stored format.

use serde::{Deserialize, Serialize};

use super::layout::{Layout, ladder};
use super::narrowing::Frame;
use super::sighting::{Found, Sighting};
use super::survey;
use crate::job::{Batch, Search};
use crate::text::numbers::{range, short, two_digits, with_error};

/// The most and the least by which the work grows in a round.
const MOST_GROWTH: f64 = 4.0;
const LEAST_GROWTH: f64 = 1.3;
/// While the work has still to grow by this factor, it costs little to move the points.
const EARLY: f64 = 30.0;
/// Two rounds agree if they differ by at most this many errors of the earlier.
const AGREEMENT: f64 = 2.0;
/// Without `core_hours`, a goal that would take longer than this is out of reach.
const MOST_HOURS: f64 = 1e5;
/// How often in a row a transition may slip out of the scans, before the search gives up.
const MOST_LOSSES: usize = 3;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Progress {
    pub search: Search,
    /// The points of the round that is running, or of the last.
    pub layout: Layout,
    stage: Stage,
    /// Forecast seconds, up to the end of that round.
    pub spent: f64,
    /// What the rounds before it found.
    estimates: Vec<Estimate>,
    /// With a sentence that follows the search's label.
    pub ending: Option<(Ending, String)>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
enum Stage {
    Survey { level: usize },
    Narrowing { losses: usize },
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Estimate {
    value: f64,
    error: f64,
    size: usize,
    /// The forecast for the points that it rests on.
    seconds: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Ending {
    GoalMet,
    BudgetSpent,
    OutOfReach,
    NoTransition,
    /// No transition was found, but one is not ruled out.
    Undecided,
}

impl Progress {
    /// The first round is run whatever the budget.
    pub fn start(search: Search) -> Self {
        let (layout, stage) = (survey::first(&search.line), Stage::Survey { level: 0 });
        let spent = layout.seconds(&search.line);
        Self { search, layout, stage, spent, estimates: Vec::new(), ending: None }
    }

    /// The same search as another job has it. With another goal, it goes on.
    pub fn resumed(&self, search: Search) -> Self {
        let ending = self.ending.clone().filter(|_| search.goal == self.search.goal);
        Self { search, ending, ..self.clone() }
    }

    /// Whether it has ended as its job wanted: at the error, or without one at the budget.
    pub fn is_satisfied(&self) -> bool {
        let wanted =
            if self.search.goal.error.is_some() { Ending::GoalMet } else { Ending::BudgetSpent };
        self.ending.as_ref().is_some_and(|(ending, _)| *ending == wanted)
            && self.layout.centre.is_some()
    }

    /// One sentence, without its full stop.
    pub fn summary(&self) -> String {
        let state = match (&self.ending, self.estimates.last()) {
            (Some((_, words)), _) => words.clone(),
            (_, Some(last)) => {
                let result = self.result(last.value, last.error);
                format!("has {result} so far, and is at sizes up to {}", self.layout.largest())
            }
            _ => format!("is looking {}", self.whereabouts()),
        };
        format!("{} {state}", self.search.label())
    }

    /// The forecast seconds at which it will probably end.
    pub fn forecast(&self) -> f64 {
        let needed =
            |(goal, last): (f64, &Estimate)| 1.3 * last.seconds * (last.error / goal).powi(2);
        let needed = self.search.goal.error.zip(self.estimates.last()).map(needed);
        let limits = needed.into_iter().chain(self.budget()).filter(|_| self.ending.is_none());
        limits.reduce(f64::min).map_or(self.spent, |all| all.max(self.spent))
    }

    /// What follows a round in which this was `seen`.
    pub fn after(&self, seen: &Sighting) -> Self {
        let line = &self.search.line;
        if let Some(reason) = &seen.ruled_out {
            return self.ended(
                Ending::NoTransition,
                format!("found no transition {}: {reason}", self.whereabouts()),
            );
        }
        if let Some(reason) = seen.obstacle {
            return self.ended(Ending::Undecided, format!("cannot locate a transition: {reason}"));
        }
        let level = match (self.stage, seen.found) {
            (Stage::Narrowing { .. }, Some(found)) => return self.after_finding(found),
            (Stage::Narrowing { losses }, None) => return self.after_losing(losses + 1, seen),
            (Stage::Survey { level }, _) => level,
        };
        if let Some(finer) = survey::finer(line, &self.layout, level, seen) {
            return self.with(finer, self.stage, seen);
        }
        if let Some(found) = seen.found {
            return self.after_finding(found);
        }
        if let Some(is_ordered) = survey::one_phase(line, seen) {
            let phase = if is_ordered { "ordered" } else { "disordered" };
            let words = format!(
                "found no transition {}: the model is {phase} throughout",
                self.whereabouts()
            );
            return self.ended(Ending::NoTransition, words);
        }
        match survey::deeper(line, &self.layout, level, seen) {
            Some(deeper) => self.with(deeper, Stage::Survey { level: level + 1 }, seen),
            None => self.undecided(seen),
        }
    }

    fn after_finding(&self, found: Found) -> Self {
        let (line, goal, error) = (&self.search.line, self.search.goal, found.error());
        let (seconds, result) = (self.layout.seconds(line), self.result(found.value, error));
        let agrees =
            |last: &Estimate| (found.value - last.value).abs() <= AGREEMENT * last.error.max(error);
        // Where the crossings drift, only a round that had smaller sizes is a test.
        let earlier = self.estimates.iter().rfind(|one| !found.drifts || one.size < found.size);
        let is_tested = earlier.is_some_and(agrees) && found.has_sizes_enough();
        let is_precise = goal.error.is_some_and(|goal| error <= goal);
        if is_precise && is_tested {
            return self.ended(Ending::GoalMet, format!("met its goal, with {result}"));
        }
        if let Some(reason) = self.out_of_reach(&found, seconds) {
            return self.ended(
                Ending::OutOfReach,
                format!("cannot reach its `error`, and ends with {result}: {reason}"),
            );
        }
        // Far from the goal the work grows fast. Near it, where the error's own noise counts, it doubles.
        let needed = goal.error.map_or(f64::INFINITY, |goal| 1.1 * (error / goal).powi(2));
        let affordable =
            self.budget().map_or(f64::INFINITY, |all| 1.0 + (all - self.spent) / seconds);
        let mut growth = (needed / 2.0).max(needed.min(2.0)).clamp(LEAST_GROWTH, MOST_GROWTH);
        if self.layout.centre.is_none() || found.drifts && is_precise {
            growth = 2.0;
        }
        if affordable < 1.5 * growth {
            growth = affordable;
        }
        let frame = Frame::new(line, &self.layout, found, needed.min(affordable) > EARLY);
        let layouts = (0..40).map(|k| growth * 0.97f64.powi(k)).take_while(|&growth| growth > 1.1);
        let mut layouts = layouts.map(|growth| frame.layout(growth * seconds, growth));
        let Some(mut layout) = layouts.find(|layout| self.can_afford(layout)) else {
            return self.out_of_budget(Some(found));
        };
        // Whole blocks and least lengths can leave a small step with nothing to do.
        if layout == self.layout {
            layout = frame.layout(MOST_GROWTH * seconds, MOST_GROWTH);
        }
        if layout == self.layout {
            let words = format!(
                "cannot go on, and ends with {result}: its runs are as long as runs can be"
            );
            return self.ended(Ending::OutOfReach, words);
        }
        let mut next = self.with(
            layout,
            Stage::Narrowing { losses: 0 },
            &Sighting { found: Some(found), ..Sighting::default() },
        );
        next.estimates.extend(next.ending.is_none().then_some(Estimate {
            value: found.value,
            error,
            size: found.size,
            seconds,
        }));
        next
    }

    /// The crossing has drifted out of the scans, or was noise. They are widened towards it.
    fn after_losing(&self, losses: usize, seen: &Sighting) -> Self {
        let (line, top) = (&self.search.line, &self.layout.rungs[self.layout.rungs.len() - 1]);
        if losses > MOST_LOSSES {
            return self.undecided(seen);
        }
        let side = seen
            .bound
            .map_or(0.0, |[low, high]| f64::from(low.is_finite()) - f64::from(high.is_finite()));
        let value = self.layout.centre.unwrap_or(0.0) + side * top.window();
        let statistical = 1.3 * top.window();
        let guess = Found {
            value,
            statistical,
            systematic: 0.0,
            drifts: false,
            size: top.size,
            scale: 0.0,
            noise: 0.0,
            nu: 1.0,
        };
        let layout = Frame::new(line, &self.layout, guess, true)
            .layout(2.0 * self.layout.seconds(line), 2.0);
        self.with(layout, Stage::Narrowing { losses }, seen)
    }

    /// Why the goal is not worth chasing. A user who gives a budget has decided that.
    fn out_of_reach(&self, found: &Found, seconds: f64) -> Option<String> {
        let goal = self
            .search
            .goal
            .error
            .filter(|_| self.budget().is_none() && self.estimates.len() >= 2)?;
        let advice = "To go on anyway, give `core_hours`";
        // Both forecasts are on the hopeful side: no correction fades faster than M⁻³.
        let limit = *ladder(&self.search.line).last()?;
        if found.systematic * (found.size as f64 / limit as f64).powi(3) > goal {
            return Some(format!("that would take sizes beyond the limit of {limit}. {advice}"));
        }
        let best = self.estimates.iter().map(|one| one.error).fold(found.error(), f64::min);
        let early = self.estimates[1..].iter().rfind(|early| 60.0 * early.seconds < seconds);
        let power = early
            .map_or(0.75, |early| 1.3 * (early.error / best).ln() / (seconds / early.seconds).ln());
        let power =
            if found.statistical > found.systematic { 0.5 } else { power.clamp(0.05, 0.75) };
        let hours = seconds / 3600.0 * (best / goal).powf(1.0 / power);
        (hours > MOST_HOURS).then(|| format!("the error falls so slowly that it would take over {MOST_HOURS} core-hours. {advice}"))
    }

    fn budget(&self) -> Option<f64> {
        self.search.goal.core_hours.map(|hours| 3600.0 * hours)
    }

    fn spent_with(&self, layout: &Layout) -> f64 {
        self.spent
            + layout.after(&self.layout, &self.search.line).iter().map(Batch::seconds).sum::<f64>()
    }

    fn can_afford(&self, layout: &Layout) -> bool {
        self.budget().is_none_or(|budget| self.spent_with(layout) <= budget)
    }

    /// Goes on with `layout`, if the budget allows.
    fn with(&self, layout: Layout, stage: Stage, seen: &Sighting) -> Self {
        if !self.can_afford(&layout) {
            return self.out_of_budget(seen.found);
        }
        Self { spent: self.spent_with(&layout), layout, stage, ..self.clone() }
    }

    fn ended(&self, ending: Ending, words: String) -> Self {
        Self { ending: Some((ending, words)), ..self.clone() }
    }

    fn out_of_budget(&self, found: Option<Found>) -> Self {
        let hours = short(self.search.goal.core_hours.unwrap_or(0.0));
        let state = match (found, self.search.goal.error) {
            (None, _) => "before it found a transition".to_owned(),
            (Some(found), None) => format!("and has {}", self.result(found.value, found.error())),
            (Some(found), Some(goal)) => {
                let more =
                    two_digits(self.spent / 3600.0 * (found.error() / goal).powi(2).max(2.0));
                let result = self.result(found.value, found.error());
                format!(
                    "before it was sure of its `error`, and has {result}. That may take {} core-hours or more",
                    short(more)
                )
            }
        };
        self.ended(Ending::BudgetSpent, format!("spent its budget of {hours} core-hours {state}"))
    }

    fn undecided(&self, seen: &Sighting) -> Self {
        let place = match seen.bound.map(|ends| (ends[0].is_finite(), range(ends))) {
            Some((true, [low, _])) => format!(" above {low}"),
            Some((false, [_, high])) => format!(" below {high}"),
            None => String::new(),
        };
        let (range, largest) = (self.whereabouts(), self.layout.largest());
        let words = format!(
            "found no transition {range} at sizes up to {largest}, but cannot rule one out{place}"
        );
        self.ended(Ending::Undecided, words)
    }

    fn result(&self, value: f64, error: f64) -> String {
        format!("{} = {}", self.search.line.variable(), with_error(value, error))
    }

    fn whereabouts(&self) -> String {
        let [low, high] =
            self.search.line.range().map(|end| short(format!("{end:.3e}").parse().unwrap_or(end)));
        format!("between {low} and {high}")
    }
}
