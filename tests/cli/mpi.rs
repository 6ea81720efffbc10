//! Real ranks under `mpirun`.

use nix::sys::signal::Signal;

use crate::common::{
    ENDLESS_JOB, MIXED_JOB, RBIM, Running, Sandbox, blocks_and_missing, compute_ticks,
    record_length, renew_checksums, signal, until,
};

fn mpirun(sandbox: &Sandbox, ranks: usize, options: &[&str]) -> Running {
    sandbox.start_on_ranks(ranks, "out", options)
}

/// The process of one rank, once it is among the launcher's children.
fn rank(sandbox: &Sandbox, launcher: &Running, rank: usize) -> u32 {
    let variable = format!("OMPI_COMM_WORLD_RANK={rank}");
    let is_it = |pid: &&str| {
        let environment = std::fs::read(format!("/proc/{pid}/environ")).unwrap_or_default();
        environment.split(|&byte| byte == 0).any(|entry| entry == variable.as_bytes())
    };
    let mut found = None;
    until("the rank has started", || {
        let list = sandbox.command("ps", &["-o", "pid=", "--ppid", &launcher.pid().to_string()]);
        let children = Running::start(list).wait().stdout;
        found = children.split_whitespace().find(is_it).map(|pid| pid.parse().unwrap());
        found.is_some()
    });
    found.unwrap()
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
    let mut logs = Vec::new();
    for victim in [2, 0] {
        let running = mpirun(&sandbox, 3, &[]);
        let victim = rank(&sandbox, &running, victim);
        sandbox.await_progress("out", 5000);
        signal(victim, Signal::SIGKILL);
        // mpirun reports a rank's signal as a shell does.
        logs.push(running.wait().code(128 + Signal::SIGKILL as i32).stderr);
    }
    logs.push(mpirun(&sandbox, 2, &[]).wait().code(0).stderr);
    let missing: Vec<_> = logs.iter().map(|log| blocks_and_missing(log).unwrap().1).collect();
    assert!(missing.is_sorted_by(|a, b| a > b), "finished work was lost: {missing:?}");
    assert_eq!(sandbox.digits("out"), sandbox.straight_digits());
}

#[test]
fn a_frozen_worker_does_not_hold_up_the_end() {
    let sandbox = Sandbox::with_job(&longer_job());
    let running = mpirun(&sandbox, 3, &[]);
    let frozen = rank(&sandbox, &running, 1);
    until("the worker has blocks in hand", || compute_ticks(frozen) > 0);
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

/// Changes some entries of the frames in each record by 10⁻⁹: too little for the chain's own checks,
/// but enough to show in the last digits of its results. Returns the number of records.
fn nudge_frames(mut records: &mut [u8]) -> usize {
    let mut count = 0;
    while !records.is_empty() {
        let record;
        (record, records) = records.split_at_mut(record_length(records));
        // Nearly all of a record is frames, whose f64s may begin at any byte.
        let is_entry = |bytes: &[u8; 8]| (1e-30..1e3).contains(&f64::from_le_bytes(*bytes).abs());
        let are_entries = |&at: &usize| record[at..][..512].as_chunks().0.iter().all(is_entry);
        let at = (record.len() / 3..record.len() - 512).find(are_entries).unwrap();
        for entry in record[at..][..512].as_chunks_mut().0 {
            *entry = (f64::from_le_bytes(*entry) * (1.0 + 1e-9)).to_le_bytes();
        }
        renew_checksums(record);
        count += 1;
    }
    count
}

#[test]
fn saved_frames_travel_from_each_rank_and_back() {
    // One block for each rank.
    let sandbox = Sandbox::with_job("[[scan]]\nM = 200\np = [0.1, 0.11]\nT = 1\nL = 16000");
    let running = mpirun(&sandbox, 2, &[]);
    let ranks = [0, 1].map(|number| rank(&sandbox, &running, number));
    until("both ranks are at work", || ranks.iter().all(|&pid| compute_ticks(pid) >= 10));
    signal(ranks[0], Signal::SIGUSR1);
    running.wait().code(75);
    let mut frames = sandbox.read("out/frames.bin");
    assert_eq!(nudge_frames(&mut frames), 2);
    sandbox.write("nudged/frames.bin", frames);

    mpirun(&sandbox, 2, &[]).wait().code(0);
    assert_eq!(sandbox.digits("out"), sandbox.straight_digits());
    // A rank that ignored its frames would get the same digits from these too.
    sandbox.start_on_ranks(2, "nudged", &[]).wait().code(0);
    let [nudged, straight] = ["nudged", "straight"].map(|out| sandbox.rows(out));
    assert!(nudged[0] != straight[0] && nudged[1] != straight[1]);
}

/// A frozen rank stands in for one that is slow to stop.
#[test]
fn after_sigterm_the_results_are_written_before_any_rank_is_waited_for() {
    let sandbox = Sandbox::with_job(ENDLESS_JOB);
    let running = mpirun(&sandbox, 2, &[]);
    let ranks = [0, 1].map(|k| rank(&sandbox, &running, k));
    sandbox.await_progress("out", 5000);
    signal(ranks[1], Signal::SIGSTOP);
    signal(ranks[0], Signal::SIGTERM);
    let log = running.wait().stderr;
    assert!(log.find("every finished block is stored").unwrap() < log.find("stopped by").unwrap());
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
