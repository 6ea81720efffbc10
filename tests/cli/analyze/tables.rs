//! `analyze scaling` on tables as their users keep them.

use serde_json::Value;

use super::{check, mentions, run, with_table};
use crate::common::{Sandbox, encodings, number};

/// The rows of a table with x_c = 0.5 and ν = 4/3, as M, x, y and y_err.
fn rows() -> Vec<[String; 4]> {
    let row = |m: f64, k: i32| {
        let (x, wobble) = (0.4 + 0.025 * f64::from(k), 0.001 * (m * f64::from(k + 1)).sin());
        let y = 1.0 + 0.3 * (x - 0.5) * m.powf(0.75) + wobble;
        [m.to_string(), format!("{x:.3}"), format!("{y:.5}"), "0.001".to_owned()]
    };
    [8.0, 16.0, 32.0].into_iter().flat_map(|m| (0..9).map(move |k| row(m, k))).collect()
}

/// Those rows under `header`, with their columns in this `order`.
fn table(header: &str, order: [usize; 4]) -> String {
    let lines = rows().into_iter().map(|row| order.map(|k| row[k].clone()).join(","));
    [header.to_owned()].into_iter().chain(lines).map(|line| line + "\n").collect()
}

fn results(found: &Value) -> [f64; 4] {
    ["x_c", "x_c_err", "nu", "nu_err"].map(|key| number(found, key))
}

#[test]
fn an_order_parameter_gets_its_power_of_m() {
    let found = with_table("power-of-M").analyze("scaling table.csv").json();
    check(&found, "x_c", 0.7, 2e-4);
    check(&found, "nu", 1.25, 0.02);
    check(&found, "y_exponent", -0.24, 0.012);
    assert_eq!(found["y_exponent_fitted"], true);
}

/// A correction with ω = ¼ describes more of these points than their true power of M does.
#[test]
fn percolation_gets_its_known_exponents() {
    let sandbox = with_table("percolation");
    let order = sandbox.analyze("scaling table.csv --y order").json();
    check(&order, "x_c", 0.592_746, 2e-3);
    check(&order, "nu", 4.0 / 3.0, 0.08);
    check(&order, "y_exponent", -5.0 / 48.0, 0.02);
    check(&sandbox.analyze("scaling table.csv --y chi").json(), "y_exponent", 43.0 / 24.0, 0.15);
}

/// Its corrections are so strong that no three sizes lie on a power law anywhere.
#[test]
fn a_susceptibility_gets_its_power_of_m() {
    let found = with_table("percolation-chi").analyze("scaling table.csv").json();
    check(&found, "x_c", 0.592_746, 2e-3);
    check(&found, "y_exponent", 43.0 / 24.0, 0.12);
}

/// Its order parameter falls with the size on both sides of the transition, which proves no bound.
#[test]
fn curves_that_never_cross_give_a_bound_only_if_they_should_cross() {
    let sandbox = with_table("power-of-M");
    let ended = sandbox.analyze("scaling table.csv --window 0.72:1").code(2);
    assert!(!ended.says(&["--y-exponent 0 gives a bound"]).stderr.contains(" lies "));
    sandbox
        .analyze("scaling table.csv --window 0.72:1 --y-exponent -0.24")
        .code(2)
        .says(&["lies below"]);
}

#[test]
fn a_wide_scan_is_narrowed_and_its_plots_show_what_was_left_out() {
    let sandbox = with_table("wide-scan");
    let found = sandbox.analyze("scaling table.csv --out report").json();
    check(&found, "x_c", 0.6, 1.5e-3);
    check(&found, "nu", 2.857, 0.035);
    assert_eq!((number(&found, "y_exponent"), &found["y_exponent_fitted"]), (0.0, &false.into()));
    mentions(&found["notes"], "too far from critical");
    assert!(sandbox.text("report/scaling-data.svg").contains("not fitted"));
    assert!(sandbox.text("report/scaling-collapse.svg").contains("− correction"));
}

