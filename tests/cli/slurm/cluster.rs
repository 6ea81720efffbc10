//! Starts a cluster, and acts on it as a user on its login node.
//!
//! A test that disturbs a job first *holds* it: it suspends rank 0 after a few blocks. So the job
//! can be short, and yet does not finish before the disturbance.

use std::fs;
use std::io::Write;
use std::net::TcpListener;
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::process::Command;
use std::sync::atomic::{AtomicU16, Ordering};
use std::sync::{LazyLock, Once};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;

use crate::common::{Ended, MIXED_JOB, RBIM, Running, Sandbox, poll, repository};

pub struct Cluster {
    /// Slurm's own configuration cannot hold a path with a space.
    state: tempfile::TempDir,
    pub sandbox: Sandbox,
    pub nodes: Vec<String>,
}

impl Cluster {
    /// With `MIXED_JOB` saved as `job.toml`.
    pub fn start() -> Self {
        // Below the ports that the system hands out, and apart from those of other tests.
        static NEXT: AtomicU16 = AtomicU16::new(0);
        static TOLD: Once = Once::new();
        let candidate = || {
            12_000 + (std::process::id() % 200) as u16 * 80 + NEXT.fetch_add(2, Ordering::Relaxed)
        };
        let is_free =
            |port: &u16| [0, 1].iter().all(|k| TcpListener::bind(("127.0.0.1", port + k)).is_ok());
        let port = std::iter::repeat_with(candidate).find(is_free).unwrap();
        let (state, sandbox) = (tempfile::tempdir().unwrap(), Sandbox::with_job(MIXED_JOB));
        let mut cluster = Self { state, sandbox, nodes: Vec::new() };
        let remark = cluster.control("start", &[&port.to_string(), "2"]).code(0).stderr;
        let names = cluster.answer("sinfo -h --Node --partition=test --format=%N");
        cluster.nodes = names.lines().map(str::to_owned).collect();
        if cluster.nodes.len() < 2 {
            assert!(remark.contains("one node only"), "{remark}");
            // The test harness would capture `eprintln`, and the lesser test would go unnoticed.
            TOLD.call_once(|| std::io::stderr().write_all(remark.as_bytes()).unwrap());
        }
        cluster
    }

    fn command(&self, action: &str, arguments: &[&str]) -> Command {
        let state = self.state.path();
        let script = repository("slurm/local-cluster.sh");
        let mut command = self.sandbox.command(&script, &[action, state.to_str().unwrap()]);
        let path = std::env::var("PATH").unwrap();
        command
            .args(arguments)
            .env("PATH", format!("{}:{path}", self.sandbox.path("bin").display()));
        command
            .env("RBIM", RBIM)
            .env("SCRIPT", repository("slurm/rbim.sbatch"))
            .env("TMPDIR", state);
        command.envs([("OMPI_MCA_btl", "self,tcp"), ("OMPI_MCA_btl_tcp_if_include", "lo")]);
        command
    }

    pub fn control(&self, action: &str, arguments: &[&str]) -> Ended {
        Running::start(self.command(action, arguments)).wait()
    }

    /// Starts a line of bash, in which `$RBIM` is the program and `$SCRIPT` the shipped batch script.
    pub fn begin(&self, line: &str) -> Running {
        Running::start(self.command("run", &["bash", "-c", line]))
    }

    /// Runs a line of bash at a terminal, where `keys` are typed.
    #[track_caller]
    pub fn at_terminal(&self, line: &str, keys: &str) {
        let terminal = nix::pty::openpty(None, None).unwrap();
        let mut keyboard = fs::File::from(terminal.master);
        keyboard.write_all(keys.as_bytes()).unwrap();
        std::thread::spawn(move || std::io::copy(&mut keyboard, &mut std::io::sink()));
        let mut command = self.command("run", &["bash", "-c", &format!("{line} >&0")]);
        command.stdin(terminal.slave);
        Running::start(command).wait().code(0);
    }

    pub fn shell(&self, line: &str) -> Ended {
        self.begin(line).wait()
    }

    #[track_caller]
    pub fn answer(&self, line: &str) -> String {
        self.shell(line).code(0).stdout.trim().to_owned()
    }

    /// Submits `job.toml` with this profile.
    pub fn submit(&self, out: &str, profile: &str) -> Ended {
        self.sandbox.write("profile.toml", profile);
        self.control(
            "run",
            &[RBIM, "submit", "job.toml", "--out", out, "--cluster", "profile.toml"],
        )
    }

    /// A profile's lines for this many tasks, spread over all the nodes.
    pub fn spread(&self, tasks_per_node: usize) -> String {
        format!("nodes = {}\ntasks = {}\n", self.nodes.len(), tasks_per_node * self.nodes.len())
    }

