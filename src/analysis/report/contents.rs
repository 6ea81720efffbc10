//! Everything in a report: the answer, the tables and plots behind it, and what to run next.

use serde_json::{Map, Value};

use super::audit;
use super::table::ReportTable;
use super::values::Values;
use crate::analysis::fitting::{Answer, Finding, Record, no_fit};
use crate::error::{Error, Result};
use crate::plot::Plot;
use crate::text::numbers::with_error;

const VERSION: &str = env!("CARGO_PKG_VERSION");

#[derive(Default)]
pub struct Report {
    pub title: String,
    /// The sentence that the report starts with.
    pub answer: String,
    /// Whether the main result is only a bound or nothing, which makes the command exit with 2.
    pub is_refusal: bool,
    /// The sentence that the report ends with: what to run next.
    pub advice: Option<String>,
    /// The same as a job file.
    pub next_job: Option<String>,
    pub values: Values,
    pub tables: Vec<ReportTable>,
    pub plots: Vec<Plot>,
    /// What was assumed or left out, and why a result is missing.
    pub notes: Vec<String>,
    /// Notes on single fits. They are too many for the terminal.
    pub details: Vec<String>,
    /// Reasons not to trust a result. Those that read "subject: text" are merged by their text.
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

    /// Puts results into the first sentence, the JSON and the summary. Each comes with its key and
    /// its name. The first is the main one.
    pub fn state(&mut self, results: &[(&str, &str, &Answer)]) {
        let (mut clauses, mut summary) = (Vec::new(), Vec::new());
        for (nth, &(key, name, answer)) in results.iter().enumerate() {
            self.values.answer(key, answer);
            summary.extend(answer.value().map(|found| (name, found)));
            if nth == 0 || answer.value().is_some() {
                clauses.push(answer.clause(name));
            } else {
                self.notes.push(sentence(&answer.clause(name)));
            }
        }
        self.is_refusal = results[0].2.value().is_none();
        self.answer = format!("{}.", clauses.join(", "));
        self.tables.insert(0, ReportTable::summary(&summary));
    }

    /// The error that a report without a value amounts to.
    pub fn refusal(&self) -> Option<Error> {
        let lines = [&self.answer].into_iter().chain(&self.notes).chain(&self.warnings);
        let lines: Vec<&str> = lines.chain(&self.advice).map(String::as_str).collect();
        self.is_refusal.then(|| no_fit(lines.join("\n")))
    }

    /// Keeps a fit for the audit, with what it left out and any reason to distrust it.
    pub fn record(&mut self, name: &str, record: &Record) {
        if !record.omissions.is_empty() {
            self.details.push(format!("{name} {}.", record.omissions.join("; and ")));
        }
        self.warnings.extend(record.warnings.iter().map(|text| format!("{name}: {text}")));
        let quality = record.quality;
        if !quality.is_acceptable() && !quality.is_exact {
            self.warnings.push(format!(
                "{name}: the fit is poor, with {quality}, so its statistical errors were \
                 multiplied by {:.1}",
                quality.inflation()
            ));
        }
        self.records.push((name.to_owned(), record.clone()));
    }

    /// Records a route's fit, or notes why it has none.
    pub fn route<T>(&mut self, name: &str, outcome: &Result<T>, record: fn(&T) -> &Record) {
        match outcome {
            Ok(found) => self.record(name, record(found)),
            Err(error) => self.details.push(format!("{name} gave no result: {error}.")),
        }
    }

    /// Warns if the routes behind a recommended value contradict it.
    pub fn check_agreement(&mut self, name: &str, recommended: &Finding) {
        for route in recommended.dissenters() {
            self.warnings.push(format!(
                "{name} by {} is {}: the routes disagree. Run larger sizes, or leave out the \
                 smallest with --min-M",
                route.label,
                with_error(route.value, route.error),
            ));
        }
    }

    /// Of the warnings whose texts differ only in numbers, keeps the first and the others' subjects.
    pub fn merge_warnings(&mut self) {
        let mut merged: Vec<(String, String, Vec<String>)> = Vec::new();
        for warning in self.warnings.drain(..) {
            let (subject, text) = warning.rsplit_once(": ").unwrap_or(("", &warning));
            let pattern = text.replace(|c: char| c.is_ascii_digit() || ".-".contains(c), "");
            let subject = subject.split(" is not reliable").next().unwrap_or(subject).to_owned();
            match merged.iter_mut().find(|(other, ..)| *other == pattern && !subject.is_empty()) {
                Some((.., subjects)) => subjects.push(subject),
                None => merged.push((pattern, warning, Vec::new())),
            }
        }
        self.warnings.extend(merged.into_iter().map(|(_, first, others)| match others.len() {
            0 => first,
            1..=3 => format!("{first}. Likewise {}", others.join("; ")),
            count => format!("{first}. Likewise {}; and {} more", others[0], count - 1),
        }));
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
        values.set("answer", self.answer.clone()).set("next", self.advice.clone());
        values.set("notes", [&self.notes[..], &self.details].concat());
        values.set("warnings", self.warnings.clone());
        values.set("version", VERSION).set("inputs", self.inputs.clone());
        values.set("options", self.options.clone()).set("audit", audit);
        values.json.into()
    }
}

/// A clause that starts with a word, as a sentence.
pub fn sentence(clause: &str) -> String {
    let (first, rest) = clause.split_at_checked(1).unwrap_or(("", clause));
    format!("{}{rest}.", first.to_uppercase())
}
