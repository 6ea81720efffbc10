//! Running the program in a scratch folder.

use std::fs;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

pub const RBIM: &str = env!("CARGO_BIN_EXE_rbim");

/// Some dozens of blocks of three measures: a second or two in all.
pub const MIXED_JOB: &str = "
[[scan]]
M = [5, 8]
p = 0.1093
T = 'nishimori'
L = 8000001
seed = [1, 2]

[[scan]]
measure = 'correlations'
M = 8
p = 0.1
T = 1.2
samples = 1000

[[scan]]
measure = 'along'
M = 4
p = 0.1
T = 1.2
samples = 200
";

/// Far more than any test waits for.
pub const ENDLESS_JOB: &str = "[[scan]]\nM = 8\np = 0.1\nT = 1\nL = 1e12";

/// Both kinds of goal and a plain scan, in about ten rounds and two seconds.
pub const GOAL_JOB: &str = "
[[scan]]
M = 6
p = 0.1
T = 1
L = 1e5

[[scan]]
measure = 'free-energy'
M = [6, 8]
p = [0.1, 0.11]
T = 'nishimori'
seed = [1, 2]
error = { 'M*inv_xi_disorder' = 0.004, free_energy = '0.01%' }

[[search]]
code = 'rotated'
find = 'p'
error = 3e-4
";

pub fn repository(path: &str) -> String {
    format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))
}

/// A scratch folder that commands run in. Its name has a space, as users' folders do.
pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(tempfile::Builder::new().prefix("rbim test ").tempdir().unwrap())
    }

    /// With `job` saved as `job.toml`.
    pub fn with_job(job: &str) -> Self {
        let sandbox = Self::new();
        sandbox.write("job.toml", job);
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn size(&self, name: &str) -> u64 {
        fs::metadata(self.path(name)).map_or(0, |metadata| metadata.len())
    }

    pub fn command(&self, program: &str, arguments: &[&str]) -> Command {
        let mut command = Command::new(program);
        command.args(arguments).current_dir(self.0.path()).stdin(Stdio::null());
        command.envs(crate::loopback::MPI_ENVIRONMENT);
        command
    }

    pub fn rbim(&self, arguments: &[&str]) -> Ended {
        Running::start(self.command(RBIM, arguments)).wait()
    }

    /// Starts running `job.toml` into `out`.
    pub fn start(&self, out: &str, options: &[&str]) -> Running {
        Running::start(self.command(RBIM, &[&["run", "job.toml", "--out", out], options].concat()))
    }

    /// Like [`Self::start`], on this many MPI ranks. A build without MPI has one process.
    pub fn start_on_ranks(&self, ranks: usize, out: &str, options: &[&str]) -> Running {
        if !cfg!(feature = "mpi") {
            return self.start(out, options);
        }
        let mut command = self.command("mpirun", &["--oversubscribe", "--bind-to", "none", "-n"]);
        command.args([&ranks.to_string(), RBIM, "run", "job.toml", "--out", out]).args(options);
        Running::start(command)
    }

    /// Runs `job.toml` into `out` to the end, and returns the log.
    pub fn run(&self, out: &str) -> String {
        self.start(out, &[]).wait().code(0).stderr
    }

    /// Every digit of every table.
    pub fn digits(&self, input: &str) -> String {
        let show = |flag: &[&str]| {
            self.rbim(&[&["show", input, "--format", "csv"], flag].concat()).code(0).stdout
        };
        let released = [&["--measure", "chain"][..], &["--correlations"], &["--along"]].map(show);
        let later = ["free-energy", "code"].map(|name| show(&["--measure", name]));
        let has_rows = |table: &String| table.lines().count() > 1;
        assert!(released.iter().chain(&later).any(has_rows), "{input} has no results to compare");
        released.into_iter().chain(later.into_iter().filter(has_rows)).collect()
    }

    /// The digits of an undisturbed run of `job.toml`.
    pub fn straight_digits(&self) -> String {
        self.run("straight");
        self.digits("straight")
    }

    pub fn rows(&self, input: &str) -> Vec<Value> {
        self.rbim(&["show", input, "--format", "json"]).json().as_array().unwrap().clone()
    }

    /// Waits until the journal in `out` has grown by `bytes`.
    pub fn await_progress(&self, out: &str, bytes: u64) {
        let journal = format!("{out}/journal.bin");
        let before = self.size(&journal);
        until("the journal grows", || self.size(&journal) >= before + bytes);
    }
}

#[track_caller]
pub fn until(what: &str, condition: impl FnMut() -> bool) {
    poll(what, 5, condition);
}

/// Waits for `condition`. The time limit only keeps a broken program from hanging the tests.
#[track_caller]
pub fn poll(what: &str, pause_ms: u64, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(400), "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(pause_ms));
    }
}

