//! A search's decisions, on made-up sightings.

use std::path::Path;

use super::progress::Ending;
use super::{Found, Ledger, Progress, Sighting};
use crate::job::Job;
use crate::store::archive::Archive;

/// Each round of a search whose error is `floor`, and besides falls as that of the planar code does.
pub fn rounds(keys: &str, floor: f64) -> Vec<Progress> {
    let job = Job::parse(Path::new("job"), format!("[[search]]\nfind = 'p'\n{keys}")).unwrap();
    let next = |last: &Progress| {
        let (size, seconds) = (last.layout.largest(), last.layout.seconds(&last.search.line));
        let (statistical, m) = (1.2e-4 / seconds.sqrt(), size as f64);
        let found = Found {
            value: 0.1092 + statistical * seconds.sin(),
            statistical,
            systematic: (0.15 / m.powi(3) + 0.8 * statistical).hypot(floor),
            drifts: false,
            size,
            scale: 0.25 * m.powf(-1.0 / 1.5),
            noise: statistical * (m / 48.0).powf(0.83),
            nu: 1.5,
        };
        let seen = Sighting { found: Some(found), ..Sighting::default() };
        last.ending.is_none().then(|| last.after(&seen))
    };
    std::iter::successors(Some(Progress::start(job.searches[0].clone())), next).take(100).collect()
}

fn end(keys: &str, floor: f64) -> (Ending, f64) {
    let last = rounds(keys, floor).pop().unwrap();
    (last.ending.expect("it has ended").0, last.spent / 3600.0)
}

#[test]
fn a_budget_is_nearly_used_up_and_never_exceeded() {
    for keys in ["code = 'planar'", "code = 'rotated'\nerror = 1e-9", "lattice = 'honeycomb'"] {
        for hours in [0.003, 0.1, 7.0, 1000.0] {
            let (ending, spent) = end(&format!("{keys}\ncore_hours = {hours}"), 0.0);
            assert_eq!(ending, Ending::BudgetSpent);
            assert!(0.75 * hours < spent && spent <= hours, "{keys}: {spent} of {hours}");
        }
    }
}

#[test]
fn little_of_the_work_is_outside_the_last_fit() {
    let last = rounds("code = 'planar'\nerror = 4e-6", 0.0).pop().unwrap();
    assert!(last.is_satisfied());
    assert!(last.spent < 1.15 * last.layout.seconds(&last.search.line));
}

#[test]
fn a_goal_beyond_reach_ends_early() {
    for (goal, floor) in [(1e-12, 0.0), (2e-9, 0.0), (1e-5, 1e-4)] {
        let (ending, spent) = end(&format!("code = 'planar'\nerror = {goal}"), floor);
        assert!(ending == Ending::OutOfReach && spent < 0.5, "{goal}: {ending:?}, {spent}");
    }
    assert_eq!(end("code = 'planar'\nerror = 3e-7", 0.0).0, Ending::GoalMet);
}

#[test]
fn a_transition_that_keeps_slipping_away_is_given_up() {
    let narrow = rounds("code = 'planar'\nerror = 1e-5", 0.0).swap_remove(2);
    let seen = Sighting { bound: Some([f64::NEG_INFINITY, 0.1]), ..Sighting::default() };
    let next = |last: &Progress| last.ending.is_none().then(|| last.after(&seen));
    let all: Vec<_> = std::iter::successors(Some(narrow), next).take(10).collect();
    assert!(all[1].layout.centre < all[0].layout.centre);
    assert!(all.last().unwrap().summary().ends_with("cannot rule one out below 0.1"));
}

#[test]
fn a_stored_round_of_format_3_is_understood() {
    let text = std::fs::read_to_string("tests/fixtures/format-3/round.toml").unwrap();
    let mut archive = Archive::default();
    archive.add_job(text);
    let ledger = Ledger::of(&archive);
    let [search] = ledger.finished(&archive)[..] else { panic!("it has one search") };
    assert_eq!(search.layout.tasks(&search.search.line), ledger.wanted);
    assert!(search.summary().contains("has p = 0.10"), "{}", search.summary());
}
