//! Results, on standard output.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::error::{Error, Result};
use crate::measure::{Kind, Rows};
use crate::model::Point;
use crate::store::scan_names::ScanNames;
use crate::table::{Cell, Column, Table};
use crate::text::excerpt;
use crate::text::numbers::{short, with_error};

/// A reader that has seen enough, such as `head`, is no error.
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

/// Writes rows under a header, in columns aligned to the right.
pub fn aligned(out: &mut dyn Write, header: &[&str], rows: &[Vec<String>]) -> io::Result<()> {
    let header: Vec<String> = header.iter().map(ToString::to_string).collect();
    let lines = || std::iter::once(&header).chain(rows);
    let width = |k: usize| lines().map(|line| line[k].chars().count()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..header.len()).map(width).collect();
    for line in lines() {
        let cells: Vec<_> =
            line.iter().zip(&widths).map(|(cell, width)| format!("{cell:>width$}")).collect();
        writeln!(out, "{}", cells.join("  ").trim_end())?;
    }
    Ok(())
}

/// A table for people: a value shares its cell with its error, and text is kept to one line.
pub fn readable(out: &mut dyn Write, table: &Table) -> io::Result<()> {
    let shown: Vec<_> = table.columns.iter().filter(|(name, _)| !name.ends_with("_err")).collect();
    let row = |row: usize| {
        let cell = |(name, column): &&(String, Column)| match (
            column.cell(row),
            table.column(&format!("{name}_err")).map(|c| c.cell(row)),
        ) {
            (Cell::Real(value), Some(Cell::Real(error))) => with_error(value, error),
            (Cell::Real(x), _) if name == "rounding" => format!("{x:.0e}"),
            (Cell::Real(x), _) if x.is_nan() => "-".to_owned(),
            (Cell::Real(x), _) => short(x),
            (Cell::Text(text), _) => excerpt(text),
            (whole, _) => whole.to_string(),
        };
        shown.iter().map(cell).collect()
    };
    let header: Vec<&str> = shown.iter().map(|(name, _)| name.as_str()).collect();
    aligned(out, &header, &(0..table.rows).map(row).collect::<Vec<_>>())
}

/// The columns that say which point each of `items` is: its scan and measure, and its parameters.
pub fn point_rows<'a, R>(
    items: &'a [R],
    scans: &ScanNames,
    of: impl Fn(&R) -> (Kind, Point),
) -> Rows<'a, R> {
    let mut rows = Rows::new(items, |item| of(item).1);
    rows.text("measure", |item| of(item).0.name.to_owned());
    rows.move_to_front();
    if items.iter().map(&of).any(|(kind, point)| !scans.of(kind, point).is_empty()) {
        rows.text("scan", |item| scans.joined(of(item).0, of(item).1));
        rows.move_to_front();
    }
    rows
}
