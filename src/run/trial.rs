//! Forecasts the work of a job's goals from a few seconds of them, computed in memory.

use std::collections::BTreeMap;

use super::launcher;
use crate::analysis::kinds::sight;
use crate::engine::Unsupervised;
use crate::goal::Progress;
use crate::goal::lengths::Standing;
use crate::job::{Batch, ErrorGoal, Search, raise};
use crate::measure::{self, Block, Task};
use crate::model::Point;
use crate::store::archive::Archive;
use crate::text::numbers::counted;
use crate::transfer::InstructionSet;

/// Forecast seconds: for all the points together, and the most for any one.
const FOR_POINTS: f64 = 3.0;
const FOR_A_POINT: f64 = 1.0;
/// At most so many points are tried. The others take the length of the nearest.
const TRIED_POINTS: usize = 60;
/// So many searches are tried, each for so many forecast seconds.
const TRIED_SEARCHES: usize = 3;
const FOR_A_SEARCH: f64 = 2.5;

/// Computes what `archive` lacks of `tasks`, on all cores.
pub fn compute(archive: &mut Archive, tasks: &BTreeMap<Task, u64>, instructions: InstructionSet) {
    let missing = archive.missing(tasks);
    let blocks =
        missing.iter().flat_map(|batch| batch.indices.clone().map(|index| batch.block(index)));
    let (blocks, cores): (Vec<Block>, _) = (blocks.collect(), launcher::cores());
    let share = |first: usize| {
        let result = |&block| {
            measure::compute(block, instructions, None, &mut Unsupervised)
                .expect("nothing stops it")
        };
        blocks.iter().skip(first).step_by(cores).map(result).collect::<Vec<_>>()
    };
    std::thread::scope(|scope| {
        let threads: Vec<_> = (0..cores).map(|first| scope.spawn(move || share(first))).collect();
        let results =
            threads.into_iter().flat_map(|thread| thread.join().expect("an engine does not panic"));
        results.for_each(|result| archive.insert(result));
    });
}

/// Some of `items`, evenly spaced from the first to the last.
fn spread<T>(items: &[T], most: usize) -> impl Iterator<Item = (usize, &T)> {
    let count = most.clamp(1, items.len().max(1));
    let places = (0..count).map(move |k| k * items.len().saturating_sub(1) / (count - 1).max(1));
    places.filter_map(|place| Some((place, items.get(place)?)))
}

