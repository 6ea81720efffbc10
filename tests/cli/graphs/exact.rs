//! `rbim exact`, and bond files.

use serde_json::Value;

use crate::common::{Sandbox, encodings, number, repository};

#[test]
fn every_reference_sample_is_reproduced() {
    let cases: Vec<Value> =
        serde_json::from_slice(&std::fs::read(repository("tests/reference/samples.json")).unwrap())
            .unwrap();
    assert_eq!(cases.len(), 15);
    let mut correlations = 0;
    for case in cases {
        let file = repository(&format!("tests/reference/{}", case["file"].as_str().unwrap()));
        let (temperature, slice) =
            (case["T"].to_string(), case["slice"].as_u64().unwrap_or(0).to_string());
        let found =
            Sandbox::new().rbim(&["exact", &file, "--T", &temperature, "--slice", &slice]).json();
        for key in ["ln_z_periodic", "ln_z_antiperiodic"] {
            assert!(
                (number(&found, key) - number(&case, key)).abs() < 1e-9,
                "{key} of {file} at T = {temperature}"
            );
        }
        for key in ["spin_correlations", "disorder_correlations"]
            .into_iter()
            .filter(|key| case[key].is_array())
        {
            let [found, expected] = [&found, &case].map(|object| {
                serde_json::from_value::<Vec<Vec<f64>>>(object[key].clone()).unwrap().concat()
            });
            assert_eq!(found.len(), expected.len());
            correlations += expected.len();
            for (found, expected) in found.iter().zip(expected) {
                assert!(
                    (found - expected).abs() < 1e-9 * expected.abs().max(1.0),
                    "{key} of {file} at T = {temperature}"
                );
            }
        }
    }
    assert!(correlations > 100, "only {correlations} correlations were compared");
}

const BONDS: &str =
    "n i J_across J_along\n0 0 1 -0.5\n0 1 -1 1.25\n0 2 0 1\n1 0 0.5 1\n1 1 1 1\n1 2 -1.5 1\n";

#[test]
fn bond_files_read_the_same_however_they_are_saved() {
    let rows: Vec<&str> = BONDS.lines().skip(1).collect();
    let each_row = |change: &dyn Fn(Vec<&str>) -> String| {
        rows.iter().map(|row| change(row.split(' ').collect()) + "\n").collect::<String>()
    };
    let texts = [
        BONDS.replace(' ', "\t"),
        BONDS.replace(' ', ", "),
        BONDS.replace(' ', ";").replace('.', ","),
        BONDS.replace(' ', "\t").replace('.', ","),
        BONDS.replace('.', ",").replace('-', "−"),
        format!(
            "Sample 7 with M 3 and L 2\n\n{}\n\n# the end\n,,,\n",
            BONDS.replace("0 2 0 1", "  0   2 0 1  # open")
        ),
        rows.iter().rev().copied().collect::<Vec<_>>().join("\n"),
        BONDS.replace("-1.5 1", "-1.5"),
        "# n i J_across J_along\n".to_owned()
            + &each_row(&|fields| {
                fields
                    .iter()
                    .map(|x| format!("{:.6e}", x.parse::<f64>().unwrap()))
                    .collect::<Vec<_>>()
                    .join(" ")
            }),
        "\"J_along\",\"note\",\"i\",\"n\",\"J_across\"\n".to_owned()
            + &each_row(&|f| format!("{},\"a, b\",{},{},{}", f[3], f[1], f[0], f[2])),
    ];
    let sandbox = Sandbox::new();
    let solve = |bytes: Vec<u8>| {
        sandbox.write("bonds", bytes);
        sandbox.rbim(&["exact", "bonds", "--T", "1", "--slice", "0"]).json()
    };
    let expected = solve(BONDS.into());
    for bytes in texts.map(String::into_bytes).into_iter().chain(encodings(BONDS)) {
        assert_eq!(solve(bytes), expected);
    }
}

#[test]
fn faulty_bond_files_are_refused_by_line() {
    let cases = [
        (BONDS.replace("0 1 -1 1.25\n", ""), "line 3", "site (0, 1) is missing"),
        (BONDS.replace("1 2 -1.5 1\n", ""), "line 6", "site (1, 2) is missing"),
        (BONDS.replace("1 1 1 1", "1 0 1 1"), "line 6", "repeated; it was given on line 5"),
        ("1 1 1 1\n1 2 1 1\n".to_owned(), "line 1", "counted from 1"),
        (BONDS.replace("1.25", "nan"), "line 3", "not finite"),
        (BONDS.replace("1.25", "1e999"), "line 3", "not finite"),
        (BONDS.replace("1.25", "l.25"), "line 3", "not a number"),
        (BONDS.replace(" 1.25", ""), "line 3", "J_along is missing"),
        (BONDS.replace("1.25", "1.25 7"), "line 3", "5 fields"),
        (BONDS.replace("1.25", "1e9"), "line 3", "limit"),
        (BONDS.replace("1 2 -1.5", "1e15 2 -1.5"), "line 7", "limit"),
        (BONDS.replace("0 2 0", "0 2.5 0"), "line 4", "whole number"),
        ("# nothing\n".to_owned(), "bonds", "no rows"),
    ];
    let sandbox = Sandbox::new();
    for (text, line, cause) in cases {
        sandbox.write("bonds", text);
        sandbox.rbim(&["exact", "bonds", "--T", "1"]).code(2).says(&["bonds", line, cause]);
    }
    sandbox.write("bonds", BONDS);
    sandbox.rbim(&["exact", "bonds", "--T", "1", "--slice", "2"]).code(2).says(&["slices 0 to 1"]);
}
