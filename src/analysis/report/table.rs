//! A table in a report. People read a value with its error in one cell; in the CSV and the JSON
//! every number has a cell of its own.

use serde_json::{Map, Value};

use super::values::{SUFFIXES, numbers};
use crate::analysis::fitting::{Finding, Quality};
use crate::table::export::for_spreadsheet;
use crate::text::numbers::{short, two_digits, with_error};
use crate::text::printable;

/// The heading of a column of [`Cell::Quality`].
const QUALITY: &str = "chi2 for dof";

#[derive(Clone)]
pub enum Cell {
    Text(String),
    Number(f64),
    Count(u64),
    /// The value, and its total, statistical and systematic errors.
    Finding([f64; 4]),
    Quality(Quality),
    Empty,
}

impl From<&Finding> for Cell {
    fn from(finding: &Finding) -> Self {
        Self::Finding(numbers(finding))
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(content: Option<T>) -> Self {
        content.map_or(Self::Empty, Into::into)
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Count(count as u64)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(printable(text))
    }
}

impl From<Quality> for Cell {
    fn from(quality: Quality) -> Self {
        Self::Quality(quality)
    }
}

impl Cell {
    pub fn text(&self) -> String {
        match *self {
            Self::Text(ref text) => text.clone(),
            Self::Number(number) => short(number),
            Self::Count(count) => count.to_string(),
            Self::Finding([value, 0.0, ..]) => short(value),
            Self::Finding([value, error, ..]) => with_error(value, error),
            Self::Quality(quality) => format!("{:.1} for {}", quality.chi2, quality.dof),
            Self::Empty => "–".to_owned(),
        }
    }

    /// What is not a finite number becomes null.
    fn fields(&self) -> Vec<Value> {
        match self {
            Self::Text(text) => vec![text.as_str().into()],
            Self::Number(number) => vec![(*number).into()],
            Self::Count(count) => vec![(*count).into()],
            Self::Finding(numbers) => numbers.map(Value::from).to_vec(),
            Self::Quality(quality) => vec![quality.chi2.into(), quality.dof.into()],
            Self::Empty => Vec::new(),
        }
    }
}

pub struct ReportTable {
    /// Part of a file's name.
    pub name: &'static str,
    pub caption: String,
    pub header: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
    /// Whether the terminal shows it, and not only the page.
    pub is_printed: bool,
}

impl ReportTable {
    pub fn new(name: &'static str, caption: impl Into<String>, header: &[&str]) -> Self {
        let header = header.iter().map(|&name| name.to_owned()).collect();
        Self { name, caption: caption.into(), header, rows: Vec::new(), is_printed: true }
    }

    /// With a last column for each row's χ² and degrees of freedom.
    pub fn of_fits(name: &'static str, caption: impl Into<String>, header: &[&str]) -> Self {
        Self::new(name, caption, &[header, &[QUALITY]].concat())
    }

    /// The main results, with their errors spelt out.
    pub fn summary(findings: &[(&str, &Finding)]) -> Self {
        let mut table =
            Self::new("summary", "Results", &["quantity", "value", "statistical", "systematic"]);
        for &(name, finding) in findings {
            table.rows.push(vec![
                name.into(),
                finding.into(),
                two_digits(finding.statistical).into(),
                two_digits(finding.systematic).into(),
            ]);
        }
        table
    }

    /// The names of the plain columns, and each row in them.
    fn spread(&self) -> (Vec<String>, Vec<Vec<Value>>) {
        let names = |(k, name): (usize, &String)| {
            if *name == QUALITY {
                vec!["chi2".to_owned(), "dof".to_owned()]
            } else if self.rows.iter().any(|row| matches!(row[k], Cell::Finding(_))) {
                SUFFIXES.map(|suffix| format!("{name}{suffix}")).to_vec()
            } else {
                vec![name.clone()]
            }
        };
        let names: Vec<Vec<String>> = self.header.iter().enumerate().map(names).collect();
        let fields = |(cell, names): (&Cell, &Vec<String>)| {
            let mut fields = cell.fields();
            fields.resize(names.len(), Value::Null);
            fields
        };
        let rows = self.rows.iter().map(|row| row.iter().zip(&names).flat_map(fields).collect());
        (names.concat(), rows.collect())
    }

    /// One object for each row.
    pub fn json(&self) -> Value {
        let (names, rows) = self.spread();
        rows.into_iter().map(|row| names.iter().cloned().zip(row).collect::<Map<_, _>>()).collect()
    }

    pub fn csv(&self) -> Vec<u8> {
        let (names, rows) = self.spread();
        let field = |value: Value| match value {
            Value::String(text) => for_spreadsheet(&text),
            Value::Null => String::new(),
            number => number.to_string(),
        };
        csv([names]
            .into_iter()
            .chain(rows.into_iter().map(|row| row.into_iter().map(field).collect())))
    }
}

/// The lines must be equally long.
pub fn csv(lines: impl Iterator<Item = Vec<String>>) -> Vec<u8> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    lines.for_each(|line| writer.write_record(line).expect("writing to memory cannot fail"));
    writer.into_inner().expect("writing to memory cannot fail")
}
