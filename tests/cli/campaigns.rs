//! Tasks of many blocks, which are reduced to spans as they go.

use std::fs;

use nix::sys::signal::Signal;

use crate::common::{Sandbox, blocks_and_missing, number, repository};

/// Two tasks whose blocks take well under a millisecond.
fn job(blocks: u64) -> String {
    format!(
        "[[scan]]\nmeasure = 'correlations'\nM = 2\np = 0.1\nT = 1.2\nsamples = {}\n\
         [[scan]]\nmeasure = 'along'\nM = 2\np = 0.1\nT = 1.2\nsamples = {}\n",
        64 * blocks + 7,
        16 * blocks
    )
}

fn disk(sandbox: &Sandbox, out: &str) -> u64 {
    ["journal.bin", "results.h5"].map(|name| sandbox.size(&format!("{out}/{name}"))).iter().sum()
}

#[test]
fn ranks_threads_and_a_growing_length_give_the_digits_of_one_run_in_little_more_space() {
    let sandbox = Sandbox::with_job(&job(700));
    sandbox.start("out", &["--threads", "3"]).wait().code(0);
    let (short, before) = (sandbox.digits("out"), disk(&sandbox, "out"));
    sandbox.write("job.toml", job(7000));
    // Of what is there, only the short last block is computed again.
    let log = sandbox.start_on_ranks(3, "out", &["--threads", "2"]).wait().code(0).stderr;
    assert_eq!(blocks_and_missing(&log), Some((8751, 7876)));
    assert!(log.contains("computed 7876 blocks"), "{log}");
    assert!(disk(&sandbox, "out") < 3 * before / 2);
    let straight = sandbox.straight_digits();
    assert!(sandbox.digits("out") == straight && straight != short);
    sandbox.rbim(&["collect", "out", "straight/results.h5", "--out", "all.h5"]).code(0);
    assert_eq!(sandbox.digits("all.h5"), straight);
}

#[test]
fn a_kill_while_the_journal_is_rewritten_loses_nothing() {
    let sandbox = Sandbox::with_job(&job(248));
    sandbox.run("out");
    let partial = sandbox.path("out/journal.bin.partial");
    // Each run ends by rewriting its journal, which is over too soon to be hit every time.
    let is_hit = |round: &u64| {
        sandbox.write("job.toml", job(288 + 40 * round));
        let mut running = sandbox.start("out", &["--threads", "1"]);
        while !partial.exists() && !running.has_ended() {}
        running.end_with(Signal::SIGKILL);
        partial.exists()
    };
    (0..300).find(is_hit).expect("some kill comes during the rewriting");
    // At most the last round's blocks can have been in flight.
    let (_, missing) = blocks_and_missing(&sandbox.run("out")).unwrap();
    assert!(missing <= 51 && !partial.exists(), "{missing} are missing");
    assert_eq!(sandbox.digits("out"), sandbox.straight_digits());
}

#[test]
fn a_stopped_run_has_advanced_every_task_alike() {
    let sandbox = Sandbox::with_job(
        "[[scan]]\nmeasure = 'correlations'\nM = [2, 4, 6]\np = 0.1\nT = 1.2\nsamples = 1e8",
    );
    let mut running = sandbox.start("out", &["--threads", "1"]);
    running.await_ticks(100);
    running.end_with(Signal::SIGUSR1).code(75);
    let samples: Vec<_> = sandbox.rows("out").iter().map(|row| number(row, "samples")).collect();
    assert!(
        samples.len() == 48 && samples.iter().all(|n| (n / samples[0] - 1.0).abs() < 0.2),
        "{samples:?}"
    );
}

/// The fixture has 150 blocks of the first task of [`job`], as version 0.1.0 stored them.
#[test]
fn the_blocks_of_an_earlier_release_all_stay_and_give_the_digits_of_spans() {
    let indices = |sandbox: &Sandbox, name: &str| {
        let file = hdf5::File::open(sandbox.path(name)).unwrap();
        file.dataset("blocks/index").unwrap().read_raw::<u64>().unwrap()
    };
    let sandbox = Sandbox::with_job(&job(1000));
    let straight = sandbox.straight_digits();
    for (out, name) in [("a", "journal.bin"), ("b", "results.h5")] {
        let stored = fs::read(repository(&format!("tests/fixtures/format-2/long/{name}"))).unwrap();
        sandbox.write(&format!("{out}/{name}"), stored);
        assert_eq!(blocks_and_missing(&sandbox.run(out)), Some((1251, 1101)));
        // The journal has been rewritten by now, and must still know them.
        fs::remove_file(sandbox.path(format!("{out}/results.h5"))).unwrap();
        sandbox.rbim(&["collect", "straight", out, "--out", "all.h5"]).code(0);
        assert!(sandbox.digits(out) == straight && sandbox.digits("all.h5") == straight);
        assert!(indices(&sandbox, "all.h5").into_iter().take(150).eq(0..150));
    }
}
