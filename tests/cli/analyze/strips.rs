//! Each kind of analysis, on strips whose answers are known.

use std::f64::consts::FRAC_PI_4;

use super::reports::{check_audit, complete};
use super::{check, run};
use crate::common::number;

#[test]
fn the_pure_model_gives_onsagers_numbers() {
    let critical = 2.0 / 1f64.asinh();
    let sandbox = run(&format!(
        "[[scan]]\nname = '=<script>alert(1)</script>'\np = 0\nT = {{ from = 2.24, to = 2.3, count = 7 }}\nM = [8, 12, 16, 24, 32]\nL = 2000\n\
         [[scan]]\np = 0\nT = {critical}\nM = [8, 12, 16, 24, 32]\nL = 2000\n\
         [[scan]]\nmeasure = 'correlations'\np = 0\nT = [1.8, {critical}]\nM = [24, 32]\nsamples = 1"
    ));
    let boundary = complete(
        &sandbox,
        "boundary",
        "name line p_c± T_c± nu± points/0/T_c± tension_crossings/T_c± crossings zeros/T_c±",
        "points.csv diagram.svg line-1-exponent.svg line-1-tension.svg",
    );
    check(&boundary, "T_c", critical, 1e-3);
    check(&boundary, "nu", 1.0, 0.02);
    check(&boundary["zeros"], "T_c", critical, 1e-4);
    let page = sandbox.text("report/boundary.html");
    assert!(page.contains("&lt;script&gt;alert(1)") && !page.contains("<script"));
    assert!(sandbox.text("report/boundary-points.csv").contains("\n'=<script>"));
    let diagram = sandbox.text("report/boundary-diagram.svg");
    assert!(["Nishimori line", "8 to 32"].iter().all(|text| diagram.contains(text)));

    let charge =
        complete(&sandbox, "central-charge", "c_eff± free_energy± p T", "summary.csv widths.svg");
    check(&charge, "c_eff", 0.5, 1e-3);

    let correlations = complete(
        &sandbox,
        "correlations",
        "eta_1± eta_8± eta_1_chi2 eta_1_dof p T magnetisation/0/M magnetisation/0/second_moment±",
        "exponents.csv magnetisation.csv decay.svg around.svg",
    );
    check(&correlations, "eta_1", 0.25, 2e-3);
    let m_squared = (1.0 - (2.0 / 1.8f64).sinh().powi(-4)).powf(0.25);
    check(&correlations["magnetisation"][1], "m_squared", m_squared, 1e-4);
}

/// The later values are from Wan, Dai and Zhu (arXiv:2511.02907), and from Hasenbusch, Parisen
/// Toldin, Pelissetto and Vicari (arXiv:0803.0444).
#[test]
fn a_short_study_finds_the_nishimori_point() {
    let sandbox = run(
        "[[scan]]\nM = [6, 8, 12, 16]\np = { from = 0.103, to = 0.139, step = 0.006 }\nT = 'nishimori'\nL = 1.5e6\n\
         [[scan]]\nmeasure = 'correlations'\nM = 16\np = 0.109\nT = 'nishimori'\nsamples = 4000",
    );
    let found = complete(
        &sandbox,
        "nishimori",
        "p_c± nu± M_over_xi± T_N± tension/p_c± tension/nu± tension/M_tension± tension/omega \
         gradients/nu± tension_crossings/p_c± tension_crossings/M_tension± collapse/p_c± \
         collapse/M_over_xi± crossings/p_c± crossings/M_over_xi± zeros/p_c± zeros/dof",
        "summary.csv routes.csv tension.svg tension-collapse.svg exponent.svg collapse.svg \
         gradients.svg crossings.svg zeros.svg",
    );
    // Three total errors would be a sixth of the scan. This is about three statistical ones.
    assert!((number(&found, "p_c") - 0.109_221_2).abs() < 1.2e-3, "{}", found["p_c"]);
    check(&found, "p_c", 0.109_221_2, 3e-3);
    check(&found, "nu", 1.0 / 0.655, 0.2);
    check_audit(&sandbox, "nishimori", &found, ["tension", "p_c"]);
    assert_eq!(sandbox.analyze("nishimori out").json(), found);
    check(&sandbox.analyze("correlations out").json(), "eta_2", 0.183, 0.02);
}

