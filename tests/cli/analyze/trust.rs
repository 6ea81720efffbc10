//! Runs that tempt an analysis into a wrong number, or into silence.

use super::{check, mentions, run};
use crate::common::{Sandbox, number};

/// Runs so short that they fix neither ω nor the corrections.
#[test]
fn short_scans_assume_omega_and_give_a_steady_nu() {
    let mut fits = 0;
    for seed in 1..=2 {
        let sandbox = run(&format!(
            "[[scan]]\nM = [6, 8, 10, 12, 16]\np = {{ from = 0.1032, to = 0.1152, count = 5 }}\n\
             T = 'nishimori'\nL = 6e5\nseed = {seed}"
        ));
        let found = sandbox.analyze("nishimori out").json();
        assert!((1.35..1.7).contains(&number(&found, "nu")), "seed {seed}: {}", found["nu"]);
        check(&found, "nu", 1.527, 0.25);
        // Noise may carry so loose a fit out of the bracket, and then it is discarded.
        if found["tension"]["error"].is_null() {
            assert_eq!(found["tension"]["omega_fitted"], false);
            mentions(&found["notes"], "ω = 1.5 (assumed");
            fits += 1;
        }
    }
    assert!(fits > 0);
}

#[test]
fn a_point_outside_the_fit_hardly_matters() {
    let sandbox = run(
        "[[scan]]\nM = [6, 8, 12, 16]\np = [0.05, 0.1, 0.104, 0.108, 0.112, 0.116]\nT = 0.9\nL = 1.5e6",
    );
    let [with, without] = ["", " --where p>0.05"].map(|more| {
        let found = sandbox.analyze(&format!("boundary out{more}")).json();
        (
            found["audit"]["data"].as_array().unwrap().len(),
            ["p_c", "p_c_err"].map(|key| number(&found, key)),
        )
    });
    assert_eq!((with.0, without.0), (24, 20));
    let is_same = |k: usize| (with.1[k] - without.1[k]).abs() < 0.01 * with.1[1];
    assert!((0..2).all(is_same), "{with:?} {without:?}");
}

#[test]
fn curves_that_lie_together_in_the_paramagnet_are_no_transition() {
    let sandbox = run(
        "[[scan]]\nM = [8, 12, 16, 24, 32]\np = 0.5\nT = [0.4, 0.45, 0.5, 0.55, 0.6, 0.7]\nL = 5e4",
    );
    for kind in ["boundary", "threshold"] {
        sandbox.analyze(&format!("{kind} out")).code(2).says(&["in the paramagnet"]);
    }
}

#[test]
fn the_thermal_exponent_is_not_extrapolated_to_the_nishimori_point() {
    let sandbox = run("[[scan]]\nM = [6, 8, 12, 16]\np = 0.1092\nT = [0.7, 0.75, 0.8]\nL = 2e5");
    sandbox.analyze("thermal out").code(2).says(&["Run points at and around 0.95286"]);
}

#[test]
fn the_central_charge_is_taken_only_at_a_critical_point() {
    let sandbox = run("[[scan]]\nM = [4, 5, 6, 8, 10]\np = 0.05\nT = 1.5\nL = 5e5");
    sandbox.analyze("central-charge out").code(2).says(&["not critical, but in the ferromagnet"]);
    sandbox.analyze("central-charge out --p 0.05 --T 1.5").code(2).says(&["not critical"]);

    // None of these is within 0.001 of the known p_c, so the data themselves must decide.
    let sandbox =
        run("[[scan]]\nM = [6, 8, 10, 12]\np = [0.09, 0.1075, 0.13]\nT = 'nishimori'\nL = 5e5");
    assert_eq!(sandbox.analyze("central-charge out").json()["p"], 0.1075);
}

#[test]
fn marked_and_short_points_are_named_in_the_report() {
    let sandbox = run(
        "[[scan]]\nM = [8, 12, 16]\np = [0, 1e-6]\nT = { from = 2.24, to = 2.3, count = 5 }\nL = 2e5\n\
         [[scan]]\nM = 20\np = 1e-6\nT = 2.27\nL = 30",
    );
    let ended = sandbox.analyze("threshold out --x T").says(&["hardly sampled"]);
    let found = ended.json();
    mentions(&found["warnings"], "hardly sampled");
    mentions(&found["warnings"], "1 point left out: too short to have errors");
}

#[test]
fn correlations_that_rounding_spoilt_are_not_passed_on_in_silence() {
    let sandbox =
        run("[[scan]]\nmeasure = 'correlations'\nM = 10\np = 0.1\nT = 0.2\nsamples = 512");
    let found = sandbox.analyze("correlations out").json();
    assert!(number(&found["magnetisation"][0], "second_moment").abs() <= 1.0);
    mentions(&found["warnings"], "M = 10 is not reliable");
}

#[test]
fn runs_that_cannot_give_a_number_get_advice_instead() {
    let cases = [
        ("[8, 16]", "[0.1, 0.11, 0.12]", "more values of M"),
        ("[6, 8, 12]", "[0.14, 0.15, 0.16]", "Run points below 0.14"),
    ];
    for (widths, ps, advice) in cases {
        let sandbox = run(&format!("[[scan]]\nM = {widths}\np = {ps}\nT = 'nishimori'\nL = 1e5"));
        for kind in ["nishimori", "boundary"] {
            assert_eq!(sandbox.analyze(&format!("{kind} out")).code(2).says(&[advice]).stdout, "");
        }
        sandbox.analyze("bulk out").code(2).says(&["p = 0.5", "Run"]);
    }
}

#[test]
fn advice_names_the_option_that_left_too_little_to_fit() {
    let sandbox = run("[[scan]]\nM = [6, 8, 12]\np = [0.1, 0.11, 0.12]\nT = 'nishimori'\nL = 1e4");
    sandbox.analyze("nishimori out --window 0.105:0.115").code(2).says(&["Widen --window"]);
    sandbox.analyze("nishimori out --min-M 8").code(2).says(&["Lower --min-M"]);
}

#[test]
fn a_run_without_a_finished_block_is_not_told_to_run_another_measure() {
    let sandbox = Sandbox::with_job("[[scan]]\nM = 512\np = 0.1\nT = 1\nL = 1e9");
    sandbox.start("out", &["--threads", "1", "--time-limit", "1s"]).wait().code(75);
    sandbox.analyze("nishimori out").code(2).says(&["no block is finished yet"]);
}

#[test]
fn an_option_that_would_do_nothing_is_refused() {
    let sandbox = run("[[scan]]\nM = 6\np = 0.1\nT = 1\nL = 1e4");
    let cases = [
        ("nishimori out --p 0.1", "no use for --p"),
        ("thermal out --T 1", "no use for --T"),
        ("bulk out --omega 2", "no use for --omega"),
        ("central-charge out --window 1:2", "no use for --window"),
        ("boundary out --y-exponent 0", "no use for --y-exponent"),
        ("boundary out --window 2:1", "the lower first"),
        ("boundary out --where q=1", "must be one of"),
        ("boundary out --where M=8", "no row has M = 8, only 6"),
    ];
    for (arguments, cause) in cases {
        sandbox.analyze(arguments).code(2).says(&[cause]);
    }
}
