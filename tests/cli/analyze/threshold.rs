//! `analyze threshold`, on codes and on strips.
//!
//! The square lattice's 0.1092212 is from Wan, Dai and Zhu (arXiv:2511.02907), the GKP threshold
//! from arXiv:2411.04277, and the other lattices' from Ohzeki's duality (arXiv:0811.0464).

use super::reports::complete;
use super::{check, mentions, run};
use crate::common::number;

const P_C: f64 = 0.109_221_2;

#[test]
fn the_planar_code_has_the_nishimori_point_for_its_threshold() {
    let sandbox = run(
        "[[scan]]\ncode = 'planar'\nd = [5, 7, 9, 13]\np = { from = 0.1, to = 0.12, count = 4 }\nsamples = 4e4",
    );
    let found = complete(
        &sandbox,
        "threshold",
        "threshold± nu± critical_value± curves/0/threshold± curves/0/failure_rate/scaling/nu±",
        "summary.csv curves.csv routes.csv coherent-information.svg failure-rate.svg \
         failure-rate-collapse.svg gradients.svg crossings.svg",
    );
    assert_eq!(
        (&found["parameter"], &found["quantity"]),
        (&"p".into(), &"coherent_information".into())
    );
    check(&found, "threshold", P_C, 1.2e-3);
    check(&found, "nu", 1.527, 0.1);
    check(&found, "critical_value", 0.499, 0.02);
    let figure = sandbox.text("report/threshold-failure-rate.svg");
    assert!(["planar code", "not correctable"].iter().all(|text| figure.contains(text)));
}

#[test]
fn even_and_odd_rotated_codes_get_corrections_of_their_own() {
    let sandbox = run(
        "[[scan]]\ncode = 'rotated'\nd = [5, 6, 9, 10, 15, 16]\np = { from = 0.1, to = 0.12, count = 5 }\nsamples = 5e4",
    );
    let found = sandbox.analyze("threshold out").json();
    check(&found, "threshold", P_C, 1.2e-3);
    mentions(&found["notes"], "even and odd");
    assert_eq!(found["warnings"].to_string(), "[]");
}

#[test]
fn it_follows_whichever_parameter_was_scanned() {
    let sandbox = run(
        "[[scan]]\ncode = 'rotated'\ndisorder = 'gkp'\nd = [5, 7, 9, 13]\nsigma = { from = 0.59, to = 0.62, count = 4 }\nsamples = 5e4\n\
         [[scan]]\ncode = 'planar'\np = 0\nd = [4, 8, 12, 16]\nerasure = { from = 0.46, to = 0.54, count = 5 }\nsamples = 2e4\n\
         [[scan]]\ncode = 'planar'\np = 0.1092\nd = [5, 7, 9, 13]\np_along = [0.09, 0.1, 0.12, 0.13]\nsamples = 4e4",
    );
    let found = sandbox.analyze("threshold out").json();
    let curves = found["curves"].as_array().unwrap();
    assert!(curves.len() == 3 && found.get("threshold").is_none());
    for (parameter, truth, largest_error) in
        [("sigma", 0.6065, 2e-3), ("erasure", 0.5, 5e-3), ("p_along", P_C, 2.5e-3)]
    {
        let curve = curves.iter().find(|curve| curve["parameter"] == parameter).unwrap();
        check(curve, "threshold", truth, largest_error);
    }
}

/// Where a code is far from its threshold it has only a bound for its rate, which must not be fitted.
#[test]
fn a_second_parameter_gives_the_threshold_curve() {
    let sandbox = run(
        "[[scan]]\ncode = 'planar'\nd = [5, 7, 9, 13]\np = { from = 0.02, to = 0.125, count = 8 }\nerasure = [0, 0.2]\nsamples = 1e4",
    );
    let found = complete(&sandbox, "threshold", "curves/1/threshold±", "curve-p-erasure.svg");
    let [plain, erased] = [0, 1].map(|k| &found["curves"][k]);
    assert_eq!([plain, erased].map(|curve| number(curve, "erasure")), [0.0, 0.2]);
    check(plain, "threshold", P_C, 3e-3);
    // Duality puts it near where erasure and the entropy of the flips add up to half a bit.
    check(erased, "threshold", 0.0724, 3e-3);
    mentions(&found["warnings"], "left out: not reliable");
}

/// The information knows nothing of the decoder. The boundary at T = 0.5 lies between the Nishimori
/// point and the 0.1031 of T = 0.
#[test]
fn a_cold_decoder_is_judged_by_its_failure_rate() {
    let sandbox = run(
        "[[scan]]\ncode = 'planar'\nT = 0.5\nd = [4, 6, 8, 12]\np = [0.09, 0.1, 0.11, 0.12]\nsamples = 3e4",
    );
    let found = sandbox.analyze("threshold out").json();
    assert!(
        found["quantity"] == "failure_rate"
            && found["curves"][0].get("coherent_information").is_none()
    );
    check(&found, "threshold", 0.107, 4e-3);
    sandbox.analyze("threshold out --y coherent_information").code(2).says(&["failure_rate"]);
}

/// Codes up to d = 64 put this threshold at 0.1058, and these sizes have no way to know.
#[test]
fn a_colder_decoders_error_reaches_the_threshold_of_large_codes() {
    let sandbox = run(
        "[[scan]]\ncode = 'planar'\nT = 0.3\nd = [4, 6, 8, 12]\np = [0.09, 0.1, 0.11, 0.12]\nsamples = 3e4",
    );
    check(&sandbox.analyze("threshold out").json(), "threshold", 0.1058, 5e-3);
}

/// The tension's amplitude is universal, once each lattice's geometry is allowed for.
#[test]
fn strips_of_the_other_lattices_have_their_own_thresholds() {
    let scan = |lattice: &str, ps: &str| {
        format!(
            "[[scan]]\nlattice = '{lattice}'\nM = [6, 8, 12, 16]\np = {ps}\nT = 'nishimori'\nL = 2e5\n"
        )
    };
    let job =
        scan("triangular", "[0.156, 0.164, 0.172]") + &scan("honeycomb", "[0.062, 0.067, 0.072]");
    let sandbox = run(&job);
    sandbox.analyze("nishimori out").code(2).says(&["--where lattice=honeycomb"]);
    for (lattice, truth) in [("triangular", 0.164_015), ("honeycomb", 0.067_407)] {
        let found = sandbox.analyze(&format!("threshold out --where lattice={lattice}")).json();
        check(&found, "threshold", truth, 2e-3);
        check(&found, "critical_value", 2.19, 0.3);
    }
}
