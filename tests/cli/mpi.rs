//! Real ranks under `mpirun`.

use nix::sys::signal::Signal;

use crate::common::{ENDLESS_JOB, MIXED_JOB, RBIM, Running, Sandbox, signal, until};

fn mpirun(sandbox: &Sandbox, ranks: usize, options: &[&str]) -> Running {
    let launch = [
        "--oversubscribe",
        "--bind-to",
        "none",
        "-n",
        &ranks.to_string(),
        RBIM,
        "run",
        "job.toml",
        "--out",
        "out",
    ]
    .map(str::to_owned);
    let mut command = sandbox.command("mpirun", &[]);
    command.args(launch).args(options);
    Running::start(command)
}

/// The process of one rank, among the launcher's children.
fn rank(sandbox: &Sandbox, launcher: &Running, rank: usize) -> u32 {
    let children = Running::start(
        sandbox.command("ps", &["-o", "pid=", "--ppid", &launcher.pid().to_string()]),
    )
    .wait()
    .stdout;
    let is_it = |pid: &&str| {
        let environment = std::fs::read(format!("/proc/{pid}/environ")).unwrap();
        environment
            .split(|&byte| byte == 0)
            .any(|entry| entry == format!("OMPI_COMM_WORLD_RANK={rank}").as_bytes())
    };
    children.split_whitespace().find(is_it).unwrap().parse().unwrap()
}

fn longer_job() -> String {
    MIXED_JOB.replace("8000001", "30000001")
}

#[test]
fn ranks_give_the_digits_of_threads() {
    let sandbox = Sandbox::with_job(MIXED_JOB);
    mpirun(&sandbox, 3, &["--threads", "2"]).wait().code(0).says(&["on 3 ranks"]);
    assert_eq!(sandbox.digits("out/results.h5"), sandbox.straight_digits());
}

#[test]
fn ranks_without_work_and_bad_jobs_do_not_hang() {
    let sandbox = Sandbox::with_job("[[scan]]\nM = 4\np = 0.1\nT = 1\nL = 100");
    mpirun(&sandbox, 4, &[]).wait().code(0).says(&["computed 1 block"]);
    mpirun(&sandbox, 1, &[]).wait().code(0).says(&["computed 0 blocks"]);
    sandbox.write("job.toml", "[[scan]]\nMM = 4");
    assert_eq!(mpirun(&sandbox, 3, &[]).wait().code(2).stderr.matches("unknown key").count(), 1);
}

#[test]
fn killing_any_rank_loses_only_work_in_flight() {
    let sandbox = Sandbox::with_job(&longer_job());
    for victim in [2, 0] {
        let running = mpirun(&sandbox, 3, &[]);
        sandbox.await_progress("out", 5000);
        signal(rank(&sandbox, &running, victim), Signal::SIGKILL);
        assert!(!running.wait().output.status.success());
    }
    mpirun(&sandbox, 2, &[]).wait().code(0);
    assert_eq!(sandbox.digits("out"), sandbox.straight_digits());
}

#[test]
fn a_frozen_worker_does_not_hold_up_the_end() {
    let sandbox = Sandbox::with_job(&longer_job());
    let running = mpirun(&sandbox, 3, &[]);
    sandbox.await_progress("out", 20_000);
    let frozen = rank(&sandbox, &running, 1);
    signal(frozen, Signal::SIGSTOP);
    running.wait().code(0).says(&["rank 1 does not answer"]);
    assert_eq!(sandbox.digits("out/results.h5"), sandbox.straight_digits());
    until("the frozen rank is gone", || {
        std::fs::read(format!("/proc/{frozen}/environ")).unwrap_or_default().is_empty()
    });
}

#[test]
fn a_signal_to_the_launcher_or_to_one_worker_stops_them_all() {
    let sandbox = Sandbox::with_job(ENDLESS_JOB);
    for worker in [false, true] {
        let running = mpirun(&sandbox, 2, &[]);
        sandbox.await_progress("out", 5000);
        signal(if worker { rank(&sandbox, &running, 1) } else { running.pid() }, Signal::SIGUSR1);
        running.wait().code(75);
        assert_eq!(sandbox.digits("out"), sandbox.digits("out/results.h5"));
    }
}

#[test]
fn frames_in_flight_travel_between_ranks() {
    let sandbox =
        Sandbox::with_job("[[scan]]\nM = 200\np = 0.1093\nT = 1\nL = 30000\nseed = [1, 2]");
    let running = mpirun(&sandbox, 2, &[]);
    until("the ranks are at work", || {
        let lock = std::fs::read_to_string(sandbox.path("out/lock")).unwrap_or_default();
        lock.contains("cores") && !lock.contains(r#""cores":0"#)
    });
    running.end_with(Signal::SIGUSR1).code(75);
    // Two frames of 2·200² doubles.
    assert!(sandbox.size("out/frames.bin") > 1_280_000);
    mpirun(&sandbox, 2, &[]).wait().code(0);
    assert_eq!(sandbox.digits("out"), sandbox.straight_digits());
}

#[test]
fn a_launcher_from_another_mpi_is_explained() {
    let sandbox = Sandbox::with_job(MIXED_JOB);
    // What MPICH's launcher gives each of its processes.
    let mut command = sandbox.command(RBIM, &["run", "job.toml", "--out", "out"]);
    command.envs([("PMI_RANK", "1"), ("PMI_SIZE", "2")]);
    Running::start(command).wait().code(1).says(&["another MPI", "Open MPI"]);
    assert!(!sandbox.path("out").exists());
}
