//! Leads a job from one round of its goals to the next, and tells the user how they stand.

use std::collections::BTreeMap;

use super::launcher;
use crate::analysis::kinds::sight;
use crate::goal::Ledger;
use crate::goal::lengths::{self, Standing, State};
use crate::job::Job;
use crate::store::archive::Archive;
use crate::text::numbers::counted;
use crate::text::some_of;

/// The text of the next round. `None` if the fits were cut short, because `should_stop`.
pub fn next(
    job: &Job,
    ledger: &Ledger,
    archive: &Archive,
    should_stop: impl Fn() -> bool,
) -> Option<String> {
    let mut seen = Vec::new();
    for together in ledger.open_searches(job).chunks(launcher::cores()) {
        if should_stop() {
            return None;
        }
        std::thread::scope(|scope| {
            let fits: Vec<_> =
                together.iter().map(|one| scope.spawn(move || sight(archive, one))).collect();
            seen.extend(fits.into_iter().map(|fit| fit.join().expect("a fit does not panic")));
        });
    }
    Some(ledger.next_round(job, archive, &seen))
}

/// One line on the round that begins.
pub fn log_round(job: &Job, ledger: &Ledger, blocks: u64) {
    let searches = match &ledger.open_searches(job)[..] {
        [] => String::new(),
        [only] => format!("; {}", only.summary()),
        open => format!("; {} of {} searches go on", open.len(), job.searches.len()),
    };
    tracing::info!("round {}: {}{searches}", ledger.rounds, counted(blocks, "block"));
}

/// How each goal ended.
pub fn log_endings(job: &Job, ledger: &Ledger, archive: &Archive) {
    let standings = lengths::standings(&job.error_goals, archive);
    let met = standings.iter().filter(|one| one.state == State::Met).count();
    if !standings.is_empty() {
        tracing::info!("{met} of {} met the `error`", counted(standings.len(), "point"));
    }
    for text in shortfalls(&standings) {
        tracing::warn!("{text}");
    }
    for search in ledger.searches(job) {
        if search.is_satisfied() {
            tracing::info!("{}", search.summary());
        } else {
            tracing::warn!("{}", search.summary());
        }
    }
}

/// A sentence for each reason for which points end without meeting their `error`.
pub fn shortfalls(standings: &[Standing]) -> Vec<String> {
    let mut by_reason = BTreeMap::<_, Vec<_>>::new();
    for (standing, worst) in standings.iter().filter_map(|one| Some((one, one.worst?))) {
        let (name, tolerance) = (worst.target.name(), worst.target.tolerance);
        let reached =
            format!("({}: {name} to {}, not {tolerance})", standing.point, worst.reached());
        if let Some(reason) = standing.shortfall() {
            by_reason.entry(reason).or_default().push(reached);
        }
    }
    let sentence = |(reason, points): (String, Vec<String>)| {
        format!("{} {reason}: {}", counted(points.len(), "point"), some_of(points.into_iter()))
    };
    by_reason.into_iter().map(sentence).collect()
}
