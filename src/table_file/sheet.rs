//! The files as sheets of named columns. All the rows under like headers make one sheet.

use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use serde_json::{Map, Value};

use super::sizes::{self, Origin};
use super::{Remarks, Wanted, names};
use crate::error::{Error, Result};
use crate::table::{Column, Condition, retain};
use crate::text::header::{self, Header};
use crate::text::lines::Lines;
use crate::text::numbers::counted;
use crate::text::table::{self, Text};
use crate::text::{excerpt, fields, some_of};

const MAX_MEGABYTES: u64 = 64;
const MOST_COLUMNS: usize = 1000;
const MOST_CELLS: usize = 5_000_000;
pub const NO_SIZE: &str =
    "give the size in a column M or L, with --size COLUMN, or in the file's name, as in m_L64.dat";

pub struct Sheet {
    pub names: Vec<String>,
    pub has_header: bool,
    /// The line of the header, or else of the first row, in the file of the first row.
    pub top: usize,
    /// Where a size stands outside the table.
    pub size_origin: Option<Origin>,
    /// The columns from this one on hold the keys of sinter's metadata.
    pub first_key: usize,
    pub lines: Vec<Line>,
}

pub struct Line {
    pub path: Rc<Path>,
    pub number: usize,
    pub cells: Vec<String>,
    /// Whether only spaces part the cells.
    pub is_spaced: bool,
    /// The size that the file's name or a comment gives.
    pub size: Option<f64>,
}

impl Line {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    pub fn value(&self, column: usize) -> Option<f64> {
        fields::number(self.cell(column))
    }

    pub fn error(&self, cause: impl Into<String>) -> Error {
        Error::at_line(&self.path, self.number, cause.into())
    }
}

impl Sheet {
    pub fn column(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|other| other == name)
    }

    /// A column's name, for a message.
    pub fn name(&self, column: usize) -> String {
        excerpt(&self.names[column])
    }

    pub fn list(&self, columns: impl IntoIterator<Item = usize>) -> String {
        columns.into_iter().take(40).map(|k| self.name(k)).collect::<Vec<_>>().join(", ")
    }

    /// Its files, for a message, with the sizes that stand outside their tables.
    pub fn files(&self) -> String {
        let runs = self.lines.chunk_by(|a, b| (&a.path, a.size) == (&b.path, b.size));
        let size = |line: &Line| line.size.map_or(String::new(), |size| format!(" (M = {size})"));
        some_of(runs.map(|run| format!("{}{}", run[0].path.display(), size(&run[0]))))
    }

    pub fn numbers(&self, column: usize) -> impl Iterator<Item = f64> + Clone {
        self.lines.iter().filter_map(move |line| line.value(column))
    }

    pub fn could_be_sizes(&self, column: usize) -> bool {
        self.numbers(column).all(|x| x > 0.0 && x.fract() == 0.0)
    }

    pub fn is_from_rbim(&self) -> bool {
        let own = ["inv_xi", "signed_epsilon1", "coherent_information"];
        self.names.iter().any(|name| own.iter().any(|own| name.contains(own)))
            || self.column("strong_id").is_some_and(|k| self.lines[0].cell(k).starts_with("rbim"))
    }

    /// Names the columns of a table that has no header.
    fn name_by_position(&mut self) -> Result<()> {
        let short = self.lines.iter().filter(|line| line.cells.len() < 4).count();
        let has_size = 2 * short <= self.lines.len();
        self.names = ["M", "x", "y", "y_err"][usize::from(!has_size)..]
            .iter()
            .map(|&name| name.into())
            .collect();
        match self.size_origin {
            None if !has_size => Err(self.lines[0].error(format!(
                "the columns must be M, x, y, y_err. If they are x, y, y_err, {NO_SIZE}"
            ))),
            Some(Origin::Name | Origin::Comment) if has_size && !self.could_be_sizes(0) => {
                Err(self.lines[0].error(
                    "the first column is no size, so the columns need a header with their names, \
                     such as x, y, y_err, samples",
                ))
            }
            _ => Ok(()),
        }
    }

    /// Gives each key of a column of JSON objects, as sinter writes them, a column of its own.
    fn expand(&mut self, name: &str, absent: &str) -> Result<()> {
        let Some(column) = self.column(name) else { return Ok(()) };
        let parse = |line: &Line| match line.cell(column) {
            "" | "null" => Ok(Map::new()),
            text => serde_json::from_str(&text.replace("\"\"", "\"")).map_err(|_| {
                line.error(format!("{name} is `{}`, which is no JSON object", excerpt(text)))
            }),
        };
        let objects = self.lines.iter().map(parse).collect::<Result<Vec<_>>>()?;
        let keys: BTreeSet<&String> = objects.iter().flat_map(Map::keys).collect();
        if keys.len() > MOST_COLUMNS || keys.len() * objects.len() > MOST_CELLS {
            return Err(self.lines[0].error(format!("{name} has too many different keys")));
        }
        for (line, object) in self.lines.iter_mut().zip(&objects) {
            line.cells.resize(self.names.len(), String::new());
            line.cells.extend(keys.iter().map(|&key| match object.get(key) {
                Some(Value::String(text)) => text.clone(),
                Some(other) => other.to_string(),
                None => absent.to_owned(),
            }));
        }
        for key in keys {
            let is_taken = self.names.contains(key);
            self.names.push(if is_taken { format!("{name}.{key}") } else { key.clone() });
        }
        Ok(())
    }
}

