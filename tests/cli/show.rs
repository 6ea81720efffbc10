//! `rbim show`: rows, columns and measures.

use serde_json::Value;

use crate::common::{Ended, RBIM, Running, Sandbox, number, repository};

const JOB: &str = r#"
[[scan]]
name = "line"
M = [4, 6]
p = [0.1, 0.1093]
T = "nishimori"
L = 20000

[[scan]]
name = "=1+1, \"rare\"\n\u001b[2J"
M = 4
p = 1e-9
T = 2
L = 20000

[[scan]]
name = "around"
measure = "correlations"
M = 6
p = 0.1
T = 1.2
samples = 64
"#;

const NAME: &str = "=1+1, \"rare\"\n\u{1b}[2J";

fn run() -> Sandbox {
    let sandbox = Sandbox::with_job(JOB);
    sandbox.run("out");
    sandbox
}

/// Runs `rbim show` with these words.
fn show(sandbox: &Sandbox, words: &str) -> Ended {
    sandbox.rbim(&["show"].into_iter().chain(words.split(' ')).collect::<Vec<_>>())
}

fn rows(sandbox: &Sandbox, words: &str) -> Vec<Value> {
    show(sandbox, &format!("{words} --format json")).json().as_array().unwrap().clone()
}

#[test]
fn conditions_pick_rows_and_the_warnings_follow() {
    let sandbox = run();
    let all = rows(&sandbox, "out");
    let cases: [(&str, &[usize]); 7] = [
        ("M=6", &[2, 4]),
        ("d<6 --where p>0.1", &[3]),
        ("T=0.953", &[3, 4]),
        ("T=nishimori --where M!=6", &[1, 3]),
        ("scan=line --where lattice=square --where erasure=0", &[1, 2, 3, 4]),
        ("M*inv_xi_disorder>-1e9 --where p=1e-9,0.1", &[0, 1, 2]),
        ("p=0.11", &[]),
    ];
    for (condition, expected) in cases {
        let expected: Vec<_> = expected.iter().map(|&row| all[row].clone()).collect();
        assert_eq!(rows(&sandbox, &format!("out --where {condition}")), expected, "{condition}");
    }
    show(&sandbox, "out --where T=0.953").code(0).says(&["taken to mean 0.9533"]);
    show(&sandbox, "out --where scan=lime").code(0).says(&["no row has scan = lime", "line"]);
    show(&sandbox, "out --where M").code(2).says(&["quotes"]);
    show(&sandbox, "out --where free_enrgy<0").code(2).says(&["did you mean `free_energy`"]);
    show(&sandbox, "out --where M=wide").code(2).says(&["M=wide", "expected a number"]);

    let rare = show(&sandbox, "out --where p<0.1").code(0).says(&["not reliable"]);
    assert_eq!(rare.stdout.matches("(unreliable)").count(), 1);
    let rest = show(&sandbox, "out --where scan=line").code(0);
    assert!(!(rest.stdout + &rest.stderr).contains("reliable"));
}

#[test]
fn columns_come_as_asked_from_the_measure_that_has_them() {
    let sandbox = run();
    let all = rows(&sandbox, "out");
    let chosen = rows(&sandbox, "out --columns d,M*inv_xi,M*inv_xi_err,1/M,scan");
    assert_eq!(chosen.len(), 5);
    for (row, full) in chosen.iter().zip(&all) {
        let m = number(full, "M");
        assert!(row.as_object().unwrap().keys().eq([
            "d",
            "M*inv_xi",
            "M*inv_xi_err",
            "1/M",
            "scan"
        ]));
        assert_eq!((number(row, "d"), number(row, "1/M")), (m, 1.0 / m));
        assert_eq!(number(row, "M*inv_xi"), m * number(full, "inv_xi"));
        assert_eq!(number(row, "M*inv_xi_err"), m * number(full, "inv_xi_err"));
    }
    assert_eq!(rows(&sandbox, "out --columns r,spin_moment --where k=2").len(), 3);
    assert_eq!(rows(&sandbox, "out --where scan=around").len(), 24);
    show(&sandbox, "out --columns r,chi").code(2).says(&["no one measure"]);

    let lines = |words| show(&sandbox, words).code(0).stdout;
    let table = lines("out --columns M,inv_xi --where p=0.1093");
    assert!(table.starts_with("M ") && table.matches(')').count() == 2, "{table}");
    let (overview, picked) = (lines("out --where r=2"), lines("out --where r=2 --where k=3"));
    assert!(overview.contains("[C²]") && overview.lines().count() == 2, "{overview}");
    assert!(picked.contains("spin_moment") && picked.lines().count() == 2, "{picked}");
}

#[test]
fn spectra_add_up_to_the_other_columns() {
    let sandbox = run();
    let point = &rows(&sandbox, "out --where M=6 --where p=0.1")[0];
    let spectra = rows(&sandbox, "out --spectra --where M=6 --where p=0.1");
    assert!(spectra.iter().map(|row| number(row, "index")).eq((1..=6).map(f64::from)));
    assert_eq!(spectra[0]["odd"], point["signed_epsilon1"]);
    assert_eq!(spectra[0]["odd_err"], point["signed_epsilon1_err"]);
    let even: f64 = spectra.iter().map(|row| number(row, "even")).sum();
    let bonds = (2.0 * (2.0 / number(point, "T")).sinh()).ln() / 2.0;
    assert!((bonds + even / 12.0 + number(point, "free_energy")).abs() < 1e-10);
    show(&sandbox, "out --spectra --correlations").code(2).says(&["\"chain\""]);
}

#[test]
fn names_are_shown_but_change_no_released_table() {
    let sandbox = run();
    let released = std::fs::read_to_string(repository("tests/fixtures/format-1/expected.csv"));
    let csv = show(&sandbox, "out --format csv").code(0).says(&["left out", "correlations"]).stdout;
    assert_eq!(csv.lines().next(), released.unwrap().lines().next());
    assert!(rows(&sandbox, "out --correlations")[0].get("scan").is_none());

    assert_eq!(rows(&sandbox, "out --columns scan")[0]["scan"], NAME);
    let named =
        ["show", "out", "--where", &format!("scan={NAME}"), "--columns=M,scan", "--format=csv"];
    assert_eq!(sandbox.rbim(&named).code(0).stdout, "M,scan\n4,\"'=1+1, \"\"rare\"\"\n [2J\"\n");
    for command in [["plan", "job.toml"], ["status", "out"], ["show", "out"]] {
        let mut narrow = sandbox.command(RBIM, &command);
        narrow.env("COLUMNS", "72");
        let text = Running::start(narrow).wait().code(0).stdout;
        assert!(text.contains("=1+1, \"rare\"  [2J") && text.contains("around"), "{text}");
        let rows = text.lines().filter(|line| line.contains("  "));
        let widest = rows.map(|line| line.chars().count()).max().unwrap();
        assert!(widest <= 72, "{text}");
    }
    let text = show(&sandbox, "out").code(0).stdout;
    assert!(text.starts_with("measure = \"chain\"\n") && text.contains("[C²]"), "{text}");
}

#[test]
fn several_inputs_are_pooled_and_count_a_block_once() {
    let sandbox = run();
    assert_eq!(rows(&sandbox, "out out/results.h5"), rows(&sandbox, "out"));
    sandbox.write("job.toml", "[[scan]]\nM = 4\np = 0.1\nT = 'nishimori'\nL = 5000\nseed = 2");
    sandbox.run("more");
    let lengths = show(&sandbox, "out more --where p=0.1 --columns L --format csv").code(0).stdout;
    assert_eq!(lengths, "L\n25000\n20000\n");
}
