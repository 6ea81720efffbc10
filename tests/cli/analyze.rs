//! `rbim analyze`, from real runs.

use serde_json::Value;

use crate::common::{Sandbox, encodings, number};

/// Checks that a finding covers the truth, with an error of at most `largest_error`. A width of 32
/// is itself only within 10⁻⁶ of the plane.
#[track_caller]
fn check(found: &Value, name: &str, truth: f64, largest_error: f64) {
    let (value, error) = (number(found, name), number(found, &format!("{name}_err")));
    assert!(
        (value - truth).abs() <= 3.0 * error + 1e-6 && error < largest_error,
        "{name} = {value} ± {error}, not {truth}"
    );
}

#[test]
fn the_pure_model_gives_onsagers_numbers() {
    let critical = 2.0 / 1f64.asinh();
    let sandbox = Sandbox::with_job(&format!(
        "[[scan]]\nname = '=<script>alert(1)</script>'\np = 0\nT = {{ from = 2.24, to = 2.3, count = 7 }}\nM = [8, 12, 16, 24, 32]\nL = 2000\n\
         [[scan]]\np = 0\nT = {critical}\nM = [8, 12, 16, 24, 32]\nL = 2000\n\
         [[scan]]\nmeasure = 'correlations'\np = 0\nT = [1.8, {critical}]\nM = [24, 32]\nsamples = 1"
    ));
    sandbox.run("out");
    let analyze =
        |kind| sandbox.rbim(&["analyze", kind, "out", "--json", "--out", "report"]).json();
    let boundary = analyze("boundary");
    check(&boundary, "T_c", critical, 1e-3);
    check(&boundary, "nu", 1.0, 0.02);
    check(&boundary["zeros"], "T_c", critical, 1e-4);
    check(&analyze("central-charge"), "c_eff", 0.5, 1e-3);
    let correlations = analyze("correlations");
    check(&correlations, "eta_1", 0.25, 2e-3);
    check(
        &correlations["magnetisation"][1],
        "m_squared",
        (1.0 - (2.0 / 1.8f64).sinh().powi(-4)).powf(0.25),
        1e-4,
    );

    let text = |name| String::from_utf8(sandbox.read(name)).unwrap();
    let page = text("report/boundary.html");
    assert!(
        page.contains("&lt;script&gt;alert(1)")
            && !page.contains("<script")
            && page.contains("<svg")
    );
    assert!(text("report/boundary-points.csv").contains("\n'=<script>"));
    assert!(text("report/boundary-diagram.svg").contains("Nishimori line"));

    let row = |row: &Value| {
        format!("{},{},{},0\n", row["M"], row["T"], number(row, "M") * number(row, "inv_xi_spin"))
    };
    sandbox.write("table.csv", sandbox.rows("out").iter().map(row).collect::<String>());
    let scaling = sandbox.rbim(&["analyze", "scaling", "table.csv", "--json"]).json();
    check(&scaling, "x_c", critical, 1e-3);
    check(&scaling, "nu", 1.0, 0.02);
}

/// The later values are from Wan, Dai and Zhu (arXiv:2511.02907), and from Hasenbusch, Parisen
/// Toldin, Pelissetto and Vicari (arXiv:0803.0444).
#[test]
fn a_short_study_finds_the_nishimori_point() {
    let sandbox = Sandbox::with_job(
        "[[scan]]\nM = [6, 8, 12, 16]\np = { from = 0.103, to = 0.139, step = 0.006 }\nT = 'nishimori'\nL = 2e6\n\
         [[scan]]\nM = [6, 8, 12, 16]\np = 0.109\nT = [0.88, 0.92]\nL = 2e6\n\
         [[scan]]\nmeasure = 'correlations'\nM = 16\np = 0.109\nT = 'nishimori'\nsamples = 4000",
    );
    sandbox.run("out");
    let analyze = |kind| sandbox.rbim(&["analyze", kind, "out/results.h5", "--json"]).json();
    let found = analyze("nishimori");
    check(&found, "p_c", 0.109_221_2, 2e-3);
    check(&found, "nu", 1.0 / 0.655, 0.4);
    check(&found, "M_over_xi", 1.58, 0.5);
    for route in ["tension", "gradients", "collapse", "crossings", "zeros"] {
        assert!(found[route]["dof"].is_u64(), "{}", found[route]);
    }
    assert_eq!(found, analyze("nishimori"));
    check(&analyze("thermal"), "nu_T", 4.0, 2.0);
    check(&analyze("correlations"), "eta_2", 0.183, 0.02);
    sandbox.rbim(&["analyze", "bulk", "out"]).code(2).says(&["p = 0.5", "Run"]);
}