/// The CPU time that a process has spent on blocks, in ticks of 10 ms. Unlike the time on the
/// clock, it measures progress however busy the machine is.
pub fn compute_ticks(pid: u32) -> u64 {
    let ticks = |thread: fs::DirEntry| {
        let stat = fs::read_to_string(thread.path().join("stat")).ok()?;
        // utime is the twelfth field after the thread's name.
        stat.split_once("(compute) ")?.1.split(' ').nth(11)?.parse::<u64>().ok()
    };
    let threads = fs::read_dir(format!("/proc/{pid}/task"));
    threads.into_iter().flatten().flatten().filter_map(ticks).sum()
}

/// The blocks of a job, and how many of them a run found missing, if its log got as far as that.
pub fn blocks_and_missing(log: &str) -> Option<(u64, u64)> {
    let before = log.split_once(" of them to compute")?.0;
    let mut numbers = before.rsplit(' ').filter_map(|word| word.parse().ok());
    let missing = numbers.next()?;
    Some((numbers.next()?, missing))
}

pub fn signal(pid: u32, signal: Signal) {
    kill(Pid::from_raw(pid as i32), signal).unwrap();
}

/// A process that is ended if the test is.
pub struct Running {
    child: Child,
    logs: [tempfile::NamedTempFile; 2],
}

impl Running {
    pub fn start(mut command: Command) -> Self {
        let logs = [(); 2].map(|()| tempfile::NamedTempFile::new().unwrap());
        let child =
            command.stdout(logs[0].reopen().unwrap()).stderr(logs[1].reopen().unwrap()).spawn();
        Self {
            child: child.unwrap_or_else(|error| panic!("{command:?}: {error}; run `make test`")),
            logs,
        }
    }

    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    /// Waits until it has computed for `ticks`, or has ended. Returns the ticks last seen.
    pub fn await_ticks(&mut self, ticks: u64) -> u64 {
        let mut seen = 0;
        until("it has computed for a while", || {
            seen = seen.max(compute_ticks(self.pid()));
            seen >= ticks || self.has_ended()
        });
        seen
    }

    pub fn wait(mut self) -> Ended {
        until("the process ends", || self.has_ended());
        let [stdout, stderr] = [0, 1].map(|k| fs::read(self.logs[k].path()).unwrap());
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let status = self.child.wait().unwrap();
        Ended {
            stdout: text(&stdout),
            stderr: text(&stderr),
            output: Output { status, stdout, stderr },
        }
    }

    pub fn end_with(mut self, number: Signal) -> Ended {
        if !self.has_ended() {
            signal(self.pid(), number);
        }
        self.wait()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if !self.has_ended() {
            // A launcher passes this on to its ranks.
            signal(self.pid(), Signal::SIGTERM);
        }
    }
}

pub struct Ended {
    pub stdout: String,
    pub stderr: String,
    pub output: Output,
}

impl Ended {
    #[track_caller]
    pub fn code(self, code: i32) -> Self {
        assert_cmd::assert::Assert::new(self.output.clone()).code(code);
        self
    }

    /// Checks that it ended by SIGKILL, and not by an error of its own.
    #[track_caller]
    pub fn killed(self) -> Self {
        assert_eq!(self.output.status.signal(), Some(Signal::SIGKILL as i32), "{}", self.stderr);
        self
    }

    /// Checks that the log has each of `words`.
    #[track_caller]
    pub fn says(self, words: &[&str]) -> Self {
        assert_says(&self.stderr, words);
        self
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.code(0).stdout).unwrap()
    }
}

#[track_caller]
pub fn assert_says(text: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(text.contains(phrase), "no `{phrase}` in: {text}");
    }
}

#[track_caller]
pub fn number(object: &Value, key: &str) -> f64 {
    object[key].as_f64().unwrap_or_else(|| panic!("no {key} in {object}"))
}

/// The length of the record of `journal.bin` or `frames.bin` that `bytes` start with.
pub fn record_length(bytes: &[u8]) -> usize {
    20 + u32::from_le_bytes(bytes[8..12].try_into().unwrap()) as usize
}

/// Makes the checksums of the record that `bytes` start with match its altered payload.
pub fn renew_checksums(bytes: &mut [u8]) {
    for (place, covered) in [(12, 20..record_length(bytes)), (16, 0..16)] {
        let checksum = crc32fast::hash(&bytes[covered]);
        bytes[place..place + 4].copy_from_slice(&checksum.to_le_bytes());
    }
}

/// One text as several programs save it.
pub fn encodings(text: &str) -> Vec<Vec<u8>> {
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    vec![
        windows.clone().into_bytes(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.replace('\n', "\r").into_bytes(),
        [b"# caf\xe9\n", text.as_bytes()].concat(),
    ]
}
