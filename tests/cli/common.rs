//! Running the program in a scratch folder.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use serde_json::Value;

pub const RBIM: &str = env!("CARGO_BIN_EXE_rbim");

/// Some dozens of blocks of each kind: a second or two in all.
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

/// The time limit only keeps a broken program from hanging the tests.
pub fn until(what: &str, mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < Duration::from_secs(240), "gave up waiting until {what}");
        std::thread::sleep(Duration::from_millis(5));
    }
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

    pub fn wait(mut self) -> Ended {
        until("the process ends", || self.child.try_wait().unwrap().is_some());
        let [stdout, stderr] = [0, 1].map(|k| fs::read(self.logs[k].path()).unwrap());
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let status = self.child.wait().unwrap();
        Ended {
            stdout: text(&stdout),
            stderr: text(&stderr),
            output: Output { status, stdout, stderr },
        }
    }

    pub fn end_with(self, number: Signal) -> Ended {
        signal(self.pid(), number);
        self.wait()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if self.child.try_wait().unwrap().is_none() {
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

    /// Checks that the log has each of `words`.
    #[track_caller]
    pub fn says(self, words: &[&str]) -> Self {
        for word in words {
            assert!(self.stderr.contains(word), "no `{word}` in: {}", self.stderr);
        }
        self
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.code(0).stdout).unwrap()
    }
}

#[track_caller]
pub fn number(object: &Value, key: &str) -> f64 {
    object[key].as_f64().unwrap_or_else(|| panic!("no {key} in {object}"))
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
