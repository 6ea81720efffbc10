//! `rbim decode`, on a model that is small enough to work out by hand, and with the real Stim.

use crate::common::{Ended, RBIM, Running, Sandbox, encodings, number, repository};

/// Three bits in a row, which flip with the chances 0.1, 0.2 and 0.3.
const MODEL: &str = "error(0.1) D0 L0\nerror(0.2) D0 D1\nerror(0.3) D1\n";
const SHOTS: &str = "00\n10\n01\n11\n";
/// The chance of each of those shots, without L0 and with it.
const CHANCES: [[f64; 2]; 4] = [[0.504, 0.006], [0.054, 0.056], [0.216, 0.014], [0.126, 0.024]];
const PREDICTIONS: &str = "0\n1\n0\n0\n";

fn sandbox(model: impl AsRef<[u8]>, shots: impl AsRef<[u8]>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("model", model);
    sandbox.write("shots", shots);
    sandbox
}

fn decode(sandbox: &Sandbox, options: &str) -> Ended {
    let command = format!("decode --dem model --in shots {options}");
    sandbox.rbim(&command.split_whitespace().collect::<Vec<_>>())
}

#[test]
fn stims_own_files_are_decoded_as_plain_elimination_does() {
    let (sandbox, checks) = (Sandbox::new(), repository("tests/python/check_decode.py"));
    let mut python =
        sandbox.command(&repository("target/python/bin/python"), &["-B", &checks, RBIM]);
    python.env("OPENBLAS_NUM_THREADS", "1");
    Running::start(python).wait().code(0);
}

#[test]
fn each_shot_has_its_odds_and_its_chance_in_order_on_any_number_of_threads() {
    let sandbox = sandbox(MODEL, SHOTS.repeat(9000));
    for threads in [1, 5] {
        let ended = decode(&sandbox, &format!("--soft soft.csv --threads {threads}")).code(0);
        assert!(ended.stdout == PREDICTIONS.repeat(9000) && ended.stderr.is_empty());
        let soft = String::from_utf8(sandbox.read("soft.csv")).unwrap();
        let row = |(shot, [no, yes]): (usize, &[f64; 2])| {
            let (odds, chance) = ((no / yes).ln().abs(), (no + yes).ln());
            format!("{shot},{},{odds:.6},{chance:.6}\n", u8::from(yes > no))
        };
        let rows: String = CHANCES.iter().cycle().take(36_000).enumerate().map(row).collect();
        assert!(soft == format!("shot,prediction,ln_odds,ln_chance\n{rows}"), "{}", &soft[..200]);
    }
}

#[test]
fn files_read_the_same_however_they_are_saved() {
    for model in encodings(MODEL) {
        assert_eq!(decode(&sandbox(model, SHOTS), "").code(0).stdout, PREDICTIONS);
    }
    let texts = ["0 0\n1 0\n0 1\n1 1", "0,0\n\n1,0\n\"01\"\n 11 # last\n\n"].map(Vec::from);
    for shots in encodings(SHOTS).into_iter().chain(texts) {
        assert_eq!(decode(&sandbox(MODEL, shots), "").code(0).stdout, PREDICTIONS);
    }
    let sandbox = sandbox(MODEL, [0, 1, 2, 3]);
    let mut command = sandbox.command(RBIM, &["decode", "--dem", "model", "--in", "-"]);
    command.args(["--in_format", "b8", "--out_format", "dets"]);
    command.stdin(std::fs::File::open(sandbox.path("shots")).unwrap());
    assert_eq!(Running::start(command).wait().code(0).stdout, "shot\nshot L0\nshot\nshot\n");
}