/// The sheets in `paths`, with the rows that are wanted.
pub fn read(paths: &[PathBuf], wanted: Wanted, remarks: &mut Remarks) -> Result<Vec<Sheet>> {
    let (mut sheets, mut seen, mut cells) = (Vec::<Sheet>::new(), HashSet::new(), 0);
    for (path, named) in paths.iter().zip(sizes::in_names(paths)) {
        let (tables, statements): (Vec<_>, Vec<_>) =
            tables(path, &mut cells, remarks)?.into_iter().unzip();
        for (mut table, size) in tables.into_iter().zip(sizes::choose(named, &statements)) {
            table.size_origin = size.map(|size| size.origin);
            table.lines.iter_mut().for_each(|line| line.size = size.map(|size| size.value));
            if !table.has_header {
                table.name_by_position()?;
            }
            if let Some(line) = table.lines.iter().find(|line| line.cells.len() > table.names.len())
            {
                return Err(line.error(format!(
                    "{} fields, where {} were expected. Decimal commas need semicolons or tabs \
                     between the fields, and extra columns need a header with names such as M, x, y, y_err",
                    line.cells.len(),
                    table.names.len()
                )));
            }
            let text: Vec<_> = table.lines.iter().map(|line| line.cells.join("\n")).collect();
            let is_like = |sheet: &&mut Sheet| {
                (&sheet.names, sheet.size_origin) == (&table.names, table.size_origin)
            };
            if text.len() > 2
                && !seen.insert((table.names.clone(), size.map(|size| size.value as u64), text))
            {
                let (rows, path) = (counted(table.lines.len(), "row"), path.display());
                remarks.notes.push(format!(
                    "{rows} in {path} repeat an earlier table, and are counted once."
                ));
            } else if let Some(sheet) = sheets.iter_mut().find(is_like) {
                sheet.lines.append(&mut table.lines);
            } else {
                sheets.push(table);
            }
        }
    }
    for sheet in &mut sheets {
        for own in ["strong_id", "json_metadata", "custom_counts"] {
            let like =
                sheet.names.iter_mut().filter(|name| header::plain(name) == header::plain(own));
            like.for_each(|name| own.clone_into(name));
        }
        // Only `--y` can have a use for sinter's custom counts.
        if wanted.y.is_some_and(|y| sheet.column(y).is_none()) {
            sheet.expand("custom_counts", "0")?;
        }
        sheet.first_key = sheet.names.len();
        sheet.expand("json_metadata", "")?;
    }
    wanted.conditions.iter().try_for_each(|condition| {
        narrow(&mut sheets, condition, remarks)
            .map_err(|cause| Error::Usage(format!("--where {condition}: {cause}")))
    })?;
    Ok(sheets)
}

