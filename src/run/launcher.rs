//! What the environment says about how this process was started.

use std::env;

use crate::error::{Error, Result};
use crate::store::lock::host;

/// Evidence of `mpirun`, `mpiexec` or `srun`.
pub struct Launch {
    /// How many processes it says it started, if it says.
    processes: Option<usize>,
    /// Whether it offers a way for them to find each other. Plain `srun` does not.
    #[cfg_attr(not(feature = "mpi"), expect(dead_code, reason = "only MPI asks"))]
    pub connects: bool,
}

impl Launch {
    pub fn detect() -> Option<Self> {
        let count = |name| env::var(name).ok()?.parse::<usize>().ok();
        let processes = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"]
            .into_iter()
            .find_map(count);
        let connects = ["OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD", "PALS_RANKID"]
            .iter()
            .any(|name| env::var_os(name).is_some());
        // An interactive shell from `srun --pty` or `salloc` is a step of one task.
        (connects || processes > Some(1)).then_some(Self { processes, connects })
    }

    /// Fails if the launcher started several processes, and MPI has joined only `ranks` of them.
    pub fn check(&self, ranks: usize) -> Result<()> {
        let Some(processes) = self.processes.filter(|&processes| processes > 1 && ranks == 1)
        else {
            return Ok(());
        };
        let advice = match library() {
            None => "This rbim was built without MPI: build it with the `mpi` feature, or \
                run it with no launcher"
                .to_owned(),
            Some(library) => format!(
                "The launcher belongs to another MPI than the one rbim was built with, {library}. \
                 Use that MPI's own `mpirun`, or `{}`",
                if is_open_mpi() { "srun --mpi=pmix" } else { "srun --mpi=pmi2" }
            ),
        };
        Err(Error::Cluster(format!(
            "the launcher started {processes} processes, but each is alone as rank 0 of 1. {advice}"
        )))
    }
}

/// The name and version of the MPI that is built in, if any is.
pub fn library() -> Option<String> {
    #[cfg(feature = "mpi")]
    let version = mpi::environment::library_version().ok();
    #[cfg(not(feature = "mpi"))]
    let version: Option<String> = None;
    let name =
        version?.split([',', '\n', '\0']).next()?.split_whitespace().collect::<Vec<_>>().join(" ");
    Some(name)
}

pub fn is_open_mpi() -> bool {
    library().is_some_and(|library| library.contains("Open MPI"))
}

/// How many cores this process may use.
pub fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// A name for the cores that this process may use, equal between ranks that share them.
pub fn core_set() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let list = status.lines().find_map(|line| line.strip_prefix("Cpus_allowed_list:"));
    format!("{} (cores {})", host(), list.unwrap_or("unknown").trim())
}
