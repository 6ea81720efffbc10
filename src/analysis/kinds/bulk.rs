//! Strong disorder, where bonds of either sign are equally likely: Sec. IV F of the paper.
//!
//! It finds the localisation length of the infinite system at each temperature, and compares two
//! laws for its growth towards T = 0.

use super::bulk_collapse::{Datum, collapse};
use super::figures;
use super::options::Options;
use super::scan::{Request, Scan};
use crate::analysis::bootstrap::Bootstrap;
use crate::analysis::corrections::Choices;
use crate::analysis::curve::{Curve, all_xs};
use crate::analysis::finding::{Finding, Variant};
use crate::analysis::fit::{Fitter, design};
use crate::analysis::record::{Record, Residual};
use crate::analysis::refusal::no_fit;
use crate::analysis::report::{Cell, Report, ReportTable, Values};
use crate::analysis::study::Study;
use crate::analysis::study::lines::{self, Line, Temperature};
use crate::analysis::study::stored::{Entry, Quantity};
use crate::error::{Error, Result};
use crate::plot::{Mark, Plot, Style};

pub fn analyze(study: &Study, options: &Options) -> Result<Report> {
    let is_symmetric = |entry: &&Entry| {
        let place = &entry.place;
        place.get("mean") == Some(0.0) || place.get("p") == Some(0.5) && !place.is_anisotropic()
    };
    let entries: Vec<_> = study.entries.iter().copied().filter(is_symmetric).collect();
    if entries.iter().any(|entry| entry.place.strength() != entries[0].place.strength()) {
        return Err(Error::Usage(
            "the data have several values of sigma. Pick one with --where sigma=VALUE".to_owned(),
        ));
    }
    let place = if study.example.place.get("mean").is_some() { "mean = 0" } else { "p = 0.5" };
    let mut report = Report::new(&format!("The bulk localisation length at {place}"));
    let (curves, choices) =
        (study.curves(&entries, "T", Quantity::SignedExponent), &options.choices);
    let allowed = || curves.iter().filter(|curve| choices.allows_width(curve.width));
    let count =
        |t: f64| allowed().flat_map(|curve| &curve.points).filter(|(own, _)| *own == t).count();
    let all = all_xs(&allowed().collect::<Vec<_>>()).into_iter().filter(|&t| choices.allows_x(t));
    let (temperatures, too_few): (Vec<f64>, Vec<f64>) = all.partition(|&t| count(t) >= 3);
    if temperatures.len() < 3 {
        return Err(no_fit(format!(
            "too few widths or temperatures at {place}. Run at least 3 temperatures from 0.4 to 1, \
             each at 3 or more widths"
        )));
    }
    report.notes.extend(too_few.iter().map(|t| format!("T = {t} left out, for lack of 3 widths.")));
    let mut data = Vec::new();
    for Curve { width, points } in allowed() {
        data.extend(points.iter().filter_map(|(t, y)| {
            Some(Datum { width: *width, nth: temperatures.iter().position(|other| other == t)?, y })
        }));
    }
    let (logs, record) = collapse(&data, &temperatures, choices)?;
    report.values.quality(record.quality);
    report.notes.push(format!(
        "The collapse, with {}, has {}. ξ is in columns.",
        record.description, record.quality
    ));
    report.record("The collapse", &record);

    let mut lengths = Vec::new();
    for (nth, (&temperature, log)) in temperatures.iter().zip(&logs).enumerate() {
        let widest = data.iter().rfind(|datum| datum.nth == nth).map_or(0.0, |datum| datum.width);
        // A length far beyond the widest strip leaves no trace in the data.
        let note = if log.error() < 0.5 {
            lengths.push((temperature, log));
            (log.value().exp() > widest)
                .then_some("ξ exceeds the widest strip, and rests on the collapse alone.")
        } else {
            Some("the widths are too small to tell ξ. Run wider strips.")
        };
        report.notes.extend(note.map(|note| format!("At T = {temperature} {note}")));
    }
    let mut table = ReportTable::new("lengths", "ξ at infinite width", &["T", "xi"]);
    table.rows.extend(lengths.iter().map(|&(t, log)| vec![t.into(), (&log.map(f64::exp)).into()]));
    report.tables.push(table);
    report.values.list(
        "points",
        lengths.iter().map(|&(temperature, log)| {
            let mut values = Values::default();
            values.set("T", temperature).finding("xi", &log.map(f64::exp));
            values
        }),
    );
    let widths = figures::width_range("M", data.iter().map(|datum| datum.width));
    compare_laws(
        &lengths,
        study.example.place.word("disorder") == Some("bimodal"),
        &widths,
        &mut report,
    )?;
    report.plots.push(plot_of_collapse(&temperatures, &logs, &record, &widths));
    cut(study, &mut report, choices);
    Ok(report)
}

