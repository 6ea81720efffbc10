//! Stored files that are damaged, old, or from a later release.

mod damage;
mod spans;
mod versions;

use std::path::{Path, PathBuf};

use crate::measure::chain::Chain;
use crate::measure::{Block, BlockResult, Measure, Task, Unsupervised, compute};
use crate::model::Point;
use crate::transfer::InstructionSet;

fn result(seed: u64) -> BlockResult {
    let point = Point::bimodal(0.1, 1.0, 2);
    let task = Task { measure: Chain.id(), point, seed, independent: false };
    compute(Block { task, index: 0, length: 8 }, InstructionSet::best(), None, &mut Unsupervised)
        .unwrap()
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1").join(name)
}
