//! How often `rbim analyze` is right about generated first scans. See docs/first-scans.md.

#[path = "../tests/first_scans/scans/mod.rs"]
mod scans;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use scans::{FirstScan, Tally};

#[derive(Parser)]
struct Arguments {
    /// Only the scans with these numbers.
    numbers: Vec<u64>,
    /// The seed of the set.
    #[arg(long, default_value_t = 1)]
    set: u64,
    /// How many scans to generate.
    #[arg(long, default_value_t = 600)]
    count: u64,
    /// Only the scans whose job or kind of analysis has this text. May be repeated.
    #[arg(long)]
    only: Vec<String>,
    /// The program to score.
    #[arg(long, default_value = env!("CARGO_BIN_EXE_rbim"))]
    binary: PathBuf,
    /// Where the runs are kept, so that only the analyses are repeated.
    #[arg(long, default_value = concat!(env!("CARGO_TARGET_TMPDIR"), "/first-scans"))]
    runs: PathBuf,
    /// Run the jobs, but analyse none.
    #[arg(long)]
    run_only: bool,
    /// Cargo passes this to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
}

fn main() -> ExitCode {
    let Arguments { numbers, set, count, only, binary, runs, run_only, bench: _ } =
        Arguments::parse();
    let binary = binary.canonicalize().expect("--binary names a file");
    let mut tally = Tally::default();
    for number in if numbers.is_empty() { (0..count).collect() } else { numbers } {
        let (scan, folder) =
            (FirstScan::generate(set, number), runs.join(format!("{set}/{number}")));
        if only.iter().all(|text| scan.job.contains(text) || scan.question.kind() == text) {
            scan.run(&binary, &folder);
            tally.0.extend((!run_only).then(|| scan.score(&binary, &folder)));
        }
    }
    println!("{tally}");
    if tally.passes() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
