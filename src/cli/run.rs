//! `rbim run`

use std::path::PathBuf;
use std::time::Duration;

use crate::run::stop::Stop;
use crate::run::{self, Outcome, RunOptions};
use crate::transfer::InstructionSet;

pub const EXAMPLE: &str = r#"A job file has one or more scans, each the product of its axes. Save this as job.toml:

    [[scan]]
    name = "Nishimori line"
    M = [8, 12, 16]    # sites around the cylinder
    p = { from = 0.104, to = 0.114, count = 6 }
    T = "nishimori"    # or a number, a list or a range
    L = 1e6            # slices along the cylinder

Then:
  rbim plan job.toml
  rbim run job.toml --out runs/a
  rbim show runs/a

In place of L, error = { inv_xi = "1%" } runs each point to that error. And this job finds a threshold by itself:

    [[search]]
    code = "planar"
    find = "p"
    error = 1e-4

The same command continues a run that was stopped, or whose job has grown. docs/jobs.md and docs/goals.md have every key."#;

#[derive(clap::Args)]
pub struct Arguments {
    /// The job file
    job: PathBuf,
    /// The folder for the checkpoint and the results
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Threads that compute [default: every core, or one per rank under a launcher]
    #[arg(long, value_name = "N", value_parser = super::numbers::whole::<1, 4096>)]
    threads: Option<u64>,
    /// Stop cleanly after this long: 45s, 90m, 2h, 1h30m or H:MM:SS
    #[arg(long, value_name = "TIME", value_parser = time_limit)]
    time_limit: Option<Duration>,
    /// Stop cleanly as soon as this file exists. Unlike a signal, it gets past any launcher
    #[arg(long, value_name = "FILE")]
    stop_file: Option<PathBuf>,
    /// Print only warnings and errors
    #[arg(long, short)]
    pub quiet: bool,
    #[command(flatten)]
    kernel: KernelOption,
}

#[derive(clap::Args)]
pub struct KernelOption {
    /// Force an instruction set: avx512, avx2, neon or portable [default: the fastest]
    #[arg(long, env = "RBIM_KERNEL", value_name = "NAME", value_parser = instruction_set)]
    kernel: Option<InstructionSet>,
}

impl KernelOption {
    pub fn choice(&self) -> InstructionSet {
        self.kernel.unwrap_or_else(InstructionSet::best)
    }
}

fn instruction_set(name: &str) -> Result<InstructionSet, String> {
    let available = InstructionSet::available();
    let names: Vec<_> = available.iter().map(|set| set.name()).collect();
    let found =
        available.iter().find(|set| name.is_empty() || set.name().eq_ignore_ascii_case(name));
    found.copied().ok_or_else(|| format!("this CPU can run {}", names.join(", ")))
}

fn time_limit(text: &str) -> Result<Duration, String> {
    let clock = || super::slurm::time::seconds(text).filter(|_| text.matches(':').count() == 2);
    let limit = humantime::parse_duration(text).ok().or_else(|| clock().map(Duration::from_secs));
    limit.ok_or_else(|| {
        "expected a time with its unit, such as 45s, 90m or 2h, or H:MM:SS".to_owned()
    })
}

/// Returns the exit code.
pub fn main(arguments: Arguments) -> u8 {
    let (outcome, shutdown) = run::run(&RunOptions {
        stop: Stop::listen(arguments.time_limit, arguments.stop_file),
        job: arguments.job,
        out: arguments.out,
        threads: arguments.threads.map(|threads| threads as usize),
        instructions: arguments.kernel.choice(),
        quiet: arguments.quiet,
    });
    // 75 is EX_TEMPFAIL in sysexits.h.
    let code = super::logging::exit_code(
        outcome.map(|outcome| if outcome == Outcome::Done { 0 } else { 75 }),
    );
    shutdown.finish(code);
    code
}
