//! Everything in a report, and the notes and warnings that follow from its fits.

use serde_json::{Map, Value};

use super::audit;
use super::table::ReportTable;
use super::values::Values;
use crate::analysis::finding::Finding;
use crate::analysis::record::Record;
use crate::error::Result;
use crate::plot::Plot;
use crate::text::numbers::with_error;

const VERSION: &str = env!("CARGO_PKG_VERSION");

#[derive(Default)]
pub struct Report {
    pub title: String,
    pub values: Values,
    pub tables: Vec<ReportTable>,
    pub plots: Vec<Plot>,
    /// How the fits were made, what they left out, and why any could not be made.
    pub notes: Vec<String>,
    /// Reasons not to trust a result.
    pub warnings: Vec<String>,
    /// The files and folders that were read.
    pub inputs: Vec<String>,
    /// The user's options, as they are typed.
    pub options: Vec<String>,
    /// The stored points that were read, and a few words that sum them up.
    pub data: Option<(ReportTable, String)>,
    pub records: Vec<(String, Record)>,
}

impl Report {
    pub fn new(title: &str) -> Self {
        Self { title: title.to_owned(), ..Self::default() }
    }

    /// Keeps a fit for the audit, and tells the reader what it left out and whether to doubt it.
    pub fn record(&mut self, name: &str, record: &Record) {
        if !record.omissions.is_empty() {
            self.notes.push(format!("{name} {}.", record.omissions.join("; and ")));
        }
        self.warnings.extend(record.warnings.iter().map(|text| format!("{name} {text}")));
        let quality = record.quality;
        if !quality.is_acceptable() && !quality.is_exact {
            self.warnings.push(format!(
                "{name} fits poorly, with {quality}. Its statistical errors were multiplied by \
                 {:.1}, which may not be enough",
                quality.inflation()
            ));
        }
        self.records.push((name.to_owned(), record.clone()));
    }

    /// Records a route's fit, or notes why it has none.
    pub fn route<T>(&mut self, name: &str, outcome: &Result<T>, record: fn(&T) -> &Record) {
        match outcome {
            Ok(found) => self.record(name, record(found)),
            Err(error) => self.notes.push(format!("{name} gave no result: {error}.")),
        }
    }

    /// Warns if the routes behind a recommended value contradict it.
    pub fn check_agreement(&mut self, name: &str, recommended: &Finding) {
        for route in recommended.dissenters() {
            self.warnings.push(format!(
                "the routes disagree on {name}: {} gives {}, against their mean of {}. Run larger \
                 widths, or leave out the smallest with --min-M",
                route.label,
                with_error(route.value, route.error),
                with_error(recommended.value(), recommended.error())
            ));
        }
    }

    /// One sentence on where the report comes from.
    pub fn origin(&self) -> String {
        let data = self.data.as_ref().map_or(String::new(), |(_, summary)| format!(": {summary}"));
        let options = if self.options.is_empty() {
            String::new()
        } else {
            format!(", with {},", self.options.join(" "))
        };
        format!("Made by rbim {VERSION}{options} from {}{data}.", self.inputs.join(", "))
    }

    /// The tables that are too long for the terminal, besides that of the data.
    pub fn audit(&self) -> [ReportTable; 3] {
        [
            audit::fits(&self.records),
            audit::variants(&self.values.findings),
            audit::residuals(&self.records),
        ]
    }

    pub fn json(&self) -> Value {
        let audit = self.audit();
        let tables = self.data.iter().map(|(table, _)| table).chain(&audit);
        let audit: Map<_, _> = tables.map(|table| (table.name.to_owned(), table.json())).collect();
        let mut values = Values { json: self.values.json.clone(), findings: Vec::new() };
        values.set("notes", self.notes.clone()).set("warnings", self.warnings.clone());
        values.set("version", VERSION).set("inputs", self.inputs.clone());
        values.set("options", self.options.clone()).set("audit", audit);
        values.json.into()
    }
}
