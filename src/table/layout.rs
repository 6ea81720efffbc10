//! Tables for people: aligned, rounded, and no wider than the terminal.

use std::io::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::columns::{Cell, Table};
use crate::text::excerpt;
use crate::text::numbers::{short, with_error};

const GAP: &str = "  ";

/// A column as it is printed.
struct Printed<'a> {
    name: &'a str,
    cells: Vec<String>,
    /// In terminal columns, including the gap before it.
    width: usize,
    /// Whether it is repeated in each part of a table that is too wide for one.
    is_repeated: bool,
}

impl<'a> Printed<'a> {
    fn new(name: &'a str, cells: Vec<String>, is_repeated: bool) -> Self {
        let width = cells.iter().map(|cell| cell.width()).fold(name.width(), usize::max);
        Self { name, cells, width: width + GAP.len(), is_repeated }
    }

    /// The column `name` of a table. A value and its error share one cell, as in 0.500(12).
    fn of(table: &Table, name: &'a str) -> Option<Self> {
        let (column, errors) = (table.column(name)?, table.errors(name));
        let cell = |row| match (column.cell(row), errors.map(|errors| errors.cell(row))) {
            (Cell::Real(value), Some(Cell::Real(error))) => with_error(value, error),
            (Cell::Real(x), _) if x.is_nan() => "-".to_owned(),
            (Cell::Real(0.0), _) => "0".to_owned(),
            (Cell::Real(x), _) if name.ends_with("rounding") => format!("{x:.0e}"),
            (Cell::Real(x), _) => short(x),
            (Cell::Text(""), _) if !name.is_empty() => "-".to_owned(),
            (Cell::Text(text), _) => excerpt(text),
            (Cell::Whole(n), _) => {
                let power = format!("{n:e}");
                if n >= 1_000_000_000 && power.len() < 8 { power } else { n.to_string() }
            }
        };
        let is_repeated = name.is_empty() || table.keys.iter().any(|key| key == name);
        Some(Self::new(name, (0..table.rows).map(cell).collect(), is_repeated))
    }

    fn is_constant(&self) -> bool {
        !self.name.is_empty()
            && self.cells.len() > 1
            && self.cells.iter().all(|c| *c == self.cells[0])
    }
}

fn width<'a>(columns: impl IntoIterator<Item = &'a Printed<'a>>) -> usize {
    columns.into_iter().map(|column| column.width).sum::<usize>().saturating_sub(GAP.len())
}

/// Writes rows under a header, in columns aligned to the right.
pub fn aligned(out: &mut dyn Write, header: &[&str], rows: &[Vec<String>]) -> io::Result<()> {
    let cells = |k: usize| rows.iter().map(|row| row[k].clone()).collect();
    let columns: Vec<_> =
        header.iter().enumerate().map(|(k, name)| Printed::new(name, cells(k), false)).collect();
    write(out, &columns.iter().collect::<Vec<_>>())
}

fn write(out: &mut dyn Write, columns: &[&Printed]) -> io::Result<()> {
    for line in 0..=columns.first().map_or(0, |column| column.cells.len()) {
        let padded = |column: &&Printed| {
            let text = line.checked_sub(1).map_or(column.name, |row| &column.cells[row]);
            " ".repeat(column.width - GAP.len() - text.width()) + text
        };
        writeln!(out, "{}", columns.iter().map(padded).collect::<Vec<_>>().join(GAP).trim_end())?;
    }
    Ok(())
}

/// Writes the columns with these `names` in lines of at most `line_width` characters.
///
/// If they do not fit, constant columns become a line of `name = value` above the table. If they
/// still do not, the table is split into parts, one below the other. Each part repeats the key
/// columns and any nameless column, such as the marks of unreliable rows.
pub fn readable(
    out: &mut dyn Write,
    table: &Table,
    names: &[&str],
    line_width: usize,
) -> io::Result<()> {
    let mut columns: Vec<_> = names.iter().filter_map(|name| Printed::of(table, name)).collect();
    if width(&columns) > line_width && columns.iter().any(|column| !column.is_constant()) {
        let common: Vec<_> = columns.extract_if(.., |column| column.is_constant()).collect();
        let mut lines: Vec<String> = Vec::new();
        for fact in common.iter().map(|column| format!("{} = {}", column.name, column.cells[0])) {
            match lines.last_mut() {
                Some(line) if line.width() + 2 + fact.width() <= line_width => {
                    *line = format!("{line}, {fact}");
                }
                _ => lines.push(fact),
            }
        }
        lines.iter().try_for_each(|line| writeln!(out, "{line}"))?;
    }
    let part = |own: &std::ops::Range<usize>| -> Vec<&Printed> {
        let is_in = |(k, column): &(usize, &Printed)| column.is_repeated || own.contains(k);
        columns.iter().enumerate().filter(is_in).map(|(_, column)| column).collect()
    };
    let mut own = 0..0;
    for next in (0..columns.len()).filter(|&k| !columns[k].is_repeated) {
        if !own.is_empty() && width(part(&(own.start..next + 1))) > line_width {
            write(out, &part(&own))?;
            writeln!(out)?;
            own.start = next;
        }
        own.end = next + 1;
    }
    write(out, &part(&own))
}
