//! The numbers of one row.

use super::columns::Columns;
use super::tables::{Cells, Sheet};
use crate::error::{Error, Result};
use crate::text::numbers::counted;
use crate::text::{excerpt, fields, some_of};

/// A row's numbers, and where it came from.
pub struct Datum<'a> {
    /// M, x, y and y_err, which is NaN if the row has none.
    pub values: [f64; 4],
    pub table: &'a Sheet,
    pub columns: &'a Columns,
    pub cells: &'a Cells,
}

impl Datum<'_> {
    pub fn place(&self) -> String {
        format!("{}, line {}", self.table.path.display(), self.cells.line)
    }
}

/// Such as "a.csv, lines 3, 4; b.csv, line 7".
pub fn places(points: &[&Datum]) -> String {
    let of_file = |run: &[&Datum]| {
        let (path, plural) = (run[0].table.path.display(), if run.len() > 1 { "s" } else { "" });
        format!("{path}, line{plural} {}", some_of(run.iter().map(|point| point.cells.line)))
    };
    points.chunk_by(|a, b| a.table.path == b.table.path).map(of_file).collect::<Vec<_>>().join("; ")
}

/// Refuses a size such as 1,024 or 1.000 among sizes without a mark, which may part the thousands.
pub fn check_thousands(table: &Sheet, columns: &Columns) -> Result<()> {
    let Some(column) = columns.size else { return Ok(()) };
    let decimals = |row: &Cells| Some(row.get(column).split_once([',', '.'])?.1.len());
    match table.rows.iter().find(|row| decimals(row) == Some(3)) {
        Some(row) if table.rows.iter().any(|row| decimals(row).is_none()) => {
            let (name, cell) = (columns.name(column), excerpt(row.get(column)));
            let cause = format!("{name} is `{cell}`; write it with no mark between the thousands");
            Err(Error::at_line(&table.path, row.line, cause))
        }
        _ => Ok(()),
    }
}

/// M, x, y and y_err, or the cause of there being none.
pub fn values(table: &Sheet, columns: &Columns, cells: &Cells) -> Result<[f64; 4], String> {
    let (count, wanted) = (cells.fields.len(), columns.names.len());
    if count > wanted {
        return Err(format!(
            "{count} fields, where {wanted} were expected. Decimal commas need semicolons or tabs \
             between the fields, and extra columns need a header with names such as M, x, y, y_err"
        ));
    }
    // Between spaces nothing shows which cell is empty, unless that can only be the error.
    if cells.spaced && count < wanted && (count, count + 1) != (columns.error, wanted) {
        let names = some_of(columns.names.iter().map(|name| excerpt(name)));
        return Err(format!("{}, for the {wanted} columns {names}", counted(count, "field")));
    }
    let number = |k: usize| fields::finite(&columns.names[k], cells.get(k));
    let size = match (columns.size, &table.size) {
        (Some(k), _) => number(k)?,
        (None, outside) => outside.as_ref().map_or(f64::NAN, |size| size.value),
    };
    let written = cells.get(columns.error);
    let error = match fields::number(written) {
        Some(error) if !error.is_finite() => f64::NAN,
        _ if ["", "-", "na", "n/a", "none", "null"].contains(&&*written.to_lowercase()) => f64::NAN,
        _ => number(columns.error)?,
    };
    let factor = if columns.times_size { size } else { 1.0 };
    let y = if error.is_nan() { number(columns.y).unwrap_or(0.0) } else { number(columns.y)? };
    // Adding zero turns −0 into 0.
    let values = [size, number(columns.x)? + 0.0, factor * y + 0.0, factor * error + 0.0];
    match () {
        () if size <= 0.0 => Err(format!("the size is {size}, but must be positive")),
        () if error < 0.0 => {
            Err(format!("{} is {error}, but cannot be negative", columns.name(columns.error)))
        }
        () if values.iter().any(|number| number.abs() > 1e50) => {
            Err("a number is beyond 1e50".to_owned())
        }
        () => Ok(values),
    }
}
