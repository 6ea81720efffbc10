//! Stored files that are damaged, altered or strange: none is misread, and none is destroyed.
//! The library's own tests go through many sectors and bits; these go through every command.

use std::fs;

use crate::common::{Ended, RBIM, Running, Sandbox, repository};

fn fixture(name: &str) -> Vec<u8> {
    fs::read(repository(&format!("tests/fixtures/{name}"))).unwrap()
}

/// A finished run in `out`, a released file as `old.h5`, and the same written today as `new.h5`.
fn stored() -> Sandbox {
    let sandbox = Sandbox::with_job("[[scan]]\nM = 4\np = 0.1\nT = 1\nL = 100\nseed = [1, 2]");
    sandbox.run("out");
    sandbox.write("old.h5", fixture("format-1/many-seeds.h5"));
    sandbox.rbim(&["collect", "old.h5", "--out", "new.h5"]).code(0);
    sandbox
}

fn within_2_gb(sandbox: &Sandbox, arguments: &[&str]) -> Ended {
    let script = ["-c", "ulimit -v 2000000; exec \"$0\" \"$@\"", RBIM];
    Running::start(sandbox.command("bash", &[&script, arguments].concat())).wait()
}

/// Copies `from` to `edited.h5`, and changes that as another program would.
fn edit(sandbox: &Sandbox, from: &str, change: impl FnOnce(&hdf5::File)) {
    let _ = fs::remove_file(sandbox.path("edited.h5"));
    sandbox.write("edited.h5", sandbox.read(from));
    let file = hdf5::File::open_rw(sandbox.path("edited.h5")).unwrap();
    change(&file);
    file.close().unwrap();
}

#[test]
fn every_command_refuses_files_that_would_hang_hdf5_or_exhaust_memory() {
    let sandbox = stored();
    for (name, cause) in [("zeroed-sector", "far too much time"), ("declares-1e8-rows", "declares")]
    {
        let bytes = fixture(&format!("damaged/{name}.h5"));
        sandbox.write("bad/results.h5", &bytes);
        let commands: [&[&str]; 6] = [
            &["show", "bad/results.h5"],
            &["status", "bad"],
            &["analyze", "nishimori", "bad"],
            &["collect", "bad/results.h5", "--out", "all.h5"],
            &["collect", "out", "--out", "bad/results.h5"],
            &["run", "job.toml", "--out", "bad", "--threads", "1"],
        ];
        for arguments in commands {
            within_2_gb(&sandbox, arguments).code(2).says(&["results.h5", "damaged", cause]);
        }
        assert!(rbim::read_points(sandbox.path("bad/results.h5")).is_err());
        assert_eq!(sandbox.read("bad/results.h5"), bytes);
    }
}

#[test]
fn a_dataset_of_zeros_is_noticed_although_it_passes_its_fletcher_checksum() {
    let sandbox = stored();
    let names = [
        "blocks/p",
        "blocks/seed",
        "blocks/independent",
        "blocks/bins",
        "blocks/scatter",
        "parts/inv_xi_disorder",
        "points/inv_xi_err",
        "spectra/odd",
    ];
    for (from, name) in ["old.h5", "new.h5"].into_iter().flat_map(|f| names.map(|name| (f, name))) {
        edit(&sandbox, from, |file| {
            let dataset = file.dataset(name).unwrap();
            dataset.write(&vec![0u8; dataset.size()]).unwrap();
        });
        sandbox.rbim(&["show", "edited.h5"]).code(2).says(&["edited.h5", "damaged"]);
    }
}

#[test]
fn a_changed_job_text_is_refused_or_in_a_released_file_reported() {
    let sandbox = stored();
    for (name, code, words) in [("new.h5", 2, "/jobs"), ("old.h5", 0, "none of its jobs asks")] {
        let mut bytes = sandbox.read(name);
        let at = bytes.windows(7).position(|window| window == b"L = 300").unwrap();
        bytes[at + 4] ^= 1;
        sandbox.write("flipped.h5", bytes);
        sandbox.rbim(&["show", "flipped.h5"]).code(code).says(&[words]);
    }
}

#[test]
fn a_repacked_file_reads_the_same() {
    let sandbox = stored();
    let show = |name| sandbox.rbim(&["show", name, "--format", "csv"]).code(0).stdout;
    let expected = show("old.h5");
    sandbox.write("header", [b'#'; 512]);
    let options = [
        "",
        "-L",
        "-f SHUF -f GZIP=5",
        "-L -m 1 -l CHUNK=7",
        "-f NONE -l CONTI",
        // A user block; groups in fractal heaps; and shared messages.
        "-u header -b 512",
        "-L -c 2 -d 1",
        "-L -s 1:dtype -s 1:dspace -s 1:attr",
    ];
    for (name, options) in ["old.h5", "new.h5"].into_iter().flat_map(|f| options.map(|o| (f, o))) {
        let arguments: Vec<_> = options.split_whitespace().chain([name, "repacked.h5"]).collect();
        Running::start(sandbox.command("h5repack", &arguments)).wait().code(0);
        assert_eq!(show("repacked.h5"), expected, "{arguments:?}");
    }
}

