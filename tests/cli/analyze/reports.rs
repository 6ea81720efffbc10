//! What a report holds: everything that scripts rely on, and what a referee needs to check it.

use serde_json::Value;

use crate::common::{Sandbox, number};

/// Analyses `out` into `report`, and checks that the JSON has the `keys`, that the folder has the
/// `files`, and that the report can be audited. Both lists are parted by spaces. A key may be a path
/// such as `zeros/p_c`, and one that ends in `±` is a result with errors.
#[track_caller]
pub fn complete(sandbox: &Sandbox, kind: &str, keys: &str, files: &str) -> Value {
    let found = sandbox.analyze(&format!("{kind} out --out report")).json();
    for key in keys.split_whitespace().chain(["chi2", "dof", "notes", "warnings"]) {
        let suffixes = if key.ends_with('±') { &["", "_err", "_stat", "_sys"][..] } else { &[""] };
        for suffix in suffixes {
            let path = format!("/{}{suffix}", key.trim_end_matches('±'));
            assert!(found.pointer(&path).is_some(), "{kind} has no {path}");
        }
    }
    let audit = ["data.csv", "fits.csv", "variants.csv", "residuals.csv", "replicas.csv"];
    for file in files.split_whitespace().chain(audit) {
        let text = sandbox.text(&format!("report/{kind}-{file}"));
        if file.ends_with("csv") {
            check_numbers_are_plain(&text);
        }
    }
    assert_eq!(
        serde_json::from_str::<Value>(&sandbox.text(&format!("report/{kind}.json"))).unwrap(),
        found
    );
    assert!(sandbox.text(&format!("report/{kind}.html")).contains("<svg"));
    assert_eq!(
        (&found["version"], &found["inputs"][0]),
        (&env!("CARGO_PKG_VERSION").into(), &"out".into())
    );
    assert!(found["audit"]["data"][0]["length"].is_u64());
    found
}

/// A cell that begins like a number must be one, and nothing else.
fn check_numbers_are_plain(text: &str) {
    for row in csv::Reader::from_reader(text.as_bytes()).into_records() {
        for cell in &row.unwrap() {
            let is_numeric = cell.starts_with(|c: char| c.is_ascii_digit() || c == '-');
            assert!(!is_numeric || cell.parse::<f64>().is_ok(), "`{cell}` is no plain number");
        }
    }
}

/// Works the errors of `key` out again from the replicas and the variants in the report.
#[track_caller]
pub fn check_audit(sandbox: &Sandbox, kind: &str, found: &Value, [route, key]: [&str; 2]) {
    let replicas = sandbox.text(&format!("report/{kind}-replicas.csv"));
    let mut lines = replicas.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let column = lines.next().unwrap().iter().position(|name| *name == key).unwrap();
    let draws: Vec<f64> = lines.map(|cells| cells[column].parse().unwrap()).collect();
    let variance = draws[1..].iter().map(|x| (x - draws[0]).powi(2)).sum::<f64>() / 512.0;
    assert!((draws[0] / number(found, key) - 1.0).abs() < 1e-12);
    assert!((variance.sqrt() / number(found, &format!("{key}_stat")) - 1.0).abs() < 1e-9);

    let variants = found["audit"]["variants"].as_array().unwrap().iter();
    let own = variants.filter(|variant| variant["result"] == format!("{route}.{key}"));
    let largest =
        own.map(|one| number(one, "weight") * number(one, "shift").abs()).fold(0.0, f64::max);
    assert!((largest / number(&found[route], &format!("{key}_sys")) - 1.0).abs() < 1e-9);
}
