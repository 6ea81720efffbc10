//! Reads and checks a job file.

use std::collections::BTreeMap;
use std::path::Path;

use super::axis::{self, MAX_TASKS};
use super::batch::Batch;
use super::near_duplicates;
use super::scan::{self, Axes, Scan};
use crate::error::{Error, Result};
use crate::measure::Task;
use crate::model::Point;
use crate::text::settings::{Document, Setting};

const MAX_MEGABYTES: u64 = 16;

pub struct Job {
    /// The file as it was read, with `\n` as its line ends.
    pub text: String,
    pub scans: Vec<Scan>,
    /// Each task with its slices or samples: the most that any scan asks for.
    pub tasks: BTreeMap<Task, u64>,
}

impl Job {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(path, crate::text::read(path, MAX_MEGABYTES)?)
    }

    /// `path` is only for messages.
    pub fn parse(path: &Path, text: String) -> Result<Self> {
        // Text pasted from a web page brings no-break spaces with it.
        let plain = text.replace('\u{a0}', " ");
        let document = Document::parse(path, &plain)?;
        let root = document.root();
        if let Some(stray) = scan::keys().into_iter().find_map(|key| root.get(key)) {
            return Err(stray.error("this key belongs below a `[[scan]]` line"));
        }
        root.check_keys(&["scan"], &[])?;
        let tables: Vec<Setting> = match root.get("scan") {
            Some(scan) => scan.items().map_or(vec![scan], Iterator::collect),
            None => Vec::new(),
        };
        if tables.is_empty() {
            return Err(Error::input(path, "a job needs at least one `[[scan]]`"));
        }

        // Every scan is checked and counted before any is multiplied out.
        let mut count = 0;
        let mut all_axes = Vec::new();
        for &table in &tables {
            let axes = Axes::read(table)?;
            count = axes.count().saturating_add(count);
            if count > MAX_TASKS {
                return Err(axis::too_many(table));
            }
            all_axes.push(axes);
        }
        let mut tasks = BTreeMap::new();
        let scans = all_axes.iter().map(|axes| axes.expand(&mut tasks)).collect::<Result<_>>()?;
        Ok(Self { text, scans, tasks })
    }

    /// Warns of values that differ only in their last digits, in the job or from `stored` points.
    pub fn warn_of_near_duplicates(&self, stored: impl Iterator<Item = Point>) {
        let wanted = self.tasks.keys().map(|task| task.point).collect();
        if let Some(warning) = near_duplicates::warning(&wanted, &stored.collect()) {
            tracing::warn!("{warning}");
        }
    }

    pub fn batches(&self) -> impl Iterator<Item = Batch> {
        self.tasks.iter().flat_map(|(&task, &length)| Batch::of_task(task, length))
    }
}
