//! Format 1 beside today's, and today's as a later release may fill it.

use std::fs;
use std::path::Path;

use super::{fixture, result};
use crate::measure::chain::Chain;
use crate::measure::{BlockResult, Listing, Measure, NamedBlock};
use crate::model::parameter::Value;
use crate::statistics::{Moments, Names, Parts, Totals};
use crate::store::folder::{Folder, JOURNAL, RESULTS};
use crate::store::journal::{Journal, Reading};
use crate::store::{load, records, results};

/// A block with names of every kind that this release has never heard of.
fn novel<B>(block: B) -> BlockResult<B> {
    let bins = [[1.0, 2.0, 4.0], [0.5, 3.0, 1.0]];
    let moments = Moments::of(Names::new("a b[2]"), 3, bins.iter().map(|bin| (4.0, &bin[..])));
    let mut parts = Parts::new(Names::new("a novelty"));
    parts.push(8, &[0.75, 9.0]);
    let totals = Totals { names: Names::new("count"), values: vec![3.0] };
    BlockResult { parts, totals, ..BlockResult::new(block, moments, result(0).accuracy) }
}

#[test]
fn measures_and_models_of_a_later_release_are_passed_on_whole() {
    let known = NamedBlock::from(result(1).block);
    let model =
        vec![("disorder".into(), Value::word("levy")), ("alpha".into(), Value::Number(0.1 + 0.2))];
    let foreign = [
        novel(NamedBlock { measure: "entropy".into(), ..known.clone() }),
        novel(NamedBlock { model, ..known }),
    ];
    let [first, second] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let mut file = Journal::open(first.path().join(JOURNAL), &Reading::default()).unwrap();
    file.append_block(&result(0)).unwrap();
    for result in &foreign {
        file.append_block(result).unwrap();
    }
    file.flush().unwrap();

    // From a journal to a results file, and from that alone to another journal.
    Folder::open(first.path(), "job").unwrap().write_results().unwrap();
    fs::copy(first.path().join(RESULTS), second.path().join(RESULTS)).unwrap();
    drop(Folder::open(second.path(), "job").unwrap());
    fs::remove_file(second.path().join(RESULTS)).unwrap();
    let archive = load(second.path()).unwrap();
    assert_eq!((archive.blocks().len(), archive.foreign().count()), (1, 2));
    assert!(foreign.iter().all(|result| archive.foreign().any(|kept| kept == result)));
}

#[test]
fn one_more_observable_changes_no_column_and_is_kept() {
    let scratch = tempfile::tempdir().unwrap();
    let table = |blocks: [BlockResult; 2]| {
        let mut archive = crate::store::archive::Archive::default();
        blocks.clone().into_iter().for_each(|block| archive.insert(block));
        let path = scratch.path().join(RESULTS);
        results::write(&path, &archive).unwrap();
        let archive = results::read(&path).unwrap();
        assert!(archive.blocks().map(|read| &read.moments).eq(blocks.iter().map(|b| &b.moments)));
        Chain.tabulate(&archive.gather(Chain.id()), Listing::Full).table.columns
    };
    let mut later = result(1);
    later.moments.names = Names::new(&format!("novelty {}", later.moments.names.text()));
    later.moments.mean.insert(0, 42.0);
    later.moments.scatter.insert(0, 1.0);
    assert_eq!(table([result(0), later]), table([result(0), result(1)]));
}

#[test]
fn a_journal_of_format_1_that_is_cut_anywhere_in_its_first_new_records_loses_nothing() {
    let scratch = tempfile::tempdir().unwrap();
    let path = scratch.path().join(JOURNAL);
    let old = fs::read(fixture(JOURNAL)).unwrap();
    fs::write(&path, &old).unwrap();
    let blocks = |path: &Path| load(path).unwrap().into_rows().collect::<Vec<_>>();
    let before = blocks(scratch.path());
    let mut folder = Folder::open(scratch.path(), "another job").unwrap();
    folder.add(result(0)).unwrap();
    folder.sync().unwrap();
    let new = fs::read(&path).unwrap();
    assert!(new.starts_with(&old) && blocks(scratch.path()).len() == before.len() + 1);
    for cut in old.len()..new.len() {
        fs::write(&path, &new[..cut]).unwrap();
        assert_eq!(blocks(scratch.path()), before);
    }
}

#[test]
fn frames_saved_in_format_1_are_found() {
    let scratch = tempfile::tempdir().unwrap();
    let block = (0u32, 0.1, 1.0, 2u64, 7u64, false, 0u64, 8u64);
    let mut file = Vec::new();
    records::frame(&bincode::serialize(&(block, "frames")).unwrap(), 1, &mut file);
    fs::write(scratch.path().join("frames.bin"), file).unwrap();
    let folder = Folder::open(scratch.path(), "job").unwrap();
    assert_eq!(folder.in_flight.get(result(7).block).unwrap(), b"frames");
}