#[test]
fn the_true_flips_give_both_failure_rates_and_test_the_model() {
    let (mut shots, mut flips) = (String::new(), String::new());
    for (shot, chances) in SHOTS.split_inclusive('\n').zip(CHANCES) {
        for (flip, chance) in ["0\n", "1\n"].into_iter().zip(chances) {
            shots += &shot.repeat((1000.0 * chance).round() as usize);
            flips += &flip.repeat((1000.0 * chance).round() as usize);
        }
    }
    let sandbox = sandbox(MODEL, shots);
    sandbox.write("flips", &flips);
    let ended = decode(&sandbox, "--obs-in flips --out out").says(&["98 of 1000 shots failed"]);
    assert!(!ended.stderr.contains("warning"), "{}", ended.stderr);
    let found = ended.json();
    let squares: f64 = CHANCES.iter().map(|[no, yes]| no.min(*yes).powi(2) / (no + yes)).sum();
    for (key, value) in [
        ("failures", 98.0),
        ("failures_err", (98.0f64 * 0.902).sqrt()),
        ("failure_rate", 0.098),
        ("failure_rate_err", ((squares - 0.098 * 0.098) / 999.0).sqrt()),
    ] {
        assert!((number(&found, key) / value - 1.0).abs() < 1e-4, "{key}: {found}");
    }

    sandbox.write("flips", "1\n".repeat(1000));
    decode(&sandbox, "--obs-in flips").code(0).says(&["warning", "does not describe these shots"]);
    for (count, said) in [(999, "ends after 999 shots"), (1001, "line 1001")] {
        sandbox.write("flips", "0\n".repeat(count));
        decode(&sandbox, "--obs-in flips").code(2).says(&["flips", said]);
    }
    sandbox.write("shots", "00\n".repeat(100));
    sandbox.write("flips", "0\n".repeat(100));
    let few = decode(&sandbox, "--obs-in flips --out out").says(&["95% bound"]).json();
    assert!(number(&few, "failure_rate_err") > 0.03);
}

#[test]
fn what_cannot_be_decoded_is_named_and_spoils_no_file() {
    let pairs = (0..5).flat_map(|b| (0..b).map(move |a| format!("error(0.1) D{a} D{b}\n")));
    let crossed = format!("logical_observable L0\n{}", pairs.collect::<Vec<_>>().concat());
    let (wide, unpaired) = ("error(0.1) D0 L0\ndetector D11\n", "error(0.1) D0 D1 L0\n");
    let cases: [(&str, &[u8], &str, &[&str]); 12] = [
        (
            &crossed,
            b"00000\n",
            "",
            &["model, line 11", "D3 and D4", "not planar", "Repetition codes"],
        ),
        (
            "\nerror(0.1) D0 D1 ^ D2\n",
            b"000\n",
            "",
            &["model, line 2", "3 detectors", "Repetition"],
        ),
        ("R 0\nM 0\n", b"0\n", "", &["model, line 1", "stim analyze_errors"]),
        (MODEL, b"000\n", "", &["shots, line 1", "3 bits, but the model has 2 detectors"]),
        (MODEL, b"00\n02\n", "", &["shots, line 2", "`02` is not"]),
        (MODEL, &[0, 0, 0], "", &["shots", "--in-format"]),
        (MODEL, b"00\n10\n", "--in-format b8", &["it is text", "--in-format 01"]),
        (MODEL, &[4], "--in-format b8", &["shot 0", "a bit beyond"]),
        (MODEL, b"shot D2\n", "--in-format dets", &["line 1", "D2, but the model has 2"]),
        (wide, &[0, 0, 0], "--in-format b8", &["2 bytes a shot", "ends 1 byte into shot 1"]),
        (wide, &[0, 1], "--in-format b8", &["shot 0", "impossible", "D8"]),
        (unpaired, b"11\n\n01\n", "", &["shots, line 3", "shot 1", "impossible", "D1"]),
    ];
    for (model, shots, options, words) in cases {
        let sandbox = sandbox(model, shots);
        sandbox.write("out", "earlier");
        decode(&sandbox, &format!("--out out {options}")).code(2).says(words);
        assert_eq!(sandbox.read("out"), b"earlier");
    }
    let sandbox = sandbox(MODEL, SHOTS.repeat(5000) + "1");
    decode(&sandbox, "--out out").code(2).says(&["line 20001", "decoded are in out.partial"]);
    assert!(sandbox.read("out.partial") == PREDICTIONS.repeat(5000).as_bytes());
    for options in ["--out ./shots", "--soft model", "--out a --soft a", "--soft -"] {
        decode(&sandbox, options).code(2).says(&["cannot both be"]);
    }
    decode(&sandbox, "--out no/folder").code(1).says(&["cannot write no/folder"]);
}

#[test]
fn an_endless_stream_ends_when_its_reader_leaves() {
    let script = format!("yes 10 | '{RBIM}' decode --dem model --in - | head -n 3");
    let sandbox = sandbox(MODEL, "");
    let ended = Running::start(sandbox.command("sh", &["-c", &script])).wait().code(0);
    assert_eq!((&*ended.stdout, &*ended.stderr), ("1\n1\n1\n", ""));
}
