//! Surface codes, from a job to a table.

use serde_json::Value;

use crate::common::{Sandbox, assert_says, number};

const JOB: &str = "
[[scan]]
code = 'rotated'
d = [5, 61]
p = 0.11
samples = 1200

[[scan]]
code = 'planar'
d = 4
disorder = 'gkp'
sigma = 0.6
T = ['nishimori', 0.3]
samples = 3000

[[scan]]
code = 'planar'
d = 3
p = 0
erasure = 0.5
samples = 3000
";

fn csv(sandbox: &Sandbox, input: &str, format: &str) -> String {
    sandbox.rbim(&["show", input, "--measure", "code", "--format", format]).code(0).stdout
}

#[test]
fn a_job_gives_the_same_digits_however_it_is_run() {
    let sandbox = Sandbox::with_job(JOB);
    assert!(sandbox.rbim(&["plan", "job.toml"]).code(0).stdout.contains("5 tasks"));
    sandbox.rbim(&["run", "job.toml", "--out", "straight", "--threads", "1"]).code(0);
    let straight = csv(&sandbox, "straight", "csv");
    assert!(
        straight.starts_with("code,disorder,p,sigma,erasure,T,M,samples,coherent_information,")
    );
    assert_eq!(csv(&sandbox, "straight/results.h5", "csv"), straight);

    sandbox.write("short.toml", JOB.replace("1200", "100"));
    sandbox.rbim(&["run", "short.toml", "--out", "out"]).code(0);
    sandbox
        .start_on_ranks(2, "out", &["--threads", "2"])
        .wait()
        .code(0)
        .says(&["computed 2 blocks"]);
    assert_eq!(csv(&sandbox, "out", "csv"), straight);
}

#[test]
fn sinter_gets_the_counts_and_the_parameters() {
    let sandbox = Sandbox::with_job(&JOB.replace("[5, 61]", "5"));
    sandbox.run("out");
    let text = csv(&sandbox, "out", "sinter");
    let export = sandbox.rbim(&["show", "out", "--format", "sinter"]).code(0);
    assert_eq!(export.says(&["must not be added"]).stdout, text);
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let header = "shots,errors,discards,seconds,decoder,strong_id,json_metadata,custom_counts";
    assert_eq!(reader.headers().unwrap(), &header.split(',').collect::<Vec<_>>());
    let (records, rows) =
        (reader.records().map(Result::unwrap).collect::<Vec<_>>(), sandbox.rows("out"));
    assert_eq!(records.len(), 4);
    for (record, row) in records.iter().zip(&rows) {
        let metadata: Value = serde_json::from_str(&record[6]).unwrap();
        assert_eq!(
            [&record[0], &record[1]],
            ["samples", "failures"].map(|key| row[key].to_string())
        );
        assert_eq!(
            [&metadata["d"], &metadata["code"], &metadata["p"]],
            [&row["M"], &row["code"], &row["p"]]
        );
        assert_eq!(&record[4], if number(row, "T") == 0.3 { "rbim-T=0.3" } else { "rbim-optimal" });
        assert_eq!(records.iter().filter(|other| other[5] == record[5]).count(), 1);
    }
    sandbox
        .rbim(&["show", "out", "--measure", "chain", "--format", "sinter"])
        .code(2)
        .says(&["--measure code"]);
}

#[test]
fn a_rate_far_below_threshold_comes_with_a_bound_and_a_warning() {
    let sandbox = Sandbox::with_job("[[scan]]\ncode = 'planar'\nd = 15\np = 0.01\nsamples = 3000");
    assert!(sandbox.rbim(&["plan", "job.toml"]).code(0).stdout.contains("too few failures"));
    sandbox.run("out");
    let shown = sandbox.rbim(&["show", "out"]).code(0).says(&["the failure rate is below 1.0e-3"]);
    assert!(shown.stdout.contains("(unreliable)"));
    let row = &sandbox.rows("out")[0];
    assert!((1e-30..1e-9).contains(&number(row, "failure_rate")));
    assert!(number(row, "failure_rate_err") > 9e-4 && number(row, "few_samples") == 1.0);
}