    /// Puts a shell script on `PATH` in front of the program of that name, which it can call as `real`.
    pub fn wrap(&self, name: &str, body: &str) {
        let file = format!("bin/{name}");
        let real = format!("real() {{ PATH=${{PATH#*:}} command {name} \"$@\"; }}");
        let here = self.sandbox.path("");
        self.sandbox
            .write(&file, format!("#!/bin/bash\nhere='{}'\n{real}\n{body}\n", here.display()));
        fs::set_permissions(self.sandbox.path(file), fs::Permissions::from_mode(0o755)).unwrap();
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.sandbox.path(name)).unwrap_or_default()).into_owned()
    }

    pub fn id(&self, out: &str) -> String {
        self.text(&format!("{out}/slurm.id")).trim().to_owned()
    }

    pub fn log(&self, out: &str) -> String {
        self.text(&format!("{out}/slurm.log"))
    }

    /// Slurm's word for the state of the folder's latest job.
    pub fn state(&self, out: &str) -> String {
        self.answer(&format!("squeue -h --states=all --format=%T --jobs={}", self.id(out)))
    }

    #[track_caller]
    pub fn await_text(&self, name: &str, text: &str) {
        poll(&format!("{name} says `{text}`"), 50, || self.text(name).contains(text));
    }

    #[track_caller]
    pub fn await_empty_queue(&self) {
        poll("the queue is empty", 500, || self.answer("squeue -h").is_empty());
    }

    /// The rbim process that has the folder's lock file open.
    fn rank_0(&self, out: &str) -> Option<Rank> {
        let lock = self.sandbox.path(out).canonicalize().ok()?.join("lock");
        fs::read_dir("/proc").unwrap().flatten().find_map(|process| {
            let words = fs::read(process.path().join("cmdline")).ok()?;
            words.starts_with(format!("{RBIM}\0run\0").as_bytes()).then_some(())?;
            let mut files = fs::read_dir(process.path().join("fd")).ok()?.flatten();
            files.find(|file| fs::read_link(file.path()).is_ok_and(|path| path == lock))?;
            Some(Rank(process.file_name().to_str()?.parse().ok()?))
        })
    }

    /// Submits `job.toml` with this profile, and holds the job.
    #[track_caller]
    pub fn submit_and_hold(&self, out: &str, profile: &str) -> Rank {
        self.hold(out, || drop(self.submit(out, profile).code(0)))
    }

    /// Calls `start` to start a run in `out`, and suspends its rank 0 once it has stored some blocks.
    ///
    /// On a busy machine the run could be over before its process is found. So `frames.bin`, which
    /// rank 0 opens just after it has locked the folder, is a FIFO that stalls it until then.
    #[track_caller]
    pub fn hold(&self, out: &str, start: impl FnOnce()) -> Rank {
        let (gate, journal) = (format!("{out}/frames.bin"), format!("{out}/journal.bin"));
        self.make_fifo(&gate);
        start();
        let mut rank = None;
        poll("rank 0 has the folder", 10, || {
            let locked = self.sandbox.size(&format!("{out}/lock")) > 0;
            rank = locked.then(|| self.rank_0(out)).flatten();
            rank.is_some()
        });
        drop(self.await_reader(&gate));
        fs::remove_file(self.sandbox.path(gate)).unwrap();
        poll("the journal grows", 2, || self.sandbox.size(&journal) > 2000);
        let rank = rank.unwrap();
        rank.signal(Signal::SIGSTOP);
        rank
    }

    pub fn make_fifo(&self, name: &str) {
        fs::create_dir_all(self.sandbox.path(name).parent().unwrap()).unwrap();
        Running::start(self.sandbox.command("mkfifo", &["--", name])).wait().code(0);
    }

    /// Waits until a process opens a FIFO, and returns the end to write to.
    #[track_caller]
    pub fn await_reader(&self, fifo: &str) -> fs::File {
        let mut options = fs::OpenOptions::new();
        options.write(true).custom_flags(libc::O_NONBLOCK);
        let mut file = None;
        poll(&format!("{fifo} is opened"), 10, || {
            file = options.open(self.sandbox.path(fifo)).ok();
            file.is_some()
        });
        file.unwrap()
    }

    /// Sends the warning that a time limit would, and lets the held job go on.
    #[track_caller]
    pub fn warn(&self, out: &str, held: &Rank) {
        let id = self.id(out);
        self.answer(&format!("scancel --batch --signal=USR1 {id}"));
        let file = self.sandbox.path(format!("{out}/slurm.stop.{id}"));
        poll("the warning has arrived", 20, || file.exists());
        held.release();
    }

    /// Checks that the campaign ended well, with the digits of an undisturbed run on one machine.
    #[track_caller]
    pub fn assert_finished(&self, out: &str) {
        static STRAIGHT: LazyLock<String> =
            LazyLock::new(|| Sandbox::with_job(MIXED_JOB).straight_digits());
        self.await_empty_queue();
        assert_eq!(self.state(out), "COMPLETED");
        assert_eq!(self.sandbox.digits(&format!("{out}/results.h5")), *STRAIGHT);
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!(
                "{}",
                self.shell("squeue --states=all; tail -n 40 -- *.out */slurm.log").stdout
            );
        }
        self.control("stop", &[]);
    }
}

pub struct Rank(i32);

impl Rank {
    /// Slurm may have ended it already.
    pub fn signal(&self, signal: Signal) {
        let _ = kill(Pid::from_raw(self.0), signal);
    }

    pub fn release(&self) {
        self.signal(Signal::SIGCONT);
    }

    pub fn variable(&self, name: &str) -> Option<String> {
        let all = fs::read(format!("/proc/{}/environ", self.0)).unwrap();
        let all = String::from_utf8_lossy(&all);
        all.split('\0')
            .find_map(|entry| entry.strip_prefix(name)?.strip_prefix('='))
            .map(Into::into)
    }
}
