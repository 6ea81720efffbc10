//! `[[search]]`.

use serde_json::Value;

use super::status;
use crate::common::{Sandbox, assert_says, number};

/// Wan, Dai and Zhu, arXiv:2511.02907.
const P_C: f64 = 0.109_221_2;

/// Runs a search, and gives its sandbox and its log.
fn search(keys: &str) -> (Sandbox, String) {
    let sandbox = Sandbox::with_job(&format!("[[search]]\n{}", keys.replace("; ", "\n")));
    let log = sandbox.run("out");
    (sandbox, log)
}

fn report(sandbox: &Sandbox) -> Value {
    sandbox.rbim(&["analyze", "threshold", "out", "--json"]).json()
}

/// By how many of its errors a curve misses `truth`.
fn pull(curve: &Value, truth: f64) -> f64 {
    (number(curve, "threshold") - truth) / number(curve, "threshold_err")
}

#[test]
fn strips_and_codes_are_searched_along_any_parameter() {
    for (keys, goal, truth) in [
        ("p = 0; lattice = 'triangular'; find = 'T'", 1e-4, 4.0 / 3f64.ln()),
        ("find = 'p'", 5e-4, P_C),
        ("code = 'planar'; find = 'p'; between = [0.109, 0.1095]", 5e-4, P_C),
        // As `make thresholds` finds from long runs of codes.
        ("disorder = 'gaussian'; sigma = 1; find = 'mean'", 3e-3, 1.0 / 0.9795),
    ] {
        let (sandbox, log) = search(&format!("{keys}; error = {goal}"));
        let report = report(&sandbox);
        assert!(
            pull(&report, truth).abs() < 3.0 && number(&report, "threshold_err") <= goal,
            "{keys}: {log}"
        );
        assert_eq!(report["searches"][0]["ending"], "goal_met");
        // The run and the report give the same number.
        let result = log.split_once("met its goal, with ").unwrap().1.lines().next().unwrap();
        assert_says(report["answer"].as_str().unwrap(), &[result]);
        assert!(!log.contains("warning"), "{log}");
    }
}

/// Erasures alone end a planar code at the threshold of bond percolation, exactly ½.
#[test]
fn errors_cover_an_exact_threshold_over_forty_seeds() {
    let (sandbox, _) = search(
        "code = 'planar'; p = 0; find = 'erasure'; error = 5e-3; seed = { from = 1, to = 40 }",
    );
    let pulls: Vec<f64> = report(&sandbox)["curves"]
        .as_array()
        .unwrap()
        .iter()
        .map(|curve| pull(curve, 0.5))
        .collect();
    let within = |errors: f64| pulls.iter().filter(|pull| pull.abs() < errors).count();
    let bias = pulls.iter().sum::<f64>() / 40.0;
    assert!(
        within(1.0) >= 27 && within(2.0) >= 37 && within(3.5) == 40 && bias.abs() < 0.45,
        "{pulls:?}"
    );
}

#[test]
fn a_search_with_nothing_to_find_says_so() {
    let seeds = "seed = { from = 1, to = 40 }";
    for (keys, count, words) in [
        (
            format!("code = 'planar'; p = 0.12; find = 'erasure'; {seeds}"),
            40,
            "disordered throughout",
        ),
        ("p = 0.13; find = 'T'".to_owned(), 1, "found no transition between"),
        (
            "code = 'rotated'; find = 'p'; between = [0.02, 0.07]".to_owned(),
            1,
            "is ordered throughout",
        ),
        (
            "code = 'planar'; find = 'p'; between = [0.115, 0.3]".to_owned(),
            1,
            "between 0.115 and 0.3",
        ),
        ("code = 'planar'; p = 0.05; find = 'T'".to_owned(), 1, "so warm a decoder"),
    ] {
        let (sandbox, log) = search(&format!("{keys}; error = 1e-3"));
        assert_eq!(
            log.lines().filter(|line| line.starts_with("warning") && line.contains(words)).count(),
            count,
            "{log}"
        );
        sandbox.rbim(&["analyze", "threshold", "out"]).code(2).says(&[words]);
    }
}

#[test]
fn a_search_that_ends_short_says_why_and_can_go_on() {
    let (sandbox, log) = search("code = 'rotated'; find = 'p'; error = 1e-11");
    assert_says(&log, &["warning", "cannot reach its `error`", "give `core_hours`"]);
    let job = |goal: &str| format!("[[search]]\ncode = 'rotated'\nfind = 'p'\n{goal}");
    let first = report(&sandbox);
    let hours = 3.0 * number(&first["searches"][0], "core_hours_spent");

    sandbox.write("job.toml", job(&format!("error = 1e-11\ncore_hours = {hours}")));
    let log = sandbox.run("out");
    assert!(!log.contains("is looking"), "it began anew: {log}");
    let second = report(&sandbox);
    for text in [log, status(&sandbox), second["warnings"].to_string()] {
        assert_says(&text, &["spent its budget", "before it was sure of its `error`"]);
    }
    assert!(number(&second["searches"][0], "core_hours_spent") <= hours);
    assert!(number(&second, "threshold_stat") < number(&first, "threshold_stat"));
    assert!(
        second["curves"][0]["M"].as_array().unwrap().iter().all(|d| d.as_u64().unwrap() % 2 == 1)
    );
}

#[test]
fn axes_give_a_threshold_curve_and_plan_foresees_it() {
    let (sandbox, _) = search(
        "name = 'a \"b\"'; code = 'planar'; erasure = [0, 0.3, 0.6]; find = 'p'; error = 1e-3",
    );
    let report = sandbox.rbim(&["analyze", "threshold", "out", "--json", "--out", "report"]).json();
    // The second is from `make thresholds`.
    for (curve, truth) in report["curves"].as_array().unwrap().iter().zip([P_C, 0.05033]) {
        assert!(pull(curve, truth).abs() < 3.0 && curve["name"] == "a \"b\"", "{curve}");
    }
    assert_eq!(report["searches"][2]["ending"], "no_transition");
    assert!(sandbox.size("report/threshold-curve-p-erasure.svg") > 0);
    let plan = sandbox.rbim(&["plan", "job.toml"]).code(0).stdout;
    assert_says(&plan, &["erasure = 0.3", "MB of results", "core-hours"]);
}
