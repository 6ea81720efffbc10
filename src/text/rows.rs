//! Tables of numbers, as editors, spreadsheets and numpy write them.

use std::path::Path;

use super::excerpt;
use crate::error::{Error, Result};

/// The columns to read.
pub struct Columns<const N: usize> {
    /// Their names in a header, and their order in a table that has none.
    pub names: [&'static str; N],
    /// Whether the last may be left out of a row. It then reads as NaN.
    pub last_optional: bool,
}

/// Passes each row of `text` to `accept`, with its line number.
///
/// Comments and blank lines are skipped, and so are titles above the table. A header may list the
/// columns in any order, among others.
pub fn read<const N: usize>(
    path: &Path,
    text: &str,
    columns: &Columns<N>,
    mut accept: impl FnMut(usize, [f64; N]) -> Result<()>,
) -> Result<()> {
    let mut layout: Option<FieldPlaces<N>> = None;
    let mut title = None;
    let mut unknown_header = None;
    let mut rows = 0;
    for (line, content) in (1..).zip(text.lines()) {
        let (content, comment) = content.split_once('#').unwrap_or((content, ""));
        let blank = content.chars().all(|c| c.is_whitespace() || ",;\"|\u{feff}".contains(c));
        if blank {
            // numpy.savetxt writes its header as a comment.
            if rows == 0 {
                layout = FieldPlaces::from_header(comment, columns).or(layout);
            }
            continue;
        }
        let fields = split(content);
        let numbers = fields.iter().filter(|field| number(field).is_some()).count();
        if numbers == 0
            && let Some(header) = FieldPlaces::from_header(content, columns)
        {
            layout = Some(header);
            continue;
        }
        let is_title = fields.first().is_none_or(|first| number(first).is_none()) || numbers == 1;
        let wordy = layout.is_none() && fields.len() >= numbers + 2;
        if rows == 0 && is_title && (numbers < N - 1 || wordy) {
            title = title.or(Some(line));
            // A header with other names might list the columns in another order.
            if numbers == 0
                && layout.is_none()
                && fields.iter().filter(|field| columns.names.contains(&field.as_str())).count()
                    >= 2
            {
                unknown_header = Some(line);
            }
            continue;
        }
        if let Some(line) = unknown_header.filter(|_| layout.is_none()) {
            let cause = format!("this header does not name all of {}", columns.names.join(", "));
            return Err(Error::at_line(path, line, cause));
        }
        let layout = layout
            .get_or_insert_with(|| FieldPlaces { places: std::array::from_fn(|k| k), fields: N });
        accept(
            line,
            layout.row(&fields, columns).map_err(|cause| Error::at_line(path, line, cause))?,
        )?;
        rows += 1;
    }
    if rows == 0 {
        let cause =
            format!("found no rows of numbers; expected the columns {}", columns.names.join(", "));
        return Err(Error::Input { path: path.to_owned(), line: title, cause });
    }
    Ok(())
}

/// Where each wanted column stands among a row's fields.
struct FieldPlaces<const N: usize> {
    places: [usize; N],
    fields: usize,
}

impl<const N: usize> FieldPlaces<N> {
    fn from_header(line: &str, columns: &Columns<N>) -> Option<Self> {
        let plain = |name: &str| name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "");
        let fields: Vec<String> = split(line).iter().map(|field| plain(field)).collect();
        let places =
            columns.names.map(|name| fields.iter().position(|field| *field == plain(name)));
        places
            .iter()
            .all(Option::is_some)
            .then(|| Self { places: places.map(Option::unwrap_or_default), fields: fields.len() })
    }

    fn row(&self, fields: &[String], columns: &Columns<N>) -> Result<[f64; N], String> {
        if fields.len() > self.fields {
            return Err(format!(
                "{} fields, where {} were expected. Decimal commas need semicolons or tabs between \
                 the fields, and extra columns need a header with the names {}",
                fields.len(),
                self.fields,
                columns.names.join(", ")
            ));
        }
        let mut row = [f64::NAN; N];
        for (k, name) in columns.names.iter().enumerate() {
            let field = fields.get(self.places[k]).map_or("", String::as_str);
            if field.is_empty() && columns.last_optional && k == N - 1 {
                continue;
            }
            row[k] = match number(field) {
                Some(x) if x.is_finite() => x,
                Some(_) => {
                    return Err(format!("{name} is `{}`, which is not finite", excerpt(field)));
                }
                None if field.is_empty() => return Err(format!("{name} is missing")),
                None => {
                    return Err(format!("{name} is `{}`, which is not a number", excerpt(field)));
                }
            };
        }
        Ok(row)
    }
}

/// The fields of a line, without their quotes or the empty ones at its end.
fn split(line: &str) -> Vec<String> {
    // Delimiters count only outside quotes.
    let bare: String = line.split('"').step_by(2).collect();
    let words: Vec<&str> = bare.split_whitespace().collect();
    let decimal_commas = words.len() > 2
        && words
            .iter()
            .all(|word| !word.starts_with(',') && !word.ends_with(',') && number(word).is_some());
    let delimiter = [';', '\t', '|', ',']
        .into_iter()
        .find(|&d| bare.trim().contains(d) && (d != ',' || !decimal_commas));
    let mut fields: Vec<String> = match delimiter {
        Some(delimiter) if line.contains('"') => {
            let mut reader = csv::ReaderBuilder::new();
            reader.has_headers(false).delimiter(delimiter as u8);
            let record = reader.from_reader(line.as_bytes()).into_records().flatten().next();
            record.iter().flatten().map(clean).collect()
        }
        // Tabs that only align numbers, among spaces or several in a row, leave no cell empty.
        Some('\t') if words.iter().all(|word| number(word).is_some()) && is_aligned(line) => {
            words.into_iter().map(clean).collect()
        }
        Some(delimiter) => line.split(delimiter).map(clean).collect(),
        None => line.split_whitespace().map(clean).collect(),
    };
    while fields.last().is_some_and(String::is_empty) {
        fields.pop();
    }
    fields
}

fn is_aligned(line: &str) -> bool {
    line.split('\t').any(|cell| cell.trim().contains(' '))
}

fn clean(field: &str) -> String {
    field.trim_matches(|c: char| c.is_whitespace() || "\"'\u{feff}\u{200b}".contains(c)).to_owned()
}

/// Reads decimal commas, typographic minus signs and Fortran's exponents too.
fn number(field: &str) -> Option<f64> {
    field.parse().ok().or_else(|| {
        field.replace(',', ".").replace(['−', '–'], "-").replace(['d', 'D'], "e").parse().ok()
    })
}