fn plot_of_collapse(temperatures: &[f64], logs: &[Finding], record: &Record, widths: &str) -> Plot {
    let caption = "M/ξ at width M, against M over the fitted bulk length.";
    let mut plot = Plot::new("collapse", caption, "M/ξ_bulk", "M/ξ").logarithmic(true, true);
    for (&temperature, log) in temperatures.iter().zip(logs) {
        let own = record.residuals.iter().filter(|datum| datum.x == Some(temperature));
        let mark = |datum: &Residual| {
            let mark = Mark::new(datum.width? / log.value().exp(), datum.y, datum.error);
            Some(Mark { left_out: datum.fitted.is_none(), ..mark })
        };
        plot.add(format!("T = {temperature}"), Style::Points, own.filter_map(mark));
    }
    plot.remark(widths);
    plot
}

/// Fits ln ξ to straight lines in 1/T and in ln T. Bonds of ±1 have a law of their own, too.
fn compare_laws(
    lengths: &[(f64, &Finding)],
    is_bimodal: bool,
    widths: &str,
    report: &mut Report,
) -> Result<()> {
    let too_few = || {
        no_fit("ξ is known at fewer than 3 temperatures. Run wider strips or higher temperatures")
    };
    // The errors are mostly systematic, so each is taken whole, as if independent of the others.
    let logs: Vec<Bootstrap> = (0..)
        .zip(lengths)
        .map(|(k, (_, log))| Bootstrap::normal(k, log.value(), log.error()))
        .collect();
    let mut table = ReportTable::of_fits("laws", "The laws for ξ(T)", &["law", "parameter"]);
    let mut plot =
        Plot::new("laws", "The bulk length, with both laws fitted to it.", "1/T", "ξ_bulk")
            .logarithmic(false, true);
    let marks = lengths
        .iter()
        .map(|(t, log)| Mark::new(1.0 / t, log.value().exp(), log.map(f64::exp).error()));
    plot.add("collapse", Style::Points, marks);
    plot.remark(widths);
    let terms: [fn(f64) -> f64; 2] = [f64::recip, |t| -t.ln()];
    let laws = [("exponential", "b", "exp(b/T)"), ("power_law", "nu", "T^(−ν)")];
    for ((key, parameter, law), term) in laws.into_iter().zip(terms) {
        let attempt = |count: usize| {
            Fitter::new(&logs[..count])
                .linear(&design(&lengths[..count], |(t, _)| vec![term(*t), 1.0]))
        };
        let (fit, mut found) =
            attempt(logs.len()).filter(|(fit, _)| fit.quality.dof > 0).ok_or_else(too_few)?;
        // Either law should hold best where it is coldest.
        let colder = attempt(logs.len().div_ceil(2));
        let colder =
            colder.map(|(fit, _)| Variant::in_full("the colder half", fit.coefficients[0]));
        let (slope, holds) =
            (Finding::fitted(found.remove(0), fit.quality, colder), fit.quality.is_acceptable());
        let mut values = Values::default();
        values.finding(parameter, &slope).quality(fit.quality).set("holds", holds);
        report.values.nest(key, values);
        table.rows.push(vec![law.into(), (&slope).into(), fit.quality.into()]);
        let residual = |(k, (t, log)): (usize, &(f64, &Finding))| Residual {
            width: None,
            x: Some(*t),
            y: log.value(),
            error: log.error(),
            fitted: Some(fit.fitted[k]),
        };
        let residuals = lengths.iter().enumerate().map(residual).collect();
        let record = Record {
            description: format!("ln ξ to ln {law}"),
            quality: fit.quality,
            residuals,
            ..Record::default()
        };
        report.records.push((law.to_owned(), record));
        report.warnings.extend((!holds).then(|| {
            format!(
                "ξ does not follow {law} over these temperatures, so its {parameter} is only an \
                 average over them. Try the colder ones alone, with --window"
            )
        }));
        let range = (1.0 / lengths[lengths.len() - 1].0, 1.0 / lengths[0].0);
        plot.function(law, range, |x| {
            (fit.coefficients[0] * term(1.0 / x) + fit.coefficients[1]).exp()
        });
    }
    if is_bimodal {
        let rest: Vec<_> =
            logs.iter().zip(lengths).map(|(log, (t, _))| log.map(|log| log - 2.0 / t)).collect();
        let (fit, _) =
            Fitter::new(&rest).linear(&design(&rest, |_| vec![1.0])).ok_or_else(too_few)?;
        let mut values = Values::default();
        values.quality(fit.quality).set("holds", fit.quality.is_acceptable());
        report.values.nest("exp_2_over_T", values);
        table.rows.push(vec!["exp(2/T)".into(), Cell::Empty, fit.quality.into()]);
    }
    report.tables.push(table);
    report.plots.push(plot);
    Ok(())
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