/// The lengths at which the points of `goals` will probably end, and notes on how far to trust that.
pub fn lengths(
    goals: &[ErrorGoal],
    instructions: InstructionSet,
) -> (BTreeMap<Task, u64>, Vec<String>) {
    let mut groups = BTreeMap::<(usize, usize), Vec<Point>>::new();
    for (nth, goal) in goals.iter().enumerate() {
        goal.points
            .iter()
            .for_each(|&point| groups.entry((nth, point.width)).or_default().push(point));
    }
    let each = TRIED_POINTS / groups.len().max(1);
    let chosen = groups
        .iter()
        .flat_map(|(&(nth, _), points)| spread(points, each).map(move |(_, &at)| (nth, at)));
    let chosen: Vec<_> = chosen.collect();
    let chosen: Vec<_> = spread(&chosen, TRIED_POINTS).map(|(_, one)| *one).collect();
    let seconds = (FOR_POINTS / chosen.len() as f64).min(FOR_A_POINT);
    let mut archive = Archive::default();
    let trials = chosen.iter().filter_map(|&(nth, point)| trial(&goals[nth], point, seconds));
    compute(&mut archive, &trials.collect(), instructions);

    let (mut tasks, mut tried) = (BTreeMap::new(), BTreeMap::<usize, Vec<(f64, u64)>>::new());
    let (mut rough, mut guessed, mut shortfalls) = (0, 0, BTreeMap::<String, usize>::new());
    for (&(nth, _), points) in &groups {
        let standings: Vec<_> =
            points.iter().map(|&at| Standing::new(&goals[nth], at, &archive)).collect();
        let share = |place: usize| place as f64 / points.len() as f64;
        let own = standings.iter().enumerate().filter(|(_, one)| one.length > 0);
        let own: Vec<_> = own.map(|(place, one)| (share(place), one.forecast())).collect();
        // A width that was too slow to try keeps the lengths of the one before.
        if own.is_empty() {
            guessed += points.len();
        } else {
            tried.insert(nth, own);
        }
        for (place, standing) in standings.iter().enumerate() {
            let distance = |one: &&(f64, u64)| (one.0 - share(place)).abs();
            let nearest = tried
                .get(&nth)
                .into_iter()
                .flatten()
                .min_by(|a, b| distance(a).total_cmp(&distance(b)));
            let length = nearest.map_or(standing.forecast(), |(_, length)| *length);
            let each = length.div_ceil(standing.goal.seeds.len() as u64).min(standing.cap());
            raise(&mut tasks, standing.tasks().map(|task| (task, each)));
            rough += usize::from(standing.is_rough());
            if let Some(reason) = standing.shortfall() {
                *shortfalls.entry(reason).or_default() += 1;
            }
        }
    }
    let notes = [
        (rough, "had a value that the trial could not tell from zero. Its percentage may take far longer than this".to_owned()),
        (guessed, "too slow to try took the length of a smaller size".to_owned()),
    ];
    let notes =
        notes.into_iter().chain(shortfalls.into_iter().map(|(reason, count)| (count, reason)));
    (
        tasks,
        notes
            .filter(|note| note.0 > 0)
            .map(|(count, text)| format!("{} {text}", counted(count, "point")))
            .collect(),
    )
}

/// A task of about so many `seconds`, unless even the shortest that shows an error takes too long.
fn trial(goal: &ErrorGoal, point: Point, seconds: f64) -> Option<(Task, u64)> {
    let task =
        Task { measure: goal.measure, point, seed: goal.seeds[0], independent: goal.independent };
    let least = (goal.measure.least_length)(&point);
    let cost = |length| Batch::of_task(task, length).map(|batch| batch.seconds()).sum::<f64>();
    let lengths = (0..12).map(|k| (least / 8) << k);
    let length = lengths.take_while(|&length| cost(length) <= seconds).last().unwrap_or(least / 8);
    (cost(length) <= FOR_A_POINT).then_some((task, length))
}

/// Each search as far as it was tried, with the forecast seconds at which it will probably end.
pub fn searches(searches: &[Search], instructions: InstructionSet) -> Vec<(Progress, f64)> {
    let with_error: Vec<_> =
        (0..searches.len()).filter(|&k| searches[k].goal.error.is_some()).collect();
    let tried: BTreeMap<usize, Progress> = spread(&with_error, TRIED_SEARCHES)
        .map(|(_, &k)| (k, follow(searches[k].clone(), FOR_A_SEARCH, instructions)))
        .collect();
    let forecast = |(k, search): (usize, &Search)| {
        let own = tried.get(&k).cloned().unwrap_or_else(|| Progress::start(search.clone()));
        let nearest =
            tried.iter().min_by_key(|(other, _)| other.abs_diff(k)).map_or(&own, |(_, one)| one);
        let seconds = nearest.resumed(search.clone()).forecast().max(own.spent);
        (own, seconds)
    };
    searches.iter().enumerate().map(forecast).collect()
}

/// Runs a search in memory until it ends, or its next round would take it beyond so many `seconds`.
pub fn follow(search: Search, seconds: f64, instructions: InstructionSet) -> Progress {
    let (mut progress, mut archive) = (Progress::start(search), Archive::default());
    while progress.ending.is_none() && progress.spent <= seconds {
        compute(&mut archive, &progress.layout.tasks(&progress.search.line), instructions);
        progress = progress.after(&sight(&archive, &progress));
    }
    progress
}