/// A file's tables, each with the text above it that may give its size, as `# L = 16` does. A new
/// header or a new size starts a new table.
fn tables(path: &Path, cells: &mut usize, remarks: &mut Remarks) -> Result<Vec<(Sheet, String)>> {
    let mut lines = Lines::open(path, MAX_MEGABYTES)?;
    let path: Rc<Path> = lines.name().into();
    let (mut tables, mut header, mut statement) = (Vec::new(), None, String::new());
    let below = table::read(
        &mut lines,
        "the columns M, x, y, y_err, or d, p, shots, failures",
        |row| {
            *cells += row.fields.cells.len().max(10);
            if *cells > MOST_CELLS || row.fields.cells.len() > MOST_COLUMNS {
                let cause = format!(
                    "more than the limit of {} rows, {MOST_COLUMNS} columns or {MOST_CELLS} cells",
                    MOST_CELLS / 10
                );
                return Err(Error::at_line(&path, row.line, cause));
            }
            let found = header::find(row, names::known);
            let stated: Vec<_> = row
                .above
                .iter()
                .map(|text| &*text.words)
                .filter(|text| sizes::is_stated_in(text))
                .collect();
            if tables.is_empty() || found.is_some() || !stated.is_empty() {
                header = found.or(header.take());
                if let Some(text) = header::possible(row).filter(|_| header.is_none()) {
                    remarks.warnings.push(format!(
                    "{}, {} may be a header, but its names are unknown, so the columns were read by position",
                    path.display(),
                    text.quoted()
                ));
                }
                if !stated.is_empty() {
                    statement = stated.join("\n");
                }
                let Header { line: top, names } =
                    header.clone().unwrap_or(Header { line: row.line, names: Vec::new() });
                let (has_header, first_key) = (header.is_some(), 0);
                tables.push((
                    Sheet {
                        names,
                        has_header,
                        top,
                        size_origin: None,
                        first_key,
                        lines: Vec::new(),
                    },
                    statement.clone(),
                ));
            } else if let Some(text) = row.above.iter().find(|text| !text.is_comment) {
                return Err(text.stray(&path));
            }
            let (cells, is_spaced) = (
                row.fields.cells.iter().map(|&cell| cell.into()).collect(),
                row.fields.delimiter.is_none(),
            );
            let line = Line { path: path.clone(), number: row.line, cells, is_spaced, size: None };
            tables.last_mut().expect("the first row starts a table").0.lines.push(line);
            Ok(())
        },
    )?;
    let skipped = some_of(below.iter().filter(|text| !text.is_comment).map(Text::quoted));
    if !skipped.is_empty() {
        remarks
            .warnings
            .push(format!("skipped the text below the table in {}: {skipped}", path.display()));
    }
    Ok(tables)
}

fn narrow(
    sheets: &mut Vec<Sheet>,
    condition: &Condition,
    remarks: &mut Remarks,
) -> Result<(), String> {
    let mut notes = Vec::new();
    for sheet in sheets.iter_mut() {
        let k = sheet
            .column(&condition.column)
            .ok_or(format!("the columns are {}", sheet.list(0..sheet.names.len())))?;
        let numbers = sheet.lines.iter().map(|line| line.value(k)).collect::<Option<_>>();
        let texts = || Column::Text(sheet.lines.iter().map(|line| line.cell(k).into()).collect());
        let meets = condition.test(&numbers.map_or_else(texts, Column::Real), &mut notes)?;
        retain(&mut sheet.lines, &meets);
    }
    sheets.retain(|sheet| !sheet.lines.is_empty());
    if sheets.is_empty() {
        return Err(notes.pop().unwrap_or("no row is left".to_owned()));
    }
    remarks.notes.extend(notes.iter().map(|note| format!("{note}.")));
    Ok(())
}
