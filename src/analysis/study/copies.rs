//! Resampled copies of any measured column, for users' own fits.

use std::collections::BTreeMap;

use super::stored::{FEWEST_PIECES, entries};
use crate::measure::{BlockResult, Gathered, Listing, Measure, Piece};
use crate::model::Point;
use crate::store::archive::Archive;
use crate::table::{Column, Table};
use crate::text::numbers::counted;

/// For each of the `rows` of a measure's table, given by their points and their keys: the column's
/// value, and then its copies. Those are NaN where a single piece gives no scatter.
pub fn copies(
    archive: &Archive,
    measure: &dyn Measure,
    column: &str,
    rows: (&[Point], &Table),
) -> Vec<Vec<f64>> {
    let (points, keys) = rows;
    // The keys after M tell the rows of one point apart.
    let within: Vec<_> = keys.keys.iter().skip_while(|key| *key != "M").skip(1).collect();
    let label = |table: &Table, row: usize| {
        let cells = within.iter().filter_map(|key| Some(table.column(key)?.cell(row).to_string()));
        cells.collect::<Vec<_>>()
    };
    let tabulated = |gathered: &Gathered| {
        let table = measure.tabulate(std::slice::from_ref(gathered), Listing::Full).table;
        (table.column(column).and_then(Column::numbers).unwrap_or_default(), table)
    };
    let (mut all, mut short) = (BTreeMap::new(), 0);
    for entry in entries(archive, &[measure.id().name]) {
        let gathered = &entry.gathered;
        if points.binary_search(&gathered.point).is_err() {
            continue;
        }
        let ((values, table), own) = (tabulated(gathered), measure.pieces(gathered, column));
        // Where a measure keeps no parts of a column, each block's own table is a piece.
        let of_block = |result: &BlockResult| (result.block, tabulated(&Gathered::new([result])).0);
        let blocks: Vec<_> = gathered.blocks().filter(|_| own.is_none()).map(of_block).collect();
        short += usize::from(own.as_ref().map_or(blocks.len(), Vec::len) < FEWEST_PIECES);
        for (row, value) in values.into_iter().enumerate() {
            let pieces = own.clone().unwrap_or_else(|| {
                let pieces = blocks.iter().map(|(block, values)| Piece {
                    task: block.task,
                    start: block.start(),
                    length: block.length,
                    value: values[row],
                });
                pieces.collect()
            });
            let mean = entry.resample(&pieces);
            let shift = if mean.pieces > 1.0 { value - mean.value() } else { f64::NAN };
            let mut draws = mean.map(|draw| draw + shift).draws;
            draws[0] = value;
            all.insert((gathered.point, label(&table, row)), draws);
        }
    }
    if short > 0 {
        tracing::warn!(
            "the copies of {} come from fewer than {FEWEST_PIECES} pieces, so their scatter is \
             rough, or NaN; run them for longer",
            counted(short, "point")
        );
    }
    let of_row = |(row, &point)| all.remove(&(point, label(keys, row))).unwrap_or_default();
    points.iter().enumerate().map(of_row).collect()
}