#[test]
fn like_warnings_are_merged_and_every_row_is_marked() {
    let job = "[[scan]]\ncode = 'planar'\nd = [9, 11, 13]\np = [0.002, 0.005, 0.01]\nsamples = 200";
    let sandbox = Sandbox::with_job(job);
    let run = sandbox.run("out");
    let collect = sandbox.rbim(&["collect", "out", "--out", "all.h5"]).code(0).stderr;
    let show = sandbox.rbim(&["show", "out"]).code(0);
    assert_eq!(show.stdout.matches("(unreliable)").count(), 9);
    for log in [run, collect, show.stderr] {
        assert_eq!(log.matches("warning:").count(), 1, "{log}");
        assert_says(&log, &["M = 9 is not reliable", "8 more points", "p = 0.005"]);
    }
}

#[test]
fn a_scan_can_run_from_no_noise_to_nothing_but_noise() {
    let job =
        "[[scan]]\ncode = 'rotated'\nd = 3\np = { from = 0, to = 0.5, count = 6 }\nsamples = 1e4";
    let sandbox = Sandbox::with_job(job);
    sandbox.rbim(&["plan", "job.toml"]).code(0);
    assert!(!sandbox.run("out").contains("warning"));
    for input in ["out", "out/results.h5"] {
        let rows = sandbox.rows(input);
        let ends = |column| [&rows[0], &rows[5]].map(|row| number(row, column));
        assert_eq!([ends("failure_rate"), ends("failure_rate_err")], [[0.0, 0.5], [0.0; 2]]);
        assert_eq!(ends("coherent_information"), [1.0, 0.0]);
        assert!((ends("failures")[1] - 5000.0).abs() < 200.0);
    }
    let on_line = sandbox.rbim(&["show", "out", "--where", "T=nishimori", "--format", "sinter"]);
    assert_eq!(on_line.code(0).stdout.matches("rbim-optimal").count(), 6);

    sandbox.write("job.toml", job.replace("0.5", "0.6"));
    let refusal = sandbox.rbim(&["plan", "job.toml"]).code(2).says(&["line 4: `p`", "p = 0.6"]);
    assert!(!refusal.stderr.contains("`T`"), "{}", refusal.stderr);
}

#[test]
fn the_toric_code_has_the_threshold_of_the_others() {
    let job = "[[scan]]\ncode = 'toric'\nd = [4, 6, 8, 12]\np = { from = 0.1, to = 0.12, count = 6 }\nsamples = 2e4";
    let sandbox = Sandbox::with_job(job);
    sandbox.run("out");
    let found = sandbox.rbim(&["analyze", "threshold", "out", "--json"]).json();
    let (threshold, error) = (number(&found, "threshold"), number(&found, "threshold_err"));
    assert!((threshold - 0.109_22).abs() < 3.0 * error && error < 1.5e-3, "{found}");
}

#[test]
fn what_a_code_cannot_do_is_refused() {
    for (keys, words) in [
        ("code = 'planar'\nd = 1025\np = 0.1", "1024"),
        ("code = 'planar'\nd = 1\np = 0.1", "1024"),
        ("code = 'planar'\nd = 5\np = 0.1\nT = 0.19", "0.2"),
        ("code = 'planar'\nd = 5\np = 0.6", "nishimori"),
        ("code = 'rotated'\nd = 5\np = 0.1\np_along = 0.2", "planar"),
        ("code = 'colour'\nd = 5\np = 0.1", "toric"),
        ("measure = 'failure-rate'\ncode = 'toric'\nd = 5\np = 0.01", "can only do"),
        ("measure = 'code'\nM = 5\np = 0.1", "planar"),
    ] {
        let sandbox = Sandbox::with_job(&format!("[[scan]]\n{keys}\nsamples = 10"));
        sandbox.rbim(&["run", "job.toml", "--out", "out"]).code(2).says(&[words]);
    }
}
