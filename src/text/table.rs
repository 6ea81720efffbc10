//! Tables of numbers, as editors, spreadsheets and numpy write them.
//!
//! This tells the rows from the text around them. What the columns mean is for the caller to say,
//! with the help of `header`.

use std::path::Path;

use super::excerpt;
use super::fields::{self, Fields, is_numeric};
use super::lines::Lines;
use crate::error::{Error, Result};

/// The most lines from one row to the next. A spreadsheet may save a million empty ones.
const LONGEST_GAP: usize = 2_000_000;
/// The most lines of text that are kept from one gap, and the longest of them.
const MOST_TEXTS: usize = 2000;
const LONGEST_TEXT: usize = 1 << 16;
/// The most lines that one cell in quotes may go over.
const TALLEST_CELL: usize = 20;

/// A line that is not a row: a title, a header or a comment.
#[derive(Clone, Debug)]
pub struct Text {
    pub line: usize,
    pub words: String,
    pub is_comment: bool,
}

impl Text {
    /// Its line number and its start, for a message.
    pub fn quoted(&self) -> String {
        format!("line {} (`{}`)", self.line, excerpt(self.words.trim()))
    }

    /// The error for text in between the rows.
    pub fn stray(&self, path: &Path) -> Error {
        let cause = format!(
            "`{}` is neither a row of numbers nor a header; a comment starts with #",
            excerpt(self.words.trim())
        );
        Error::at_line(path, self.line, cause)
    }
}

pub struct Row<'a> {
    pub line: usize,
    pub fields: Fields<'a>,
    /// The text since the row before.
    pub above: &'a [Text],
}

/// Passes each row to `accept`, and returns the text below the last. `expected` describes the
/// columns, for a file that has no rows.
pub fn read(
    lines: &mut Lines,
    expected: &str,
    mut accept: impl FnMut(&Row) -> Result<()>,
) -> Result<Vec<Text>> {
    let (mut whole, mut above) = (String::new(), Vec::<Text>::new());
    let mut last_row = None;
    // The delimiter and the number of cells of the latest line of names.
    let mut names: Option<(Option<char>, usize)> = None;
    while let Some(line) = next(lines, &mut whole)? {
        let no_rows = |gap: usize| {
            let cause = format!("no row of numbers in {gap} lines; expected {expected}");
            Err(Error::at_line(lines.name(), line, cause))
        };
        if line > last_row.unwrap_or(0) + LONGEST_GAP {
            return no_rows(LONGEST_GAP);
        }
        let (content, comment) = parts(&whole, names);
        let fields = fields::split(content);
        if is_row(&fields, last_row.is_some(), names) {
            accept(&Row { line, fields, above: &above })?;
            above.clear();
            last_row = Some(line);
            continue;
        }
        // A line of dashes counts as an empty comment, and so does Excel's `sep=;`.
        let has_words = |text: &str| text.contains(char::is_alphanumeric);
        let is_comment = !has_words(content) || content.trim().strip_prefix("sep=").is_some();
        let text = if is_comment { comment } else { content };
        if !is_comment && fields.cells.len() > 2 && !fields.cells.iter().any(|c| is_numeric(c)) {
            names = Some((fields.delimiter, fields.cells.len()));
        }
        if has_words(text) {
            if above.len() == MOST_TEXTS && above.pop().is_some_and(|last| !last.is_comment) {
                return no_rows(MOST_TEXTS);
            }
            let words = if text.len() > LONGEST_TEXT { excerpt(text) } else { text.to_owned() };
            above.push(Text { line, words, is_comment });
        }
    }
    if last_row.is_none() {
        let line = above.iter().find(|text| !text.is_comment).map(|text| text.line);
        let cause = format!("found no rows of numbers; expected {expected}");
        return Err(Error::Input { path: lines.name().to_owned(), line, cause });
    }
    Ok(above)
}

/// Reads a line, or several if a cell in quotes goes over them, and returns the first one's number.
fn next(lines: &mut Lines, whole: &mut String) -> Result<Option<usize>> {
    whole.clear();
    let Some(line) = lines.append_to(whole)? else { return Ok(None) };
    let mut height = 1;
    while fields::ends_within_quotes(whole) {
        whole.push(' ');
        height += 1;
        if height > TALLEST_CELL || lines.append_to(whole)?.is_none() {
            return Err(Error::at_line(lines.name(), line, "a quotation mark is never closed"));
        }
    }
    Ok(Some(line))
}

/// The content and the comment. In a line that fills the header's columns, a `#` before the last
/// of them belongs to a cell of text.
fn parts(line: &str, names: Option<(Option<char>, usize)>) -> (&str, &str) {
    let (content, comment) = fields::without_comment(line);
    match names {
        Some((Some(delimiter), count)) if !comment.is_empty() && !content.trim().is_empty() => {
            let cells = |text: &str| text.split(delimiter).count();
            if cells(line) == count && cells(content) < count {
                (line, "")
            } else {
                (content, comment)
            }
        }
        _ => (content, comment),
    }
}

fn is_row(fields: &Fields, below_a_row: bool, names: Option<(Option<char>, usize)>) -> bool {
    let cells = &fields.cells;
    let starts_with_number = cells.first().is_some_and(|cell| is_numeric(cell));
    if below_a_row && starts_with_number {
        return true;
    }
    let numbers = cells.iter().filter(|cell| is_numeric(cell)).count();
    let words = cells.iter().filter(|cell| !cell.is_empty()).count() - numbers;
    let fits_names = names.is_some_and(|(delimiter, count)| {
        delimiter == fields.delimiter && (count == cells.len() || delimiter.is_some())
    });
    numbers >= 2
        && !cells.contains(&"=")
        && (below_a_row || fits_names || words <= usize::from(starts_with_number || numbers > 2))
}
