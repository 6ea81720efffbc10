//! What the fits get from stored blocks, against the tables that `rbim show` makes of them.

use crate::analysis::study::{Quantity, entries};
use crate::measure::chain::{Chain, ChainPoint, Observable};
use crate::measure::{Measure, testing};
use crate::store::archive::Archive;

#[test]
fn the_tension_and_its_ratio_to_its_fluctuation_are_those_of_the_table() {
    let (task, mut archive) = (testing::task(&Chain, 0.105, 0.9, 6), Archive::default());
    let length = 10 * task.full_length();
    for result in testing::results(task, length) {
        archive.insert(result);
    }
    let shown = ChainPoint::new(&archive.gather(Chain.id())[0]).get(Observable::InvXiDisorder);
    let entries = entries(&archive, &["chain"]);

    let tension = entries[0].get(Quantity::Tension).unwrap();
    assert!((tension.value() / (6.0 * shown.value) - 1.0).abs() < 1e-6);
    assert!((tension.error() / (6.0 * shown.error) - 1.0).abs() < 0.25);

    // An interface of 6 slices has 6 times the mean of one, and 6 times its variance.
    let variance = shown.error.powi(2) * length as f64;
    let ratio = entries[0].get(Quantity::RelativeTension).unwrap();
    assert!((ratio.value() * (6.0 * variance).sqrt() / (6.0 * shown.value) - 1.0).abs() < 5e-3);
}
