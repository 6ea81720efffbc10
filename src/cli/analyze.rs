//! `rbim analyze`

use std::path::PathBuf;

use clap::ValueEnum;

use super::{output, real};
use crate::analysis::kinds::{self, Choice, Kind};
use crate::analysis::report::{Cell, Report};
use crate::error::Result;
use crate::model::TEMPERATURES;

#[derive(clap::Args)]
pub struct Arguments {
    /// What to find
    kind: Kind,
    /// Runs' folders and results files; for `scaling`, CSV files
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// Print one JSON object instead of tables
    #[arg(long)]
    json: bool,
    /// A folder for the plots, the tables and a report page
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// For thermal, correlations and central-charge: the critical p, if the data have several
    #[arg(long, value_parser = |text: &str| real(text, &(0.0..=1.0)))]
    p: Option<f64>,
    /// For correlations and central-charge: likewise the critical T
    #[arg(long = "T", value_name = "T", value_parser = |text: &str| real(text, &TEMPERATURES))]
    temperature: Option<f64>,
}

pub fn main(arguments: &Arguments) -> Result<()> {
    let choice = Choice { p: arguments.p, temperature: arguments.temperature };
    let report = kinds::analyze(arguments.kind, &arguments.inputs, choice)?;
    if arguments.json { output::print_json(&report.json()) } else { print(&report) }?;
    report.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    if let Some((folder, kind)) = arguments.out.as_ref().zip(arguments.kind.to_possible_value()) {
        let page = report.write(folder, kind.get_name())?;
        tracing::info!("the report, with {} plots, is {}", report.plots.len(), page.display());
    }
    Ok(())
}

fn print(report: &Report) -> Result<()> {
    output::print(|out| {
        writeln!(out, "{}", report.title)?;
        for table in &report.tables {
            writeln!(out, "\n{}:", table.caption)?;
            let rows: Vec<Vec<String>> =
                table.rows.iter().map(|row| row.iter().map(Cell::text).collect()).collect();
            output::aligned(out, &table.header, &rows)?;
        }
        writeln!(out)?;
        report
            .notes
            .iter()
            .try_for_each(|note| writeln!(out, "{}", note.replace(char::is_control, " ")))
    })
}
