//! Makes the batch script: `slurm/rbim.sbatch`, with its top replaced by one submission's settings.

use std::borrow::Cow;
use std::fmt::Write;

use super::files::{JOB, LOG};
use super::profile::Profile;
use crate::run::launcher::{self, Family};

const TEMPLATE: &str = include_str!("../../../slurm/rbim.sbatch");
/// The template's own settings end at this line.
const DIVIDER: &str = "# ---- Nothing below needs changing.";

/// The script that runs the program `rbim` on the submitted job in `folder`.
pub fn make(profile: &Profile, rbim: &str, folder: &str) -> String {
    let mut script = "#!/bin/bash\n".to_owned();
    let mut line = |text: String| writeln!(script, "{text}").expect("a string can be written to");
    let number = |n: Option<u64>| n.map(|n| n.to_string());
    let options = [
        ("job-name", Some(profile.name.clone().unwrap_or("rbim".to_owned()))),
        ("chdir", Some(folder.to_owned())),
        ("output", Some(log_pattern(folder))),
        ("open-mode", Some("append".to_owned())),
        ("partition", profile.partition.clone()),
        ("account", profile.account.clone()),
        ("nodes", number(profile.nodes)),
        ("ntasks", number(profile.tasks)),
        ("cpus-per-task", number(profile.threads)),
        ("time", profile.time.as_ref().map(|limit| limit.text.clone())),
        ("mem", profile.memory.clone()),
    ];
    for (option, value) in options {
        if let Some(value) = value {
            line(format!("#SBATCH --{option}={}", directive(&value)));
        }
    }
    line("#SBATCH --requeue".to_owned());
    // Slurm may send this signal up to a minute early, which would waste much of a short allocation.
    if profile.time.as_ref().is_some_and(|limit| limit.seconds >= 1800) {
        line("#SBATCH --signal=B:USR1@60".to_owned());
    }
    profile.sbatch.iter().for_each(|option| line(format!("#SBATCH {option}")));

    let words =
        |words: &[String]| words.iter().map(|word| quoted(word)).collect::<Vec<_>>().join(" ");
    line(format!("\nrbim={}\nout={}\njob=$out/{JOB}", quoted(rbim), quoted(folder)));
    line(format!("modules=({})", words(&profile.modules)));
    line(format!(
        "launcher=({})\nself_contained=yes\n",
        words(&profile.launcher.clone().unwrap_or_else(default_launcher))
    ));
    script + &TEMPLATE[TEMPLATE.find(DIVIDER).expect("the template has its divider")..]
}

fn default_launcher() -> Vec<String> {
    let words: &[&str] = match launcher::family() {
        Family::OpenMpi => &["mpirun", "--bind-to", "none"],
        // Under srun, Intel MPI would need the path of Slurm's PMI library.
        Family::Intel => &["mpirun"],
        Family::Other => &["srun", "--mpi=pmi2"],
    };
    words.iter().map(ToString::to_string).collect()
}

/// Slurm expands `%` in the log's path, unless the path has a backslash, which it then drops.
fn log_pattern(folder: &str) -> String {
    let folder =
        if folder.contains('\\') { folder.replace('\\', r"\\") } else { folder.replace('%', "%%") };
    format!("{folder}/{LOG}")
}

fn is_plain(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "_-.,:/=+@".contains(c))
}

/// One word for bash.
fn quoted(text: &str) -> Cow<'_, str> {
    shlex::try_quote(text).expect("paths and profiles have no control characters")
}

/// One word for a `#SBATCH` line, where a backslash escapes anything and nothing is expanded.
fn directive(text: &str) -> String {
    if is_plain(text) {
        text.to_owned()
    } else {
        format!("\"{}\"", text.replace('\\', r"\\").replace('"', "\\\""))
    }
}
