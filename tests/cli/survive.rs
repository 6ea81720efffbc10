//! Signals, kills, damage, full disks and competing runs: no finished work is lost, and no digit changes.

use std::time::Duration;

use nix::sys::signal::Signal;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

use crate::common::{
    ENDLESS_JOB, MIXED_JOB, RBIM, Running, Sandbox, blocks_and_missing, number, until,
};

#[test]
fn signals_and_the_time_limit_stop_a_run_cleanly() {
    let sandbox = Sandbox::with_job(ENDLESS_JOB);
    let mut length = 0.0;
    for signal in [Signal::SIGUSR1, Signal::SIGTERM, Signal::SIGINT] {
        let running = sandbox.start("out", &["--threads", "1"]);
        sandbox.await_progress("out", 10_000);
        running.end_with(signal).code(75).says(&[signal.as_str()]);
        assert_eq!(sandbox.digits("out"), sandbox.digits("out/results.h5"));
        let before = std::mem::replace(&mut length, number(&sandbox.rows("out")[0], "L"));
        assert!(length > before);
    }
    sandbox.start("out", &["--time-limit", "300ms"]).wait().code(75).says(&["the time limit"]);
}

#[test]
fn kills_at_many_moments_change_no_digit() {
    let sandbox = Sandbox::with_job(MIXED_JOB);
    let mut random = ChaCha8Rng::seed_from_u64(1);
    // What each run found missing, if it lived long enough to say.
    let mut missing = Vec::new();
    for kills in 0.. {
        let running = sandbox.start("out", &["--threads", "1"]);
        // The runs get ever longer, so that even a slow machine gets to the end.
        std::thread::sleep(Duration::from_millis(u64::from(random.next_u32() % (20 + 5 * kills))));
        let ended = running.end_with(Signal::SIGKILL);
        missing.extend(blocks_and_missing(&ended.stderr).map(|(_, missing)| missing));
        assert!(missing.is_sorted_by(|a, b| a >= b), "finished work was lost: {missing:?}");
        if ended.output.status.success() {
            break;
        }
        ended.killed();
    }
    missing.dedup();
    assert!(missing.len() > 3, "too few kills came in the middle of the work: {missing:?}");
    assert_eq!(sandbox.digits("out/results.h5"), sandbox.straight_digits());
}

/// Computes a job of one block in allocations that each get a quarter of the CPU time that it needs.
fn finish_in_short_allocations(job: &str) {
    let sandbox = Sandbox::with_job(job);
    let start = |out| sandbox.start(out, &["--threads", "1"]);
    let mut straight = start("straight");
    let quarter = straight.await_ticks(u64::MAX).div_ceil(4);
    straight.wait().code(0).says(&["computed 1 block "]);
    let allocation = |ticks, signal| {
        let mut running = start("out");
        running.await_ticks(ticks);
        running.end_with(signal)
    };

    allocation(quarter, Signal::SIGUSR1).code(75);
    let saved = sandbox.read("out/frames.bin");
    allocation(1, Signal::SIGKILL).killed().says(&["1 of them to compute"]);
    assert!(sandbox.read("out/frames.bin") == saved, "a kill must leave what was saved");

    // Three more would do, if taking up a block cost nothing.
    let is_finished = (0..10).any(|_| {
        let ended = allocation(quarter, Signal::SIGUSR1);
        let is_last = ended.output.status.success();
        ended.code(if is_last { 0 } else { 75 });
        is_last
    });
    assert!(is_finished, "the block does not advance");
    assert!(!sandbox.path("out/frames.bin").exists());
    assert_eq!(sandbox.digits("out"), sandbox.digits("straight"));
}

#[test]
fn a_block_of_a_chain_that_outlasts_every_allocation_is_finished_all_the_same() {
    finish_in_short_allocations("[[scan]]\nM = 200\np = 0.1093\nT = 1\nL = 16000");
}

#[test]
fn a_block_of_the_sweep_that_outlasts_every_allocation_is_finished_all_the_same() {
    finish_in_short_allocations(
        "[[scan]]\nmeasure = 'free-energy'\np = 0.1\nM = 16\nT = 0.3\nL = 6e5",
    );
}

