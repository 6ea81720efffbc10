//! Makes the batch script: `slurm/rbim.sbatch`, with its top replaced by one submission's settings.

use std::borrow::Cow;
use std::fmt::Write;
use std::process::Command;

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
        words(
            &profile
                .launcher
                .clone()
                .unwrap_or_else(|| default_launcher(launcher::family(), plugins))
        )
    ));
    script + &TEMPLATE[TEMPLATE.find(DIVIDER).expect("the template has its divider")..]
}

/// What `srun --mpi=list` says, if it can be asked. Older versions print it as an error.
fn plugins() -> Option<String> {
    let output = Command::new("srun").arg("--mpi=list").output().ok()?;
    let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
    output.status.success().then_some(text)
}

fn default_launcher(family: Family, plugins: impl FnOnce() -> Option<String>) -> Vec<String> {
    let command = match family {
        Family::OpenMpi => "mpirun --bind-to none".to_owned(),
        // Under srun, Intel MPI would need the path of Slurm's PMI library.
        Family::Intel => "mpirun".to_owned(),
        _ => {
            let listed = plugins();
            let is_listed = |name: &&&str| listed.as_ref().is_none_or(|list| list.contains(**name));
            let plugin = family.plugins().iter().find(is_listed);
            plugin.map_or("mpiexec".to_owned(), |name| format!("srun --mpi={name}"))
        }
    };
    command.split(' ').map(str::to_owned).collect()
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_mpi_gets_a_launcher_that_the_site_has() {
        let mpich = |options| format!("MPICH Version:\t4.2.0\nMPICH configure:\t{options}\n");
        let cray = "MPI VERSION    : CRAY MPICH version 8.1.29.34 (ANL base 3.4a2)".to_owned();
        let all = "MPI plugin types are...\n\tnone\n\tpmi2\n\tcray_shasta\n\tpmix\n";
        for (library, listed, expected) in [
            (cray.clone(), Some(all), "srun --mpi=cray_shasta"),
            (cray, Some("none pmi2"), "srun --mpi=pmi2"),
            (mpich("--prefix=/usr --with-pmix=/usr/lib/pmix2"), Some(all), "srun --mpi=pmix"),
            (mpich("--with-pmix=no"), Some(all), "srun --mpi=pmi2"),
            (mpich("--prefix=/usr"), None, "srun --mpi=pmi2"),
            (mpich("--prefix=/usr"), Some("none pmix"), "mpiexec"),
        ] {
            let launcher = default_launcher(Family::of(&library), || listed.map(str::to_owned));
            assert_eq!(launcher.join(" "), expected, "{library}");
        }
    }
}
