//! Strong disorder, where bonds of either sign are equally likely: Sec. IV F of the paper.
//!
//! It finds the localisation length of the infinite system at each temperature, and compares two
//! laws for its growth towards T = 0.

use super::bulk_collapse::collapse;
use super::figures;
use super::options::Options;
use super::scan::{Request, Scan};
use crate::analysis::finite_size::{Choices, all_xs};
use crate::analysis::fitting::{
    Answer, Bootstrap, Finding, Fitter, Record, Residual, Variant, design, no_fit,
};
use crate::analysis::report::{Report, ReportTable, Values};
use crate::analysis::study::{Line, Quantity, Study, Temperature, assignments, lines};
use crate::error::{Error, Result};
use crate::model::{Direction, Law};
use crate::plot::{Mark, Plot, Style};

/// A law's key in the JSON, its formula, its parameter's key, and its term in ln ξ.
type GrowthLaw = (&'static str, &'static str, Option<&'static str>, fn(f64) -> f64);

const LAWS: [GrowthLaw; 3] = [
    ("exponential", "exp(b/T)", Some("b"), f64::recip),
    ("power_law", "T^(−ν)", Some("nu"), |t| -t.ln()),
    ("exp_2_over_T", "exp(2/T)", None, |t| 2.0 / t),
];

const TOO_FEW: &str = "ξ is known at too few temperatures. Run bonds that are as often negative as \
    positive, such as p = 0.5, at 3 or more T from 0.4 to 1, and at 3 or more widths up to 32";

pub fn analyze(study: &Study, options: &Options) -> Result<Report> {
    let mut entries = study.entries.clone();
    entries.retain(|entry| {
        entry.place.is_symmetric() && options.choices.allows_width(entry.width as f64)
    });
    let place = entries.first().ok_or_else(|| no_fit(TOO_FEW))?.place;
    if entries.iter().any(|entry| entry.place.model != place.model) {
        let name = place.strength().0;
        return Err(Error::Usage(format!(
            "the data have several values of {name}. Pick one with --where {name}=VALUE"
        )));
    }
    let model = assignments([place.strength()].into_iter().chain(place.extras()));
    let mut report = Report::new(&format!("The bulk localisation length at {model}"));
    let curves = study.curves(&entries, "T", Quantity::SignedExponent);
    let points =
        || curves.iter().flat_map(|curve| curve.points.iter().map(|(t, y)| (curve.width, *t, y)));
    let all = all_xs(&curves.iter().collect::<Vec<_>>())
        .into_iter()
        .filter(|&t| options.choices.allows_x(t));
    let (temperatures, too_few): (Vec<f64>, Vec<f64>) =
        all.partition(|&t| points().filter(|point| point.1 == t).count() >= 3);
    report.notes.extend(too_few.iter().map(|t| format!("T = {t} left out, for lack of 3 widths.")));
    let nth = |t: f64| temperatures.iter().position(|&own| own == t);
    let data: Vec<_> = points().filter_map(|(width, t, y)| Some((width, nth(t)?, y))).collect();
    let (logs, record) =
        collapse(&data, &temperatures, &options.choices).ok_or_else(|| no_fit(TOO_FEW))?;
    report.values.quality(record.quality);
    report.record("The collapse", &record);

    let mut table = ReportTable::new("lengths", "ξ at infinite width, in columns", &["T", "xi"]);
    let caption = "M/ξ at width M, against M over the fitted bulk length.";
    let mut plot = Plot::new("collapse", caption, "M/ξ_bulk", "M/ξ").logarithmic(true, true);
    let (mut lengths, mut list) = (Vec::new(), Vec::new());
    for (&t, answer) in temperatures.iter().zip(&logs) {
        let Some(log) = answer.value() else {
            report.notes.push(format!("At T = {t}, {}.", answer.clause("ξ")));
            continue;
        };
        let (xi, mut values) = (log.map(f64::exp), Values::default());
        let mark = |datum: &Residual| {
            let mark = Mark::new(datum.width? / xi.value(), datum.y, datum.error);
            (datum.x == Some(t)).then_some(Mark { left_out: datum.fitted.is_none(), ..mark })
        };
        plot.add(format!("T = {t}"), Style::Points, record.residuals.iter().filter_map(mark));
        table.rows.push(vec![t.into(), (&xi).into()]);
        values.set("T", t).finding("xi", &xi);
        list.push(values);
        lengths.push((t, log));
    }
    report.values.list("points", list);
    report.tables.push(table);
    let is_bimodal = matches!(place.model.law(Direction::Across), Law::Signs { .. });
    compare_laws(&lengths, is_bimodal, &mut report)
        .ok_or_else(|| no_fit([&[TOO_FEW.to_owned()], &report.notes[..]].concat().join("\n")))?;
    report.plots.push(plot);
    let (coldest, xi) = (lengths[0].0, lengths[0].1.map(f64::exp));
    report.answer =
        format!("The bulk length grows to ξ = {} at T = {coldest}.", figures::text(&xi));
    report.advice = Some(format!(
        "Next, run the colder temperatures up to M = {:.0}. A ξ beyond the widest strip rests on \
         the collapse alone.",
        2.0 * data[data.len() - 1].0
    ));
    cut(study, &mut report, &options.choices);
    Ok(report)
}

/// Fits ln ξ to straight lines in 1/T and in ln T. Bonds of ±1 have a law of their own, too.
/// `None` with fewer than three temperatures.
fn compare_laws(lengths: &[(f64, &Finding)], is_bimodal: bool, report: &mut Report) -> Option<()> {
    // The errors are mostly systematic, so each is taken whole, as if independent of the others.
    let whole =
        |(k, (_, log)): (u64, &(f64, &Finding))| Bootstrap::normal(k, log.value(), log.error());
    let logs: Vec<Bootstrap> = (0..).zip(lengths).map(whole).collect();
    let mut table = ReportTable::of_fits("laws", "The laws for ξ(T)", &["law", "parameter"]);
    let caption = "The bulk length, with the laws fitted to it.";
    let mut plot = Plot::new("laws", caption, "1/T", "ξ_bulk").logarithmic(false, true);
    let mark = |(t, log): &(f64, &Finding)| {
        Mark::new(1.0 / t, log.value().exp(), log.map(f64::exp).error())
    };
    plot.add("collapse", Style::Points, lengths.iter().map(mark));
    for (key, law, parameter, term) in LAWS.into_iter().filter(|law| is_bimodal || law.2.is_some())
    {
        // A law without a parameter has its term in the last column, which has no coefficient.
        let attempt = |count: usize| {
            let matrix = design(&lengths[..count], |(t, _)| vec![1.0, term(*t)]);
            let matrix = if parameter.is_some() { matrix } else { matrix.remove_column(2) };
            Fitter::new(&logs[..count]).linear(&matrix)
        };
        let (fit, mut found) = attempt(logs.len()).filter(|_| logs.len() >= 3)?;
        let (mut values, holds) = (Values::default(), fit.quality.is_acceptable());
        let slope = parameter.map(|parameter| {
            // A law should hold best where it is coldest.
            let colder = attempt(logs.len().div_ceil(2));
            let colder = colder.map(|(_, own)| Variant::in_full("the colder half", own[1].value()));
            let slope = Answer::of(Finding::fitted(found.remove(1), fit.quality, colder));
            values.answer(parameter, &slope);
            report.warnings.extend((!holds).then(|| {
                format!(
                    "ξ does not follow {law} over these temperatures, so its {parameter} is only an \
                     average over them. Try the colder ones alone, with --window"
                )
            }));
            slope
        });
        values.quality(fit.quality).set("holds", holds);
        report.values.nest(key, values);
        table.rows.push(vec![
            law.into(),
            slope.as_ref().and_then(Answer::value).into(),
            fit.quality.into(),
        ]);
        let mut record = Record::new(format!("ln ξ to ln {law}"), fit.quality);
        let residual =
            |k: usize| Residual::of(None, Some(lengths[k].0), &logs[k], Some(fit.fitted[k]));
        record.residuals.extend((0..logs.len()).map(residual));
        report.records.push((law.to_owned(), record));
        plot.line(law, lengths.iter().zip(&fit.fitted).map(|((t, _), log)| (1.0 / t, log.exp())));
    }
    report.tables.push(table);
    report.plots.push(plot);
    Some(())
}

/// The scan at one T that reaches furthest into strong disorder, if one shows a transition.
fn cut(study: &Study, report: &mut Report, choices: &Choices) {
    let is_level =
        |line: &Line| matches!(line.temperature, Temperature::Straight { slope: 0.0, .. });
    let reach =
        |line: &Line| line.entries.iter().map(|entry| entry.place.strength().1.to_bits()).max();
    let Some(line) = lines::of_scans(study).into_iter().filter(is_level).max_by_key(reach) else {
        return;
    };
    // The window is one of temperatures.
    let choices = Choices { window: None, ..*choices };
    let request =
        Request { choices, only: Some(Quantity::SignedExponent), has_scaling_fits: false };
    let (label, key) = (line.label(), format!("{}_c", line.variable));
    let found = Scan::new(study, line, request).and_then(|mut scan| {
        scan.points.pop().ok_or_else(|| no_fit(scan.instead().0.clause(&key)))
    });
    report.values.route("cut", &found, |values, found| {
        values.finding(&key, &found.transition.x_c).quality(found.transition.quality())
    });
    if let Ok(found) = found {
        report.notes.push(format!(
            "The cut at {label} meets the boundary at {key} = {}.",
            figures::text(&found.transition.x_c)
        ));
        found.record(report, &format!("The cut at {label}: "));
        report.plots.extend(found.curve_plots("", |_| ["cut".to_owned(), String::new()]));
    }
}
