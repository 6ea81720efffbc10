//! The numbers of one row.

use super::Remarks;
use super::columns::Columns;
use super::counts::Counts;
use super::sheet::Line;
use crate::error::Result;
use crate::text::numbers::{counted, short};
use crate::text::{excerpt, fields, some_of};

/// Data whose errors are all below this are exact, such as the pure model's.
const EXACT: f64 = 1e-10;

#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub size: f64,
    pub x: f64,
    pub y: f64,
    /// NaN if the row has none. Counts get theirs once they are added up.
    pub error: f64,
    pub counts: Option<Counts>,
    pub columns: &'a Columns<'a>,
    pub line: &'a Line,
}

/// The rows of all sheets, without those that a fit could not weigh.
pub fn read<'a>(all: &'a [Columns], remarks: &mut Remarks) -> Result<Vec<Row<'a>>> {
    let mut rows = Vec::new();
    for columns in all {
        check_thousands(columns)?;
        for line in &columns.sheet.lines {
            rows.push(Row::new(columns, line).map_err(|cause| line.error(cause))?);
        }
    }
    if let Some(row) = rows.iter().find(|row| row.size.fract() != 0.0) {
        remarks.warnings.push(format!(
            "the size is {} in {}, which is no whole number: check the order of the columns, and \
             that no mark parts the thousands",
            short(row.size),
            places(&[*row])
        ));
    }
    let is_exact = !rows.iter().any(|row| row.error >= EXACT);
    let (rows, skipped): (Vec<_>, Vec<_>) =
        rows.into_iter().partition(|row| row.error > 0.0 || is_exact && row.error == 0.0);
    if let Some(Row { columns, line, .. }) = skipped.first() {
        let name = columns.sheet.name(columns.error);
        if rows.is_empty() {
            return Err(line.error(format!(
                "{name} is missing, here and in every row; exact data have errors of 0"
            )));
        }
        let count = counted(skipped.len(), "row");
        remarks
            .warnings
            .push(format!("skipped {count} whose {name} is 0 or missing: {}", places(&skipped)));
    }
    Ok(rows)
}

/// Such as "a.csv, lines 3, 4; b.csv, line 7".
pub fn places(rows: &[Row]) -> String {
    let of_file = |run: &[Row]| {
        let (path, plural) = (run[0].line.path.display(), if run.len() > 1 { "s" } else { "" });
        format!("{path}, line{plural} {}", some_of(run.iter().map(|row| row.line.number)))
    };
    rows.chunk_by(|a, b| a.line.path == b.line.path).map(of_file).collect::<Vec<_>>().join("; ")
}

/// Refuses a size or a count such as 1,024 or 1.000, whose mark may part the thousands, unless
/// every number in its column has one.
fn check_thousands(columns: &Columns) -> Result<()> {
    let sheet = columns.sheet;
    for k in columns.size.into_iter().chain(columns.counts.iter().flat_map(|counts| counts.all())) {
        let decimals = |line: &Line| {
            Some(line.cell(k).split_once([',', '.'])?.1)
                .filter(|rest| !rest.contains(['e', 'E']))
                .map(str::len)
        };
        let is_sure =
            Some(k) == columns.size && sheet.lines.iter().all(|line| decimals(line).is_some());
        if let Some(line) = sheet.lines.iter().find(|line| !is_sure && decimals(line) == Some(3)) {
            let (name, cell) = (sheet.name(k), excerpt(line.cell(k)));
            return Err(line.error(format!(
                "{name} is `{cell}`; write it with no mark between the thousands"
            )));
        }
    }
    Ok(())
}

impl<'a> Row<'a> {
    fn new(columns: &'a Columns, line: &'a Line) -> Result<Self, String> {
        let sheet = columns.sheet;
        let (count, wanted) = (line.cells.len(), sheet.names.len());
        // Between spaces nothing shows which cell is empty, unless that can only be the error.
        if line.is_spaced && count < wanted && (count, count + 1) != (columns.error, wanted) {
            return Err(format!(
                "{}, for the {wanted} columns {}",
                counted(count, "field"),
                sheet.list(0..wanted)
            ));
        }
        let number = |k: usize| fields::finite(&sheet.names[k], line.cell(k));
        let size = columns.size.map_or(Ok(line.size.unwrap_or(f64::NAN)), number)?;
        let counts = columns.counts.map(|counts| counts.read(sheet, line)).transpose()?;
        let is_missing = line.value(columns.error).is_some_and(|error| !error.is_finite())
            || ["", "-", "na", "n/a", "none", "null"]
                .contains(&&*line.cell(columns.error).to_lowercase());
        let (y, error) = match counts {
            Some(Counts { failures, shots }) => (failures / shots, shots.min(1.0)),
            None if is_missing => (0.0, f64::NAN),
            None => (number(columns.y)?, number(columns.error)?),
        };
        let factor = if columns.times_size { size } else { 1.0 };
        // Adding zero turns −0 into 0.
        let [x, y, error] =
            [number(columns.x)?, factor * y, factor * error].map(|value| value + 0.0);
        if size <= 0.0 {
            Err(format!("the size is {size}, but must be positive"))
        } else if error < 0.0 {
            Err(format!("{} is {error}, but cannot be negative", sheet.name(columns.error)))
        } else if [size, x, y, error].iter().any(|number| number.abs() > 1e50) {
            Err("a number is beyond 1e50".to_owned())
        } else {
            Ok(Self { size, x, y, error, counts, columns, line })
        }
    }

    /// Its size and x.
    pub fn point(&self) -> [u64; 2] {
        [self.size, self.x].map(f64::to_bits)
    }

    /// sinter's name for its circuit, decoder and metadata.
    pub fn id(&self) -> Option<&str> {
        Some(self.line.cell(self.columns.sheet.column("strong_id")?))
    }

    /// By how many standard deviations its y differs from another's.
    pub fn distance(&self, other: &Self) -> f64 {
        match self.counts.zip(other.counts) {
            Some((own, other)) => own.distance(other),
            None => (self.y - other.y).abs() / self.error.hypot(other.error),
        }
    }
}
