//! Tables for programs and spreadsheets, with the fewest digits that read back exactly.

use std::io::{self, Write};

use super::columns::{Cell, Table};
use crate::text::{is_unprintable, printable};

/// Words that a spreadsheet or pandas takes for a value.
const VALUES: [&str; 9] = ["true", "false", "nan", "na", "n/a", "none", "null", "inf", "infinity"];
const MONTHS: &str =
    "january february march april may june july august september october november december";

/// Makes a user's text safe to open in a spreadsheet. An apostrophe in front keeps it from being run as a
/// formula, or turned into a number or a date. Line breaks stay, and other control characters go.
pub fn for_spreadsheet(text: &str) -> String {
    let text = text.lines().map(printable).collect::<Vec<_>>().join("\n");
    let lower = text.trim_end().to_lowercase();
    let (word, rest) =
        lower.split_at(lower.find(|c: char| !c.is_alphabetic()).unwrap_or(lower.len()));
    let is_date = word.len() >= 3
        && MONTHS.split(' ').any(|month| month.starts_with(word))
        && rest.trim_start_matches([' ', '-', '/', '.']).starts_with(|c: char| c.is_ascii_digit());
    let is_safe = text.is_empty() || !(word.is_empty() || is_date || VALUES.contains(&&*lower));
    if is_safe { text } else { format!("'{text}") }
}

pub fn csv(out: &mut dyn Write, table: &Table) -> io::Result<()> {
    let names: Vec<_> = table.columns.iter().map(|(name, _)| name.clone()).collect();
    csv_line(out, &names)?;
    let field = |(_, cell): (&str, Cell)| match cell {
        Cell::Text(text) => for_spreadsheet(text),
        number => number.to_string(),
    };
    (0..table.rows)
        .try_for_each(|row| csv_line(out, &table.row(row).map(field).collect::<Vec<_>>()))
}

/// One line of CSV, of which at most one field is a user's text.
///
/// That is quoted also if it has `;`, at which some spreadsheets split, or `#`, at which numpy and
/// pandas may start a comment. The `csv` crate can quote for one such character, which it calls
/// `comment`, so each line names the one that it needs.
pub fn csv_line(out: &mut dyn Write, fields: &[String]) -> io::Result<()> {
    let special = if fields.iter().any(|field| field.contains(';')) { b';' } else { b'#' };
    let mut line = Vec::new();
    // Writing to `out` directly would flush it at every line.
    csv::WriterBuilder::new().comment(Some(special)).from_writer(&mut line).write_record(fields)?;
    out.write_all(&line)
}

/// A list with an object for each row. Text is exact, and what is not a number is `null`.
pub fn json(out: &mut dyn Write, table: &Table) -> io::Result<()> {
    write!(out, "[")?;
    for row in 0..table.rows {
        let member = |(name, cell): (&str, Cell)| match cell {
            Cell::Real(x) => (name.to_owned(), x.into()),
            Cell::Whole(n) => (name.to_owned(), n.into()),
            Cell::Text(text) => (name.to_owned(), text.into()),
        };
        let mut object =
            serde_json::Value::Object(table.row(row).map(member).collect()).to_string();
        // serde_json leaves some control characters unescaped, and a terminal would act on them.
        while let Some(c) = object.chars().find(|&c| is_unprintable(c)) {
            object = object.replace(c, &format!("\\u{:04x}", u32::from(c)));
        }
        write!(out, "{}\n{object}", if row == 0 { "" } else { "," })?;
    }
    writeln!(out, "\n]")
}
