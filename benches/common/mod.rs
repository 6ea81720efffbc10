//! Timing the real program.

#[path = "../../tests/cli/loopback.rs"]
mod loopback;

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

pub const RBIM: &str = env!("CARGO_BIN_EXE_rbim");

/// The program, under `mpirun` if there is more than one rank.
pub fn rbim(ranks: usize) -> Command {
    if ranks == 1 {
        return Command::new(RBIM);
    }
    let mut command = Command::new("mpirun");
    command.args(["--oversubscribe", "--bind-to", "none", "-n", &ranks.to_string(), RBIM]);
    command.envs(loopback::MPI_ENVIRONMENT);
    command
}

/// The seconds that a command takes.
pub fn time(command: &mut Command) -> f64 {
    let start = Instant::now();
    let output = command.stdout(Stdio::null()).output().expect("the command starts");
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    start.elapsed().as_secs_f64()
}

/// Writes `job` into `folder`, and times running it there with one thread a rank, or as `options` say.
pub fn time_run(folder: &Path, job: &str, ranks: usize, options: &[&str]) -> f64 {
    let file = folder.join("job.toml");
    std::fs::write(&file, job).expect("the scratch folder can be written");
    let threads: &[&str] = if options.contains(&"--threads") { &[] } else { &["--threads", "1"] };
    time(rbim(ranks).arg("run").arg(file).arg("--out").arg(folder).args(threads).args(options))
}

/// Under `target`, since a system's temporary folder may be in memory, where syncing is free.
pub fn scratch() -> tempfile::TempDir {
    tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).expect("a scratch folder can be made")
}

/// The words after `cargo bench --bench NAME --`.
pub fn arguments() -> Vec<String> {
    std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect()
}
