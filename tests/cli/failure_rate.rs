//! Rare failures of surface codes, from a job to a table and a plot.

use nix::sys::signal::Signal;

use crate::common::{Sandbox, blocks_and_missing, number};

/// Guided and plain points, each of several blocks at d = 25.
const JOB: &str = "
[[scan]]
measure = 'failure-rate'
code = 'rotated'
d = [5, 25]
p = [1e-6, 0.01, 0.11]
samples = 20000

[[scan]]
measure = 'failure-rate'
code = 'planar'
d = 4
disorder = 'gkp'
sigma = 0.3
T = ['nishimori', 0.5]
samples = 20000
";

fn csv(sandbox: &Sandbox, input: &str) -> String {
    sandbox.rbim(&["show", input, "--measure", "failure-rate", "--format", "csv"]).code(0).stdout
}

#[test]
fn a_job_gives_the_same_digits_however_it_is_run() {
    let sandbox = Sandbox::with_job(JOB);
    assert!(!sandbox.run("straight").contains("warning"));
    let straight = csv(&sandbox, "straight");
    assert!(
        straight.starts_with("code,disorder,p,sigma,T,M,samples,failure_rate,failure_rate_err,")
    );
    assert_eq!([",guided,", ",plain,"].map(|word| straight.matches(word).count()), [6, 2]);
    assert_eq!(csv(&sandbox, "straight/results.h5"), straight);
    let file = hdf5::File::open(sandbox.path("straight/results.h5")).unwrap();
    let rates: Vec<f64> = file.dataset("failure_rates/failure_rate").unwrap().read_raw().unwrap();
    let rows = sandbox.rows("straight");
    assert_eq!(rates, rows.iter().map(|row| number(row, "failure_rate")).collect::<Vec<_>>());

    sandbox.write("short.toml", JOB.replace("20000", "300"));
    let plan = sandbox.rbim(&["plan", "short.toml"]).code(0).stdout;
    assert!(plan.contains("8 tasks") && plan.contains("needs about 4096 samples"), "{plan}");
    sandbox.rbim(&["run", "short.toml", "--out", "out"]).code(0).says(&["too few populations"]);
    let stopped = sandbox.start("out", &["--threads", "1"]);
    sandbox.await_progress("out", 3000);
    stopped.end_with(Signal::SIGTERM);
    let resumed = sandbox.start_on_ranks(2, "out", &["--threads", "1"]).wait().code(0);
    assert!(blocks_and_missing(&resumed.stderr).is_some_and(|(all, missing)| missing < all));
    assert_eq!(csv(&sandbox, "out"), straight);
}

#[test]
fn one_scan_with_a_goal_gives_the_whole_plot() {
    let sandbox = Sandbox::with_job(
        "[[scan]]\nmeasure = 'failure-rate'\ncode = 'rotated'\nd = [5, 15]\n\
         p = { from = 1e-6, to = 0.1, count = 4, geometric = true }\n\
         error = { failure_rate = '1%' }",
    );
    assert!(!sandbox.run("out").contains("warning"));
    let rows = sandbox.rows("out");
    assert_eq!(rows.len(), 8);
    for row in &rows {
        let share = number(row, "failure_rate_err") / number(row, "failure_rate");
        let is_least = number(row, "samples") == 8192.0;
        assert!(share <= 0.01 && (share > 0.007 || is_least), "{row}");
    }
    let plot = ["plot", "out", "--x", "p", "--y", "failure_rate", "--log-x", "--log-y"];
    let drawn = sandbox.rbim(&[&plot[..], &["--out", "rates.svg"]].concat()).code(0);
    assert!(!drawn.says(&["8 points on 2 curves"]).stderr.contains("warning"));
}

#[test]
fn what_it_cannot_vouch_for_is_refused() {
    for (keys, words) in [
        ("code = 'planar'\nd = 65\np = 0.01", &["`d`", "64"][..]),
        ("code = 'toric'\nd = 5\np = 0.01", &["`code`", "planar", "rotated"]),
        ("M = 5\np = 0.01", &["`measure`", "planar"]),
        (
            "code = 'planar'\nd = 5\np = 0.01\nT = 1",
            &["`T`", "up to T = 0.87", "measure = \"code\""],
        ),
        ("code = 'planar'\nd = 63\np = 1e-10", &["`p`", "too rare for doubles"]),
        ("code = 'planar'\nd = 3\ndisorder = 'gaussian'\nsigma = 0.01", &["`sigma`", "too rare"]),
    ] {
        let job = format!("[[scan]]\nmeasure = 'failure-rate'\n{keys}\nsamples = 10");
        let sandbox = Sandbox::with_job(&job);
        sandbox.rbim(&["run", "job.toml", "--out", "out"]).code(2).says(words);
    }
}
