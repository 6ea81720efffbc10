//! Submits a script, without the variables that would change what it asks for.

use std::env;
use std::path::Path;
use std::process::Command;

use super::files::JobId;
use super::profile::Profile;
use crate::error::{Error, Result};

pub fn submit(script: &Path, profile: &Profile) -> Result<JobId> {
    let mut command = Command::new("sbatch");
    command.arg("--parsable").arg(script);
    let in_allocation = env::var_os("SLURM_JOB_ID").is_some();
    for name in env::vars_os().filter_map(|(name, _)| name.into_string().ok()) {
        if overrides(&name, profile) || in_allocation && describes_allocation(&name) {
            command.env_remove(name);
        }
    }
    let output = command.output().map_err(|error| {
        Error::Cluster(format!(
            "cannot run sbatch: {error}. Is this a login node of a Slurm cluster? Elsewhere use \
             `rbim run`"
        ))
    })?;
    let (answer, complaint) =
        (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    if !output.status.success() {
        let caution = if complaint.contains("timed out") {
            ". It may have been queued all the same: look at squeue before you try again"
        } else {
            ""
        };
        return Err(Error::Cluster(format!(
            "sbatch refused the job: {}{caution}",
            complaint.trim()
        )));
    }
    job_id(&answer).ok_or_else(|| {
        Error::Cluster(format!(
            "sbatch gave no job number; look at squeue. It said: {}",
            answer.trim()
        ))
    })
}

/// Whether sbatch would let this variable win over a line of the script, or wait for the job.
fn overrides(name: &str, profile: &Profile) -> bool {
    match name.strip_prefix("SBATCH_").unwrap_or_default() {
        "OUTPUT" | "ERROR" | "OPEN_MODE" | "ARRAY_INX" | "WAIT" => true,
        "JOB_NAME" => profile.name.is_some(),
        "PARTITION" => profile.partition.is_some(),
        "ACCOUNT" => profile.account.is_some(),
        "TIMELIMIT" => profile.time.is_some(),
        "MEM_PER_NODE" | "MEM_PER_CPU" | "MEM_PER_GPU" => profile.memory.is_some(),
        _ => false,
    }
}

/// Whether Slurm or a launcher may have set this variable. sbatch would pass it on to the new job.
fn describes_allocation(name: &str) -> bool {
    const SETTINGS: [&str; 6] = [
        "SLURM_CONF",
        "SLURM_JWT",
        "SLURM_CLUSTERS",
        "SLURM_TIME_FORMAT",
        "PMIX_MCA_",
        "PMIX_INSTALL_PREFIX",
    ];
    const STATE: [&str; 9] = [
        "SLURM_",
        "SLURMD_",
        "SRUN_",
        "SBATCH_MEM_BIND",
        "PMIX_",
        "PMI_RANK",
        "PMI_SIZE",
        "PMI_FD",
        "PMI_JOBID",
    ];
    let begins = |prefix: &&str| name.starts_with(prefix);
    STATE.iter().any(begins) && !SETTINGS.iter().any(begins)
}

/// Sites add lines of their own to what sbatch prints, and some wrappers drop `--parsable`.
fn job_id(answer: &str) -> Option<JobId> {
    answer.lines().rev().find_map(|line| {
        let line = line.trim().trim_start_matches("Submitted batch job ");
        JobId::parse(&line.replace(" on cluster ", ";"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_job_number_is_found_among_a_sites_own_lines() {
        let found = |answer| job_id(answer).map(|id| id.to_string()).unwrap_or_default();
        assert_eq!(
            found("You have 1200 hours left\n4711;main\nThank you\n"),
            "4711 on cluster main"
        );
        assert_eq!(found("Submitted batch job 12 on cluster main\n"), "12 on cluster main");
        assert_eq!(found("12\n\n"), "12");
        assert_eq!(found("quota 99\n"), "");
    }
}
