//! `rbim analyze`: its options, and the report as text.

use std::path::PathBuf;

use super::numbers::real;
use super::output;
use crate::analysis::finite_size::Choices;
use crate::analysis::kinds::{self, Analysis, Options};
use crate::analysis::report::{Cell, Report, files};
use crate::error::Result;
use crate::model::TEMPERATURES;
use crate::table::{Condition, layout};
use crate::text::numbers::counted;
use crate::text::printable;

const FIT: &str = "Steering the fit";
const DATA: &str = "Picking the data";

#[derive(clap::Args)]
pub struct Arguments {
    /// What to find
    kind: Analysis,
    /// Runs' folders and results files; for `scaling`, CSV files
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// Print one JSON object instead of tables
    #[arg(long)]
    json: bool,
    /// A folder for the plots, the tables and a report page
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// For boundary: also draw the points of Merz and Chalker's paper
    #[arg(long)]
    published: bool,
    /// Leave out the widths below this, and keep all the others
    #[arg(long = "min-M", alias = "min-d", value_name = "M", help_heading = FIT, value_parser = |text: &str| real(text, &(0.0..=1e50)))]
    min_width: Option<f64>,
    /// Fit this range of the scanned parameter, whole; for correlations, of r
    #[arg(long, value_name = "LOW:HIGH", help_heading = FIT, allow_hyphen_values = true, value_parser = window)]
    window: Option<(f64, f64)>,
    /// Hold the exponent of the corrections to scaling, M^(−ω), at this value
    #[arg(long, value_name = "W", help_heading = FIT, value_parser = |text: &str| real(text, &(0.01..=10.0)))]
    omega: Option<f64>,
    /// For scaling: hold the power of M in y at this value; 0 if the curves cross
    #[arg(long, value_name = "POWER", help_heading = FIT, allow_negative_numbers = true, value_parser = |text: &str| real(text, &(-10.0..=10.0)))]
    y_exponent: Option<f64>,
    /// For scaling: the column of the size, or its key in sinter's metadata
    #[arg(long, value_name = "COLUMN", help_heading = DATA)]
    size: Option<String>,
    /// For scaling and threshold: the column that was scanned
    #[arg(long, value_name = "COLUMN", help_heading = DATA)]
    x: Option<String>,
    /// For scaling and threshold: the column to fit
    #[arg(long, value_name = "COLUMN", help_heading = DATA)]
    y: Option<String>,
    /// For scaling: the column with the error of y
    #[arg(long = "y-err", value_name = "COLUMN", help_heading = DATA)]
    y_error: Option<String>,
    /// Use only this measure's results
    #[arg(long, value_name = "NAME", help_heading = DATA, value_parser = ["chain", "free-energy", "code"])]
    measure: Option<String>,
    /// Use only the points with, say, lattice=honeycomb, erasure=0.1, 'M<64' or scan=NAME
    #[arg(long = "where", value_name = "COLUMN=VALUE", help_heading = DATA)]
    conditions: Vec<Condition>,
    /// For thermal, correlations and central-charge: the critical p, if the data have several
    #[arg(long, help_heading = DATA, value_parser = |text: &str| real(text, &(0.0..=1.0)))]
    p: Option<f64>,
    /// Likewise the critical sigma
    #[arg(long, help_heading = DATA, conflicts_with = "p", value_parser = |text: &str| real(text, &(0.0..=1e6)))]
    sigma: Option<f64>,
    /// For correlations and central-charge: likewise the critical T
    #[arg(long = "T", value_name = "T", help_heading = DATA, value_parser = |text: &str| real(text, &TEMPERATURES))]
    temperature: Option<f64>,
}

fn window(text: &str) -> Result<(f64, f64), String> {
    let end = |text: &str| text.trim().parse::<f64>().ok().filter(|x| x.is_finite());
    let ends = text.split_once(':').and_then(|(low, high)| end(low).zip(end(high)));
    ends.filter(|(low, high)| low < high)
        .ok_or_else(|| "expected two numbers with the lower first, such as 0.105:0.113".to_owned())
}

pub fn main(arguments: &Arguments) -> Result<()> {
    let &Arguments { kind, min_width, window, omega, y_exponent, p, sigma, temperature, .. } =
        arguments;
    let options = Options {
        choices: Choices { min_width, window, omega, y_exponent },
        p,
        sigma,
        temperature,
        measure: arguments.measure.clone(),
        conditions: arguments.conditions.clone(),
        size: arguments.size.clone(),
        x: arguments.x.clone(),
        y: arguments.y.clone(),
        y_error: arguments.y_error.clone(),
        published: arguments.published,
    };
    let report = kinds::analyze(kind, &arguments.inputs, &options)?;
    if !report.is_refusal {
        if arguments.json { output::print_json(&report.json()) } else { print(&report) }?;
        report.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    }
    if let Some(folder) = &arguments.out {
        let page = files::write(&report, folder, &kind.name())?;
        let plots = counted(report.plots.len(), "plot");
        tracing::info!("the report, with {plots}, is {}", page.display());
        if report.next_job.is_some() {
            tracing::info!("the next job is {}", folder.join("next.toml").display());
        }
    }
    match (report.refusal(), &report.advice) {
        (Some(refusal), _) => Err(refusal),
        (None, Some(advice)) if !arguments.json => {
            output::print(|out| writeln!(out, "\n{}", printable(advice)))
        }
        _ => Ok(()),
    }
}

fn print(report: &Report) -> Result<()> {
    output::print(|out| {
        writeln!(out, "{}\n\n{}", printable(&report.answer), printable(&report.title))?;
        for table in report.tables.iter().filter(|table| table.is_printed && !table.rows.is_empty())
        {
            writeln!(out, "\n{}:", table.caption)?;
            let rows: Vec<Vec<String>> =
                table.rows.iter().map(|row| row.iter().map(Cell::text).collect()).collect();
            let header: Vec<&str> = table.header.iter().map(String::as_str).collect();
            layout::aligned(out, &header, &rows)?;
        }
        writeln!(out)?;
        let origin = report.origin() + " --json and --out add the details of each fit.";
        let mut notes = report.notes.iter().chain([&origin]);
        notes.try_for_each(|note| writeln!(out, "{}", printable(note)))
    })
}
