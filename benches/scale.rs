//! How a run scales: with cores, with L, with ranks and with the number of blocks.
//! Give any of `cores`, `simulated`, `coordinator` and `blocks` as arguments to time only those.

mod common;

use common::{rbim, scratch, time, time_run};
use nix::sys::resource::{UsageWho, getrusage};

fn main() {
    let chosen = common::arguments();
    // `cores` goes first, because it reads the peak memory of all children so far.
    let parts: [(&str, fn()); 4] = [
        ("cores", cores),
        ("simulated", simulated),
        ("coordinator", coordinator),
        ("blocks", blocks),
    ];
    for (name, part) in parts {
        if chosen.is_empty() || chosen.iter().any(|word| word == name) {
            part();
        }
    }
}

fn cores() {
    println!("\nOne task at M = 16:\n\n| L | run | seconds | speed-up |\n|---|---|---:|---:|");
    let job = |length| format!("[[scan]]\nM = 16\np = 0.1093\nT = 'nishimori'\nL = {length}");
    let peak_megabytes =
        || getrusage(UsageWho::RUSAGE_CHILDREN).map_or(0, |usage| usage.max_rss() / 1000);
    let mut alone = 0.0;
    for length in ["2e7", "2e8"] {
        alone = time_run(scratch().path(), &job(length), 1, &[]);
        println!("| {length} | 1 thread, {} MB | {alone:.2} | |", peak_megabytes());
    }
    for (name, ranks, threads) in [("2 threads", 1, "2"), ("2 MPI ranks", 2, "1")] {
        let seconds = time_run(scratch().path(), &job("2e8"), ranks, &["--threads", threads]);
        println!("| 2e8 | {name} | {seconds:.2} | {:.2} |", alone / seconds);
    }
}

fn simulated() {
    let job = "[[scan]]\nM = [32, 64, 128, 256]\nT = 'nishimori'\nL = 2e8\nseed = { from = 1, to = 32 }\n\
               p = { from = 0.105, to = 0.113, count = 9 }";
    let slowness =
        |k: i32| if k % 1000 == 7 { 20.0 } else { 0.7 + 0.8 * (f64::from(k) * 0.618_034).fract() };
    let slowness: Vec<f64> = (0..10_000).map(slowness).collect();
    let (blocks, busy, seconds) =
        rbim::internals::simulate(job, &slowness).expect("the job is valid");
    println!(
        "\nSimulated: 10,000 workers finish {blocks} blocks in {seconds:.0} s, \
         and are {:.1}% busy.",
        100.0 * busy
    );
}

/// Blocks that take next to no computing: one slice each.
fn trivial_job(blocks: u64) -> String {
    format!("[[scan]]\nM = 2\np = 0.1\nT = 1\nL = 1\nseed = {{ from = 1, to = {blocks} }}")
}

fn coordinator() {
    let blocks = 300_000;
    let seconds = time_run(scratch().path(), &trivial_job(blocks), 2, &[]);
    println!(
        "\nTwo MPI ranks journal {:.0} blocks a second, start-up and results included.",
        blocks as f64 / seconds
    );
}

fn blocks() {
    println!(
        "\nSeconds:\n\n| blocks | plan | run | restart | show | collect \
         |\n|---:|---:|---:|---:|---:|---:|"
    );
    for blocks in [100_000, 1_000_000] {
        let (scratch, job) = (scratch(), trivial_job(blocks));
        let folder = scratch.path();
        let [run, restart] = [(); 2].map(|()| time_run(folder, &job, 1, &[]));
        let plan = time(rbim(1).arg("plan").arg(folder.join("job.toml")));
        let show = time(rbim(1).arg("show").arg(folder));
        let collect = time(
            rbim(1)
                .arg("collect")
                .arg(folder)
                .arg(folder.join("results.h5"))
                .arg("--out")
                .arg(folder.join("all.h5")),
        );
        println!("| {blocks} | {plan:.1} | {run:.1} | {restart:.1} | {show:.1} | {collect:.1} |");
    }
}
