//! How a run scales: with cores, with L, with ranks and with the number of blocks.
//! Give any of `cores`, `simulated`, `coordinator`, `campaign` and `blocks` as arguments to time only those.

mod common;

use std::fs;
use std::time::{Duration, Instant};

use common::{rbim, scratch, time, time_run};
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

fn main() {
    let chosen = common::arguments();
    // `cores` goes first, because it reads the peak memory of all children so far.
    let parts: [(&str, fn()); 5] = [
        ("cores", cores),
        ("simulated", simulated),
        ("coordinator", coordinator),
        ("campaign", campaign),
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

/// Half-way through a campaign, 100,000 pretend threads go on for a minute. The jobs are in order
/// of their memory, since only the peak of that can be read.
fn campaign() {
    const PERIOD: Duration = Duration::from_secs(60);
    let jobs = [
        ("chains, M = 8", "M = 8, T = 'nishimori', L = 1e13", 100),
        ("planar codes, d = 9 to 65", "code = 'planar', d = [9,17,33,65], samples = 1e12", 35),
        ("chains, M = 16 to 64", "M = [16,32,64], T = 'nishimori', L = 1e13", 45),
        ("chains, M = 256", "M = 256, T = 'nishimori', L = 1.2e12", 10),
        ("correlations, M = 32", "measure = 'correlations', M = 32, T = 1, samples = 1e9", 40),
    ];
    println!(
        "\n| job | core-hours | spans a second | threads busy | rank 0 busy | its memory | disk | \
         restart | show | collect |\n|---|---:|---:|---:|---:|---:|---:|---:|---:|---:|"
    );
    let usage = || getrusage(UsageWho::RUSAGE_SELF).expect("a process knows its usage");
    let used = || (usage().user_time() + usage().system_time()).num_milliseconds() as f64 / 1e3;
    for (name, keys, points) in jobs {
        let scratch = scratch();
        let (folder, keys) = (scratch.path(), keys.replace(", ", "\n"));
        let job = format!("[[scan]]\n{keys}\np = {{ from = 0.105, to = 0.113, count = {points} }}");
        fs::write(folder.join("job.toml"), job).expect("the scratch folder can be written");
        let hours = rbim::internals::fill_half(folder).expect("the job is valid");
        let before = used();
        let (spans, busy) = rbim::internals::run_on_pretend_ranks(folder, (1000, 100), PERIOD)
            .expect("the run stops cleanly");
        let (seconds, memory) = (PERIOD.as_secs_f64(), usage().max_rss() / 1000);
        let load = (used() - before) / seconds;
        let files = fs::read_dir(folder).expect("the folder is there").flatten();
        let disk: u64 = files.filter_map(|file| Some(file.metadata().ok()?.len())).sum();

        let mut restart = rbim(1);
        restart.arg("run").arg(folder.join("job.toml")).arg("--out").arg(folder);
        let start = Instant::now();
        let ended = restart.args(["--time-limit", "0s"]).output().expect("rbim starts");
        assert_eq!(ended.status.code(), Some(75));
        let restart = start.elapsed().as_secs_f64();
        let show = time(rbim(1).arg("show").arg(folder));
        let collect =
            time(rbim(1).arg("collect").arg(folder).arg("--out").arg(folder.join("all.h5")));
        println!(
            "| {name} | {hours:.0} | {:.0} | {:.1}% | {:.0}% | {memory} MB | {} MB | {restart:.1} s | \
             {show:.1} s | {collect:.1} s |",
            spans as f64 / seconds,
            100.0 * busy,
            100.0 * load,
            disk / 1_000_000
        );
    }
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
