//! What users have stored must open in every later release.

use std::fs;

use crate::common::{Running, Sandbox, number, repository};

fn with_fixture(version: u32, names: &[&str]) -> Sandbox {
    let read =
        |name| fs::read(repository(&format!("tests/fixtures/format-{version}/{name}"))).unwrap();
    let sandbox = Sandbox::new();
    sandbox.write("job.toml", read("job.toml"));
    sandbox.write("expected.csv", read("expected.csv"));
    for name in names {
        sandbox.write(&format!("out/{name}"), read(name));
    }
    sandbox
}

/// Every digit must be as the release printed it, but for the errors of `along`. Those come from
/// five samples, and have since been widened to allow for what so few may have missed.
#[track_caller]
fn assert_as_released(tables: &str, released: &str) {
    assert_eq!(tables.lines().count(), released.lines().count());
    let mut header = Vec::new();
    for (line, old_line) in tables.lines().zip(released.lines()) {
        let [cells, old_cells] = [line, old_line].map(|line| line.split(',').collect::<Vec<_>>());
        if old_cells.contains(&"T") {
            header.clone_from(&old_cells);
        }
        assert_eq!(cells.len(), old_cells.len());
        for ((name, cell), old) in header.iter().zip(cells).zip(old_cells) {
            let is_wider = || cell.parse::<f64>().unwrap() > old.parse().unwrap();
            let may_widen = header.contains(&"n") && name.ends_with("_err");
            assert!(cell == old || may_widen && is_wider(), "{name} is {cell}, not {old}");
        }
    }
}

#[test]
fn every_format_opens_whole_and_continues() {
    for (version, name) in
        [1, 2, 3].into_iter().flat_map(|v| [(v, "journal.bin"), (v, "results.h5")])
    {
        let sandbox = with_fixture(version, &[name]);
        assert_as_released(
            &sandbox.digits("out"),
            &String::from_utf8(sandbox.read("expected.csv")).unwrap(),
        );
        assert!(sandbox.run("out").contains("computed 0 blocks"));
        // Today's program still means the same by each block, or this would find a conflict.
        sandbox.run("fresh");
        sandbox.rbim(&["collect", "out", "fresh", "--out", "both.h5"]).code(0);
        assert_eq!(sandbox.rows("both.h5")[0]["L"], sandbox.rows("out")[0]["L"]);
    }
}

#[test]
fn the_formats_collect_together() {
    let sandbox = with_fixture(2, &["journal.bin"]);
    let old = repository("tests/fixtures/format-1/results.h5");
    let new = repository("tests/fixtures/format-3/results.h5");
    sandbox.rbim(&["collect", &old, "out", &new, "--out", "all.h5"]).code(0);
    assert!(sandbox.rows("all.h5").contains(&sandbox.rows(&new)[0]));
    sandbox.rbim(&["collect", &old, "out", "--out", "both.h5"]).code(0);
    // Each has a seed of the same point.
    assert_eq!(sandbox.rows("both.h5")[0]["L"], 530_000 + 2000);
    for measure in ["free-energy", "code"] {
        let show = |input| sandbox.rbim(&["show", input, "--measure", measure, "--format", "csv"]);
        assert_eq!(show("both.h5").code(0).stdout, show("out").code(0).stdout);
    }
}

#[test]
fn the_bonds_of_a_seed_never_change() {
    let checksum = |options: &[&str]| {
        let bonds = Sandbox::new().rbim(
            &[&["bonds", "--p", "0.1093", "--M", "7", "--seed", "42", "--L", "5000"], options]
                .concat(),
        );
        crc32fast::hash(bonds.code(0).stdout.as_bytes())
    };
    assert_eq!(
        [checksum(&[]), checksum(&["--independent-at", "0.95"])],
        [3_736_896_390, 3_117_778_071,]
    );
}

#[test]
fn the_results_file_has_each_column_and_the_spectra() {
    let sandbox = with_fixture(1, &["journal.bin"]);
    sandbox.run("out");
    let rows = sandbox.rows("out");
    let file = hdf5::File::open(sandbox.path("out/results.h5")).unwrap();
    let read = |name: &str| file.dataset(name).unwrap().read_1d::<f64>().unwrap().to_vec();
    for name in rows[0].as_object().unwrap().keys() {
        assert_eq!(
            read(&format!("points/{name}")),
            rows.iter().map(|row| number(row, name)).collect::<Vec<_>>()
        );
    }
    let odd = read("spectra/odd");
    assert_eq!(odd.len() as f64, read("points/M").iter().sum::<f64>());
    assert_eq!(
        read("spectra/start").iter().map(|&start| odd[start as usize]).collect::<Vec<_>>(),
        read("points/signed_epsilon1")
    );
    let dump = Running::start(sandbox.command("h5dump", &["out/results.h5"])).wait().code(0).stdout;
    assert!(dump.contains("format_version") && dump.contains("[[scan]]"));
}

#[test]
fn a_newer_format_is_refused_by_name_and_left_untouched() {
    let sandbox = with_fixture(1, &["results.h5"]);
    let file = hdf5::File::open_rw(sandbox.path("out/results.h5")).unwrap();
    file.attr("format_version").unwrap().write_scalar(&99u32).unwrap();
    file.close().unwrap();
    let before = sandbox.read("out/results.h5");
    let commands: [&[&str]; 3] = [
        &["show", "out/results.h5"],
        &["run", "job.toml", "--out", "out"],
        &["collect", "out", "--out", "x.h5"],
    ];
    for arguments in commands {
        sandbox.rbim(arguments).code(2).says(&["results.h5", "format version 99"]);
    }
    assert_eq!(sandbox.read("out/results.h5"), before);
}

#[test]
fn a_damaged_results_file_is_refused() {
    let sandbox = with_fixture(1, &["results.h5"]);
    let bytes = sandbox.read("out/results.h5");
    sandbox.write("short.h5", &bytes[..bytes.len() / 2]);
    sandbox.rbim(&["show", "short.h5"]).code(2).says(&["short.h5", "damaged"]);

    let mean: Vec<f64> = hdf5::File::open(sandbox.path("out/results.h5"))
        .unwrap()
        .dataset("blocks/mean")
        .unwrap()
        .read_raw()
        .unwrap();
    let pattern: Vec<u8> = mean[..40].iter().flat_map(|x| x.to_le_bytes()).collect();
    let mut flipped = bytes.clone();
    flipped[bytes.windows(pattern.len()).position(|window| window == pattern).unwrap()] ^= 1;
    sandbox.write("flipped.h5", flipped);
    sandbox.rbim(&["show", "flipped.h5"]).code(2).says(&["flipped.h5", "damaged"]);
}
