//! Running, extending and reading a job.

use std::fs;

use crate::common::{ENDLESS_JOB, MIXED_JOB, Sandbox, encodings, number, repository, until};

#[test]
fn long_strips_agree_with_the_reference_values() {
    let reference = fs::read_to_string(repository("tests/reference/strips.csv")).unwrap();
    let mut lines = reference.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let header = lines.next().unwrap();
    let lines: Vec<_> = lines.collect();
    assert!(lines.len() >= 5 && header.len() >= 10, "reference values are missing");
    for line in lines {
        let width: u64 = line[2].parse().unwrap();
        let length = (8_000_000_000 / width.pow(3)).clamp(200_000, 10_000_000);
        let sandbox = Sandbox::with_job(&format!(
            "[[scan]]\np = {}\nT = {}\nM = {width}\nL = {length}",
            line[0], line[1]
        ));
        sandbox.run("out");
        let row = &sandbox.rows("out")[0];
        for k in (4..header.len()).step_by(2) {
            let [value, error] = [k, k + 1].map(|k| line[k].parse::<f64>().unwrap());
            let (found, found_error) = (number(row, header[k]), number(row, header[k + 1]));
            assert!(
                (found - value).abs() < 4.0 * error.hypot(found_error),
                "{} in {line:?}: {row}",
                header[k]
            );
            // Both errors fall as 1/√L, except for a tension that is all noise from the bins' ends.
            let expected = error * (line[3].parse::<f64>().unwrap() / length as f64).sqrt();
            assert!(
                value.abs() < 1e-3 || (0.6..1.6).contains(&(found_error / expected)),
                "{} in {line:?}: {row}",
                header[k + 1]
            );
        }
    }
}

#[test]
fn the_digits_do_not_depend_on_the_threads() {
    let sandbox = Sandbox::with_job(MIXED_JOB);
    for threads in ["1", "5"] {
        sandbox.start(threads, &["--threads", threads, "--quiet"]).wait().code(0);
    }
    assert_eq!(sandbox.digits("1"), sandbox.digits("5"));
    assert_eq!(sandbox.digits("1"), sandbox.digits("5/results.h5"));
}

#[test]
fn a_job_that_grows_computes_only_what_is_new_and_one_that_shrinks_loses_nothing() {
    let job = |p: &str, length: &str, seed: &str, samples: u32| {
        format!(
            "[[scan]]\nM = 8\nT = 1\np = {p}\nL = {length}\nseed = {seed}\n[[scan]]\nmeasure = 'correlations'\nM = 4\nT = 1\np = 0.1\nsamples = {samples}"
        )
    };
    let sandbox = Sandbox::with_job(&job("0.108", "1.2e6", "1", 100));
    assert!(sandbox.run("out").contains("computed 5 blocks"));
    assert!(sandbox.run("out").contains("computed 0 blocks"));

    // Three new chains of 4 blocks each, 2 blocks to extend the old chain, and 2 of correlations.
    sandbox
        .write("job.toml", job("{ from = 0.107, to = 0.108, step = 0.001 }", "2e6", "[2, 1]", 130));
    assert!(sandbox.run("out").contains("computed 16 blocks"));
    let grown = sandbox.digits("out");
    assert_eq!(grown, sandbox.straight_digits());
    assert_eq!(
        sandbox.rows("out").iter().map(|row| number(row, "L")).collect::<Vec<_>>(),
        [4e6, 4e6]
    );

    sandbox.write("job.toml", job("0.107", "1000", "1", 1));
    assert!(sandbox.run("out").contains("computed 0 blocks"));
    assert_eq!(sandbox.digits("out/results.h5"), grown);
}

#[test]
fn job_files_read_the_same_however_they_are_saved() {
    let job = "[[scan]]\nname = \"é\"\nM = [4, 6]\np = 0.1\nT = 1.0\nL = 2000\n";
    let sandbox = Sandbox::with_job(job);
    let expected = sandbox.straight_digits();
    let respelt = "[scan]\nM = { from = 4, to = 6.0, step = 2 }\np = [1e-1, 0.10]\nT = \
        { intercept = 0.7, slope = 3 }\nL = 2e3\nseed = 1.0";
    for (k, bytes) in encodings(job).into_iter().chain([respelt.into()]).enumerate() {
        sandbox.write("job.toml", bytes);
        sandbox.run(&k.to_string());
        assert_eq!(sandbox.digits(&k.to_string()), expected);
    }
}

#[test]
fn values_that_differ_only_in_their_last_digit_are_warned_of() {
    let job = |p: &str| format!("[[scan]]\ncode = 'planar'\nd = 5\np = {p}\nsamples = 500");
    let sandbox = Sandbox::with_job(&job("[0.11, 0.11000000000000001]"));
    let warning = "separate points: p = 0.11 and 0.11000000000000001. ";
    sandbox.rbim(&["plan", "job.toml"]).code(0).says(&[warning]);
    sandbox.start("both", &["--quiet"]).wait().code(0).says(&[warning]);

    sandbox.write("job.toml", job("[0.11, 0.1100001]"));
    assert!(!sandbox.run("out").contains("print alike"));
    sandbox.write("job.toml", job("0.11000000000000001"));
    sandbox.start("out", &[]).wait().code(0).says(&["its folder", warning]);
}

