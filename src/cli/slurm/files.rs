//! The files that a submission leaves in a run's folder.

use std::fmt;
use std::fs::File;
use std::io::Read;
use std::path::Path;

/// The copy of the job file that the queued job reads.
pub const JOB: &str = "slurm-job.toml";
pub const SCRIPT: &str = "slurm.sbatch";
pub const LOG: &str = "slurm.log";
/// The batch script writes these too.
pub const ID: &str = "slurm.id";
pub const CLUSTER: &str = "slurm.cluster";
pub const STALLS: &str = "slurm.stalls";

/// Names a job to Slurm.
#[derive(Debug, PartialEq, Eq)]
pub struct JobId {
    /// `4711`, or `4711_3` for an element of an array.
    pub number: String,
    /// A site may have several clusters, each with its own job 4711.
    pub cluster: Option<String>,
}

impl JobId {
    /// Reads `NUMBER` or `NUMBER;CLUSTER`.
    pub fn parse(text: &str) -> Option<Self> {
        let (number, cluster) = text.split_once(';').unwrap_or((text, ""));
        let is_whole = |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());
        number.splitn(2, '_').all(is_whole).then(|| Self {
            number: number.to_owned(),
            cluster: (!cluster.is_empty()).then(|| cluster.to_owned()),
        })
    }

    /// The latest job of a folder.
    pub fn read(folder: &Path) -> Option<Self> {
        let word = |name| {
            let mut text = String::new();
            File::open(folder.join(name)).ok()?.take(4096).read_to_string(&mut text).ok()?;
            text.split_whitespace().next().map(str::to_owned)
        };
        let id = Self::parse(&word(ID)?)?;
        Some(Self { cluster: id.cluster.or_else(|| word(CLUSTER)), ..id })
    }
}

impl fmt::Display for JobId {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.number)?;
        self.cluster.as_ref().map_or(Ok(()), |cluster| write!(f, " on cluster {cluster}"))
    }
}
