//! Reads and checks a job file.

use std::collections::BTreeMap;
use std::path::Path;

use super::axis::{self, MAX_TASKS};
use super::batch::Batch;
use super::error_goal::{self, ErrorGoal};
use super::near_duplicates;
use super::scan::{self, Axes, Scan};
use super::search::{self, MAX_SEARCHES, Search};
use crate::error::{Error, Result};
use crate::measure::Task;
use crate::model::Point;
use crate::text::settings::{Document, Setting};

const MAX_MEGABYTES: u64 = 16;

/// The first line of a job that rbim has written for one round of another job's goals.
pub const ROUND_MARK: &str = "# rbim: round ";

pub fn is_round(text: &str) -> bool {
    text.starts_with(ROUND_MARK)
}

pub struct Job {
    /// The file as it was read, with `\n` as its line ends.
    pub text: String,
    pub scans: Vec<Scan>,
    /// Each task with its slices or samples: the most that any scan without `error` asks for.
    pub tasks: BTreeMap<Task, u64>,
    pub error_goals: Vec<ErrorGoal>,
    pub searches: Vec<Search>,
}

impl Job {
    pub fn read(path: &Path) -> Result<Self> {
        let text = crate::text::read(path, MAX_MEGABYTES)?;
        // A round that was copied out of a results file is a job like any other.
        Self::parse(path, if is_round(&text) { format!("#\n{text}") } else { text })
    }

    /// `path` is only for messages.
    pub fn parse(path: &Path, text: String) -> Result<Self> {
        // Text pasted from a web page brings no-break spaces with it.
        let plain = text.replace('\u{a0}', " ");
        let document = Document::parse(path, &plain)?;
        let root = document.root();
        let mut keys = scan::keys().into_iter().chain(search::keys());
        if let Some(stray) = keys.find_map(|key| root.get(key)) {
            return Err(
                stray.error("this key belongs below a `[[scan]]` line, or a `[[search]]` line")
            );
        }
        root.check_keys(&["scan", "search"], &[])?;
        let tables = |key| match root.get(key) {
            Some(setting) => setting.items().map_or(vec![setting], Iterator::collect),
            None => Vec::new(),
        };
        let (all_axes, searches) = (read_scans(tables("scan"))?, read_searches(tables("search"))?);
        if all_axes.is_empty() && searches.is_empty() {
            return Err(Error::input(path, "a job needs at least one `[[scan]]` or `[[search]]`"));
        }
        let (mut tasks, mut error_goals) = (BTreeMap::new(), Vec::new());
        let scans = all_axes.iter().map(|axes| axes.expand(&mut tasks, &mut error_goals));
        let scans = scans.collect::<Result<_>>()?;
        Ok(Self { text, scans, tasks, error_goals, searches })
    }

    pub fn has_goals(&self) -> bool {
        !self.error_goals.is_empty() || !self.searches.is_empty()
    }

    /// Warns of values that differ only in their last digits, in the job or from `stored` points.
    pub fn warn_of_near_duplicates(&self, stored: impl Iterator<Item = Point>) {
        let wanted = self.scans.iter().flat_map(|scan| scan.points.iter().copied()).collect();
        if let Some(warning) = near_duplicates::warning(&wanted, &stored.collect()) {
            tracing::warn!("{warning}");
        }
    }

    pub fn batches(&self) -> impl Iterator<Item = Batch> {
        Batch::of_tasks(&self.tasks)
    }
}

/// Checks and counts every scan, before any is multiplied out.
fn read_scans(tables: Vec<Setting>) -> Result<Vec<Axes>> {
    let (mut all, mut with_goals) = (0usize, 0);
    let read = |table| {
        let axes = Axes::read(table)?;
        all = all.saturating_add(axes.count());
        if all > MAX_TASKS {
            return Err(axis::too_many(table));
        }
        with_goals += if axes.has_goal() { axes.count() } else { 0 };
        if with_goals > error_goal::MAX_TASKS {
            let limit = error_goal::MAX_TASKS;
            return Err(table
                .error(format!("this makes more than the limit of {limit} tasks with `error`")));
        }
        Ok(axes)
    };
    tables.into_iter().map(read).collect()
}

fn read_searches(tables: Vec<Setting>) -> Result<Vec<Search>> {
    let mut searches: Vec<Search> = Vec::new();
    for table in tables {
        for search in search::read(table)? {
            match searches.iter().find(|other| other.line == search.line) {
                None => searches.push(search),
                Some(other) if other.goal == search.goal => {}
                Some(_) => {
                    let cause =
                        format!("{} is asked for twice, with different goals", search.label());
                    return Err(table.error(cause));
                }
            }
        }
        if searches.len() > MAX_SEARCHES {
            return Err(search::too_many(table));
        }
    }
    Ok(searches)
}
