//! `measure = "failure-rate"`: the cost of an error of 1%, and its errors against the scatter of seeds.

use serde_json::Value;

use crate::whole_run::{figures, row};

const CODES: [&str; 2] = ["planar", "rotated"];
const RATES: [f64; 8] = [1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.06, 0.08, 0.109];
const SEEDS: u32 = 200;

/// The row of a run, and its CPU seconds.
fn run(code: &str, d: usize, keys: &str) -> (Value, f64) {
    row(&format!("measure = 'failure-rate', code = '{code}', d = {d}, {keys}"))
}

fn rate_and_error(row: &Value) -> [f64; 2] {
    ["failure_rate", "failure_rate_err"].map(|column| row[column].as_f64().expect("it is a number"))
}

/// The time of a whole run to an error of 1%, in millions of plain shots near the threshold.
pub fn speed() {
    println!(
        "\n| code | d | a plain shot, µs | p = {} |",
        RATES.map(|p| p.to_string()).join(" | ")
    );
    println!("|---|{}", "---:|".repeat(2 + RATES.len()));
    for (d, shots, most) in [(15, 2e6, 3.0), (31, 2e5, 10.0)] {
        for code in CODES {
            let plain = row(&format!("code = '{code}', d = {d}, p = 0.109, samples = {shots}")).1;
            let millions = RATES.map(|p| {
                let (_, seconds) = run(code, d, &format!("p = {p}, error.failure_rate = '1%'"));
                seconds / plain * shots / 1e6
            });
            let cells = millions.map(|cost| figures(cost, 2)).join(" | ");
            println!("| {code} | {d} | {} | {cells} |", figures(plain / shots * 1e6, 3));
            assert!(millions.iter().all(|&cost| cost <= most), "the target is {most} million");
        }
    }
}

/// Each seed's distance from the mean of all, in its own errors. It takes about half an hour.
pub fn scatter(chosen: &[usize]) {
    println!("| code | d | p | samples | mean error | deviation | largest | warned |");
    println!("|---|{}", "---:|".repeat(7));
    let cases = [
        ("planar", 15, 1e-6, &[4096, 65_536][..]),
        ("planar", 15, 0.03, &[1024, 4096, 65_536]),
        ("planar", 31, 0.01, &[4096, 32_768]),
        ("planar", 51, 0.001, &[1024, 4096]),
        ("planar", 51, 0.03, &[4096]),
        ("rotated", 51, 0.001, &[4096, 32_768]),
        ("rotated", 51, 0.03, &[1024, 4096]),
        ("rotated", 51, 0.07, &[4096]),
    ];
    let all =
        cases.into_iter().flat_map(|(code, d, p, all)| all.iter().map(move |n| (code, d, p, n)));
    for (nth, (code, d, p, samples)) in all.enumerate() {
        if !chosen.is_empty() && !chosen.contains(&nth) {
            continue;
        }
        // Each case has seeds of its own, so that the cases are independent too.
        let seeds = (0..SEEDS).map(|seed| 1000 * nth as u32 + seed);
        let keys = |seed| format!("p = {p}, samples = {samples}, seed = {seed}");
        let rows: Vec<Value> = seeds.map(|seed| run(code, d, &keys(seed)).0).collect();
        let mean_of = |of: &dyn Fn([f64; 2]) -> f64| {
            rows.iter().map(rate_and_error).map(of).sum::<f64>() / f64::from(SEEDS)
        };
        let mean = mean_of(&|[rate, _]| rate);
        let distance = |[rate, error]: [f64; 2]| (rate - mean).abs() / error;
        println!(
            "| {code} | {d} | {p} | {samples} | {}% | {:.2} | {:.1} | {} |",
            figures(100.0 * mean_of(&|[_, error]| error) / mean, 2),
            mean_of(&|own| distance(own).powi(2)).sqrt(),
            rows.iter().map(rate_and_error).map(distance).fold(0.0, f64::max),
            rows.iter().filter(|row| row["few_samples"] == 1).count()
        );
    }
}