#[test]
fn the_user_can_steer_the_fit() {
    let sandbox = with_table("wide-scan");
    let found = sandbox.analyze("scaling table.csv --min-M 30 --window 0.5:0.7 --omega 0.9").json();
    check(&found, "x_c", 0.6, 3e-3);
    assert_eq!(found["options"].to_string(), r#"["--min-M 30","--window 0.5:0.7","--omega 0.9"]"#);
    mentions(&found["notes"], "ω = 0.9 (as given)");
    let data = found["audit"]["residuals"].as_array().unwrap();
    let fitted =
        data.iter().filter(|datum| datum["fit"] == "y: scaling fit" && !datum["fitted"].is_null());
    let is_wanted = |m: f64, x: f64| m >= 30.0 && (0.5..=0.7).contains(&x);
    assert!(fitted.clone().all(|datum| is_wanted(number(datum, "M"), number(datum, "x"))));
    let wanted = sandbox.text("table.csv");
    let wanted = wanted.lines().skip(1).filter(|line| {
        let cells: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
        is_wanted(cells[0], cells[1])
    });
    assert_eq!(fitted.count(), wanted.count());
}

#[test]
fn a_spreadsheets_error_cell_is_refused() {
    with_table("error-cell").analyze("scaling table.csv").code(2).says(&["line 2", "#DIV/0!"]);
}

#[test]
fn tables_read_the_same_however_they_are_saved() {
    let (sandbox, plain) = (Sandbox::new(), table("M,x,y,y_err", [0, 1, 2, 3]));
    let analyze = |bytes: Vec<u8>| {
        sandbox.write("table.csv", bytes);
        sandbox.analyze("scaling table.csv").json()
    };
    let expected = analyze(plain.clone().into());
    check(&expected, "x_c", 0.5, 5e-3);
    check(&expected, "nu", 4.0 / 3.0, 0.1);
    let spreadsheet =
        format!("sep=;\nMy data;;;\n{};;;\n", plain.replace(',', ";").replace('.', ","));
    let renamed = table("L,p,dU,U", [0, 1, 3, 2]);
    for bytes in encodings(&plain).into_iter().chain([spreadsheet.into(), renamed.into()]) {
        assert_eq!(results(&analyze(bytes)), results(&expected));
    }

    let twice = sandbox.analyze("scaling table.csv table.csv").json();
    assert_eq!(results(&twice), results(&expected));
    mentions(&twice["notes"], "counted once");

    for same in rows().chunk_by(|a, b| a[0] == b[0]) {
        let lines: Vec<_> = same.iter().map(|row| row[1..].join(" ")).collect();
        sandbox.write(&format!("m_L{}.dat", same[0][0]), lines.join("\n"));
    }
    let by_size = sandbox.analyze("scaling m_L8.dat m_L16.dat m_L32.dat").json();
    assert_eq!(results(&by_size), results(&expected));

    for error in ["0", "nan"] {
        let found = analyze(format!("{plain}32,0.3,0,{error}\n").into());
        assert_eq!(results(&found), results(&expected));
        mentions(&found["warnings"], "line 29");
    }
}

#[test]
fn the_csv_of_show_is_read_as_it_is() {
    let sandbox = run(
        "[[scan]]\np = 0\nT = { from = 2.24, to = 2.3, count = 7 }\nM = [8, 12, 16, 24, 32]\nL = 2000",
    );
    sandbox.write("table.csv", sandbox.rbim(&["show", "out", "--format", "csv"]).code(0).stdout);
    let found = sandbox.analyze("scaling table.csv --x T --y M*inv_xi_spin").json();
    check(&found, "x_c", 2.0 / 1f64.asinh(), 1e-3);
    check(&found, "nu", 1.0, 0.02);
}

#[test]
fn a_column_of_errors_beside_shots_is_a_count() {
    let found = with_table("counts-as-error").analyze("scaling table.csv").json();
    check(&found, "x_c", 0.01, 4e-4);
    check(&found, "y_c", 0.083, 0.02);
    mentions(&found["notes"], "y = errors/shots");
}

/// The two tables hold the same shots: one in two batches a point, and one as rates with errors.
#[test]
fn sinters_table_gives_what_its_rates_give() {
    let counts = with_table("sinter-stats").analyze("scaling table.csv").json();
    let rates = with_table("other-names");
    let guessed = rates.analyze("scaling table.csv").json();
    let named = rates.analyze("scaling table.csv --size d --x error_rate --y p_est --y-err p_se");
    assert_eq!(results(&named.json()), results(&guessed));
    check(&counts, "x_c", 0.1007, 1.5e-3);
    check(&guessed, "x_c", 0.1007, 1.5e-3);
    // Without its second batch, the statistical error would be 41% larger.
    assert!((number(&counts, "x_c_stat") / number(&guessed, "x_c_stat") - 1.0).abs() < 0.15);
}

#[test]
fn each_decoder_gets_its_own_answer() {
    let sandbox = with_table("sinter-stats");
    let matching = sandbox.text("table.csv");
    // The second decoder has the same counts at a tenth of the noise, and the third a single size.
    sandbox.write("b.csv", matching.replace("matching", "weak").replace(":0.", ":0.0"));
    sandbox.write(
        "c.csv",
        matching.replace("matching", "new").lines().take(9).collect::<Vec<_>>().join("\n"),
    );
    let found = sandbox.analyze("scaling table.csv b.csv c.csv --out report").json();
    let groups = found["groups"].as_array().unwrap();
    let decoders: Vec<_> = groups.iter().map(|group| &group["settings"]["decoder"]).collect();
    assert_eq!(decoders, ["matching", "new", "weak"]);
    check(&groups[0], "x_c", 0.1007, 1.5e-3);
    assert!(groups[1]["x_c"].is_null());
    check(&groups[2], "x_c", 0.010_07, 1.5e-4);
    assert!(sandbox.text("report/scaling-group-3-data.svg").contains("decoder = weak"));

    let one = sandbox.analyze("scaling table.csv b.csv c.csv --where decoder=weak").json();
    assert_eq!(results(&one), results(&groups[2]));
    sandbox.analyze("scaling table.csv --where decoder=weak").code(2).says(&["only matching"]);
}

#[test]
fn the_export_for_sinter_is_read_back() {
    let sandbox = run(
        "[[scan]]\ncode = 'planar'\nd = [5, 7, 11, 15]\np = { from = 0.09, to = 0.13, count = 5 }\n\
         samples = 2e4\nindependent = true",
    );
    sandbox.write("stats.csv", sandbox.rbim(&["show", "out", "--format", "sinter"]).code(0).stdout);
    check(&sandbox.analyze("scaling stats.csv").json(), "x_c", 0.109_22, 5e-3);
}