/// c_eff is from QuantumBFS/quantum.harness, pull request 166.
#[test]
fn the_sweep_finds_the_thermal_exponent_and_the_central_charge() {
    let sandbox = run(
        "[[scan]]\nmeasure = 'free-energy'\nM = [6, 8, 12, 16]\np = 0.1092\nT = ['nishimori', 0.92, 0.88]\nL = 6e5",
    );
    let thermal = complete(
        &sandbox,
        "thermal",
        "nu_T± p T_N M_over_xi_gradients tension_gradients/nu_T±",
        "summary.csv routes.csv flow.svg gradients.svg scaled.svg",
    );
    // Three of its errors would reach to the ν = 1.5 of the other direction.
    let (nu, error) = (number(&thermal, "nu_T"), number(&thermal, "nu_T_err"));
    assert!((nu - 4.0).abs() < 0.6 && error < 0.8, "{nu} ± {error}");
    check(&sandbox.analyze("central-charge out").json(), "c_eff", 0.4598, 0.01);
}

#[test]
fn each_pure_lattice_gives_its_critical_temperature_and_a_central_charge_of_a_half() {
    let lattices = [
        ("square", 2.0 / 1f64.asinh()),
        ("triangular", 4.0 / 3f64.ln()),
        ("honeycomb", 2.0 / 2f64.acosh()),
    ];
    for (lattice, critical) in lattices {
        let temperatures = [-2.0, -1.0, 0.0, 1.0, 2.0].map(|k| critical * (1.0 + 0.005 * k));
        let sandbox = run(&format!(
            "[[scan]]\nmeasure = 'free-energy'\nlattice = '{lattice}'\np = 0\nT = {temperatures:?}\nM = [8, 12, 16, 20, 24]\nL = 1000\n\
             [[scan]]\nmeasure = 'correlations'\nlattice = '{lattice}'\np = 0\nT = {critical}\nM = [24, 32]\nsamples = 1"
        ));
        let found = sandbox.analyze("threshold out").json();
        check(&found, "threshold", critical, 1e-5);
        check(&found, "nu", 1.0, 1e-3);
        check(&found, "critical_value", FRAC_PI_4, 1e-3);
        check(&sandbox.analyze("boundary out").json(), "T_c", critical, 1e-5);
        check(&sandbox.analyze("central-charge out").json(), "c_eff", 0.5, 1e-3);
        check(&sandbox.analyze("correlations out").json(), "eta_1", 0.25, 5e-3);
    }
}

#[test]
fn the_bulk_length_is_the_slope_of_m_over_xi_in_wide_strips() {
    let sandbox =
        run("[[scan]]\nM = [8, 12, 16, 24, 32]\np = 0.5\nT = [0.7, 0.8, 0.9, 1]\nL = 1e5");
    let rows = sandbox.rows("out");
    let [narrow, wide] =
        [3, 1].map(|k| &rows[rows.len() - k]).map(|row| number(row, "M") * number(row, "inv_xi"));
    let found = complete(
        &sandbox,
        "bulk",
        "points/0/T points/0/xi± exponential/b± power_law/nu± exp_2_over_T/chi2",
        "lengths.csv laws.csv laws.svg collapse.svg",
    );
    let ratio = number(&found["points"][3], "xi") * (wide - narrow) / 16.0;
    assert!((ratio - 1.0).abs() < 0.05, "{ratio}");
    let [cold, warm] = [0, 3].map(|k| number(&found["points"][k], "xi"));
    let b = (cold / warm).ln() / (1.0 / 0.7 - 1.0);
    assert!((number(&found["exponential"], "b") / b - 1.0).abs() < 0.05, "{b}");
}

/// The temperatures are from the long runs of docs/results.md. The last two lines alone have errors above 0.01.
#[test]
fn neighbouring_lines_of_the_boundary_are_fitted_together() {
    let table = [(0.06, 1.7836), (0.07, 1.6868), (0.08, 1.5805), (0.0852, 1.5194)];
    let scan = |(p, t): (f64, f64)| {
        format!(
            "[[scan]]\nmeasure = 'free-energy'\nM = [8, 12, 16, 20, 24]\nL = 3e5\np = {p}\n\
             T = [{:.3}, {t}, {:.3}]\n",
            t - 0.04,
            t + 0.04
        )
    };
    let sandbox = run(&table.map(scan).concat());
    let found = complete(&sandbox, "boundary", "points", "trajectory.svg trajectory.csv");
    assert!(found["points"][0].get("trajectory").is_none());
    for (k, (_, temperature)) in table.into_iter().enumerate().skip(1) {
        check(&found["points"][k]["trajectory"], "T_c", temperature, 0.005);
        check(&found["points"][k], "T_c", temperature, 0.008);
    }
}
