//! `analyze scaling` on files: each group of their rows, such as one decoder's, gets its own answer.

use std::path::PathBuf;

use serde_json::{Map, Value};

use super::figures::Names;
use super::options::Options;
use super::scaling::of_rows;
use crate::analysis::report::{Cell, Report, ReportTable, Values};
use crate::error::Result;
use crate::plot::Subject;
use crate::table_file::{self, Group, Tables, Wanted};
use crate::text::fields;

pub fn analyze(paths: &[PathBuf], options: &Options) -> Result<Report> {
    let Options { size, x, y, y_error, conditions, .. } = options;
    let [size, x, y, y_error] = [size, x, y, y_error].map(Option::as_deref);
    let Tables { groups, names: [size, x, y], are_counts, remarks } =
        table_file::read(paths, Wanted { size, x, y, y_error, conditions })?;
    let is_code = are_counts && (size == "d" || size.to_lowercase().ends_with("distance"));
    let subject = (is_code && x == "p").then_some(Subject::Code);
    let y = if is_code { "logical failure rate" } else { &y };
    let names = Names { x: &x, y, size: if is_code { "d" } else { &size }, subject };
    let mut choices = options.choices;
    // A chance cannot grow or fall as a power of the size where the curves cross.
    choices.y_exponent = choices.y_exponent.or(are_counts.then_some(0.0));

    let of_group = |group: &Group| {
        of_rows(group.rows.clone(), names, choices).unwrap_or_else(|error| Report {
            answer: error.to_string(),
            is_refusal: true,
            ..Report::new("Finite-size scaling")
        })
    };
    let mut report = match &groups[..] {
        [only] => of_group(only),
        _ => together(groups.iter().map(|group| (group, of_group(group))).collect()),
    };
    report.notes.splice(..0, remarks.notes);
    report.warnings.splice(..0, remarks.warnings);
    Ok(report)
}

/// One report of those of several groups. It is a refusal only if they all are.
fn together(all: Vec<(&Group, Report)>) -> Report {
    let mut report = Report::new("Finite-size scaling");
    let found = all.iter().filter(|(_, own)| !own.is_refusal).count();
    report.is_refusal = found == 0;
    report.answer = format!("The rows make {} groups, with a transition in {found}.", all.len());
    report.advice = Some("To look at one group, pick it with --where COLUMN=VALUE.".to_owned());
    let mut table = ReportTable::new("groups", "Each group", &["group", "rows with", "x_c", "nu"]);
    let mut entries = Vec::new();
    for (nth, (group, own)) in (1usize..).zip(all) {
        let (label, mut values) = (group.label(), own.values);
        let cell = |key: &str| {
            Cell::from(values.findings.iter().find(|one| one.0 == key).map(|one| &one.1))
        };
        table.rows.push(vec![nth.into(), label.as_str().into(), cell("x_c"), cell("nu")]);
        let prefixed = |text: String| format!("Group {nth}, {text}");
        report
            .notes
            .extend(own.is_refusal.then(|| format!("Group {nth} ({label}): {}", own.answer)));
        report.details.extend(
            own.notes.into_iter().chain(own.details).map(|note| format!("Group {nth}: {note}")),
        );
        report.warnings.extend(own.warnings.into_iter().map(prefixed));
        report
            .records
            .extend(own.records.into_iter().map(|(name, record)| (prefixed(name), record)));
        for mut plot in own.plots {
            plot.name = format!("group-{nth}-{}", plot.name);
            plot.caption = format!("Group {nth}. {}", plot.caption);
            label.split(", ").for_each(|setting| plot.remark(setting));
            report.plots.push(plot);
        }
        if !values.json.contains_key("x_c") {
            values.set("x_c", Value::Null);
        }
        entries.push(described(values, group, own.answer));
    }
    report.values.list("groups", entries);
    report.tables.push(table);
    report
}

fn described(mut values: Values, group: &Group, answer: String) -> Values {
    let setting = |(name, text): &(String, String)| {
        (name.clone(), fields::number(text).map_or(text.as_str().into(), Value::from))
    };
    values.set("group", group.label()).set("answer", answer);
    values.set("settings", group.settings.iter().map(setting).collect::<Map<_, _>>());
    values
}
