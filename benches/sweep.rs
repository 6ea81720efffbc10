//! How many times less CPU time `measure = "free-energy"` takes than the chain for the same error:
//! the ratio of 1/(error² × CPU seconds), from whole runs on the same bonds. Then what the controls
//! gain for other models. Give widths as arguments to compare only those, at the Nishimori point.

mod common;
#[path = "common/whole_run.rs"]
mod whole_run;

use serde_json::Value;
use whole_run::{figures, row};

const NISHIMORI: &str = "p = 0.1092212, T = 'nishimori'";
const COLUMNS: [&str; 4] = ["inv_xi_disorder", "free_energy", "signed_epsilon1", "inv_xi_spin"];

/// Whole blocks of both measures, and enough of them for a few hundred bins where time allows.
fn length(m: usize) -> u64 {
    let doublings = [25, 24, 22, 20, 18][(m.clamp(8, 128) / 8).ilog2() as usize];
    m as u64 * (1 << doublings) / (1 << m.ilog2())
}

fn variance(row: &Value, column: &str) -> f64 {
    row[format!("{column}_err")].as_f64().expect("the column has an error").powi(2)
}

fn compare(name: &str, keys: &str, m: usize, length: u64) {
    let [(chain, theirs), (sweep, ours)] = ["chain", "free-energy"]
        .map(|measure| row(&format!("measure = '{measure}', {keys}, M = {m}, L = {length}")));
    let gains = COLUMNS.map(|column| {
        let [a, b] = [&chain, &sweep].map(|row| row[column].as_f64().expect("it is a number"));
        let (plain, controlled) = (variance(&chain, column), variance(&sweep, column));
        assert!((a - b).abs() < 6.0 * plain.sqrt(), "{column} is {b}, but {a} in the chain");
        figures(plain * theirs / (controlled * ours), 2)
    });
    let bins = sweep["bins"].as_f64().expect("it is a number");
    let [theirs, ours] = [theirs, ours].map(|seconds| figures(seconds * 1e9 / length as f64, 3));
    let uncertainty = 200.0 / bins.sqrt();
    println!("| {name} | {m} | {theirs} | {ours} | {} | {uncertainty:.0}% |", gains.join(" | "));
}

fn other_models() {
    const LENGTH: u64 = 1 << 21;
    println!("\n| M = 16, Nishimori point | ns a slice | bits | tension | free energy |");
    println!("|---|---:|---:|---:|---:|");
    for (name, keys) in [
        ("±J", "p = 0.1092212"),
        ("triangular", "lattice = 'triangular', p = 0.164"),
        ("honeycomb", "lattice = 'honeycomb', p = 0.0674"),
        ("20% erased", "p = 0.07, erasure = 0.2"),
        ("Gaussian", "disorder = 'gaussian', sigma = 0.98"),
        ("GKP", "disorder = 'gkp', sigma = 0.606"),
    ] {
        let (row, seconds) =
            row(&format!("measure = 'free-energy', {keys}, T = 'nishimori', M = 16, L = {LENGTH}"));
        let [tension, free_energy] = [COLUMNS[0], COLUMNS[1]].map(|column| {
            figures(variance(&row, &format!("plain_{column}")) / variance(&row, column), 2)
        });
        let time = figures(seconds * 1e9 / LENGTH as f64, 3);
        println!("| {name} | {time} | {} | {tension} | {free_energy} |", row["bits"]);
    }
}

fn main() {
    let chosen: Vec<usize> =
        common::arguments().iter().map(|m| m.parse().expect("arguments are widths")).collect();
    println!("| point | M | chain, ns | sweep, ns | tension | free energy | e₁ | 1/ξ_σσ | ± |");
    println!("|---|{}", "---:|".repeat(8));
    for &m in if chosen.is_empty() { &[8, 16, 32, 64][..] } else { &chosen } {
        compare("Nishimori", NISHIMORI, m, length(m));
    }
    if chosen.is_empty() {
        compare("p = 0.106, T = 0.5", "p = 0.106, T = 0.5", 16, 1 << 21);
        for (m, length) in [(16, 1 << 22), (64, 1 << 19)] {
            compare("p = 0.07, T = 1.68", "p = 0.07, T = 1.68", m, length);
        }
        other_models();
    }
}
