//! The rows of a bond file as numbers, before they are put on a graph.

use std::path::PathBuf;

use super::layout::{self, EXPECTED, Layout};
use crate::error::{Error, Result};
use crate::text::lines::Lines;
use crate::text::table::{self, Row, Text};
use crate::text::{excerpt, fields, header, some_of};

pub const MAX_SITES: usize = 4_000_000;
/// Beyond this, a double cannot tell all whole numbers apart.
const MAX_LABEL: f64 = 9e15;
pub const MAX_MEGABYTES: u64 = 512;
/// In the order of their numbers, which may stand for them.
const DIRECTIONS: [&str; 4] = ["north", "east", "south", "west"];

/// One row, in the order of its layout's columns.
#[derive(Clone, Copy)]
pub struct Entry {
    pub line: usize,
    pub indices: [i64; 2],
    /// The second is NaN if the row ends before it.
    pub values: [f64; 2],
}

impl Entry {
    /// The two sites of an edge, the smaller first.
    pub fn ends(&self) -> [i64; 2] {
        let [i, j] = self.indices;
        [i.min(j), i.max(j)]
    }
}

pub struct Entries {
    pub name: PathBuf,
    pub layout: Layout,
    pub rows: Vec<Entry>,
    /// The two numbers above the rows, which are counts or sizes, and their line.
    pub declared: Option<([f64; 2], usize)>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl Entries {
    pub fn error(&self, line: usize, cause: impl Into<String>) -> Error {
        Error::at_line(&self.name, line, cause)
    }

    /// The largest |J|, and its line.
    pub fn strongest(&self) -> (f64, usize) {
        let first = usize::from(self.layout == Layout::Compass);
        let sizes = |row: &Entry| row.values[first..].iter().fold(0.0, |most, j| j.abs().max(most));
        let rows = self.rows.iter().map(|row| (sizes(row), row.line));
        rows.max_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1))).expect("there are rows")
    }

    /// Refuses indices that are no places on a grid.
    pub fn check_places(&self) -> Result<()> {
        for row in &self.rows {
            for (index, (name, _)) in row.indices.iter().zip(self.layout.columns()) {
                if !(0..=MAX_SITES as i64).contains(index) {
                    let cause =
                        format!("{name} is {index}, outside the limits of 0 and {MAX_SITES}");
                    return Err(self.error(row.line, cause));
                }
            }
        }
        Ok(())
    }
}

pub fn read(mut lines: Lines) -> Result<Entries> {
    let file = Entries {
        name: lines.name().to_owned(),
        layout: Layout::Slices,
        rows: Vec::new(),
        declared: None,
        notes: Vec::new(),
        warnings: Vec::new(),
    };
    let mut reader = Reader { file, named: None, waiting: Vec::new(), skipped: Vec::new() };
    let below = table::read(&mut lines, EXPECTED, |row| reader.add(row))?;
    reader.finish(&below)
}

struct Reader {
    file: Entries,
    named: Option<Named>,
    /// The text above a line of counts, where the rows' header may be.
    waiting: Vec<Text>,
    skipped: Vec<Text>,
}

/// What a header says.
struct Named {
    line: usize,
    names: Vec<String>,
    places: Vec<usize>,
}

impl Reader {
    fn add(&mut self, row: &Row) -> Result<()> {
        let cells = &row.fields.cells;
        let is_first = self.file.rows.is_empty();
        if is_first && self.file.declared.is_none() && cells.len() == 2 {
            let numbers = [0, 1].map(|k| fields::number(cells[k]).unwrap_or(f64::NAN));
            self.file.declared = Some((numbers, row.line));
            self.waiting = row.above.to_vec();
            return Ok(());
        }
        if is_first || !row.above.is_empty() {
            let above = [&std::mem::take(&mut self.waiting), row.above].concat();
            let fields = fields::Fields { cells: cells.clone(), delimiter: row.fields.delimiter };
            self.read_header(&Row { line: row.line, fields, above: &above })?;
        }
        let entry = self.entry(row).map_err(|cause| self.file.error(row.line, cause))?;
        let (most, things) = match self.file.layout {
            Layout::Slices | Layout::Plane => (MAX_SITES, "sites"),
            Layout::Edges | Layout::Compass => (2 * MAX_SITES, "bonds"),
        };
        if self.file.rows.len() == most {
            return Err(self
                .file
                .error(row.line, format!("more than the limit of {most} {things}")));
        }
        // This stops at once an input that repeats itself for ever. Two rows may be two bonds.
        if let [.., first, second] = self.file.rows[..]
            && [first, second].iter().all(|row| row.indices == entry.indices)
            && self.file.layout != Layout::Compass
        {
            let cause = format!("this row is repeated; it was given on line {}", first.line);
            return Err(self.file.error(second.line, cause));
        }
        self.file.rows.push(entry);
        Ok(())
    }

