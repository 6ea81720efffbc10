//! Journals that are cut or damaged at every byte, and results files at random places.

use std::fs;
use std::os::unix::fs::FileExt;
use std::path::Path;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};

use super::{fixture, result};
use crate::error::Error;
use crate::store::folder::{self, Folder, JOURNAL};
use crate::store::version::FORMAT_VERSION;
use crate::store::{records, results};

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
    records::frame(b"from the future", FORMAT_VERSION + 1, &mut bytes);
    fs::write(scratch.path().join(JOURNAL), &bytes).unwrap();
    assert!(matches!(
        Folder::open(scratch.path(), "another job"),
        Err(Error::NewerFormat { found, .. }) if found > FORMAT_VERSION.into()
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

fn contains(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

fn record(payload: &[u8]) -> Vec<u8> {
    let mut record = Vec::new();
    records::frame(payload, FORMAT_VERSION, &mut record);
    record
}

#[test]
fn mending_a_journal_keeps_unknown_records_in_it_and_damaged_bytes_beside_it() {
    let (scratch, mut bytes, ends) = journal();
    let read = |name| fs::read(scratch.path().join(name)).unwrap();
    let longer = [records::payload(&bytes[ends[0]..ends[1]]).unwrap().1, b"a new field"].concat();
    let unknown = [record(b"of an unexpected shape"), record(&longer)].concat();
    bytes[ends[1] + 30] ^= 1;
    for torn_end in [&b""[..], b"rbim, torn"] {
        fs::write(scratch.path().join(JOURNAL), [&bytes, &unknown, torn_end].concat()).unwrap();
        drop(Folder::open(scratch.path(), "job").unwrap());
        assert_eq!(read(JOURNAL), [&bytes[..ends[1]], &bytes[ends[2]..], &unknown].concat());
        assert_eq!(seeds(&scratch), [0, 2]);
    }
    let kept = read("journal.bin.damaged");
    assert!(contains(&kept, &bytes[ends[1]..ends[2]]) && contains(&kept, b"rbim, torn"));
}

#[test]
fn unknown_and_damaged_frames_are_kept() {
    let scratch = tempfile::tempdir().unwrap();
    let read = |name| fs::read(scratch.path().join(name)).unwrap();
    let unknown = record(b"of an unexpected shape");
    fs::write(scratch.path().join("frames.bin"), [b"damage", &unknown[..]].concat()).unwrap();
    let mut folder = Folder::open(scratch.path(), "job").unwrap();
    for round in 0..40 {
        folder.in_flight.put(result(0).block, &[round; 1000], true).unwrap();
    }
    folder.add(result(0)).unwrap();
    folder.in_flight.close().unwrap();
    assert!(read("frames.bin").starts_with(&unknown) && read("frames.bin").len() < 10_000);
    assert!(contains(&read("frames.bin.damaged"), b"damage"));
}

#[test]
fn a_results_file_put_there_during_a_run_is_set_aside() {
    let (scratch, ..) = journal();
    let mut folder = Folder::open(scratch.path(), "job").unwrap();
    folder.write_results().unwrap();
    fs::write(scratch.path().join("results.h5"), "another").unwrap();
    folder.write_results().unwrap();
    folder.write_results().unwrap();
    assert_eq!(fs::read(scratch.path().join("results.h5.kept")).unwrap(), b"another");
    assert!(!scratch.path().join("results.h5.kept-2").exists());
}

/// Zeroes sectors of a copy of the file, and then flips bits in it, one at a time. `RBIM_TEST_FLIPS`
/// sets how many of each. Each time it must read the same or be refused.
/// `texts_are_checked` is false for a file without
/// checksums, where a flip within the text of a job may change that text.
fn damage_everywhere(original: &Path, texts_are_checked: bool) {
    let bytes = fs::read(original).unwrap();
    let copy = tempfile::NamedTempFile::new().unwrap();
    fs::write(copy.path(), &bytes).unwrap();
    let read = || {
        let archive = results::read(copy.path())?;
        Ok((bincode::serialize(&archive.blocks().collect::<Vec<_>>()).unwrap(), archive.jobs))
    };
    let (blocks, jobs) = read().unwrap();
    let job = jobs[0].as_bytes();
    let job_at = bytes.windows(job.len()).position(|window| window == job).unwrap();

    let sectors =
        (0..).step_by(512).zip(bytes.chunks(512)).map(|(at, old)| (at, vec![0; old.len()]));
    // Most of a file is padding, so the flips go to the words that are not zero.
    let used: Vec<_> = (0..bytes.len() / 8).filter(|k| bytes[8 * k..][..8] != [0; 8]).collect();
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let flips = std::iter::repeat_with(|| {
        let (word, bit) = (used[random.next_u32() as usize % used.len()], random.next_u32() % 64);
        let at = 8 * word + bit as usize / 8;
        (at, vec![bytes[at] ^ 1 << (bit % 8)])
    });
    let count = std::env::var("RBIM_TEST_FLIPS").map_or(100, |count| count.parse().unwrap());
    let sectors = sectors.step_by((bytes.len() / 512).div_ceil(count));
    let mut refused = 0;
    for (at, new) in sectors.chain(flips.take(count)) {
        copy.as_file().write_all_at(&new, at as u64).unwrap();
        match read() {
            Ok(found) => {
                let in_text = new.len() == 1 && (job_at..job_at + job.len()).contains(&at);
                let same = found.0 == blocks && (found.1 == jobs || in_text && !texts_are_checked);
                assert!(same, "{} bytes at {at} changed {}", new.len(), original.display());
            }
            Err::<_, Error>(error) => {
                assert_eq!(error.exit_code(), 2, "{error}");
                refused += 1;
            }
        }
        copy.as_file().write_all_at(&bytes[at..at + new.len()], at as u64).unwrap();
    }
    assert!(refused > count / 4);
}

#[test]
fn no_zeroed_sector_or_flipped_bit_changes_what_a_released_file_says() {
    damage_everywhere(&fixture("results.h5"), false);
    damage_everywhere(&fixture("many-seeds.h5"), false);
}

#[test]
fn no_zeroed_sector_or_flipped_bit_changes_what_a_new_file_says() {
    let scratch = tempfile::tempdir().unwrap();
    let path = scratch.path().join("new.h5");
    let archive =
        crate::store::load_all(&[fixture("results.h5"), fixture("many-seeds.h5")]).unwrap();
    results::write(&path, &archive).unwrap();
    damage_everywhere(&path, true);
}
