//! Talking to Slurm, and the files that a submission leaves in a run's folder.

pub mod profile;
pub mod script;

use std::fmt;
use std::path::Path;
use std::process::Command;

use crate::error::{Error, Result};

/// The copy of the job file that the queued job reads.
pub const JOB: &str = "slurm-job.toml";
pub const SCRIPT: &str = "slurm.sbatch";
pub const LOG: &str = "slurm.log";
/// The batch script writes these too.
pub const ID: &str = "slurm.id";
pub const STALLS: &str = "slurm.stalls";

/// The seconds in a Slurm time: `MM`, `MM:SS`, `H:MM:SS`, `D-H`, `D-H:MM` or `D-H:MM:SS`.
pub fn seconds(time: &str) -> Option<u64> {
    let number = |text: &str| {
        text.bytes().all(|b| b.is_ascii_digit()).then(|| text.parse::<u32>().ok())?.map(u64::from)
    };
    let (days, clock) =
        time.split_once('-').map_or((None, time), |(days, clock)| (Some(days), clock));
    let fields = clock.split(':').map(number).collect::<Option<Vec<u64>>>()?;
    let units: &[u64] = if days.is_some() || fields.len() == 3 { &[3600, 60, 1] } else { &[60, 1] };
    let within_day: u64 = fields.iter().zip(units).map(|(field, unit)| field * unit).sum();
    let sound = fields.len() <= units.len() && fields[1..].iter().all(|&field| field < 60);
    sound.then_some(days.map_or(Some(0), number)? * 86400 + within_day)
}

/// Submits a script, and returns the job's number.
pub fn sbatch(script: &Path) -> Result<u64> {
    let output =
        Command::new("sbatch").arg("--parsable").arg(script).output().map_err(|error| {
            Error::Cluster(format!(
                "cannot run sbatch: {error}. Is this a login node of a Slurm \
            cluster? Elsewhere use `rbim run`"
            ))
        })?;
    let (answer, complaint) =
        (String::from_utf8_lossy(&output.stdout), String::from_utf8_lossy(&output.stderr));
    if !output.status.success() {
        return Err(Error::Cluster(format!("sbatch refused the job: {}", complaint.trim())));
    }
    job_number(&answer).ok_or_else(|| {
        Error::Cluster(format!(
            "sbatch gave no job number; look at squeue. It said: {}",
            answer.trim()
        ))
    })
}

/// Sites add lines of their own to what sbatch prints, and some wrappers drop `--parsable`.
fn job_number(answer: &str) -> Option<u64> {
    let number = |line: &str| {
        let line = line.trim().trim_start_matches("Submitted batch job ");
        line.split(" on cluster ").next()?.split(';').next()?.parse().ok()
    };
    answer.lines().rev().find_map(number)
}

/// The latest Slurm job of a folder.
pub struct Submission {
    id: u64,
    state: State,
}

enum State {
    /// Queued, running or being cleared away, in Slurm's words.
    Active(String),
    Ended(String),
    /// Slurm could not be asked, for this reason.
    Unknown(String),
}

impl Submission {
    pub fn of(folder: &Path) -> Option<Self> {
        const ENDED: [&str; 9] = [
            "BOOT_FAIL",
            "CANCELLED",
            "COMPLETED",
            "DEADLINE",
            "FAILED",
            "NODE_FAIL",
            "OUT_OF_MEMORY",
            "PREEMPTED",
            "TIMEOUT",
        ];
        let id: u64 = std::fs::read_to_string(folder.join(ID)).ok()?.trim().parse().ok()?;
        let query = Command::new("squeue")
            .args(["--noheader", "--states=all", "--format=%T", "--jobs", &id.to_string()])
            .output();
        let state = match query {
            Err(error) => State::Unknown(format!("cannot run squeue: {error}")),
            Ok(output) => {
                let complaint = String::from_utf8_lossy(&output.stderr);
                let answer = String::from_utf8_lossy(&output.stdout);
                let is_state = |line: &&str| {
                    !line.is_empty() && line.bytes().all(|b| b.is_ascii_uppercase() || b == b'_')
                };
                match answer.lines().map(str::trim).rfind(is_state) {
                    Some(state) if ENDED.contains(&state) => State::Ended(state.to_owned()),
                    Some(state) => State::Active(state.to_owned()),
                    // Slurm forgets a job some minutes after it ends.
                    None if output.status.success() || complaint.contains("Invalid job id") => {
                        State::Ended("no longer in the queue".to_owned())
                    }
                    None => State::Unknown(complaint.trim().to_owned()),
                }
            }
        };
        Some(Self { id, state })
    }

    pub fn is_active(&self) -> bool {
        matches!(self.state, State::Active(_))
    }

    /// Fails unless the job is known to have ended.
    pub fn check_ended(&self, folder: &Path) -> Result<()> {
        let id = self.id;
        let user = match &self.state {
            State::Ended(_) => return Ok(()),
            State::Active(state) => format!(
                "Slurm job {id}, which is already queued or running ({state}): wait for \
                 it, or `scancel {id}`"
            ),
            State::Unknown(cause) => format!(
                "Slurm job {id}, unless that has ended ({cause}). If it has, remove {ID} there"
            ),
        };
        Err(Error::InUse { path: folder.to_owned(), user })
    }
}

impl fmt::Display for Submission {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.state {
            State::Active(state) | State::Ended(state) => {
                write!(f, "Slurm job {}: {state}; its log is {LOG}", self.id)
            }
            State::Unknown(cause) => write!(f, "Slurm job {}: state unknown ({cause})", self.id),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_read_as_slurm_reads_them() {
        let good = [
            ("90", 5400),
            ("1:30", 90),
            ("48:00:00", 172_800),
            ("2-1", 176_400),
            ("1-0:01", 86460),
            ("1-00:00:01", 86401),
        ];
        for (time, expected) in good {
            assert_eq!(seconds(time), Some(expected), "{time}");
        }
        for time in ["", "1h", "1:2:3:4", "-1", "1:", "1:99:00", "+5", "99999999999999999999"] {
            assert_eq!(seconds(time), None, "{time}");
        }
    }

    #[test]
    fn the_job_number_is_found_among_a_sites_own_lines() {
        assert_eq!(job_number("You have 1200 hours left\n4711;main\nThank you\n"), Some(4711));
        assert_eq!(job_number("Submitted batch job 12 on cluster main\n"), Some(12));
        assert_eq!(job_number("quota 99\n"), None);
    }
}
