//! Anyone's tables of y against x for several sizes, as `analyze scaling` takes them.
//!
//! `tables` reads the files, `columns` finds the size, x, y and its error among their columns,
//! `sizes` finds a size in a file's name, and `mixing` checks that the rows belong together.

mod columns;
mod datum;
mod mixing;
mod names;
mod sizes;
mod tables;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::path::PathBuf;

use crate::error::{Error, Result};
use crate::text::numbers::{counted, short};
use columns::{Choice, Columns};
use datum::{Datum, places, values};
use tables::Sheet;

const MAX_ROWS: usize = 5000;
/// Data whose errors are all below this are exact, such as the pure model's.
const EXACT: f64 = 1e-10;

#[derive(Debug, Default)]
pub struct Points {
    /// M, x, y and y_err. The errors are positive, unless all the data are exact.
    pub rows: Vec<[f64; 4]>,
    pub x_name: String,
    pub y_name: String,
    /// How the tables were read.
    pub notes: Vec<String>,
    /// What was left out or guessed.
    pub warnings: Vec<String>,
}

/// Reads the tables in `paths`. `x` and `y` name columns, and `y` may be `M*COLUMN`.
pub fn read(paths: &[PathBuf], x: Option<&str>, y: Option<&str>) -> Result<Points> {
    let mut found = Points::default();
    let tables = tables::read(paths, &mut found.warnings)?;
    let columns = tables.iter().map(|table| columns::choose(table, &tables, Choice { x, y }));
    let columns = columns.collect::<Result<Vec<_>>>()?;
    let mut points = Vec::new();
    for (table, columns) in tables.iter().zip(&columns) {
        datum::check_thousands(table, columns)?;
        for cells in &table.rows {
            let values = values(table, columns, cells)
                .map_err(|cause| Error::at_line(&table.path, cells.line, cause))?;
            points.push(Datum { values, table, columns, cells });
        }
    }
    describe(&tables, &columns, &mut found);
    skip_rows_without_errors(&mut points, &mut found.warnings)?;
    mixing::check(&points, &mut found.notes, &mut found.warnings)?;
    count_repeats_once(&mut points, &mut found.notes);
    mixing::check_remeasured(&points, &mut found.warnings);
    if let Some(extra) = points.get(MAX_ROWS) {
        let cause = format!("more than the limit of {MAX_ROWS} rows");
        return Err(Error::at_line(&extra.table.path, extra.cells.line, cause));
    }
    if let Some(point) = points.iter().find(|point| point.values[0].fract() != 0.0) {
        found.warnings.push(format!(
            "the size is {} in {}, which is no whole number: check the order of the columns, and \
             that no mark parts the thousands",
            short(point.values[0]),
            point.place()
        ));
    }
    found.rows = points.iter().map(|point| point.values).collect();
    Ok(found)
}

/// Names the axes, and says how the tables were read, unless by the names M, x, y and y_err.
fn describe(tables: &[Sheet], columns: &[Columns], found: &mut Points) {
    let named = (0..tables.len()).find(|&k| tables[k].header.is_some()).unwrap_or(0);
    [found.x_name, found.y_name] = columns[named].axes();
    let mut readings: Vec<(String, Vec<String>)> = Vec::new();
    for (table, columns) in tables.iter().zip(columns) {
        found.warnings.extend(columns.doubt.clone());
        let Some(reading) = columns.reading(table) else { continue };
        let file = match table.size.as_ref().filter(|_| columns.size.is_none()) {
            Some(size) => format!("{} (M = {})", table.path.display(), size.value),
            None => table.path.display().to_string(),
        };
        match readings.iter_mut().find(|(earlier, _)| *earlier == reading) {
            Some((_, files)) if files.contains(&file) => {}
            Some((_, files)) => files.push(file),
            None => readings.push((reading, vec![file])),
        }
    }
    let note = |(reading, files): (_, Vec<_>)| format!("Read {} {reading}.", files.join(", "));
    found.notes.extend(readings.into_iter().map(note));
}

/// A row with an error of zero would take all the weight, and one with none cannot be weighed.
fn skip_rows_without_errors(points: &mut Vec<Datum>, warnings: &mut Vec<String>) -> Result<()> {
    let exact = !points.iter().any(|point| point.values[3] >= EXACT);
    let usable = |point: &Datum| point.values[3] > 0.0 || exact && point.values[3] == 0.0;
    let skipped: Vec<&Datum> = points.iter().filter(|point| !usable(point)).collect();
    let Some(first) = skipped.first() else { return Ok(()) };
    let name = first.columns.name(first.columns.error);
    if skipped.len() == points.len() {
        let cause =
            format!("{name} is missing, here and in every row; exact data have errors of 0");
        return Err(Error::at_line(&first.table.path, first.cells.line, cause));
    }
    warnings.push(format!(
        "skipped {} whose {name} is 0 or missing: {}",
        counted(skipped.len(), "row"),
        places(&skipped)
    ));
    points.retain(usable);
    Ok(())
}

/// The same numbers twice are one measurement, and would shrink the errors if both counted.
fn count_repeats_once(points: &mut Vec<Datum>, notes: &mut Vec<String>) {
    let mut seen = HashSet::new();
    let (first, repeats): (Vec<_>, Vec<_>) =
        points.drain(..).partition(|point| seen.insert(point.values.map(f64::to_bits)));
    if !repeats.is_empty() {
        notes.push(format!(
            "Repeated rows are counted once, which leaves out {}: {}.",
            counted(repeats.len(), "row"),
            places(&repeats.iter().collect::<Vec<_>>())
        ));
    }
    *points = first;
}
