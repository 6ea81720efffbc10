//! What an analysis found, as JSON, as text, and as a page with plots.

mod page;

pub(crate) use crate::plot;
use crate::plot::typeset;

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Map, Value};

use super::finding::Finding;
use super::fit::Quality;
use crate::error::{Error, Result};
use crate::text::numbers::{short, with_error};
use plot::Plot;

/// A JSON object in the making.
#[derive(Clone, Default)]
pub struct Values(pub Map<String, Value>);

impl Values {
    pub fn set(&mut self, name: &str, value: impl Into<Value>) -> &mut Self {
        self.0.insert(name.to_owned(), value.into());
        self
    }

    pub fn finding(&mut self, name: &str, finding: &Finding) -> &mut Self {
        for (suffix, number) in SUFFIXES.into_iter().zip(numbers(finding)) {
            self.set(&format!("{name}{suffix}"), number);
        }
        self
    }

    pub fn quality(&mut self, quality: Quality) -> &mut Self {
        self.set("chi2", quality.chi2).set("dof", quality.dof)
    }

    /// Nests the values that `fill` takes from one method's outcome, or else why it has none.
    pub fn method<T>(
        &mut self,
        name: &str,
        outcome: &Result<T>,
        fill: impl for<'a> FnOnce(&'a mut Self, &T) -> &'a mut Self,
    ) -> &mut Self {
        let mut nested = Self::default();
        match outcome {
            Ok(found) => fill(&mut nested, found),
            Err(error) => nested.set("error", error.to_string()),
        };
        self.set(name, nested.0)
    }
}

const SUFFIXES: [&str; 4] = ["", "_err", "_stat", "_sys"];

fn numbers(finding: &Finding) -> [f64; 4] {
    [finding.value(), finding.error(), finding.statistical, finding.systematic]
}

#[derive(Clone)]
pub enum Cell {
    Text(String),
    Number(f64),
    /// The value, and its total, statistical and systematic errors.
    Finding([f64; 4]),
    Empty,
}

impl From<&Finding> for Cell {
    fn from(finding: &Finding) -> Self {
        Self::Finding(numbers(finding))
    }
}

impl From<Option<&Finding>> for Cell {
    fn from(finding: Option<&Finding>) -> Self {
        finding.map_or(Self::Empty, Self::from)
    }
}

impl From<f64> for Cell {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        Self::Text(text.replace(char::is_control, " "))
    }
}

impl From<Quality> for Cell {
    fn from(quality: Quality) -> Self {
        Self::Text(format!("{:.1} for {}", quality.chi2, quality.dof))
    }
}

impl Cell {
    pub fn text(&self) -> String {
        match *self {
            Self::Text(ref text) => text.clone(),
            Self::Number(number) => short(number),
            Self::Finding([value, error, ..]) => with_error(value, error),
            Self::Empty => "–".to_owned(),
        }
    }
}

pub struct Table {
    /// Part of a file's name.
    pub name: &'static str,
    pub caption: String,
    pub header: Vec<&'static str>,
    pub rows: Vec<Vec<Cell>>,
}

impl Table {
    pub fn new(name: &'static str, caption: impl Into<String>, header: &[&'static str]) -> Self {
        Self { name, caption: caption.into(), header: header.to_vec(), rows: Vec::new() }
    }

    /// The main results, with their errors spelt out.
    pub fn summary(findings: &[(&str, &Finding)]) -> Self {
        let mut table =
            Self::new("summary", "Results", &["quantity", "value", "statistical", "systematic"]);
        let two_digits = |x: f64| Cell::Number(format!("{x:.1e}").parse().unwrap_or(x));
        for &(name, finding) in findings {
            table.rows.push(vec![
                name.into(),
                finding.into(),
                two_digits(finding.statistical),
                two_digits(finding.systematic),
            ]);
        }
        table
    }

    /// A column of findings becomes four.
    fn csv(&self) -> csv::Result<Vec<u8>> {
        let spread = |k: usize| {
            if self.rows.iter().any(|row| matches!(row[k], Cell::Finding(_))) { 4 } else { 1 }
        };
        let mut writer = csv::Writer::from_writer(Vec::new());
        let names = self.header.iter().enumerate().flat_map(|(k, name)| {
            SUFFIXES[..spread(k)].iter().map(move |suffix| format!("{name}{suffix}"))
        });
        writer.write_record(names)?;
        for row in &self.rows {
            writer.write_record(row.iter().enumerate().flat_map(|(k, cell)| {
                let mut fields = match cell {
                    // A spreadsheet would run such text as a formula.
                    Cell::Text(text) if text.trim_start().starts_with(['=', '+', '-', '@']) => {
                        vec![format!("'{text}")]
                    }
                    Cell::Text(text) => vec![text.clone()],
                    Cell::Number(number) => vec![number.to_string()],
                    Cell::Finding(numbers) => numbers.map(|number| format!("{number:?}")).to_vec(),
                    Cell::Empty => Vec::new(),
                };
                fields.resize(spread(k), String::new());
                fields
            }))?;
        }
        writer.into_inner().map_err(|error| error.into_error().into())
    }
}

#[derive(Default)]
pub struct Report {
    pub title: String,
    pub values: Values,
    pub tables: Vec<Table>,
    pub plots: Vec<Plot>,
    /// How the fits were made, and why any could not be.
    pub notes: Vec<String>,
    /// Reasons not to trust the data.
    pub warnings: Vec<String>,
}

impl Report {
    pub fn new(title: &str) -> Self {
        Self { title: title.to_owned(), ..Self::default() }
    }

    pub fn json(&self) -> Value {
        let mut values = self.values.clone();
        values.set("notes", self.notes.clone()).set("warnings", self.warnings.clone());
        values.0.into()
    }

    /// Notes why a method gave no result, if it gave none.
    pub fn note_failure<T>(&mut self, method: &str, outcome: &Result<T>) {
        self.notes.extend(outcome.as_ref().err().map(|error| format!("{method}: {error}.")));
    }

    /// Writes the page, the plots, the tables and the JSON, all named after `kind`. Returns the page.
    pub fn write(&self, folder: &Path, kind: &str) -> Result<PathBuf> {
        fs::create_dir_all(folder).map_err(Error::io("create the folder", folder))?;
        let write = |name: String, bytes: &[u8]| {
            let path = folder.join(name);
            fs::write(&path, bytes).map_err(Error::io("write", &path)).map(|()| path)
        };
        let pictures: Vec<String> = self.plots.iter().map(Plot::svg).collect();
        for (plot, svg) in self.plots.iter().zip(&pictures) {
            write(format!("{kind}-{}.svg", plot.name), svg.as_bytes())?;
        }
        for table in &self.tables {
            write(
                format!("{kind}-{}.csv", table.name),
                &table.csv().expect("writing to memory cannot fail"),
            )?;
        }
        write(format!("{kind}.json"), format!("{:#}\n", self.json()).as_bytes())?;
        write(format!("{kind}.html"), page::html(self, &pictures).as_bytes())
    }
}