#[test]
fn the_relative_tension_crosses_at_the_nishimori_point() {
    let sandbox = Sandbox::with_job(
        "[[scan]]\nM = [6, 8, 12, 16]\np = [0.099, 0.109, 0.119]\nT = 'nishimori'\nL = 5e6",
    );
    sandbox.run("out");
    let found = sandbox.rbim(&["analyze", "boundary", "out", "--json"]).json();
    check(&found["relative_tension_crossings"], "p_c", 0.109_221_2, 0.01);
}

#[test]
fn the_bulk_length_is_the_slope_of_m_over_xi_in_wide_strips() {
    let sandbox = Sandbox::with_job(
        "[[scan]]\nM = [8, 12, 16, 24, 32]\np = 0.5\nT = [0.7, 0.8, 0.9, 1]\nL = 1e5",
    );
    sandbox.run("out");
    let rows = sandbox.rows("out");
    let [narrow, wide] =
        [3, 1].map(|k| &rows[rows.len() - k]).map(|row| number(row, "M") * number(row, "inv_xi"));
    let found = sandbox.rbim(&["analyze", "bulk", "out", "--json"]).json();
    assert!(
        (number(&found["points"][3], "xi") * (wide - narrow) / 16.0 - 1.0).abs() < 0.05,
        "{found}"
    );
    assert!(number(&found["exponential"], "b") > 1.0 && number(&found["power_law"], "nu") > 1.0);
}

#[test]
fn runs_that_cannot_give_a_number_get_advice_instead() {
    let cases = [
        ("[8, 16]", "[0.1, 0.11, 0.12]", "more values of M"),
        ("[6, 8, 12]", "[0.14, 0.15, 0.16]", "Run points below 0.14"),
    ];
    for (widths, ps, advice) in cases {
        let sandbox = Sandbox::with_job(&format!(
            "[[scan]]\nM = {widths}\np = {ps}\nT = 'nishimori'\nL = 1e5"
        ));
        sandbox.run("out");
        for kind in ["nishimori", "boundary"] {
            assert_eq!(
                sandbox.rbim(&["analyze", kind, "out", "--json"]).code(2).says(&[advice]).stdout,
                ""
            );
        }
    }
}

#[test]
fn tables_read_the_same_however_they_are_saved() {
    let row = |m: f64, k: i32| {
        let (x, wobble) = (0.4 + 0.025 * f64::from(k), 0.001 * (m * f64::from(k + 1)).sin());
        format!("{m},{x:.3},{:.5},0.001\n", 1.0 + 0.3 * (x - 0.5) * m.powf(0.75) + wobble)
    };
    let rows: String =
        [8.0, 16.0, 32.0].into_iter().flat_map(|m| (0..9).map(move |k| row(m, k))).collect();
    let table = format!("M,x,y,y_err\n{rows}");
    let sandbox = Sandbox::new();
    let analyze = |bytes: Vec<u8>| {
        sandbox.write("table.csv", bytes);
        sandbox.rbim(&["analyze", "scaling", "table.csv", "--json"])
    };
    let expected = analyze(table.clone().into()).json();
    check(&expected, "nu", 4.0 / 3.0, 0.1);
    let spreadsheet =
        format!("sep=;\nMy data;;;\n{};;;\n", table.replace(',', ";").replace('.', ","));
    for bytes in encodings(&table).into_iter().chain([spreadsheet.into()]) {
        assert_eq!(analyze(bytes).json(), expected);
    }
}
