//! The rounds of a folder, as they stand among its jobs.
//!
//! A round is the text of a plain job. Its first line marks it, and a comment for each search that
//! it changes holds that search's [`Progress`]. A round without scans is the last. Rounds are only
//! ever added, so they are journalled, written to the results and merged as any job is.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::lengths;
use super::progress::Progress;
use super::sighting::Sighting;
use crate::job::{Job, ROUND_MARK, Search, is_round, job_text, raise};
use crate::measure::{MeasureId, Task};
use crate::model::Point;
use crate::store::archive::Archive;

const SEARCH_MARK: &str = "# search: ";

#[derive(Default)]
pub struct Ledger {
    pub rounds: usize,
    /// For each search of any job, where it stood in each round.
    histories: Vec<Vec<Progress>>,
    /// All that the latest job and its rounds ask for.
    pub wanted: BTreeMap<Task, u64>,
    /// Of the latest job: whether it has had a round, and whether it needs no more.
    has_begun: bool,
    pub is_over: bool,
}

impl Ledger {
    /// The ledger of a folder in which `job` is to run.
    pub fn new(archive: &Archive, job: &Job) -> Self {
        let mut ledger = Self::of(archive);
        if archive.latest_job() != Some(&job.text) {
            ledger.add("");
        }
        ledger.is_over |= !job.has_goals();
        raise(&mut ledger.wanted, job.tasks.clone());
        ledger
    }

    pub fn of(archive: &Archive) -> Self {
        let mut ledger = Self::default();
        archive.jobs.iter().for_each(|text| ledger.add(text));
        ledger
    }

    /// Takes note of the next job or round.
    pub fn add(&mut self, text: &str) {
        if !is_round(text) {
            (self.wanted, self.has_begun, self.is_over) = (BTreeMap::new(), false, false);
            return;
        }
        let notes = text.lines().filter_map(|line| line.strip_prefix(SEARCH_MARK));
        for progress in notes.filter_map(|note| serde_json::from_str::<Progress>(note).ok()) {
            match self.histories.iter_mut().find(|all| all[0].search.line == progress.search.line) {
                Some(history) => history.push(progress),
                None if progress.search.line.example().is_some() => {
                    self.histories.push(vec![progress]);
                }
                None => {}
            }
        }
        let job = Job::parse(Path::new("round"), text.to_owned()).ok();
        (self.rounds, self.has_begun, self.is_over) = (self.rounds + 1, true, job.is_none());
        raise(&mut self.wanted, job.into_iter().flat_map(|job| job.tasks));
    }

    fn history(&self, search: &Search) -> &[Progress] {
        let history = self.histories.iter().find(|all| all[0].search.line == search.line);
        history.map_or(&[], Vec::as_slice)
    }

    /// Where each search of `job` stands.
    pub fn searches(&self, job: &Job) -> Vec<Progress> {
        let latest = |search: &Search| match self.history(search).last() {
            Some(last) => last.resumed(search.clone()),
            None => Progress::start(search.clone()),
        };
        job.searches.iter().map(latest).collect()
    }

    /// Every search of the folder at its last finished round, or at its first.
    pub fn finished(&self, archive: &Archive) -> Vec<&Progress> {
        self.histories.iter().map(|all| last_finished(all, archive).unwrap_or(&all[0])).collect()
    }

    /// The points that a search has asked for, and no scan has.
    pub fn searched_only(&self, archive: &Archive) -> BTreeSet<(MeasureId, Point)> {
        let tasks = self
            .histories
            .iter()
            .flatten()
            .flat_map(|one| one.layout.tasks(&one.search.line).into_keys());
        let mut points: BTreeSet<_> = tasks.map(|task| (task.measure, task.point)).collect();
        if !points.is_empty() {
            for scan in archive.users_scans() {
                for point in scan.points {
                    points.remove(&(scan.measure, point));
                }
            }
        }
        points
    }

    /// The searches whose last round must be looked at before the next.
    pub fn open_searches(&self, job: &Job) -> Vec<Progress> {
        let is_open = |one: &Progress| self.has_begun && one.ending.is_none();
        self.searches(job).into_iter().filter(is_open).collect()
    }

    /// The text of the next round, once `archive` has all that is wanted. `seen` is what each of the
    /// [`Self::open_searches`] showed.
    pub fn next_round(&self, job: &Job, archive: &Archive, seen: &[Sighting]) -> String {
        let searches: Vec<Progress> = if self.has_begun {
            self.open_searches(job).iter().zip(seen).map(|(one, seen)| one.after(seen)).collect()
        } else {
            job.searches.iter().map(|search| self.reopened(search, archive)).collect()
        };
        let (mut tasks, mut names) = (BTreeMap::new(), BTreeMap::new());
        for standing in lengths::standings(&job.error_goals, archive) {
            let next = if self.has_begun {
                standing.next_tasks(archive)
            } else {
                standing.first_tasks(archive)
            };
            raise(&mut tasks, next);
        }
        let mut text = format!("{ROUND_MARK}{}\n", self.rounds + 1);
        for progress in &searches {
            let Search { name, line, .. } = &progress.search;
            for (task, length) in
                progress.layout.tasks(line).into_iter().filter(|_| progress.ending.is_none())
            {
                // An abandoned round may have left blocks beyond a gap.
                raise(&mut tasks, [(task, length.max(archive.reach(task)))]);
                names.extend(name.clone().map(|name| (task, name)));
            }
            let note = serde_json::to_string(progress).expect("plain data can be serialised");
            // JSON may hold this one control character, but a TOML comment may not.
            text = text + SEARCH_MARK + &note.replace('\u{7f}', "\\u007f") + "\n";
        }
        text + &job_text(&tasks, |task| names.get(task).cloned())
    }

    /// When the job has changed, a round that was not finished is abandoned: its goal may have been a mistake.
    fn reopened(&self, search: &Search, archive: &Archive) -> Progress {
        let last = last_finished(self.history(search), archive);
        last.map_or_else(|| Progress::start(search.clone()), |last| last.resumed(search.clone()))
    }

    /// A job without goals that gives all the data that the folder has or is computing.
    pub fn plain_job(&self, archive: &Archive) -> String {
        let (mut tasks, names) = (self.wanted.clone(), archive.scan_names());
        let ends =
            archive.blocks().map(|one| (one.block.task, one.block.start() + one.block.length));
        raise(&mut tasks, ends);
        let name = |task: &Task| {
            Some(names.joined(task.measure, task.point)).filter(|all| !all.is_empty())
        };
        "# rbim rewrites this job after each round. It has no goals, and gives the same data as its folder.\n"
            .to_owned()
            + &job_text(&tasks, name)
    }
}

fn last_finished<'a>(history: &'a [Progress], archive: &Archive) -> Option<&'a Progress> {
    history.iter().rfind(|one| archive.missing(&one.layout.tasks(&one.search.line)).is_empty())
}
