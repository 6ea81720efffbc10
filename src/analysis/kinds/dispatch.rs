//! Reads an analysis' inputs, keeps different models apart, and says where the report comes from.

use std::path::PathBuf;

use super::kind::Analysis;
use super::options::Options;
use super::{
    boundary, bulk, central_charge, correlations, nishimori, table_groups, thermal, threshold,
};
use crate::analysis::fitting::no_fit;
use crate::analysis::report::{Cell, Report, ReportTable};
use crate::analysis::study::{
    Entry, Study, assignments, entries, entries_by_search, filter, grouped, number_names,
};
use crate::error::{Error, Result};
use crate::goal::Ledger;
use crate::text::numbers::{counted, short};

type OfStudy = fn(&Study, &Options) -> Result<Report>;

pub fn analyze(kind: Analysis, inputs: &[PathBuf], options: &Options) -> Result<Report> {
    kind.check(options)?;
    let of_one_model = |analysis: OfStudy| {
        of_stored(kind, inputs, options, &|studies| one_of(studies, analysis, options))
    };
    let mut report = match kind {
        Analysis::Threshold => of_stored(kind, inputs, options, &|studies| {
            Ok((threshold::analyze(studies, options)?, (0..studies.len()).collect()))
        }),
        Analysis::Boundary => of_one_model(boundary::analyze),
        Analysis::Nishimori => of_one_model(nishimori::analyze),
        Analysis::Thermal => of_one_model(thermal::analyze),
        Analysis::Bulk => of_one_model(bulk::analyze),
        Analysis::Correlations => of_one_model(correlations::analyze),
        Analysis::CentralCharge => of_one_model(central_charge::analyze),
        Analysis::Scaling => table_groups::analyze(inputs, options),
    }?;
    report.merge_warnings();
    report.inputs = inputs.iter().map(|path| path.display().to_string()).collect();
    report.options = options
        .flags()
        .iter()
        .map(|(flag, value)| format!("{flag} {value}").trim_end().to_owned())
        .collect();
    Ok(report)
}

/// A report, and which of the studies it rests on.
type Outcome = Result<(Report, Vec<usize>)>;

fn of_stored(
    kind: Analysis,
    inputs: &[PathBuf],
    options: &Options,
    analysis: &dyn Fn(&[Study]) -> Outcome,
) -> Result<Report> {
    let archive = crate::store::load_all(inputs)?;
    if archive.count() == 0 && archive.foreign().next().is_none() {
        return Err(no_fit("no block is finished yet. `rbim status` shows the progress of a run"));
    }
    let ledger = Ledger::of(&archive);
    let mut entries = if kind == Analysis::Threshold && options.x.is_none() {
        entries_by_search(&archive, &ledger, kind.measures())
    } else {
        entries(&archive, kind.measures())
    };
    if entries.is_empty() {
        return Err(no_fit(format!(
            "`analyze {}` needs results with measure = \"{}\", and none are here. Run a scan that \
             has it",
            kind.name(),
            kind.measures().join("\" or \"")
        )));
    }
    if let Some(measure) = &options.measure {
        entries.retain(|entry| entry.measure == measure);
        if entries.is_empty() {
            let kind = kind.name();
            return Err(no_fit(format!(
                "`analyze {kind}` has no results of measure {measure} here"
            )));
        }
    }
    let readings = filter::apply(&options.conditions, &mut entries)?;
    let studies = Study::all(&entries, kind != Analysis::Threshold);
    let (mut report, used) = analysis(&studies).map_err(|error| match error {
        Error::NoFit(why) => {
            let lines = [why].into_iter().chain(studies.iter().flat_map(Study::warnings));
            no_fit(lines.collect::<Vec<_>>().join("\n"))
        }
        other => other,
    })?;
    let used = || used.iter().map(|&nth| &studies[nth]);
    report.warnings.extend(used().flat_map(Study::warnings));
    report.notes.extend(used().flat_map(Study::remarks));
    report.notes.extend(readings.iter().map(|reading| format!("--where: {reading}.")));
    report.data = Some(data(&used().flat_map(Study::used).collect::<Vec<_>>(), entries.len()));
    Ok(report)
}

