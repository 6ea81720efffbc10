//! `rbim show`

use std::io::{self, Write};
use std::path::PathBuf;

use super::output;
use crate::error::Result;
use crate::measure::correlations::{CorrelationPoint, POWERS};
use crate::measure::observables::{ChainPoint, Observable};
use crate::measure::task::Measure;
use crate::store::table::{Cell, Table};
use crate::text::numbers::with_error;

#[derive(clap::Args)]
pub struct Arguments {
    /// A run's folder or a results file
    #[arg(value_name = "DIR|FILE.h5")]
    input: PathBuf,
    /// A table of the main columns, or every column with all its digits
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    /// Show the correlations around the cylinder
    #[arg(long)]
    correlations: bool,
    /// Show the correlations along the cylinder
    #[arg(long, conflicts_with = "correlations")]
    along: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
}

pub fn main(arguments: &Arguments) -> Result<()> {
    let archive = crate::store::load(&arguments.input)?;
    let measure = match (arguments.correlations, arguments.along) {
        (true, _) => Measure::Correlations,
        (_, true) => Measure::Along,
        _ => Measure::Chain,
    };
    let table = || match measure {
        Measure::Chain => Table::of_chains(&archive.chains()),
        Measure::Correlations => Table::of_correlations(&archive.correlations(measure)),
        Measure::Along => Table::of_along(&archive.correlations(measure)),
    };
    output::print(|out| match arguments.format {
        Format::Table if measure == Measure::Chain => chain_table(out, &archive.chains()),
        Format::Table => correlation_table(out, measure, &archive.correlations(measure)),
        Format::Csv => csv(out, &table()),
        Format::Json => json(out, &table()),
    })?;
    let present = |measure| archive.blocks().any(|result| result.block.task.measure == measure);
    if !present(measure) {
        let flags = [
            "no flag shows its chains",
            "--correlations shows its correlations",
            "--along shows its correlations",
        ];
        let hint = Measure::ALL
            .into_iter()
            .find(|&other| present(other))
            .map(|other| flags[other as usize]);
        let (input, name) = (arguments.input.display(), measure.name());
        tracing::info!(
            "{input} has no finished blocks with measure = \"{name}\"{}",
            hint.map_or(String::new(), |hint| format!("; {hint}"))
        );
    }
    archive.log_warnings();
    Ok(())
}

fn csv(out: &mut dyn Write, table: &Table) -> io::Result<()> {
    let names: Vec<_> = table.columns.iter().map(|(name, _)| name.as_str()).collect();
    writeln!(out, "{}", names.join(","))?;
    (0..table.rows).try_for_each(|row| {
        let cells: Vec<_> = table.row(row).map(|(_, cell)| cell.to_string()).collect();
        writeln!(out, "{}", cells.join(","))
    })
}

fn json(out: &mut dyn Write, table: &Table) -> io::Result<()> {
    write!(out, "[")?;
    for row in 0..table.rows {
        let member = |(name, cell): (&str, Cell)| match cell {
            Cell::Real(x) => (name.to_owned(), x.into()),
            Cell::Whole(n) => (name.to_owned(), n.into()),
        };
        let object = serde_json::Value::Object(table.row(row).map(member).collect());
        write!(out, "{}\n{object}", if row == 0 { "" } else { "," })?;
    }
    writeln!(out, "\n]")
}

fn chain_table(out: &mut dyn Write, chains: &[ChainPoint]) -> io::Result<()> {
    let row = |chain: &ChainPoint| {
        let scaled = |observable, factor: f64| {
            let estimate = chain.get(observable);
            with_error(factor * estimate.value, factor * estimate.error)
        };
        let mut row = output::point_cells(chain.point);
        row.extend([
            chain.length().to_string(),
            format!("{:+}", chain.chi()),
            scaled(Observable::FreeEnergy, 1.0),
        ]);
        let lengths =
            [Observable::SignedEpsilon1, Observable::InvXiDisorder, Observable::InvXiSpin];
        row.extend(lengths.map(|observable| scaled(observable, chain.width() as f64)));
        row.push(rounding_cell(chain.pooled.accuracy.rounding, chain.rounding_warning().is_some()));
        row
    };
    let header = [
        "p",
        "T",
        "M",
        "L",
        "chi",
        "free_energy",
        "M·signed_epsilon1",
        "M·inv_xi_disorder",
        "M·inv_xi_spin",
        "rounding",
    ];
    output::aligned(out, &header, &chains.iter().map(row).collect::<Vec<_>>())
}

fn correlation_table(
    out: &mut dyn Write,
    measure: Measure,
    points: &[CorrelationPoint],
) -> io::Result<()> {
    let (distance, columns) = if measure == Measure::Along {
        ("n", vec![("[C²]", 0), ("[C⁴]", 1), ("[ln|C|]", POWERS / 2)])
    } else {
        let disorder = [("[√μμ]", 2 * POWERS), ("[ln μμ]", 2 * POWERS + 1)];
        ("r", [[("[C]", 0), ("[C²]", 1)], [("[C⁴]", 3), ("[ln|C|]", POWERS)], disorder].concat())
    };
    let mut rows = Vec::new();
    for point in points {
        for (nth, distance) in point.distances().into_iter().enumerate() {
            let mut row = output::point_cells(point.point);
            row.extend([point.pooled.length.to_string(), distance.to_string()]);
            row.extend(
                columns
                    .iter()
                    .map(|&(_, k)| with_error(point.at(nth)[k].value, point.at(nth)[k].error)),
            );
            row.push(rounding_cell(
                point.pooled.accuracy.rounding,
                point.rounding_warning().is_some(),
            ));
            rows.push(row);
        }
    }
    let mut header = vec!["p", "T", "M", "samples", distance];
    header.extend(columns.iter().map(|&(name, _)| name).chain(["rounding"]));
    output::aligned(out, &header, &rows)
}

fn rounding_cell(rounding: f64, unreliable: bool) -> String {
    format!("{rounding:.0e}{}", if unreliable { " (unreliable)" } else { "" })
}
