//! The files as tables of text. A file holds several if a new header or a new size comes in it.

use std::path::PathBuf;

use super::names;
use super::sizes::{self, Size};
use crate::error::{Error, Result};
use crate::text::header::{self, Header};
use crate::text::lines::Lines;
use crate::text::table::{self, Row, Text};
use crate::text::{fields, some_of};

const MAX_MEGABYTES: u64 = 16;
/// The most rows and cells of all files together, counting those that are repeated or skipped.
const MOST_ROWS: usize = 50_000;
const MOST_CELLS: usize = 5_000_000;

pub struct Sheet {
    pub path: PathBuf,
    pub header: Option<Header>,
    /// The size that the file's name or a comment gives.
    pub size: Option<Size>,
    pub rows: Vec<Cells>,
    /// The text above the rows that may give their size, as `# L = 16` does.
    statement: String,
}

pub struct Cells {
    pub line: usize,
    pub fields: Vec<String>,
    /// Whether only spaces part the fields.
    pub spaced: bool,
}

impl Cells {
    pub fn get(&self, column: usize) -> &str {
        self.fields.get(column).map_or("", String::as_str)
    }

    /// A cell in a form that is the same however its number is written.
    pub fn value(&self, column: usize) -> String {
        let cell = self.get(column);
        fields::number(cell).map_or_else(|| cell.to_owned(), |x| (x + 0.0).to_string())
    }
}

impl Sheet {
    pub fn names(&self) -> &[String] {
        self.header.as_ref().map_or(&[], |header| &header.names)
    }

    pub fn column(&self, name: &str) -> Option<usize> {
        self.names().iter().position(|other| other == name)
    }

    pub fn could_be_sizes(&self, column: usize) -> bool {
        let mut numbers = self.rows.iter().filter_map(|row| fields::number(row.get(column)));
        numbers.all(|x| x > 0.0 && x.fract() == 0.0)
    }
}

pub fn read(paths: &[PathBuf], warnings: &mut Vec<String>) -> Result<Vec<Sheet>> {
    let mut all = Vec::new();
    let (mut rows, mut cells) = (0, 0);
    for (path, named) in paths.iter().zip(sizes::in_names(paths)) {
        let mut lines = Lines::open(path, MAX_MEGABYTES)?;
        let mut file = File { path: lines.name().to_owned(), ..File::default() };
        let below = table::read(&mut lines, "the columns M, x, y, y_err", |row| {
            (rows, cells) = (rows + 1, cells + row.fields.cells.len());
            if rows > MOST_ROWS || cells > MOST_CELLS {
                let cause = "far more than the limit of 5000 rows, or too many columns";
                return Err(Error::at_line(&file.path, row.line, cause));
            }
            file.add(row, warnings)
        })?;
        let skipped: Vec<String> =
            below.iter().filter(|t| !t.is_comment).map(Text::quoted).collect();
        if !skipped.is_empty() {
            let path = file.path.display();
            warnings
                .push(format!("skipped the text below the table in {path}: {}", some_of(skipped)));
        }
        let statements: Vec<&str> = file.tables.iter().map(|t| t.statement.as_str()).collect();
        let sizes = sizes::choose(named.as_ref(), &statements);
        all.extend(file.tables.into_iter().zip(sizes).map(|(table, size)| Sheet { size, ..table }));
    }
    Ok(all)
}

#[derive(Default)]
struct File {
    path: PathBuf,
    tables: Vec<Sheet>,
}

impl File {
    fn add(&mut self, row: &Row, warnings: &mut Vec<String>) -> Result<()> {
        let header = header::find(row, names::known);
        let stating = row.above.iter().filter(|text| sizes::is_stated_in(&text.words));
        let statement = stating.map(|text| text.words.as_str()).collect::<Vec<_>>().join("\n");
        let earlier = self.tables.last();
        if earlier.is_none() || header.is_some() || !statement.is_empty() {
            let header = header.or_else(|| earlier?.header.clone());
            if let Some(text) = header::possible(row).filter(|_| header.is_none()) {
                warnings.push(format!(
                    "{}, {} may be a header, but its names are unknown, so the columns were read \
                     by position",
                    self.path.display(),
                    text.quoted()
                ));
            }
            let statement = match earlier {
                Some(earlier) if statement.is_empty() => earlier.statement.clone(),
                _ => statement,
            };
            let path = self.path.clone();
            self.tables.push(Sheet { path, header, size: None, rows: Vec::new(), statement });
        } else if let Some(text) = row.above.iter().find(|text| !text.is_comment) {
            return Err(text.stray(&self.path));
        }
        let fields = row.fields.cells.iter().map(|&cell| cell.to_owned()).collect();
        let cells = Cells { line: row.line, fields, spaced: row.fields.delimiter.is_none() };
        self.tables.last_mut().expect("the first row starts a table").rows.push(cells);
        Ok(())
    }
}
