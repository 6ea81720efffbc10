//! What a search for the planar code's threshold costs, beside a job laid out from a pilot.
//! See docs/performance.md. `cargo bench --bench search -- ERROR SEEDS` sets the goal and how many seeds.

mod common;
#[expect(dead_code, reason = "the benchmarks share this file")]
#[path = "common/whole_run.rs"]
mod whole_run;

use serde_json::Value;

/// Wan, Dai and Zhu, arXiv:2511.02907.
const P_C: f64 = 0.109_221_2;
/// The error of `common/laid-out.toml` as it stands.
const ERROR_LAID_OUT: f64 = 4.2e-6;

/// That job with all its runs shortened alike, so as to have about this `error`.
fn laid_out(error: f64, seed: u64) -> String {
    let text = include_str!("common/laid-out.toml");
    let mut job: toml::Table = text.parse().expect("it is TOML");
    for scan in job["scan"].as_array_mut().expect("it has scans") {
        for samples in scan["samples"].as_array_mut().expect("each size has its own") {
            let scaled =
                samples.as_float().expect("it is a float") * (ERROR_LAID_OUT / error).powi(2);
            *samples = scaled.ceil().into();
        }
        scan.as_table_mut().expect("a scan is a table").insert("seed".into(), (seed as f64).into());
    }
    job.to_string()
}

/// The CPU seconds of the job and its fit, the threshold, and its total error.
fn outcome(job: &str) -> [f64; 3] {
    let folder = common::scratch();
    let (output, seconds) = whole_run::timed(|| {
        common::time_run(folder.path(), job, 1, &[]);
        let options = ["--y", "coherent_information", "--json"];
        common::rbim(1).args(["analyze", "threshold"]).arg(folder.path()).args(options).output()
    });
    let report: Value =
        serde_json::from_slice(&output.expect("rbim starts").stdout).expect("it is JSON");
    let number = |key: &str| report[key].as_f64().expect("there is a threshold");
    [seconds, number("threshold"), number("threshold_err")]
}

fn main() {
    let arguments = common::arguments();
    let argument = |k: usize, usual: f64| {
        arguments.get(k).map_or(usual, |text| text.parse().expect("a number"))
    };
    let (error, seeds) = (argument(0, 5e-5), argument(1, 4.0) as u64);
    let search =
        |seed| format!("[[search]]\ncode = 'planar'\nfind = 'p'\nerror = {error}\nseed = {seed}");
    println!(
        "| job | CPU seconds | error | seconds for an error of {error} | within one error of p_c |\n|---|---:|---:|---:|---:|"
    );
    let jobs: [(&str, &dyn Fn(u64) -> String); 2] =
        [("search", &search), ("laid out", &|seed| laid_out(error, seed))];
    for (name, job) in jobs {
        let outcomes: Vec<_> = (1..=seeds).map(|seed| outcome(&job(seed))).collect();
        let mean = |of: fn(&[f64; 3]) -> f64| outcomes.iter().map(of).sum::<f64>() / seeds as f64;
        let (seconds, reached) = (mean(|one| one[0]), mean(|one| one[2] * one[2]).sqrt());
        let covered =
            outcomes.iter().filter(|[_, value, error]| (value - P_C).abs() < *error).count();
        let scaled = seconds * (reached / error).powi(2);
        println!("| {name} | {seconds:.0} | {reached:.1e} | {scaled:.0} | {covered} of {seeds} |");
    }
}
