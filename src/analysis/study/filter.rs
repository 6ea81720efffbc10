//! `--where`: which of the stored points an analysis may see.

use super::stored::Entry;
use crate::error::{Error, Result};
use crate::store::point_keys::{self, KeyedPoint};
use crate::table::{Condition, retain};

/// Keeps the entries that meet every condition, and returns notes on how the conditions were read.
/// It is an error if one of them leaves no entry.
pub fn apply(conditions: &[Condition], entries: &mut Vec<Entry>) -> Result<Vec<String>> {
    let mut notes = Vec::new();
    for condition in conditions {
        let refusal = |cause: String| Error::Usage(format!("--where {condition}: {cause}"));
        let meets = test(condition, entries, &mut notes).map_err(refusal)?;
        retain(entries, &meets);
        if entries.is_empty() {
            notes.push("no point that this analysis could use is left".to_owned());
            return Err(refusal(notes.join("; ")));
        }
    }
    Ok(notes)
}

fn test(
    condition: &Condition,
    entries: &[Entry],
    notes: &mut Vec<String>,
) -> Result<Vec<bool>, String> {
    let names = |entry: &Entry| entry.scans.iter().filter_map(|(_, name)| name.clone()).collect();
    let scans: Vec<Vec<String>> = entries.iter().map(names).collect();
    let keyed = entries.iter().zip(&scans).map(|(entry, scans)| KeyedPoint {
        measure: entry.source(),
        point: entry.gathered.point,
        scans,
    });
    point_keys::test(condition, &keyed.collect::<Vec<_>>(), notes)
}
