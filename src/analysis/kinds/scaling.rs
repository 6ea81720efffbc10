//! The finite-size scaling fit on anyone's table.

use std::path::PathBuf;

use super::figures::{self, Names};
use super::observed::Curves;
use super::options::Options;
use super::scan::{UNCORRECTED, set_omega};
use crate::analysis::bootstrap::Bootstrap;
use crate::analysis::corrections::{Choices, Corrections, OMEGAS};
use crate::analysis::curve::Curve;
use crate::analysis::refusal::no_fit;
use crate::analysis::report::{Report, ReportTable};
use crate::analysis::routes::scaling::ScalingFit;
use crate::analysis::table_file;
use crate::error::Result;
use crate::text::numbers::counted;

/// One curve for each width among rows of M, x, y and y_err.
fn curves(mut rows: Vec<[f64; 4]>) -> Vec<Curve> {
    rows.sort_by(|a, b| a.partial_cmp(b).expect("the numbers are finite"));
    // A row's replicas follow from the row alone, so no other row can change them.
    let point = |row @ &[_, x, y, error]: &[f64; 4]| {
        let name = row.iter().fold(0, |name: u64, number| {
            (name.rotate_left(21) ^ number.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        (x, Bootstrap::normal(name, y, error))
    };
    let runs = rows.chunk_by(|a, b| a[0] == b[0]);
    runs.map(|run| Curve { width: run[0][0], points: run.iter().map(point).collect() }).collect()
}

/// With corrections to scaling, or without if the data are too few for them.
pub fn fit(curves: &[Curve], choices: Choices) -> Result<ScalingFit> {
    let [corrected, bare] = [OMEGAS, &[]].map(|omegas| Corrections::new(choices, omegas));
    let found = ScalingFit::find_with_any_power(curves, &corrected);
    if choices.omega.is_some() {
        return found;
    }
    // Three widths cannot fix a power of M and a correction at once.
    if curves.len() == 3 && choices.y_exponent.is_none() {
        let power = ScalingFit::find_with_any_power(curves, &bare).ok().filter(|bare| {
            let is_better = |found: &ScalingFit| {
                bare.record.quality.score() < found.record.quality.score() - 4.0
            };
            bare.kappa.statistical > 0.0 && found.as_ref().map_or(true, is_better)
        });
        if let Some(power) = power {
            return Ok(power);
        }
    }
    found.or_else(|error| ScalingFit::find_with_any_power(curves, &bare).map_err(|_| error))
}

pub fn analyze(paths: &[PathBuf], options: &Options) -> Result<Report> {
    let table = table_file::read(paths, options.x.as_deref(), options.y.as_deref())?;
    let (count, choices) = (table.rows.len(), options.choices);
    let curves = Curves::new(curves(table.rows), &choices);
    let mut report = Report::new("Finite-size scaling");
    (report.notes, report.warnings) = (table.notes, table.warnings);
    report.warnings.extend(curves.omission(&table.x_name, &choices));
    let found = fit(&curves.usable, choices).map_err(|error| {
        no_fit([&[error.to_string()], &report.notes[..], &report.warnings[..]].concat().join("\n"))
    })?;

    let (has_power, is_fitted) = (found.kappa.value() != 0.0, found.kappa.statistical > 0.0);
    let values = &mut report.values;
    values.finding("x_c", &found.x_c).finding("nu", &found.nu).finding("y_c", &found.amplitude);
    values.finding("y_exponent", &found.kappa).set("y_exponent_fitted", is_fitted);
    set_omega(values, &found).quality(found.record.quality);
    if !found.shows_correction && choices.omega.is_none() {
        values.set("omega", None::<f64>);
    }
    let mut results = vec![("x_c", &found.x_c), ("ν", &found.nu)];
    results.push((if has_power { "y/M^y_exponent at x_c" } else { "y at x_c" }, &found.amplitude));
    let is_telling = has_power || found.kappa.error() > 0.0;
    results.extend(is_telling.then_some(("y_exponent", &found.kappa)));
    results
        .extend(found.omega.iter().filter(|omega| omega.error() > 0.0).map(|omega| ("ω", omega)));
    report.tables.push(ReportTable::summary(&results));

    report.notes.push(format!(
        "Read {}, and fitted {}. {}.",
        counted(count, "row"),
        found.record.description,
        found.record.quality
    ));
    if choices.y_exponent.is_none() {
        let verdict = if is_fitted {
            "scales as a power of M at x_c, so y_exponent was fitted"
        } else {
            "shows no power of M at x_c, so y_exponent was held at 0"
        };
        report.notes.push(format!("{} {verdict}. Give --y-exponent if you know it.", table.y_name));
    }
    report.record("The fit", &found.record);
    report.warnings.extend(found.omega.is_none().then(|| UNCORRECTED.to_owned()));
    let names = Names { x: &table.x_name, y: &table.y_name, size: "M" };
    let is_used = |width, x| found.record.uses(width, Some(x));
    report.plots.push(figures::curves("data", "The data as given.", names, &curves.all, &is_used));
    report.plots.push(figures::collapse("collapse", &found, names));
    Ok(report)
}
