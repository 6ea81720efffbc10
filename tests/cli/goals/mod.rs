//! Jobs that ask for an error bar or a transition.

mod errors;
mod searches;

use std::time::Duration;

use nix::sys::signal::Signal;

use crate::common::{GOAL_JOB, Sandbox, assert_says, until};

fn status(sandbox: &Sandbox) -> String {
    sandbox.rbim(&["status", "out"]).code(0).stdout
}

#[test]
fn kills_ranks_and_the_plain_job_all_give_the_same_digits() {
    let sandbox = Sandbox::with_job(GOAL_JOB);
    let straight = sandbox.straight_digits();
    let answer = |input: &str| {
        sandbox.rbim(&["analyze", "threshold", input, "--json"]).json()["curves"].clone()
    };

    let mut rounds = Vec::new();
    for kills in 0.. {
        let running = sandbox.start("out", &["--threads", "1"]);
        std::thread::sleep(Duration::from_millis(30 + 17 * kills));
        let ended = running.end_with(Signal::SIGKILL);
        if ended.output.status.success() {
            break;
        }
        rounds.push(ended.killed().stderr.contains("round "));
    }
    assert!(
        rounds.iter().filter(|began| **began).count() >= 3,
        "too few kills fell among the rounds"
    );
    assert_eq!(sandbox.digits("out/results.h5"), straight);
    assert_eq!(answer("out/results.h5"), answer("straight"));
    assert_says(&sandbox.run("out"), &["computed 0 blocks", "met its goal", "4 of 4 points met"]);

    sandbox.start_on_ranks(3, "ranks", &[]).wait().code(0);
    assert_eq!(sandbox.digits("ranks"), straight);
    sandbox.rbim(&["run", "out/plain-job.toml", "--out", "plain"]).code(0);
    assert_eq!(sandbox.digits("plain"), straight);
}

#[test]
fn a_goal_that_was_a_mistake_does_not_bind_the_next_job() {
    let job = |error| {
        format!(
            "[[scan]]\ncode = 'planar'\nd = 5\np = 0.1\nerror = {{ failure_rate = {error} }}\n\
         [[search]]\ncode = 'rotated'\nfind = 'p'\nerror = {}",
            10.0 * error
        )
    };
    let sandbox = Sandbox::with_job(&job(3e-7));
    let running = sandbox.start("out", &[]);
    until("a late round has begun", || {
        sandbox.size("out/lock") > 0
            && sandbox.size("out/plain-job.toml") > 0
            && status(&sandbox).contains("so far")
    });
    running.end_with(Signal::SIGUSR1).code(75);
    assert_says(&status(&sandbox), &["failure_rate", "3e-7", "so far", "not running"]);
    sandbox.rbim(&["submit", "job.toml", "--out", "out", "--dry-run"]).code(0);

    sandbox.write("job.toml", job(3e-3));
    assert_says(&sandbox.run("out"), &["1 of 1 point met", "met its goal"]);
    assert_says(&status(&sandbox), &["100.0% done", "finished"]);
}

#[test]
fn a_faulty_goal_is_named_with_its_cause() {
    let (scan, search) =
        ("[[scan]]\nM = 8\np = 0.1\nT = 1", "[[search]]\nfind = 'p'\nerror = 1e-3");
    for (start, line, message) in [
        (scan, "error = 0.01", "line 5: `error`: name a column, as in error = { free_energy"),
        (scan, "error = {}", "name a column"),
        (
            scan,
            "error = { 'M*tension' = 0.01 }",
            "no column `M*tension`; measure = \"chain\" has errors for",
        ),
        (scan, "error = { L = 1 }", "no column `L`"),
        (scan, "error = { inv_xi = 0 }", "a number above 0"),
        (scan, "error = { inv_xi = '2' }", "percentage such as \"2%\""),
        (scan, "error = { inv_xi = 'nan%' }", "percentage"),
        (
            scan,
            "error = { inv_xi = 1 }\nseed = { from = 1, to = 2e5 }",
            "100000 tasks with `error`",
        ),
        (scan, "", "`L` is missing. Give that, or an `error`"),
        (search, "p = 0.1", "line 4: `p`: the search is to find this"),
        (search, "M = [8, 16]", "a search chooses this for itself"),
        (search, "between = [0.1, 0.1]", "two different values of p from 0 to 1"),
        (search, "between = 0.1", "[LOW, HIGH]"),
        (search, "between = [0.6, 0.9]", "follows the Nishimori line"),
        (search, "budget = 1", "did you mean `core_hours`?"),
        (search, "core_hours = -1", "a number above 0"),
        (search, "disorder = 'gkp'", "has no such parameter"),
        (search, "T = 0.1", "from 0.2 to"),
        (search, "seed = { from = 1, to = 1001 }", "1000 searches"),
        (search, "[[search]]\nfind = 'p'\nerror = 1", "asked for twice"),
        ("[[search]]", "find = 'p'", "needs `error`"),
        ("[[search]]", "find = 'd'\nerror = 1", "\"erasure\" or \"T\""),
        ("[[search]]", "error = 1", "`find` is missing"),
        ("[[search]]", "find = 'erasure'\np = 0\nerror = 1", "add a line such as T = 1"),
    ] {
        let sandbox = Sandbox::with_job(&format!("{start}\n{line}"));
        sandbox.start("out", &[]).wait().code(2).says(&["job.toml", message]);
        assert!(!sandbox.path("out").exists());
    }
}
