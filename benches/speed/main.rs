//! Nanoseconds per slice of both sectors, on one core: the whole of `rbim run`, beside the
//! published algorithm and the nalgebra reference. Give widths as arguments to time only those.

#[path = "../common/mod.rs"]
mod common;
mod published;

use std::time::Instant;

use published::Lapack;
use rbim::internals;

const P: f64 = 0.1093;
const WIDTHS: [usize; 13] = [8, 10, 13, 16, 20, 24, 32, 40, 56, 64, 100, 128, 256];
/// Each figure is the best of this many, taken in turns, since other work only ever adds time.
const ROUNDS: usize = 3;

fn nanoseconds(slices: u64, work: impl FnOnce() -> f64) -> f64 {
    let start = Instant::now();
    std::hint::black_box(work());
    start.elapsed().as_secs_f64() * 1e9 / slices as f64
}

/// About a second's worth, and at least one whole block, so that run-ins take their usual share.
fn whole_run(m: usize, temperature: &str, kernel: &str) -> f64 {
    let length =
        ((4e10 / (m * m * (m + 30)) as f64) as u64).max(131_072).next_multiple_of(256 * m as u64);
    let job = format!("[[scan]]\nM = {m}\np = {P}\nT = {temperature}\nL = {length}\n");
    common::time_run(common::scratch().path(), &job, 1, &["--kernel", kernel]) * 1e9 / length as f64
}

/// What each departure from the published algorithm gives, in the kernel alone.
fn steps(temperature: f64) {
    const WIDTHS: [usize; 5] = [8, 16, 32, 64, 256];
    println!(
        "\n| kernel alone | M = {} |\n|---|{}",
        WIDTHS.map(|m| m.to_string()).join(" | "),
        "---:|".repeat(WIDTHS.len())
    );
    let steps = [
        ("a strip per lane, F and G apart, interval 5", ("separate", 5, 53)),
        ("one factorisation for both", ("narrow", 5, 53)),
        ("and interval 8", ("narrow", 8, 53)),
        ("and 104 bits", ("narrow", 8, 104)),
        ("elimination within a strip, interval 5", ("wide", 5, 53)),
        ("and interval 8", ("wide", 8, 53)),
        ("and 104 bits", ("wide", 8, 104)),
    ];
    for (name, step) in steps {
        let time = |m| {
            (m <= 64 || step.0 == "wide")
                .then(|| format!("{:.0}", internals::kernel(P, temperature, m, step)))
        };
        println!("| {name} | {} |", WIDTHS.map(|m| time(m).unwrap_or_default()).join(" | "));
    }
}

fn main() {
    let chosen: Vec<usize> =
        common::arguments().iter().map(|m| m.parse().expect("arguments are widths")).collect();
    let widths = if chosen.is_empty() { WIDTHS.to_vec() } else { chosen };
    let lapack = Lapack::load().expect("OpenBLAS is installed; `make bench` installs it");
    let peaks: Vec<_> =
        internals::peaks().into_iter().filter(|(name, _)| *name != "portable").collect();
    for (name, peak) in &peaks {
        println!("{name}: at most {:.1}·10⁹ multiply-adds a second", peak / 1e9);
    }
    let temperature = 2.0 / ((1.0 - P) / P).ln();

    steps(temperature);

    let mut names = vec!["LAPACK".to_owned(), "Gram–Schmidt".to_owned(), "nalgebra".to_owned()];
    names.extend(peaks.iter().map(|(name, _)| format!("rbim {name}")));
    println!("\n| M | {} | speed-up | T = 2 | T = 0.5 |", names.join(" | "));
    println!("|{}", "---:|".repeat(names.len() + 4));
    let mut codes: Vec<(String, Vec<(usize, f64)>)> =
        names.into_iter().map(|name| (name, Vec::new())).collect();
    for m in widths {
        let slices = ((4e8 / (m * m * (m + 30)) as f64) as u64).max(50).next_multiple_of(5);
        let mut best = vec![f64::INFINITY; codes.len()];
        for round in 0..ROUNDS {
            let mut times = vec![
                nanoseconds(slices, || published::run(P, temperature, m, slices, Some(&lapack))),
                nanoseconds(slices, || published::run(P, temperature, m, slices, None)),
                nanoseconds(slices, || internals::reference(P, temperature, m, slices, 5)),
            ];
            // A wide block is long enough to average over the noise by itself.
            let kernels = peaks.iter().filter(|_| round == 0 || m <= 64);
            times.extend(kernels.map(|(kernel, _)| whole_run(m, "'nishimori'", kernel)));
            best.iter_mut().zip(times).for_each(|(best, time)| *best = best.min(time));
        }
        let elsewhere = [("2", 128), ("0.5", 64)].map(|(temperature, widest)| {
            let wanted = m <= widest && m.is_power_of_two();
            if wanted {
                format!("{:.0}", whole_run(m, temperature, peaks[0].0))
            } else {
                String::new()
            }
        });
        let cells: Vec<_> = best.iter().map(|time| format!("{time:.0}")).collect();
        println!(
            "| {m} | {} | {:.1} | {} |",
            cells.join(" | "),
            best[0].min(best[1]) / best[3],
            elsewhere.join(" | ")
        );
        codes
            .iter_mut()
            .zip(best)
            .for_each(|((_, times), time)| times.push((m, time / (m * m) as f64)));
    }
    let plot = format!("{}/speed.svg", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&plot, internals::plot_against_width("ns per slice / M²", &codes))
        .expect("the plot can be written");
    println!("\nThe plot is {plot}");
}
