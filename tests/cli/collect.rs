//! Merging runs.

use crate::common::{Sandbox, renew_checksums};

fn job(length: &str, seed: &str) -> String {
    format!(
        "[[scan]]\nM = 6\np = 0.1\nT = 1\nL = {length}\nseed = {seed}\n[[scan]]\nmeasure = 'correlations'\nM = 6\np = 0.1\nT = 1\nsamples = 100\nseed = {seed}\n"
    )
}

fn two_runs() -> Sandbox {
    let sandbox = Sandbox::with_job(&job("1e6", "[1, 2]"));
    sandbox.run("a");
    sandbox.write("job.toml", job("1.5e6", "[2, 3]"));
    sandbox.run("b");
    sandbox
}

#[test]
fn collecting_equals_one_run_of_the_union() {
    let sandbox = two_runs();
    sandbox.write("job.toml", job("1e6", "1") + &job("1.5e6", "[2, 3]"));
    let union = sandbox.straight_digits();
    sandbox.rbim(&["collect", "b/results.h5", "a", "b", "--out", "all.h5"]).code(0);
    assert_eq!(sandbox.digits("all.h5"), union);
    sandbox.rbim(&["collect", "a/results.h5", "b", "--out", "a/results.h5"]).code(0);
    assert_eq!(sandbox.digits("a/results.h5"), union);
}

#[test]
fn collecting_overwrites_nothing_that_would_be_lost() {
    let sandbox = two_runs();
    for (out, cause) in [
        ("a/results.h5", "list it as an input"),
        ("a/journal.bin", "not an HDF5 file"),
        ("job.toml", "not overwritten"),
    ] {
        let before = sandbox.read(out);
        sandbox.rbim(&["collect", "b", "--out", out]).code(2).says(&[out, cause]);
        assert_eq!(sandbox.read(out), before);
    }
}

#[test]
fn blocks_that_disagree_are_named() {
    let sandbox = two_runs();
    // One mean is altered in the journal, and its record is given checksums to match.
    let file = hdf5::File::open(sandbox.path("b/results.h5")).unwrap();
    let mean = file.dataset("blocks/mean").unwrap().read_raw::<f64>().unwrap()[0];
    let mut journal = sandbox.read("b/journal.bin");
    let at = journal.windows(8).position(|bytes| bytes == mean.to_le_bytes()).unwrap();
    journal[at..at + 8].copy_from_slice(&(mean + 1e-4).to_le_bytes());
    let start = journal[..at].windows(4).rposition(|bytes| bytes == b"rbim").unwrap();
    renew_checksums(&mut journal[start..]);
    sandbox.write("c/journal.bin", journal);
    sandbox.rbim(&["collect", "c", "--out", "c.h5"]).code(0);
    let words =
        ["c.h5", "disagree with a", "block 0 of the chain at p = 0.1, T = 1, M = 6, seed 2"];
    sandbox.rbim(&["collect", "a", "c.h5", "--out", "all.h5"]).code(2).says(&words);
    assert!(!sandbox.path("all.h5").exists());
}