#[test]
fn points_share_their_randomness_unless_they_are_independent() {
    let job = |independent| {
        format!("[[scan]]\nM = 8\np = 0.1\nT = [1, 1.000001]\nL = 1e5\nindependent = {independent}")
    };
    let gap = |independent: bool| {
        let sandbox = Sandbox::with_job(&job(independent));
        sandbox.run("out");
        let rows = sandbox.rows("out");
        (number(&rows[0], "free_energy") - number(&rows[1], "free_energy")).abs()
    };
    assert!(gap(false) < 3e-6 && gap(true) > 3e-5);
}

#[test]
fn the_bonds_that_are_printed_are_the_ones_that_are_run() {
    let sandbox = Sandbox::with_job("[[scan]]\nM = 6\np = 0.2\nT = 1.5\nL = 3000\nseed = 7");
    sandbox.run("out");
    let ln_z = |seed| {
        sandbox.write(
            "bonds",
            sandbox
                .rbim(&["bonds", "--p", "0.2", "--M", "6", "--seed", seed, "--L", "3e3"])
                .code(0)
                .stdout,
        );
        number(&sandbox.rbim(&["exact", "bonds", "--T", "1.5"]).json(), "ln_z_periodic")
    };
    // The two differ by what the cylinder's ends contribute, which is less than 1 per site there.
    let chain = -number(&sandbox.rows("out")[0], "free_energy") * 18000.0;
    assert!((chain - ln_z("7")).abs() < 6.0 && (chain - ln_z("8")).abs() > 6.0);
}

#[test]
fn every_kernel_can_be_forced_and_they_agree() {
    let sandbox = Sandbox::with_job("[[scan]]\nM = [9, 60]\np = 0.11\nT = 0.95\nL = 2000");
    sandbox.run("best");
    let best = sandbox.rows("best");
    let refusal = sandbox.start("none", &["--kernel", "abacus"]).wait().code(2).says(&["portable"]);
    let listed = refusal.stderr.split_once("this CPU can run ").unwrap().1.lines().next().unwrap();
    for kernel in listed.split(", ") {
        let ended = sandbox.start(kernel, &["--kernel", kernel]).wait();
        ended.code(0).says(&[&format!("{kernel} kernel")]);
        let forced = sandbox.rows(kernel);
        for row in 0..2 {
            let [ours, theirs] = [&best, &forced].map(|rows| number(&rows[row], "signed_epsilon1"));
            let error = number(&best[row], "signed_epsilon1_err");
            assert!((ours - theirs).abs() < 1e-3 * error, "{kernel}: {theirs}, not {ours}");
        }
        sandbox.rbim(&["collect", "best", kernel, "--out", &format!("{kernel}.h5")]).code(0);
    }
}

#[test]
fn show_and_status_work_while_a_job_runs() {
    let sandbox = Sandbox::with_job(ENDLESS_JOB);
    let running = sandbox.start("out", &["--threads", "1"]);
    sandbox.await_progress("out", 20_000);
    assert!(number(&sandbox.rows("out")[0], "L") > 0.0);
    until("status sees the run", || {
        sandbox.rbim(&["status", "out"]).code(0).stdout.contains("running on 1 core")
    });
    running.end_with(nix::sys::signal::Signal::SIGKILL).killed();
    assert!(sandbox.rbim(&["status", "out"]).code(0).stdout.contains("not running"));
}

#[test]
fn a_result_that_rounding_may_have_spoilt_is_marked_by_run_and_show() {
    let sandbox = Sandbox::with_job("[[scan]]\nM = 66\np = 0.1093\nT = 0.2\nL = 600");
    sandbox.start("out", &["--quiet"]).wait().code(0).says(&["M = 66 is not reliable"]);
    assert!(sandbox.rbim(&["show", "out"]).says(&["not reliable"]).stdout.contains("unreliable"));
}

#[test]
fn every_job_that_is_shipped_can_be_planned() {
    let jobs: Vec<_> =
        fs::read_dir(repository("jobs")).unwrap().map(|job| job.unwrap().path()).collect();
    assert!(jobs.iter().any(|job| job.ends_with("demo.toml")));
    for job in jobs {
        let plan = Sandbox::new().rbim(&["plan", job.to_str().unwrap()]).code(0).stdout;
        assert!(plan.contains("core-hours") && plan.contains("MB"));
    }
}

#[test]
fn the_longest_chains_have_hundreds_of_blocks_at_every_width() {
    let sandbox = Sandbox::with_job(
        "[[scan]]\nM = [2, 8, 16, 17, 48, 49, 128, 129, 1024, 1025, 2048]\np = 0.1\nT = 1\nL = 2e8",
    );
    let plan = sandbox.rbim(&["plan", "job.toml"]).code(0).stdout;
    let blocks: Vec<u64> = plan
        .lines()
        .skip(1)
        .take(11)
        .map(|line| line.split_whitespace().nth(6).unwrap().parse().unwrap())
        .collect();
    // These are a stored format.
    assert_eq!(blocks, [382, 382, 382, 1437, 1018, 1993, 1526, 3029, 382, 763, 382]);
}
