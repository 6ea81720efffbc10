//! Asks Slurm what has become of a folder's job. On a busy site any one question may go unanswered.

use std::fmt;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use super::files::{ID, JobId, LOG};
use crate::error::{Error, Result};

const ACTIVE: &str = "PENDING RUNNING SUSPENDED COMPLETING CONFIGURING REQUEUED REQUEUE_FED \
    REQUEUE_HOLD RESIZING RESV_DEL_HOLD SIGNALING SPECIAL_EXIT STAGE_OUT STOPPED POWER_UP_NODE \
    EXPEDITING UPDATE_DB";
const ENDED: &str = "BOOT_FAIL CANCELLED COMPLETED DEADLINE FAILED NODE_FAIL OUT_OF_MEMORY \
    PREEMPTED REVOKED TIMEOUT";
/// Slurm forgets a job some minutes after it ends.
const FORGOTTEN: &str = "no longer in the queue";

/// The latest Slurm job of a folder.
pub struct Submission {
    /// It has a cluster's name only if that is not the local cluster.
    id: JobId,
    state: JobState,
}

enum JobState {
    /// Pending, running or completing, with Slurm's name for the state.
    Active(&'static str),
    Ended(&'static str),
    /// Slurm could not be asked, for this reason.
    Unknown(String),
}

impl Submission {
    pub fn of(folder: &Path) -> Option<Self> {
        let mut id = JobId::read(folder)?;
        Some(Self { state: state(&mut id), id })
    }

    pub fn is_active(&self) -> bool {
        matches!(self.state, JobState::Active(_))
    }

    /// Fails unless the job is known to have ended.
    pub fn check_ended(&self, folder: &Path) -> Result<()> {
        let id = &self.id;
        let user = match &self.state {
            JobState::Ended(_) => return Ok(()),
            JobState::Active(state) => format!(
                "Slurm job {id}, which is already queued or running ({state}): wait for it, or \
                 `scancel {}{}`",
                id.cluster.as_ref().map_or(String::new(), |name| format!("--clusters={name} ")),
                id.number
            ),
            JobState::Unknown(cause) => format!(
                "Slurm job {id}, unless that has ended ({cause}). If it has, remove {ID} there"
            ),
        };
        Err(Error::InUse { path: folder.to_owned(), user })
    }
}

impl fmt::Display for Submission {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.state {
            JobState::Active(state) | JobState::Ended(state) => {
                write!(f, "Slurm job {}: {state}; its log is {LOG}", self.id)
            }
            JobState::Unknown(cause) => write!(f, "Slurm job {}: state unknown ({cause})", self.id),
        }
    }
}

/// The output of one of Slurm's commands, or its error message.
fn ask(program: &str, cluster: Option<&str>, arguments: &[&str]) -> Result<String, String> {
    let mut command = Command::new(program);
    command.args(cluster.map(|name| format!("--clusters={name}"))).args(arguments);
    // These would filter the answer, or send the question elsewhere.
    for name in std::env::vars_os().filter_map(|(name, _)| name.into_string().ok()) {
        if ["SQUEUE_", "SCONTROL_", "SLURM_CLUSTERS"].iter().any(|start| name.starts_with(start)) {
            command.env_remove(name);
        }
    }
    let output = command.output().map_err(|error| format!("cannot run {program}: {error}"))?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
    }
    let complaint = String::from_utf8_lossy(&output.stderr);
    let lines: Vec<_> = complaint.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    Err(if lines.is_empty() { format!("{program} failed") } else { lines.join("; ") })
}

fn local_cluster() -> Option<String> {
    let configuration = ask("scontrol", None, &["show", "config"]).ok()?;
    let line = configuration.lines().find(|line| line.starts_with("ClusterName"))?;
    Some(line.split_once('=')?.1.trim().to_owned())
}

fn squeue(id: &mut JobId) -> Result<String, String> {
    // `--clusters` needs an accounting database, which a site with one cluster may not have.
    id.cluster.take_if(|name| local_cluster().as_ref() == Some(name));
    let arguments = ["--noheader", "--states=all", "--format=%T", "--jobs", &id.number];
    ask("squeue", id.cluster.as_deref(), &arguments)
}

/// The job's states from `scontrol`, one to a line, as `squeue` prints them.
fn scontrol(id: &JobId) -> Result<String, String> {
    let record = ask("scontrol", id.cluster.as_deref(), &["show", "job", &id.number])?;
    let states = record.lines().filter_map(|line| line.trim().strip_prefix("JobState="));
    Ok(states.filter_map(|rest| rest.split(' ').next()).collect::<Vec<_>>().join("\n"))
}

/// Asks squeue, then scontrol, then squeue again, until one of them says something definite.
fn state(id: &mut JobId) -> JobState {
    let first = squeue(id);
    if let Some(state) = definite(&first).or_else(|| definite(&scontrol(id))) {
        return state;
    }
    std::thread::sleep(Duration::from_secs(1));
    let second = squeue(id);
    definite(&second).unwrap_or_else(|| match second.and(first) {
        // Some versions list nothing for a job that they have forgotten.
        Ok(_) => JobState::Ended(FORGOTTEN),
        Err(complaint) => JobState::Unknown(complaint),
    })
}

/// The state in an answer, if it has one. Sites add lines of their own, and an array has a line for
/// each element: it is active if any element is.
fn definite(answer: &Result<String, String>) -> Option<JobState> {
    match answer {
        Ok(text) => {
            let among = |states: &'static str| {
                states.split(' ').find(|&state| text.lines().any(|line| line.trim() == state))
            };
            // A state from a later Slurm must not pass for the end of the job.
            let is_state = |line: &&str| {
                line.len() > 2 && line.bytes().all(|byte| byte.is_ascii_uppercase() || byte == b'_')
            };
            let unknown = || {
                let state = text.lines().map(str::trim).rfind(is_state)?;
                Some(JobState::Unknown(format!("rbim does not know the state {state}")))
            };
            let known = among(ACTIVE).map(JobState::Active).or(among(ENDED).map(JobState::Ended));
            known.or_else(unknown)
        }
        Err(complaint) => {
            complaint.contains("Invalid job id").then_some(JobState::Ended(FORGOTTEN))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_state_of_a_later_slurm_passes_for_the_end() {
        let state = |text: &str| definite(&Ok(text.to_owned()));
        assert!(matches!(state("EXPEDITING\n"), Some(JobState::Active("EXPEDITING"))));
        assert!(matches!(state("HIBERNATING\n"), Some(JobState::Unknown(_))));
        assert!(matches!(state("NOTICE\nCOMPLETED\n"), Some(JobState::Ended("COMPLETED"))));
        assert!(state("Welcome\n").is_none());
    }
}
