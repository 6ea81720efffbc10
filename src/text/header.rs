//! Finds a table's header among the text above its rows.
//!
//! A line counts as a header if it has names that the caller knows, or the shape of the rows. The
//! caller must then go by it or refuse the file, because columns in another order would give
//! plausible wrong numbers.

use super::fields::{self, is_numeric};
use super::table::{Row, Text};

#[derive(Clone, Debug, PartialEq)]
pub struct Header {
    pub line: usize,
    pub names: Vec<String>,
}

/// A name without its case and punctuation, so that `J_along` and `J along` are the same.
pub fn plain(name: &str) -> String {
    name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "")
}

/// The header of the table that starts with `row`. `known` counts the names that the caller knows.
pub fn find(row: &Row, known: impl Fn(&[String]) -> usize) -> Option<Header> {
    let width = row.fields.cells.len();
    let judge = |text: &Text| {
        let (mut names, delimiter) = names(text)?;
        let mut familiar = known(&names);
        let is_header = if text.is_comment {
            // The names may have other words before or after them.
            if let Some(run) =
                names.windows(width.max(1)).find(|run| familiar == width && known(run) == width)
            {
                names = run.to_vec();
                familiar = width;
            }
            familiar >= 2 && names.len() == width || familiar >= 3 && 2 * familiar > names.len()
        } else {
            let same_shape = after_label(&text.words).is_none()
                && delimiter == row.fields.delimiter
                && (names.len() == width || delimiter.is_some() && names.len() > 2);
            same_shape || familiar >= 2 && (2 * familiar >= names.len() || names.len() == width)
        };
        is_header.then_some((familiar, text.is_comment, Header { line: text.line, names }))
    };
    let mut found: Vec<_> = row.above.iter().filter_map(judge).collect();
    // The line with the most known names wins, so that a line of units below the header does not.
    let best = |comments: bool| {
        let kind = (0..found.len()).filter(|&k| found[k].1 == comments);
        kind.max_by_key(|&k| found[k].0)
    };
    let chosen = match (best(false), best(true)) {
        (Some(line), Some(comment)) if found[line].0 < 2 => line.max(comment),
        (line, comment) => line.or(comment)?,
    };
    Some(found.swap_remove(chosen).2)
}

/// A comment just above `row` with a word for each column, which may be a header of unknown names.
pub fn possible<'a>(row: &Row<'a>) -> Option<&'a Text> {
    let fits = |text: &&Text| names(text).is_some_and(|(n, _)| n.len() == row.fields.cells.len());
    row.above.last().filter(|text| text.is_comment).filter(fits)
}

/// The names in a line and its delimiter, unless it has numbers.
fn names(text: &Text) -> Option<(Vec<String>, Option<char>)> {
    let whole = if text.is_comment { text.words.trim() } else { &text.words };
    let line = after_label(&text.words).unwrap_or(whole);
    let inner = [('(', ')'), ('[', ']')].into_iter().find_map(|(open, close)| {
        line.strip_prefix(open)?.strip_suffix(close).filter(|inner| !inner.contains(open))
    });
    let line = without_units(inner.unwrap_or(line));
    let fields = fields::split(&line);
    // Columns may be numbered for gnuplot, as in `1:L 2:T` or `(1) L (2) T`.
    let is_numbering = |c: char| c.is_ascii_digit() || "():. ".contains(c);
    let unnumbered = |cell: &str| match cell.find([':', ')']) {
        Some(at) if cell[..at].chars().all(is_numbering) => cell[at + 1..].trim().to_owned(),
        _ => cell.to_owned(),
    };
    let names = fields.cells.iter().map(|cell| unnumbered(cell));
    let names = names.filter(|name| fields.delimiter.is_some() || !name.is_empty());
    let has_numbers = fields.cells.iter().any(|cell| is_numeric(cell));
    (!has_numbers).then(|| (names.collect(), fields.delimiter))
}

/// What follows a label, as in `columns: n, i, …` or `name: my third sample`.
fn after_label(line: &str) -> Option<&str> {
    let (label, rest) = line.split_once([':', '='])?;
    let is_label = label.chars().all(|c| c.is_alphabetic() || c == ' ');
    (is_label && rest.starts_with([' ', '\t'])).then(|| rest.trim())
}

/// Drops what is in square brackets, or in round ones after a space: `T [J]`, but not `err(U)`.
fn without_units(line: &str) -> String {
    let (mut kept, mut closing) = (String::new(), None);
    for (at, c) in line.char_indices() {
        let after_a_name = || kept.trim_end_matches(' ').ends_with(char::is_alphanumeric);
        match (closing, c) {
            (Some(close), _) => closing = closing.filter(|_| c != close),
            (None, '[') if after_a_name() && line[at..].contains(']') => closing = Some(']'),
            (None, '(') if kept.ends_with(' ') && after_a_name() && line[at..].contains(')') => {
                closing = Some(')');
            }
            _ => kept.push(c),
        }
    }
    kept
}
