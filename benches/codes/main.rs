//! Surface codes on one core: the whole of `rbim run` beside the plain row sweep, by the error that
//! each reaches in a given CPU time; and the time of a sample for other codes, noise and decoders.
//! Give distances as arguments to make only the comparison, and only at those. `rare` makes only
//! the table for `measure = "failure-rate"`. `scatter` checks that measure's errors, in all its cases
//! or in those whose numbers follow.

#[path = "../common/mod.rs"]
mod common;
mod rare;
#[path = "../common/whole_run.rs"]
mod whole_run;
mod yardstick;

use nix::sys::resource::{UsageWho, getrusage};
use serde_json::Value;
use whole_run::{figures, timed};

const P: f64 = 0.109_221_2;
const DISTANCES: [usize; 5] = [8, 16, 32, 64, 128];

/// The row of results of a scan with these keys, and the microseconds of a sample.
fn run(keys: &str, d: usize, samples: u64) -> (Value, f64) {
    let (row, seconds) = whole_run::row(&format!("{keys}, d = {d}, samples = {samples}"));
    (row, seconds * 1e6 / samples as f64)
}

/// So many samples that the planar code takes about `seconds`.
fn samples(d: usize, seconds: f64) -> u64 {
    ((seconds * 2e9 / (d * d * (d + 6)) as f64) as u64).next_multiple_of(16)
}

fn compare(distances: &[usize]) {
    println!(
        "| d | row sweep, µs | its variance | rbim, µs | its variance | without controls | gain |"
    );
    println!("|{}", "---:|".repeat(7));
    for &d in distances {
        // A variance is known to 5% from a thousand samples.
        let (few, many) = (samples(d, 0.7).max(1000), samples(d, 3.0).max(4096));
        let ((theirs, their_error), seconds) = timed(|| yardstick::run(d, P, few));
        let (row, time) = run(&format!("code = 'planar', p = {P}"), d, many);
        let [ours, error, plain] =
            ["coherent_information", "coherent_information_err", "plain_coherent_information_err"]
                .map(|column| row[column].as_f64().expect("the column is there"));
        assert!((ours - theirs).abs() < 5.0 * error.hypot(their_error), "{ours} against {theirs}");
        let [variance, plain] = [error, plain].map(|error| error * error * many as f64);
        let (their_time, their_variance) =
            (seconds * 1e6 / few as f64, their_error.powi(2) * few as f64);
        let gain = their_time * their_variance / (time * variance);
        println!(
            "| {d} | {} | {their_variance:.4} | {} | {variance:.4} | {plain:.3} | {gain:.1} |",
            figures(their_time, 3),
            figures(time, 3)
        );
    }
}

fn main() {
    let numbers = |words: &[String]| -> Vec<usize> {
        words.iter().map(|word| word.parse().expect("these arguments are numbers")).collect()
    };
    match &common::arguments()[..] {
        [] => {
            compare(&DISTANCES);
            other_runs();
            rare::speed();
        }
        [word] if word == "rare" => rare::speed(),
        [word, cases @ ..] if word == "scatter" => rare::scatter(&numbers(cases)),
        distances => compare(&numbers(distances)),
    }
}

fn other_runs() {
    let distances = [7, 15, 32, 128, 512];
    println!("\n| µs a sample | d = {} |", distances.map(|d| d.to_string()).join(" | "));
    println!("|---|{}", "---:|".repeat(distances.len()));
    for (name, keys, seconds, largest) in [
        ("planar", "code = 'planar', p = 0.109", 3.0, 512),
        ("rotated", "code = 'rotated', p = 0.109", 6.0, 512),
        ("toric", "code = 'toric', p = 0.109", 1.0, 128),
        ("rotated, GKP", "code = 'rotated', disorder = 'gkp', sigma = 0.6", 2.0, 128),
        ("planar, p = 0.01", "code = 'planar', p = 0.01", 1.0, 128),
        ("planar, T = 0.5", "code = 'planar', p = 0.107, T = 0.5", 0.5, 128),
        ("planar, T = 0.2", "code = 'planar', p = 0.107, T = 0.2", 0.1, 32),
    ] {
        // The first group is computed twice, to measure its rounding, and should not weigh much.
        let time = |d| figures(run(keys, d, samples(d, seconds).max(256)).1, 3);
        let cells = distances.map(|d| if d <= largest { time(d) } else { String::new() });
        println!("| {name} | {} |", cells.join(" | "));
    }
    let kibibytes = getrusage(UsageWho::RUSAGE_CHILDREN).expect("it is allowed").max_rss();
    println!("\nThe largest of these runs took {} MB.", kibibytes * 1024 / 1_000_000);
}
