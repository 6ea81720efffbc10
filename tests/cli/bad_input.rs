//! Bad input exits 2 before any work, naming the file, the place and the cause.

use crate::common::Sandbox;

#[test]
fn each_faulty_line_of_a_job_is_named_with_its_cause() {
    let cases = [
        ("p = 10.9", "from 0 to 1, not 10.9"),
        ("p = nan", "finite number"),
        ("p = '0.1'", "finite number"),
        ("p = .1", "digit before its point; write 0.1"),
        ("T = nishimori", "needs quotes"),
        ("p = []", "empty"),
        ("p = 0,1", "p = 0,1"),
        ("p = { from = 0.1, to = 0.2, step = 0 }", "`step` is zero"),
        ("p = { from = 0.2, to = 0.1, step = 0.01 }", "leads away"),
        ("p = { from = 0.1, to = 0.2 }", "`count` or a `step`"),
        ("p = { from = 0.1, to = 0.2, cuont = 3 }", "did you mean `count`?"),
        ("p = { from = 0, to = 1, step = 1e-300 }", "million tasks"),
        ("p = { from = 0, to = 1, count = 1e18 }", "million tasks"),
        ("T = 0.19", "from 0.2 to 1000000"),
        ("T = inf", "finite number"),
        ("T = 'nishimory'", "\"nishimori\""),
        ("T = { intercept = 0.3, slope = -2 }", "T = 0.1, outside"),
        ("M = 1", "from 2 to 2048"),
        ("M = 2049", "from 2 to 2048"),
        ("M = 8.5", "whole number"),
        ("M = { from = 8, to = 13, count = 3 }", "not whole numbers"),
        ("L = 0", "from 1 to"),
        ("L = 1.1e13", "to 10000000000000"),
        ("seed = -1", "from 0 to"),
        ("seed = { from = 0, to = 9000000000000000000 }", "million tasks"),
        ("seeds = 2", "did you mean `seed`?"),
        ("temperature = 2", "did you mean `T`?"),
        ("samples = 10", "takes `L`"),
        ("measure = 'correlation'", "\"correlations\""),
        ("independent = 1", "true or false"),
    ];
    for (line, cause) in cases {
        let key = line.split(' ').next().unwrap();
        let others = ["p = 0.1", "T = 1", "M = 8", "L = 100"]
            .into_iter()
            .filter(|other| !other.starts_with(&format!("{key} ")));
        let sandbox = Sandbox::with_job(
            &["[[scan]]", line].into_iter().chain(others).collect::<Vec<_>>().join("\n"),
        );
        sandbox.start("out", &[]).wait().code(2).says(&["job.toml, line 2", key, cause]);
        assert!(!sandbox.path("out").exists());
    }
}

#[test]
fn faults_of_a_whole_job_are_explained() {
    let many = "[[scan]]\nL = 1\nT = 1\np = { from = 0, to = 1, count = 1e6 }\nM = { from = 2, to = 2048 }\nseed = { from = 1, to = 1e6 }";
    let cases = [
        (String::new(), "at least one `[[scan]]`"),
        ("M = 8".to_owned(), "below a `[[scan]]` line"),
        ("[[scans]]".to_owned(), "did you mean `scan`?"),
        ("[[scan]]\nM = 8\np = 0.1\nT = 1".to_owned(), "`L` is missing"),
        ("[[scan]]\nM = 8\np = 0\nT = 'nishimori'\nL = 1".to_owned(), "0 < p < 0.5"),
        ("[[scan]]\nM = 8\np = 0.5\nT = 'nishimori'\nL = 1".to_owned(), "0 < p < 0.5"),
        (many.to_owned(), "million tasks"),
        (format!("x = {}", "[".repeat(100_000)), "line 1"),
        ("#".repeat(17 << 20), "16 MB"),
        ("\u{1}\u{2}\0\0binary".to_owned(), "not a text file"),
    ];
    for (job, cause) in cases {
        Sandbox::with_job(&job).rbim(&["plan", "job.toml"]).code(2).says(&["job.toml", cause]);
    }
}

#[test]
fn wrong_paths_and_options_are_refused() {
    let sandbox = Sandbox::with_job("[[scan]]\nM = 8\np = 0.1\nT = 1\nL = 100");
    sandbox.write("cluster.toml", "partiton = 'x'");
    sandbox.write("two lines.toml", "account = \"a\\nrm b\"");
    let cases: [(&[&str], &str); 13] = [
        (&["plan", "missing.toml"], "missing.toml"),
        (&["plan", "/dev/zero"], "16 MB"),
        (&["run", "job.toml", "--out", "job.toml"], "must be a folder"),
        (&["run", "job.toml", "--out", "out", "--threads", "0"], "from 1 to"),
        (&["run", "job.toml", "--out", "out", "--time-limit", "90"], "90m"),
        (&["show", "."], "no run is here"),
        (&["show", "job.toml"], "not an HDF5 file"),
        (&["status", "missing"], "missing"),
        (&["bonds", "--p", "-0.1", "--M", "4", "--L", "1"], "from 0.0 to 1.0"),
        (&["exact", "job.toml", "--T", "0"], "--T"),
        (&["submit", "job.toml", "--out", "out", "--time", "soon"], "H:MM:SS"),
        (
            &["submit", "job.toml", "--out", "out", "--cluster", "cluster.toml"],
            "did you mean `partition`?",
        ),
        (
            &["submit", "job.toml", "--out", "out", "--cluster", "two lines.toml"],
            "one line of text",
        ),
    ];
    for (arguments, cause) in cases {
        sandbox.rbim(arguments).code(2).says(&[cause]);
    }
    assert!(!sandbox.path("out").exists());
}

#[test]
fn a_guessed_code_page_is_mentioned_where_it_matters() {
    let sandbox = Sandbox::with_job("[[scan]]\nM = 8\np = 0.1\nT = 1\nL = 100");
    let submit = |profile: &[u8]| {
        sandbox.write("cluster.toml", profile);
        let options = ["--out", "out", "--cluster", "cluster.toml", "--dry-run"];
        sandbox.rbim(&[&["submit", "job.toml"], &options[..]].concat()).code(0)
    };
    assert!(submit(b"name = 'caf\xe9'").says(&["line 1", "Windows-1252"]).stdout.contains("café"));
    let in_comment = submit(b"# caf\xe9\nname = 'th\xc3\xa9'");
    assert!(in_comment.stdout.contains("thé") && !in_comment.stderr.contains("UTF-8"));
}
