//! First scans that tempt a fit into a confident, wrong answer: coarse, wide, small, or with no
//! transition or two. The true values are exact, or from docs/results.md.

use std::fs;

use serde_json::Value;

use super::{check, run, with_table};
use crate::common::{Sandbox, number, repository};

const P_C: f64 = 0.109_223;

fn run_fixture(name: &str) -> Sandbox {
    run(&fs::read_to_string(repository(&format!("tests/fixtures/hard-scans/{name}.toml"))).unwrap())
}

/// Checks a transition's value, and that its bracket holds both that and the truth.
#[track_caller]
fn check_transition(found: &Value, key: &str, truth: f64, largest_error: f64) {
    check(found, key, truth, largest_error);
    let [low, high] = [0, 1].map(|end| found["bracket"][end].as_f64().unwrap());
    assert!(
        [truth, number(found, key)].iter().all(|x| (low..=high).contains(x)),
        "{low} to {high}"
    );
}

#[test]
fn the_error_of_a_coarse_grid_reaches_onsagers_temperature() {
    let (sandbox, critical) = (run_fixture("onsager-coarse"), 2.0 / 1f64.asinh());
    for (arguments, key) in [("threshold out", "threshold"), ("boundary out --window 1.5:3", "T_c")]
    {
        check_transition(&sandbox.analyze(arguments).json(), key, critical, 0.1);
    }
}

#[test]
fn coarse_grids_and_small_codes_give_a_threshold_and_no_wrong_nu() {
    for (name, largest_error) in
        [("coarse-planar", 0.02), ("coarse-geometric", 0.01), ("rotated-small", 3e-3)]
    {
        let found = run_fixture(name).analyze("threshold out").json();
        check_transition(&found, "threshold", P_C, largest_error);
        if found["nu"].is_null() {
            assert!(found["nu_reason"].is_string() && found["curves"][0]["nu_err"].is_null());
        } else {
            check(&found, "nu", 1.52, 0.3);
        }
    }
}

#[test]
fn a_scan_across_all_temperatures_finds_the_crossing_that_it_shows() {
    check_transition(
        &run_fixture("wide-T-scan").analyze("threshold out").json(),
        "threshold",
        1.5805,
        0.1,
    );
}

#[test]
fn a_scan_of_the_decoders_temperature_allows_for_its_slow_drift() {
    let ended = run_fixture("decoder-T-scan").analyze("threshold out");
    if ended.stdout.is_empty() {
        ended.code(2).says(&["lies below 2"]);
    } else {
        check_transition(&ended.json(), "threshold", 1.30, 0.5);
    }
}

#[test]
fn two_transitions_are_both_reported() {
    let sandbox = run_fixture("two-transitions");
    for (kind, list, key) in [("threshold", "curves", "threshold"), ("boundary", "points", "p_c")] {
        let found = sandbox.analyze(&format!("{kind} out")).json();
        assert_eq!(found[list].as_array().unwrap().len(), 2);
        check_transition(&found[list][0], key, 0.087, 0.02);
        check_transition(&found[list][1], key, 0.913, 0.02);
    }
}

#[test]
fn a_model_that_is_disordered_at_its_nishimori_temperature_has_no_transition() {
    for name in ["no-transition", "advice-negative-T"] {
        let sandbox = run_fixture(name);
        for kind in ["threshold", "boundary"] {
            let ended =
                sandbox.analyze(&format!("{kind} out")).code(2).says(&["no transition is seen"]);
            assert!(!ended.stderr.contains("to -"), "{}", ended.stderr);
        }
    }
}

#[test]
fn a_paramagnet_between_two_ordered_ends_is_not_taken_for_order() {
    let sandbox =
        run("[[scan]]\nT = 1.458\np = { from = 0, to = 1, count = 6 }\nM = [12, 16, 20]\nL = 5e4");
    let ended = sandbox.analyze("threshold out").code(2).says(&["closer points"]);
    assert!(!ended.stderr.contains("is in the ferromagnet"), "{}", ended.stderr);
}

/// Its two pairs of sizes cross at nearly the same place, which is far from the threshold.
#[test]
fn three_small_codes_on_a_coarse_grid_allow_for_the_usual_corrections() {
    let sandbox = run(
        "[[scan]]\ncode = 'rotated'\nerasure = 0.4\np = { from = 0.005, to = 0.3, count = 6 }\n\
         d = [3, 5, 9]\nsamples = 80000",
    );
    check_transition(&sandbox.analyze("threshold out").json(), "threshold", 0.025_46, 0.02);
}

/// The coherent information has no fit here, and that of the failure rate is six errors off. It lies
/// 0.04 from the plain crossing, and the error reaches that far.
#[test]
fn a_route_that_survives_the_better_ones_does_not_set_a_small_error() {
    let sandbox = run(
        "[[scan]]\ncode = 'rotated'\np = 0.025459\nerasure = { from = 0.12, to = 0.64, count = 6 }\n\
         d = [3, 5, 9, 17]\nsamples = 30000\nseed = 225831",
    );
    check_transition(&sandbox.analyze("threshold out").json(), "threshold", 0.4, 0.05);
}

#[test]
fn the_amplitude_is_read_at_the_critical_point_that_is_printed() {
    let found = run_fixture("demo-like").analyze("nishimori out").json();
    check_transition(&found, "p_c", P_C, 1e-3);
    assert!((number(&found, "M_over_xi") - 1.593).abs() < 0.1, "{}", found["M_over_xi"]);
    check(&found, "M_over_xi", 1.593, 0.16);
}

#[test]
fn rates_over_many_decades_cross_where_the_sizes_agree() {
    for name in ["log-sweep", "log-sweep-chi2"] {
        check_transition(
            &with_table(name).analyze("scaling table.csv").json(),
            "x_c",
            0.01,
            1.5e-3,
        );
    }
}

#[test]
fn crossings_that_fall_towards_zero_give_only_a_bound() {
    with_table("no-threshold")
        .analyze("scaling table.csv")
        .code(2)
        .says(&["lies below 0.0", "drift"]);
}

/// From a coarse scan, and from one that misses the transition.
#[test]
fn the_next_job_runs_and_improves_the_answer() {
    for (ps, code) in [("[0.02, 0.07, 0.15, 0.25]", 0), ("[0.03, 0.045, 0.06, 0.075]", 2)] {
        let sandbox =
            run(&format!("[[scan]]\ncode = 'planar'\nd = [3, 5, 7]\np = {ps}\nsamples = 3000"));
        let first = sandbox.analyze("threshold out --out report").code(code);
        let error = if code == 0 { number(&first.json(), "threshold_err") } else { 0.03 };
        sandbox.rbim(&["run", "report/next.toml", "--out", "next"]).code(0);
        check_transition(&sandbox.analyze("threshold next").json(), "threshold", P_C, error / 2.0);
    }
}

#[test]
fn a_report_starts_with_the_answer_and_ends_with_the_next_job() {
    let text = run_fixture("coarse-planar").rbim(&["analyze", "threshold", "out"]).code(0).stdout;
    assert!(text.starts_with("The threshold is p = 0.1"), "{text}");
    assert!(text.lines().last().unwrap().starts_with("The next job is p = "), "{text}");
}