    fn read_header(&mut self, row: &Row) -> Result<()> {
        let is_first = self.file.rows.is_empty();
        let found = header::find(row, layout::known);
        let line = found.as_ref().map(|header| header.line);
        let mut titles =
            row.above.iter().filter(|text| !text.is_comment && Some(text.line) != line);
        if let Some(header) = found {
            let Some((layout, places)) = Layout::named(&header.names) else {
                let cause = format!(
                    "this header ({}) does not name all of {EXPECTED}. Rename its columns, or if it \
                     is only a title, remove it",
                    some_of(header.names.iter().map(|name| excerpt(name)))
                );
                return Err(self.file.error(header.line, cause));
            };
            if !is_first && layout != self.file.layout {
                return Err(self.file.error(header.line, "this header starts another layout"));
            }
            self.file.layout = layout;
            self.named = Some(Named { line: header.line, names: header.names, places });
        } else if is_first {
            self.file.layout = self.layout_by_position(row);
            if let Some(text) = header::possible(row) {
                let quoted = text.quoted();
                self.file
                    .warnings
                    .push(format!("{quoted} may be a header, but its names are unknown"));
            }
        } else if let Some(text) = titles.next() {
            return Err(text.stray(&self.file.name));
        }
        self.skipped.extend(titles.take(100usize.saturating_sub(self.skipped.len())).cloned());
        Ok(())
    }

    fn layout_by_position(&self, row: &Row) -> Layout {
        match row.fields.cells[..] {
            [_, _, _] => Layout::Edges,
            [_, _, third, _] if direction(third).is_some() => {
                let is_letter = fields::number(third).is_none();
                if is_letter || self.file.declared.is_some() {
                    Layout::Compass
                } else {
                    Layout::Slices
                }
            }
            _ => Layout::Slices,
        }
    }

    fn entry(&self, row: &Row) -> Result<Entry, String> {
        let (cells, layout) = (&row.fields.cells, self.file.layout);
        let columns = layout.columns();
        let most = self.named.as_ref().map_or(4, |named| named.names.len());
        if cells.len() > most {
            return Err(format!(
                "{} fields, where {} were expected. Decimal commas need semicolons or tabs between \
                 the fields, and extra columns need a header with {EXPECTED}",
                cells.len(),
                if self.named.is_some() { most } else { columns.len() },
            ));
        }
        let cell = |k: usize| {
            let place = self.named.as_ref().map_or(Some(k), |named| named.places.get(k).copied());
            place.and_then(|place| cells.get(place)).copied().unwrap_or("")
        };
        let number = |k: usize| fields::finite(columns.get(k).map_or("field 4", |c| c.0), cell(k));
        let index = |k: usize| match (columns[k].0, number(k)?) {
            (name, x) if x.fract() != 0.0 => {
                Err(format!("{name} is {x}, but must be a whole number"))
            }
            (name, x) if x.abs() > MAX_LABEL => {
                Err(format!("{name} is {x:?}, but the limit is {MAX_LABEL:e}"))
            }
            (_, x) => Ok(x as i64),
        };
        let indices = [index(0)?, index(1)?];
        let values = match layout {
            Layout::Compass => {
                let unknown =
                    || format!("the direction is `{}`, not N, E, S or W", excerpt(cell(2)));
                [direction(cell(2)).ok_or_else(unknown)? as f64, number(3)?]
            }
            _ if cell(3).is_empty() => [number(2)?, f64::NAN],
            _ => [number(2)?, number(3)?],
        };
        Ok(Entry { line: row.line, indices, values })
    }

    fn finish(mut self, below: &[Text]) -> Result<Entries> {
        let file = &mut self.file;
        if let Some((_, line)) = file.declared.filter(|_| file.rows.is_empty()) {
            return Err(
                file.error(line, format!("found no rows below this line; expected {EXPECTED}"))
            );
        }
        if self.named.is_none() && file.layout == Layout::Edges {
            // The last slice may lack its fourth field, and may come first or be the only one.
            let long: Vec<&Entry> =
                file.rows.iter().filter(|row| !row.values[1].is_nan()).collect();
            let is_one_slice = file.rows.iter().all(|row| row.indices[0] == 0)
                && file.rows.iter().any(|row| row.indices[1] == 0);
            if is_one_slice || 3 * long.len() >= file.rows.len() {
                file.layout = Layout::Slices;
            } else if let Some(row) = long.first() {
                return Err(file.error(row.line, "4 fields, where the other rows have 3: i, j, J"));
            }
        }
        let columns = file.layout.columns().iter().map(|column| column.0);
        file.notes.push(match &self.named {
            None => format!("read the columns by position, as {}", some_of(columns)),
            Some(Named { line, names, places }) => {
                let role = |(column, &k): (&str, &usize)| match excerpt(&names[k]) {
                    name if name == column => name,
                    name => format!("{column} = {name}"),
                };
                let mut others = (0..names.len())
                    .filter(|k| !places.contains(k) && !names[*k].is_empty())
                    .peekable();
                if others.peek().is_some() {
                    let others = some_of(others.map(|k| excerpt(&names[k])));
                    file.warnings.push(format!("left out the other columns: {others}"));
                }
                format!(
                    "read {} by the header on line {line}",
                    some_of(columns.zip(places).map(role))
                )
            }
        });
        if !self.skipped.is_empty() {
            file.notes.push(format!("skipped {}", some_of(self.skipped.iter().map(Text::quoted))));
        }
        let below: Vec<String> =
            below.iter().filter(|text| !text.is_comment).map(Text::quoted).collect();
        if !below.is_empty() {
            file.warnings.push(format!("skipped the text below the rows: {}", some_of(below)));
        }
        Ok(self.file)
    }
}

/// The number of a direction that is given by its name, its first letter or its number.
fn direction(cell: &str) -> Option<usize> {
    let is = |(k, name): (usize, &str)| {
        cell.eq_ignore_ascii_case(&name[..1])
            || cell.eq_ignore_ascii_case(name)
            || cell.parse() == Ok(k)
    };
    DIRECTIONS.into_iter().enumerate().position(is)
}
