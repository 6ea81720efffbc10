//! Journals that are cut or damaged at every byte.

use std::fs;

use super::folder::{self, Folder, JOURNAL};
use super::records;
use crate::error::Error;
use crate::measure::block::{Block, BlockResult};
use crate::measure::task::{Measure, Point, Task};
use crate::measure::{Unsupervised, compute};
use crate::transfer::InstructionSet;

fn result(seed: u64) -> BlockResult {
    let point = Point { p: 0.1, temperature: 1.0, width: 2 };
    let block = Block {
        task: Task { measure: Measure::Chain, point, seed, independent: false },
        index: 0,
        length: 8,
    };
    compute(block, InstructionSet::best(), None, &mut Unsupervised).unwrap()
}

/// A folder with a job and three blocks, its journal, and where each record ends.
fn journal() -> (tempfile::TempDir, Vec<u8>, Vec<usize>) {
    let scratch = tempfile::tempdir().unwrap();
    let mut folder = Folder::open(scratch.path(), "job").unwrap();
    let bytes = || fs::read(scratch.path().join(JOURNAL)).unwrap();
    let mut ends = vec![bytes().len()];
    for seed in 0..3 {
        folder.add(result(seed)).unwrap();
        folder.sync().unwrap();
        ends.push(bytes().len());
    }
    let bytes = bytes();
    (scratch, bytes, ends)
}

fn seeds(scratch: &tempfile::TempDir) -> Vec<u64> {
    folder::read(scratch.path()).unwrap().blocks().map(|result| result.block.task.seed).collect()
}

#[test]
fn a_journal_cut_at_any_byte_of_its_last_record_keeps_the_rest_and_goes_on() {
    let (scratch, bytes, ends) = journal();
    for cut in ends[2]..ends[3] {
        fs::write(scratch.path().join(JOURNAL), &bytes[..cut]).unwrap();
        assert_eq!(seeds(&scratch), [0, 1]);
        let mut folder = Folder::open(scratch.path(), "job").unwrap();
        folder.add(result(2)).unwrap();
        folder.flush().unwrap();
        assert_eq!(seeds(&scratch), [0, 1, 2]);
        assert_eq!(fs::read(scratch.path().join(JOURNAL)).unwrap().len(), bytes.len());
    }
}

#[test]
fn a_flipped_bit_anywhere_costs_only_its_own_record() {
    let (scratch, bytes, ends) = journal();
    for place in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[place] ^= 1 << (place % 8);
        fs::write(scratch.path().join(JOURNAL), damaged).unwrap();
        let hit = ends.partition_point(|&end| end <= place) as u64;
        assert_eq!(seeds(&scratch), (0..3).filter(|seed| seed + 1 != hit).collect::<Vec<_>>());
    }
}

#[test]
fn a_journal_with_a_newer_record_is_refused_and_left_untouched() {
    let (scratch, mut bytes, _) = journal();
    records::frame(b"from the future", 2, &mut bytes);
    fs::write(scratch.path().join(JOURNAL), &bytes).unwrap();
    assert!(matches!(
        Folder::open(scratch.path(), "another job"),
        Err(Error::NewerFormat { found: 2, .. })
    ));
    assert_eq!(fs::read(scratch.path().join(JOURNAL)).unwrap(), bytes);
}

#[test]
fn only_the_latest_frames_of_each_block_are_kept() {
    let scratch = tempfile::tempdir().unwrap();
    let blocks = [0, 1].map(|seed| result(seed).block);
    let mut folder = Folder::open(scratch.path(), "job").unwrap();
    for round in 0..40 {
        folder.in_flight.put(blocks[usize::from(round % 2)], &[round; 1000], true).unwrap();
    }
    drop(folder);
    assert!(fs::metadata(scratch.path().join("frames.bin")).unwrap().len() < 10_000);
    let folder = Folder::open(scratch.path(), "job").unwrap();
    assert_eq!(
        blocks.map(|block| folder.in_flight.get(block)),
        [Some(vec![38; 1000]), Some(vec![39; 1000])]
    );
}
