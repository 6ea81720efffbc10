//! `error` in a scan.

use serde_json::Value;

use super::status;
use crate::common::{Sandbox, assert_says, number};

/// Each row's error as a share of what it may be.
fn shares(rows: &[Value], column: &str, allowed: impl Fn(&Value) -> f64) -> Vec<f64> {
    rows.iter().map(|row| number(row, &format!("{column}_err")) / allowed(row)).collect()
}

#[test]
fn every_measure_meets_its_error_with_at_most_half_as_much_work_again() {
    let strip = "M = 8\np = 0.1\nT = 1.2";
    for (keys, column, typed, goal) in [
        (format!("measure = 'chain'\n{strip}"), "inv_xi", "M*inv_xi", 0.02),
        (
            format!("measure = 'free-energy'\n{strip}\nseed = [1, 2]"),
            "inv_xi_disorder",
            "d * INV_XI_DISORDER",
            0.003,
        ),
        (format!("measure = 'correlations'\n{strip}"), "spin_moment", "M*spin_moment", 0.04),
        (format!("measure = 'along'\n{strip}"), "spin_moment", "spin_moment·M", 0.04),
        ("code = 'rotated'\nd = 8\np = 0.08".to_owned(), "failure_rate", "d*failure_rate", 0.002),
    ] {
        let sandbox =
            Sandbox::with_job(&format!("[[scan]]\n{keys}\nerror = {{ '{typed}' = {goal} }}"));
        assert_says(&sandbox.run("out"), &["1 of 1 point met", "round 3"]);
        let worst =
            shares(&sandbox.rows("out"), column, |_| goal / 8.0).into_iter().fold(0.0, f64::max);
        assert!((1.0 / 1.5..=1.0).contains(&worst.powi(2)), "{keys}: {worst}");
    }
}

#[test]
fn plan_foresees_the_lengths_and_a_tighter_goal_continues() {
    let job = |goal| {
        format!(
            "[[scan]]\ncode = 'planar'\nd = [3, 7]\np = [0.06, 0.1]\nerror = {{ failure_rate = '{goal}' }}"
        )
    };
    let sandbox = Sandbox::with_job(&job("2%"));
    sandbox.run("out");
    sandbox.write("job.toml", job("0.3 %"));
    let plan = sandbox.rbim(&["plan", "job.toml"]).code(0).stdout;
    assert_says(&plan, &["short trial", "MB of results"]);
    assert_says(&sandbox.run("out"), &["4 of 4 points met"]);
    let rows = sandbox.rows("out");
    let shares = shares(&rows, "failure_rate", |row| 0.003 * number(row, "failure_rate"));
    assert!(shares.iter().all(|share| (0.82..=1.0).contains(share)), "{shares:?}");
    for (row, line) in rows.iter().zip(plan.lines().skip(1)) {
        let planned: f64 = line.split_whitespace().rev().nth(4).unwrap().parse().unwrap();
        assert!((0.7..1.4).contains(&(planned / number(row, "samples"))), "{line}: {row}");
    }
}

#[test]
fn a_point_that_ends_short_of_its_error_says_why() {
    let sandbox = Sandbox::with_job(
        "[[scan]]\ncode = 'planar'\nd = [3, 9]\np = 0.01\nsamples = 3e4\nerror = { failure_rate = '20%' }\n\
         [[scan]]\nM = 4\np = 0.1\nT = 1\nerror = { free_energy = 1e-12 }\n\
         [[scan]]\nmeasure = 'free-energy'\nM = 4\np = 0\nT = 2\nerror = { free_energy = '1%' }",
    );
    let reasons = [
        "1 point reached the scan's `samples` before its `error`",
        "M = 9",
        "within the limit of L = 1e13",
    ];
    assert_says(&sandbox.run("out"), &[&reasons[..], &["2 of 4 points met"]].concat());
    assert_says(
        &status(&sandbox),
        &[&reasons[..], &["at its cap", "out of reach", "met", "finished"]].concat(),
    );
    let codes = sandbox.rbim(&["show", "out", "--measure", "code", "--format", "json"]).json();
    assert!(number(&codes[0], "samples") < 3e4 && codes[1]["samples"] == 30_000);
}

/// Each cut adds to the error of `inv_xi_spin`, and cuts are as dense in a long strip as in a short one.
#[test]
fn an_error_with_a_floor_is_not_chased() {
    let sandbox = Sandbox::with_job(
        "[[scan]]\nM = 4\np = 0.02\nerasure = 0.4\nT = 1\nerror = { inv_xi_spin = 0.05 }",
    );
    assert_says(&sandbox.run("out"), &["0 of 1 point met", "does not fall with `L`"]);
}
