//! A real Slurm, started on loopback for each test.

use std::net::TcpListener;
use std::sync::atomic::{AtomicU16, Ordering};

use crate::common::{ENDLESS_JOB, Ended, MIXED_JOB, RBIM, Running, Sandbox, repository, until};

struct Cluster {
    /// Slurm's own configuration cannot hold a path with a space.
    state: tempfile::TempDir,
    sandbox: Sandbox,
}

impl Cluster {
    fn start(job: &str) -> Self {
        // Below the ports that the system hands out, and apart from those of other tests.
        static NEXT: AtomicU16 = AtomicU16::new(0);
        let candidate = || {
            12_000 + (std::process::id() % 400) as u16 * 40 + NEXT.fetch_add(2, Ordering::Relaxed)
        };
        let is_free =
            |port: &u16| [0, 1].iter().all(|k| TcpListener::bind(("127.0.0.1", port + k)).is_ok());
        let port = std::iter::repeat_with(candidate).find(is_free).unwrap();
        let cluster = Self { state: tempfile::tempdir().unwrap(), sandbox: Sandbox::with_job(job) };
        cluster.control(&["start", &port.to_string()]).code(0);
        cluster
    }

    fn control(&self, arguments: &[&str]) -> Ended {
        let folder = [self.state.path().to_str().unwrap()];
        self.call(
            &repository("slurm/local-cluster.sh"),
            &[&arguments[..1], &folder, &arguments[1..]].concat(),
        )
    }

    fn call(&self, program: &str, arguments: &[&str]) -> Ended {
        let mut command = self.sandbox.command(program, arguments);
        command.env("SLURM_CONF", self.state.path().join("slurm.conf")).env("RBIM", RBIM);
        Running::start(command).wait()
    }

    fn submit(&self, out: &str, options: &[&str]) -> Ended {
        self.call(RBIM, &[&["submit", "job.toml", "--out", out], options].concat())
    }

    fn text(&self, name: &str) -> String {
        std::fs::read_to_string(self.sandbox.path(name)).unwrap_or_default()
    }

    fn id(&self, out: &str) -> String {
        self.text(&format!("{out}/slurm.id")).trim().to_owned()
    }

    /// Sends the warning that a time limit would, once the job has made some progress.
    fn warn(&self, out: &str) {
        self.sandbox.await_progress(out, 5000);
        self.call("scancel", &["--batch", "--signal=USR1", &self.id(out)]).code(0);
    }

    fn await_empty_queue(&self) {
        until("the queue is empty", || {
            std::thread::sleep(std::time::Duration::from_millis(200));
            self.call("squeue", &["--noheader"]).code(0).stdout.is_empty()
        });
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        self.control(&["stop"]);
    }
}

fn longer_job() -> String {
    MIXED_JOB.replace("8000001", "40000001")
}

#[test]
fn a_warned_job_requeues_itself_and_ends_with_the_same_digits() {
    let cluster = Cluster::start(&longer_job());
    let out = r#"it's "my" $HOME `id` 100%j; #1"#;
    cluster.sandbox.write("cluster.toml", r#"name = "a \"b\" $(c) 'd'""#);
    cluster
        .submit(out, &["--ntasks", "2", "--time", "0:10:00", "--cluster", "cluster.toml"])
        .code(0);
    cluster.sandbox.write("job.toml", "spoilt after submitting");
    assert_eq!(cluster.call("squeue", &["--noheader", "--format=%j"]).stdout, "a \"b\" $(c) 'd'\n");
    cluster.warn(out);

    until("it is queued again", || {
        cluster.call(RBIM, &["status", out]).code(0).stdout.contains("Slurm job 1: PENDING")
    });
    cluster.sandbox.write("job.toml", longer_job());
    cluster.submit(out, &[]).code(1).says(&["Slurm job 1", "already queued"]);
    cluster.await_empty_queue();
    let log = cluster.text(&format!("{out}/slurm.log"));
    assert!(
        log.contains("allocation 1")
            && log.contains("on 2 ranks")
            && log.contains("allocation 2")
            && log.contains("finished"),
        "{log}"
    );
    assert_eq!(
        cluster.sandbox.digits(&format!("{out}/results.h5")),
        cluster.sandbox.straight_digits()
    );
    cluster.submit(out, &[]).code(0).says(&["nothing was submitted"]);
}

#[test]
fn where_requeueing_is_forbidden_a_job_submits_its_successor() {
    let cluster = Cluster::start(&longer_job());
    // The script as it is shipped, used by hand.
    let script = repository("slurm/rbim.sbatch");
    cluster
        .call("sbatch", &["--no-requeue", "--cpus-per-task=2", &script, "job.toml", "out"])
        .code(0);
    cluster.warn("out");
    cluster.await_empty_queue();
    assert_eq!(cluster.id("out"), "2", "{}", cluster.text("slurm-1.out"));
    assert!(cluster.text("slurm-2.out").contains("of 2 threads"));
    assert_eq!(cluster.sandbox.digits("out/results.h5"), cluster.sandbox.straight_digits());
}

#[test]
fn a_one_minute_limit_is_survived_and_scancel_is_final() {
    let cluster = Cluster::start(ENDLESS_JOB);
    let (out, log) = (r"back\slash", r"back\slash/slurm.log");
    cluster.submit(out, &["--time", "0:01:00"]).code(0);
    until("the second allocation", || cluster.text(log).contains("allocation 2"));
    assert!(cluster.text(log).contains("stopped by the time limit"));
    cluster.sandbox.await_progress(out, 5000);
    cluster.call("scancel", &[&cluster.id(out)]).code(0);
    cluster.await_empty_queue();
    assert!(
        cluster.call(RBIM, &["status", out]).stdout.contains("CANCELLED"),
        "{}",
        cluster.text(log)
    );
    assert_eq!(cluster.sandbox.digits(out), cluster.sandbox.digits(&format!("{out}/results.h5")));
}

#[test]
fn a_job_that_makes_no_progress_gives_up_and_says_why() {
    let cluster = Cluster::start(MIXED_JOB);
    cluster.sandbox.write(
        "cluster.toml",
        "tasks = 2\nlauncher = 'srun --mpi=none'\nsbatch = ['--no-requeue']",
    );
    cluster.submit("out", &["--cluster", "cluster.toml"]).code(0);
    cluster.await_empty_queue();
    let log = cluster.text("out/slurm.log");
    assert!(
        log.contains("each is alone as rank 0 of 1")
            && log.contains("3 allocations in a row made no progress"),
        "{log}"
    );
}

#[test]
fn the_shipped_profiles_make_scripts_that_slurm_accepts() {
    let cluster = Cluster::start(MIXED_JOB);
    for (profile, launcher) in
        [("openmpi", "launcher=(mpirun"), ("mpich", "launcher=(srun --mpi=pmi2)")]
    {
        let script = cluster
            .submit(
                "out",
                &["--dry-run", "--cluster", &repository(&format!("configs/{profile}.toml"))],
            )
            .code(0)
            .stdout;
        assert!(script.contains(launcher) && !cluster.sandbox.path("out").exists());
        cluster.sandbox.write("script", script);
        cluster.call("sbatch", &["--test-only", "script"]).code(0);
    }
    cluster.sandbox.write("cluster.toml", "partition = 'elsewhere'");
    cluster
        .submit("out", &["--cluster", "cluster.toml"])
        .code(1)
        .says(&["sbatch refused", "partition"]);
}