#[test]
fn a_damaged_journal_keeps_every_intact_record() {
    let sandbox =
        Sandbox::with_job("[[scan]]\nM = 4\np = 0.1\nT = 1\nL = 100\nseed = { from = 1, to = 20 }");
    let expected = sandbox.straight_digits();
    let mut journal = sandbox.read("straight/journal.bin");
    let middle = journal.len() / 2;
    journal[middle] ^= 4;
    journal.pop();
    sandbox.write("out/journal.bin", &journal);
    let log = sandbox.run("out");
    assert!(
        log.contains("damaged") && log.contains("in 2 places") && log.contains("computed 2 blocks"),
        "{log}"
    );
    assert_eq!(sandbox.digits("out"), expected);
    assert!(!sandbox.run("out").contains("damaged"));

    // What only the results file still has is not overwritten.
    std::fs::remove_file(sandbox.path("out/journal.bin")).unwrap();
    sandbox.write("job.toml", "[[scan]]\nM = 4\np = 0.1\nT = 1\nL = 100");
    assert!(sandbox.run("out").contains("took 20 blocks"));
    assert_eq!(sandbox.digits("out/results.h5"), expected);
}

#[test]
fn a_full_disk_is_a_clear_error_and_nothing_is_lost() {
    let sandbox = Sandbox::with_job(MIXED_JOB);
    let limited = |kilobytes: u64| {
        let script = format!("ulimit -f {kilobytes}; exec \"$0\" run job.toml --out out");
        Running::start(sandbox.command("bash", &["-c", &script, RBIM])).wait()
    };
    limited(30).code(1).says(&["cannot write", "journal.bin", "too large"]);
    assert!(!sandbox.rows("out").is_empty());
    sandbox.run("out");
    let results = sandbox.read("out/results.h5");
    limited(results.len() as u64 / 2048).code(1).says(&["cannot write", "results.h5", "too large"]);
    assert_eq!(sandbox.read("out/results.h5"), results);
    assert_eq!(sandbox.digits("out"), sandbox.straight_digits());
    // Not even root can write there.
    sandbox.start("/proc/rbim", &[]).wait().code(1).says(&["cannot create", "/proc/rbim"]);
}

#[test]
fn two_runs_cannot_write_one_folder() {
    let sandbox = Sandbox::with_job(ENDLESS_JOB);
    let first = sandbox.start("out", &["--threads", "1"]);
    sandbox.await_progress("out", 1);
    sandbox.start("out", &[]).wait().code(1).says(&["in use", &first.pid().to_string()]);
    sandbox.rbim(&["collect", "out", "--out", "out/results.h5"]).code(1).says(&["in use"]);
    first.end_with(Signal::SIGTERM).code(75);
}

/// The lock of a run on another machine, where the system's locks say nothing.
fn foreign_lock(beat: u64) -> String {
    format!(
        "{:511}\n",
        format!(
            r#"{{"host":"node17","pid":1,"started":1,"beat":{beat},"system_lock":false,"cores":1}}"#
        )
    )
}

#[test]
fn a_run_on_another_node_is_respected_while_it_lives_and_no_longer() {
    let sandbox = Sandbox::with_job("[[scan]]\nM = 4\np = 0.1\nT = 1\nL = 100");
    sandbox.write("out/lock", foreign_lock(0));
    std::thread::scope(|scope| {
        let rival =
            scope.spawn(|| sandbox.start("out", &[]).wait().code(1).says(&["in use", "node17"]));
        let file = std::fs::OpenOptions::new().write(true).open(sandbox.path("out/lock")).unwrap();
        let mut beat = 0;
        until("the rival gives up", || {
            beat += 1;
            std::os::unix::fs::FileExt::write_all_at(&file, foreign_lock(beat).as_bytes(), 0)
                .unwrap();
            rival.is_finished()
        });
    });
    assert!(sandbox.run("out").contains("node17 is still alive"));
}

#[test]
fn a_run_that_was_taken_for_dead_stops_when_it_wakes() {
    let sandbox = Sandbox::with_job(ENDLESS_JOB);
    let running = sandbox.start("out", &["--threads", "1"]);
    sandbox.await_progress("out", 1);
    crate::common::signal(running.pid(), Signal::SIGSTOP);
    sandbox.write("out/lock", foreign_lock(0));
    running.end_with(Signal::SIGCONT).code(1).says(&["node17"]);
    assert_eq!(sandbox.read("out/lock"), foreign_lock(0).as_bytes());
}
