//! Results, on standard output.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::error::{Error, Result};
use crate::measure::{MeasureId, Rows};
use crate::model::Point;
use crate::store::scan_names::ScanNames;
use crate::table::{Table, layout};

/// Writes to standard output. A closed pipe, as after `| head`, is not an error.
pub fn print(write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    match write(&mut out).and_then(|()| out.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome.map_err(Error::io("write to", Path::new("standard output"))),
    }
}

pub fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(|out| {
        serde_json::to_writer_pretty(&mut *out, value)?;
        writeln!(out)
    })
}

/// The width that tables must fit: `COLUMNS`, or the terminal's. A file or a pipe has no limit.
pub fn line_width() -> usize {
    let set = std::env::var("COLUMNS").ok().and_then(|text| text.trim().parse().ok());
    let terminal =
        || terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into());
    set.filter(|&width| width > 0).or_else(terminal).unwrap_or(usize::MAX)
}

/// A whole table, for people.
pub fn readable(out: &mut dyn Write, table: &Table) -> io::Result<()> {
    layout::readable(out, table, &table.names_of_values(), line_width())
}

/// The columns that say which point each of `items` is: its scan and measure, and its parameters.
pub fn point_rows<'a, R>(
    items: &'a [R],
    scans: &ScanNames,
    of: impl Fn(&R) -> (MeasureId, Point),
) -> Rows<'a, R> {
    let mut rows = Rows::new(items, |item| of(item).1);
    rows.text("measure", |item| of(item).0.name.to_owned());
    rows.mark_as_key();
    rows.move_to_front();
    if items.iter().map(&of).any(|(kind, point)| !scans.of(kind, point).is_empty()) {
        rows.text("scan", |item| scans.joined(of(item).0, of(item).1));
        rows.move_to_front();
    }
    rows
}