/// The report on the one study that gives a result. If several do, the user must choose.
fn one_of(studies: &[Study], analysis: OfStudy, options: &Options) -> Outcome {
    let name = |study: &Study| {
        let extras = assignments(study.example.place.extras());
        [study.example.study_name(), extras].join(", ").trim_end_matches(", ").to_owned()
    };
    let (mut reports, mut failures) = (Vec::new(), Vec::new());
    for (nth, study) in studies.iter().enumerate() {
        match analysis(study, options) {
            Ok(report) if studies.len() == 1 || !report.is_refusal => reports.push((report, nth)),
            Ok(report) => failures.push(format!("{}: {}", name(study), report.answer)),
            Err(error) if studies.len() == 1 => return Err(error),
            Err(error) => failures.push(format!("{}: {error}", name(study))),
        }
    }
    if reports.len() > 1 {
        let examples: Vec<&Entry> = reports.iter().map(|(_, nth)| studies[*nth].example).collect();
        let choices: Vec<_> =
            examples.iter().map(|one| format!("  {}", selecting(one, &examples))).collect();
        return Err(Error::Usage(format!(
            "the inputs hold {} models or measures, which are not fitted together. Pick one with:\n{}",
            reports.len(),
            choices.join("\n")
        )));
    }
    let (mut report, nth) = reports.pop().ok_or_else(|| no_fit(failures.join("\n")))?;
    let example = studies[nth].example;
    report.values.set("measure", example.measure);
    for (key, word) in example.place.words() {
        report.values.set(key, word);
    }
    for (key, value) in example.place.extras() {
        report.values.set(key, value);
    }
    if !failures.is_empty() || !example.place.is_papers_model() {
        report.title = format!("{}: {}", report.title, name(&studies[nth]));
    }
    report.notes.extend(failures.iter().map(|failure| format!("Left out, with {failure}.")));
    Ok((report, vec![nth]))
}

/// The options that set `one` apart from the others.
fn selecting(one: &Entry, all: &[&Entry]) -> String {
    let settings = |entry: &Entry| {
        let words =
            entry.place.words().into_iter().map(|(key, word)| format!("--where {key}={word}"));
        let is_used =
            |name: &&str| all.iter().any(|e| e.place.extras().iter().any(|x| x.0 == *name));
        let numbers = number_names().into_iter().filter(is_used);
        let numbers = numbers
            .filter_map(|name| Some(format!("--where {name}={}", short(entry.place.get(name)?))));
        [format!("--measure {}", entry.measure)]
            .into_iter()
            .chain(words)
            .chain(numbers)
            .collect::<Vec<_>>()
    };
    let is_telling = |setting: &String| all.iter().any(|other| !settings(other).contains(setting));
    settings(one).into_iter().filter(is_telling).collect::<Vec<_>>().join(" ")
}

/// The table of the points that were read, out of `offered`, and a few words that sum it up.
fn data(entries: &[&Entry], offered: usize) -> (ReportTable, String) {
    let keys = entries.iter().flat_map(|entry| entry.place.words()).map(|(key, _)| key);
    let names = entries.iter().flat_map(|entry| entry.place.numbers()).map(|(name, _)| name);
    let distinct = |all: Vec<&'static str>| {
        grouped(all, |name| *name).iter().map(|same| same[0]).collect::<Vec<_>>()
    };
    let (keys, names) = (distinct(keys.collect()), distinct(names.collect()));
    let caption = "The points that were read. The length counts slices or samples, and the errors \
        come from the scatter of the pieces";
    let header = [&["measure"], &keys[..], &names[..], &["M", "length", "pieces"]].concat();
    let mut table = ReportTable::new("data", caption, &header);
    for entry in entries {
        let words = keys.iter().map(|key| Cell::from(entry.place.word(key)));
        let numbers = names.iter().map(|name| entry.place.get(name).into());
        let sizes = [entry.width.into(), Cell::Count(entry.length), entry.pieces().into()];
        table.rows.push(
            [entry.measure.into()].into_iter().chain(words).chain(numbers).chain(sizes).collect(),
        );
    }
    let range = |of: fn(&Entry) -> u64| {
        let values = || entries.iter().map(|entry| of(entry));
        let [least, most] = [values().min(), values().max()].map(Option::unwrap_or_default);
        if least == most { least.to_string() } else { format!("{least} to {most}") }
    };
    let (widths, lengths) = (range(|entry| entry.width as u64), range(|entry| entry.length));
    let some =
        if entries.len() < offered { format!("{} of ", entries.len()) } else { String::new() };
    (
        table,
        format!("{some}{}, with M = {widths} and lengths of {lengths}", counted(offered, "point")),
    )
}
