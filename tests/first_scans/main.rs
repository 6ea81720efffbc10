//! A quick set of generated first scans. `benches/first_scans.rs` runs a far larger one.

mod scans;

use std::path::Path;

use scans::{FirstScan, Tally};

const SET: u64 = 1;
const COUNT: u64 = 80;

#[test]
fn no_answer_is_wrong_and_nine_transitions_in_ten_are_found() {
    let (binary, runs) = (Path::new(env!("CARGO_BIN_EXE_rbim")), tempfile::tempdir().unwrap());
    let score = |number: u64| {
        let (scan, folder) =
            (FirstScan::generate(SET, number), runs.path().join(number.to_string()));
        scan.run(binary, &folder);
        scan.score(binary, &folder)
    };
    let tally = std::thread::scope(|scope| {
        let halves = [0, 1].map(|first| {
            scope.spawn(move || (first..COUNT).step_by(2).map(score).collect::<Vec<_>>())
        });
        Tally(halves.into_iter().flat_map(|half| half.join().unwrap()).collect())
    });
    assert!(tally.passes(), "cargo bench --bench first_scans -- NUMBER repeats one\n{tally}");
    // Refusing every exponent would otherwise pass.
    for quantity in ["c_eff", "η"] {
        let (found, due) = tally.found(quantity);
        assert!(due > 0 && 2 * found > due, "{quantity}\n{tally}");
    }
}
