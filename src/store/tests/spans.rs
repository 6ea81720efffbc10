//! Spans, over random schedules: whoever joins them, and whenever, the records are the same.

use std::sync::LazyLock;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

use crate::measure::correlations::Correlations;
use crate::measure::testing::{results, task};
use crate::measure::{Block, BlockResult, Gathered, span};
use crate::statistics::Pooled;
use crate::store::archive::{Archive, Row};
use crate::store::folder::{Folder, JOURNAL, RESULTS};
use crate::store::{load, load_all, results as file};

/// 600 full blocks and a short one.
static BLOCKS: LazyLock<Vec<BlockResult>> =
    LazyLock::new(|| results(task(&Correlations, 0.1, 1.2, 2), 600 * 64 + 5));

fn reduced(blocks: &[BlockResult]) -> Vec<BlockResult> {
    Gathered::new(blocks).blocks().cloned().collect()
}

/// What a table is made from.
fn gathered(archive: &Archive) -> Vec<BlockResult> {
    Gathered::new(archive.blocks()).blocks().cloned().collect()
}

/// Some stretches of the blocks, in any order and overlapping, each reduced by a worker.
fn schedule(random: &mut ChaCha8Rng, stretches: usize) -> Vec<BlockResult> {
    let stretch = |_| {
        let first = random.next_u32() as usize % BLOCKS.len();
        reduced(&BLOCKS[first..BLOCKS.len().min(first + 1 + random.next_u32() as usize % 40)])
    };
    (0..stretches).flat_map(stretch).collect()
}

#[test]
fn spans_give_the_averages_and_errors_of_their_blocks() {
    let (spans, names) = (Gathered::new(&*BLOCKS), BLOCKS[0].moments.names);
    assert_eq!(
        (spans.blocks().count() as u64, spans.length()),
        (span::kept(600) + 1, 600 * 64 + 5)
    );
    let flat = Pooled::of(names, BLOCKS.iter().map(|one| (one.block.length as f64, &one.moments)));
    let joined = spans.pool(names);
    assert_eq!(joined.bins, flat.bins);
    for (a, b) in joined.estimates.iter().zip(&flat.estimates) {
        assert!(
            (a.value - b.value).abs() < 1e-11 * b.error && (a.error / b.error - 1.0).abs() < 1e-11
        );
    }
}

#[test]
fn ten_times_the_blocks_take_about_a_hundred_more_records() {
    let kept = [1_000, 10_000, 1_000_000, 10_000_000].map(span::kept);
    assert!(kept[1] - kept[0] < 120 && kept[3] - kept[2] < 120 && kept[2] < 520, "{kept:?}");
}

#[test]
fn any_schedule_of_restarts_and_rewritings_ends_with_the_same_records() {
    for seed in 0..12 {
        let (random, scratch) =
            (&mut ChaCha8Rng::seed_from_u64(seed), tempfile::tempdir().unwrap());
        let mut new = 0;
        for last in [false, false, false, true] {
            let mut folder = Folder::open(scratch.path(), "job").unwrap();
            assert_eq!(folder.archive().count(), new);
            let rest = if last { BLOCKS.clone() } else { Vec::new() };
            for result in schedule(random, 15).into_iter().chain(rest) {
                new += folder.add(result).unwrap();
                if random.next_u32() % 100 == 0 {
                    folder.compact_journal(0.0).unwrap();
                }
            }
            folder.flush().unwrap();
        }
        let archive = load(scratch.path()).unwrap();
        assert!(new == 601 && archive.blocks().eq(&reduced(&BLOCKS)), "seed {seed}");
    }
}

#[test]
fn a_rewritten_journal_is_small_and_keeps_what_it_does_not_understand() {
    let scratch = tempfile::tempdir().unwrap();
    let (path, mut unknown) = (scratch.path().join(JOURNAL), Vec::new());
    crate::store::records::frame(b"of an unexpected shape", 3, &mut unknown);
    std::fs::write(&path, &unknown).unwrap();
    let mut folder = Folder::open(scratch.path(), "job").unwrap();
    for result in &*BLOCKS {
        folder.add(result.clone()).unwrap();
    }
    folder.flush().unwrap();
    let before = path.metadata().unwrap().len();
    folder.compact_journal(0.5).unwrap();
    let after = std::fs::read(&path).unwrap();
    assert!((after.len() as u64) < before / 3 && after.ends_with(&unknown));
}

#[test]
fn collecting_counts_nothing_twice_in_any_order_and_keeps_old_blocks() {
    for seed in 0..4 {
        let (random, scratch) =
            (&mut ChaCha8Rng::seed_from_u64(seed), tempfile::tempdir().unwrap());
        let mut archives = [(); 4].map(|()| Archive::default());
        let old = |result: &BlockResult| Row { result: result.clone(), stays_single: true };
        BLOCKS[..320].iter().for_each(|result| archives[0].insert_row(old(result)));
        BLOCKS[290..].iter().for_each(|result| archives[1].insert(result.clone()));
        for archive in &mut archives[2..] {
            for result in schedule(random, 30) {
                archive.insert(result);
            }
        }
        let mut paths = [0, 1, 2, 3].map(|k| scratch.path().join(format!("{k}-{RESULTS}")));
        paths.iter().zip(&archives).for_each(|(path, one)| file::write(path, one).unwrap());
        paths.rotate_left(seed as usize);
        let all = load_all(&paths).unwrap();
        assert!(all.count() == 601 && gathered(&all) == reduced(&BLOCKS), "seed {seed}");
        assert!(all.blocks().take(320).eq(&BLOCKS[..320]), "seed {seed}");
    }
}

#[test]
fn a_faulty_block_is_found_within_a_span() {
    let [mut spans, mut singles] = [(); 2].map(|()| Archive::default());
    for mut result in BLOCKS.clone() {
        spans.insert(result.clone());
        result.moments.mean[0] += if result.block.index == 300 { 0.01 } else { 0.0 };
        singles.insert_row(Row { result, stays_single: true });
    }
    let conflicts = spans.conflicts_with(&singles);
    assert_eq!(conflicts.iter().map(Block::indices).collect::<Vec<_>>(), vec![296..304]);
}