#[test]
fn datasets_that_can_grow_are_no_damage() {
    let sandbox = stored();
    edit(&sandbox, "new.h5", |file| {
        let values = file.dataset("parts/length").unwrap().read_raw::<u64>().unwrap();
        let description = file.dataset("parts/length").unwrap().attr("description").unwrap();
        let text: hdf5::types::VarLenUnicode = description.read_scalar().unwrap();
        file.unlink("parts/length").unwrap();
        let growing =
            file.new_dataset::<u64>().chunk(3).shape(values.len()..).create("parts/length");
        let growing = growing.unwrap();
        growing.write_raw(&values).unwrap();
        let attribute = growing.new_attr::<hdf5::types::VarLenUnicode>().create("description");
        attribute.unwrap().write_scalar(&text).unwrap();
    });
    // In the latest layout, such a dataset is indexed by an extensible array.
    let mut repack = sandbox.command("h5repack", &["-L", "edited.h5", "latest.h5"]);
    // A process that another test starts just now may still hold our lock on the file.
    repack.env("HDF5_USE_FILE_LOCKING", "FALSE");
    Running::start(repack).wait().code(0);
    for name in ["edited.h5", "latest.h5"] {
        assert_eq!(sandbox.rows(name), sandbox.rows("new.h5"));
    }
}

#[test]
fn what_a_user_adds_to_a_file_does_no_harm_and_is_never_lost() {
    let sandbox = stored();
    for (from, kept) in [("old.h5", "edited.h5.kept"), ("new.h5", "edited.h5.kept-2")] {
        edit(&sandbox, from, |file| {
            file.new_attr::<f64>().create("note").unwrap().write_scalar(&1.5).unwrap();
            file.new_dataset::<bool>().shape((3, 3)).create("mine/table").unwrap();
            file.link_external("elsewhere.h5", "data", "theirs").unwrap();
        });
        let edited = sandbox.read("edited.h5");
        assert_eq!(sandbox.rows("edited.h5"), sandbox.rows(from));
        sandbox.rbim(&["collect", "edited.h5", "--out", "edited.h5"]).code(0).says(&[kept]);
        assert_eq!(sandbox.read(kept), edited);
    }
    sandbox.write("out/results.h5", sandbox.read("edited.h5.kept-2"));
    assert!(sandbox.run("out").contains("results.h5.kept"));
    assert_eq!(sandbox.read("out/results.h5.kept"), sandbox.read("edited.h5.kept-2"));
    // A file that has nothing of the kind is simply replaced.
    assert!(
        !sandbox.rbim(&["collect", "old.h5", "--out", "old.h5"]).code(0).stderr.contains("kept")
    );
}

#[test]
fn an_unreadable_results_file_is_set_aside_and_never_over_an_earlier_one() {
    let sandbox = stored();
    let expected = sandbox.rows("out");
    let cases = [
        ("out/results.h5.kept", fixture("damaged/zeroed-sector.h5")),
        ("out/results.h5.kept-2", b"something else".to_vec()),
    ];
    for (kept, bytes) in &cases {
        sandbox.write("out/results.h5", bytes);
        sandbox.rbim(&["show", "out"]).code(0).says(&["the journal is used instead"]);
        assert!(sandbox.run("out").contains(kept));
        assert_eq!(sandbox.rows("out/results.h5"), expected);
    }
    assert!(cases.iter().all(|(kept, bytes)| sandbox.read(kept) == *bytes));
}

#[test]
fn a_record_that_is_not_understood_is_reported_and_stays() {
    let sandbox = stored();
    let payload = b"\xff\xff\xff\xffof another shape";
    let mut journal = sandbox.read("out/journal.bin");
    let mut header = journal[..8].to_vec();
    header.extend([payload.len() as u32, crc32fast::hash(payload)].map(u32::to_le_bytes).concat());
    header.extend(crc32fast::hash(&header).to_le_bytes());
    journal.extend(header.iter().chain(payload));
    sandbox.write("out/journal.bin", &journal);
    sandbox.rbim(&["show", "out"]).code(0).says(&["1 record that this rbim does not understand"]);
    assert!(sandbox.run("out").contains("does not understand"));
    assert_eq!(sandbox.read("out/journal.bin"), journal);
}

#[test]
fn a_partial_file_is_removed_only_if_it_can_hold_nothing_of_value() {
    let sandbox = stored();
    sandbox.write("all.h5.partial", "a download");
    sandbox.rbim(&["collect", "out", "--out", "all.h5"]).code(0);
    assert_eq!(sandbox.read("all.h5.partial"), b"a download");

    let results = sandbox.read("out/results.h5");
    for folder in ["out", "no journal"] {
        sandbox.write(&format!("{folder}/results.h5.partial"), &results);
        sandbox.run(folder);
        assert!(!sandbox.path(format!("{folder}/results.h5.partial")).exists());
    }
    assert!(!sandbox.path("out/results.h5.partial.kept").exists());
    assert_eq!(sandbox.read("no journal/results.h5.partial.kept"), results);
}
