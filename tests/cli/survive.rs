//! Signals, kills, damage, full disks and rivals: no finished work is lost, and no digit changes.

use std::time::Duration;

use nix::sys::signal::Signal;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

use crate::common::{ENDLESS_JOB, MIXED_JOB, RBIM, Running, Sandbox, number, until};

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
    let mut kills = 0;
    loop {
        let running = sandbox.start("out", &["--threads", "1"]);
        // The spells grow, so that even a slow machine gets to the end.
        std::thread::sleep(Duration::from_millis(u64::from(random.next_u32() % (20 + 5 * kills))));
        if running.end_with(Signal::SIGKILL).output.status.success() {
            break;
        }
        kills += 1;
    }
    assert!(kills > 5);
    assert_eq!(sandbox.digits("out/results.h5"), sandbox.straight_digits());
}

#[test]
fn a_block_that_outlasts_every_allocation_is_finished_all_the_same() {
    let sandbox = Sandbox::with_job("[[scan]]\nM = 200\np = 0.1093\nT = 1\nL = 16000");
    let mut stops = 0;
    while !sandbox.start("out", &["--time-limit", "400ms"]).wait().output.status.success() {
        stops += 1;
        assert!(stops < 300, "the block does not advance");
    }
    assert!(stops > 1 && !sandbox.path("out/frames.bin").exists());
    assert_eq!(sandbox.digits("out"), sandbox.straight_digits());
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
