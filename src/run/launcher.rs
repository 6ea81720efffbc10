//! What the environment says about how this process was started.

use std::env;

use crate::error::{Error, Result};
use crate::store::lock::host;

/// Evidence of `mpirun`, `mpiexec` or `srun`.
pub struct Launch {
    /// How many processes it says it started, if it says.
    processes: Option<usize>,
    /// Whether it offers PMI or PMIx, by which the ranks find each other. Plain `srun` does not.
    #[cfg_attr(not(feature = "mpi"), expect(dead_code, reason = "only MPI asks"))]
    pub connects: bool,
}

impl Launch {
    pub fn detect() -> Option<Self> {
        let count = |name| env::var(name).ok()?.parse::<usize>().ok();
        let processes = ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"]
            .into_iter()
            .find_map(count);
        let connects =
            any_is_set(&["OMPI_COMM_WORLD_SIZE", "PMIX_RANK", "PMI_RANK", "PMI_FD", "PALS_RANKID"]);
        // MPI can be initialised only once in a Slurm step, so a lone task, which needs none, leaves it be.
        let alone = is_slurm_step() && (processes == Some(1) || is_typed_in_a_shell());
        (!alone && (connects || processes > Some(1))).then_some(Self { processes, connects })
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
                 Use that MPI's own `mpirun`, or `srun --mpi={}`{}. `srun --mpi=list` says what \
                 this site has",
                family().plugins()[0],
                if family() == Family::Intel {
                    " with I_MPI_PMI_LIBRARY set to Slurm's libpmi2.so"
                } else {
                    ""
                }
            ),
        };
        Err(Error::Cluster(format!(
            "the launcher started {processes} processes, but each is alone as rank 0 of 1. {advice}"
        )))
    }
}

fn any_is_set(names: &[&str]) -> bool {
    names.iter().any(|name| env::var_os(name).is_some())
}

/// Whether the innermost launcher is `srun`, rather than an `mpirun` within one of its steps.
fn is_slurm_step() -> bool {
    any_is_set(&["SLURM_STEP_NUM_TASKS"])
        && !any_is_set(&["OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS"])
        && env::var("PMIX_NAMESPACE").ok().is_none_or(|name| name.starts_with("slurm."))
}

/// Whether the step's task is an interactive shell, as after `srun -n4 --pty bash`. Its commands
/// inherit the variables of a step of four tasks, but they run only once.
fn is_typed_in_a_shell() -> bool {
    let task = env::var("SLURM_TASK_PID").ok().and_then(|pid| Process::find(pid.parse().ok()?));
    match task.zip(Process::find(std::process::id())) {
        // A script's commands share its process group. An interactive shell gives each its own.
        Some((task, me)) => task.has_terminal && (task.group != me.group || task.is_bare),
        // The task's process is not in /proc, as inside a container.
        None => any_is_set(&["SLURM_PTY_PORT"]),
    }
}

struct Process {
    group: u32,
    has_terminal: bool,
    /// Whether it was given nothing but options, so no script and no command.
    is_bare: bool,
}

impl Process {
    fn find(pid: u32) -> Option<Self> {
        let read = |name| std::fs::read(format!("/proc/{pid}/{name}")).ok();
        let (stat, words) = (read("stat")?, read("cmdline")?);
        let stat = String::from_utf8_lossy(&stat);
        // After the name in brackets: the state, parent, process group, session and terminal.
        let fields: Vec<_> = stat.rsplit(')').next()?.split_whitespace().collect();
        let mut arguments = words.split(|&byte| byte == 0).skip(1);
        Some(Self {
            group: fields.get(2)?.parse().ok()?,
            has_terminal: *fields.get(4)? != "0",
            is_bare: arguments.all(|word| word.first().is_none_or(|&first| first == b'-')),
        })
    }
}

/// All that the MPI that is built in says of itself, if any is.
fn description() -> Option<String> {
    #[cfg(feature = "mpi")]
    return mpi::environment::library_version().ok();
    #[cfg(not(feature = "mpi"))]
    None
}

/// Its name and version.
pub fn library() -> Option<String> {
    let text = description()?;
    Some(text.split([',', '\n', '\0']).next()?.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// The kinds of MPI that must be launched in different ways.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    OpenMpi,
    Intel,
    Cray,
    /// MPICH as Ubuntu 24.04 builds it. Even its own `mpirun` cannot start it.
    MpichWithPmix,
    /// MPICH and its other relatives, or none.
    Other,
}

impl Family {
    pub fn of(description: &str) -> Self {
        let has_pmix = |option: &str| {
            let option = option.trim_matches(['\'', '"']);
            option == "--with-pmi=pmix"
                || option.starts_with("--with-pmix") && !option.ends_with("=no")
        };
        match description.lines().next().unwrap_or_default() {
            name if name.contains("Open MPI") => Self::OpenMpi,
            name if name.contains("Intel") => Self::Intel,
            name if name.to_uppercase().contains("CRAY") => Self::Cray,
            _ if description.split_whitespace().any(has_pmix) => Self::MpichWithPmix,
            _ => Self::Other,
        }
    }

    /// The values of `srun --mpi` that can start it, the best first.
    pub fn plugins(self) -> &'static [&'static str] {
        match self {
            Self::OpenMpi | Self::MpichWithPmix => &["pmix"],
            Self::Cray => &["cray_shasta", "pmi2"],
            Self::Intel | Self::Other => &["pmi2"],
        }
    }
}

pub fn family() -> Family {
    Family::of(&description().unwrap_or_default())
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
