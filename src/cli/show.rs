//! `rbim show`

use std::io::{self, Write};
use std::path::PathBuf;

use super::output;
use crate::error::Result;
use crate::measure::{self, Caveat, Measure, Tabulated};
use crate::store::archive::log_caveats;
use crate::table::{Cell, Column, Table};

#[derive(clap::Args)]
pub struct Arguments {
    /// A run's folder or a results file
    #[arg(value_name = "DIR|FILE.h5")]
    input: PathBuf,
    /// A table of the main columns, or every column with all its digits
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    /// The measure to show [default: the first that is there]
    #[arg(long, value_name = "NAME", value_parser = measure_names())]
    #[arg(default_value_if("correlations", "true", "correlations"))]
    #[arg(default_value_if("along", "true", "along"))]
    measure: Option<String>,
    /// The same as --measure correlations
    #[arg(long, conflicts_with = "measure")]
    correlations: bool,
    /// The same as --measure along
    #[arg(long, conflicts_with_all = ["measure", "correlations"])]
    along: bool,
}

fn measure_names() -> clap::builder::PossibleValuesParser {
    measure::ALL.iter().map(|measure| measure.kind().name).collect::<Vec<_>>().into()
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
}

pub fn main(arguments: &Arguments) -> Result<()> {
    let archive = crate::store::load(&arguments.input)?;
    let is_there =
        |measure: &&dyn Measure| archive.blocks().any(|r| r.block.task.measure == measure.kind());
    let there: Vec<_> = measure::ALL.iter().copied().filter(is_there).collect();
    let named = arguments.measure.as_deref().and_then(measure::by_name);
    let measure = named.or(there.first().copied()).unwrap_or(measure::ALL[0]);
    let points = archive.gather(measure.kind());
    let caveats: Vec<_> = points.iter().map(|point| measure.caveats(point)).collect();
    output::print(|out| match arguments.format {
        Format::Table => {
            let Tabulated { mut table, points: rows } = measure.overview(&points);
            let note = |row| {
                let own = &caveats[points.partition_point(|other| other.point < row)];
                let is_warning = |caveat: &Caveat| matches!(caveat, Caveat::Unreliable(_));
                if own.iter().any(is_warning) { "(unreliable)" } else { "" }.to_owned()
            };
            table.columns.splice(..0, archive.scan_names().column(measure.kind(), &rows));
            table.columns.push((String::new(), Column::Text(rows.into_iter().map(note).collect())));
            output::readable(out, &table)
        }
        Format::Csv => csv(out, &measure.table(&points).table),
        Format::Json => json(out, &measure.table(&points).table),
    })?;
    if points.is_empty() {
        let (input, name) = (arguments.input.display(), measure.kind().name);
        let hint = there.first().map(|other| format!("; try --measure {}", other.kind().name));
        tracing::info!(
            "{input} has no finished blocks with measure = \"{name}\"{}",
            hint.unwrap_or_default()
        );
    }
    log_caveats(caveats.into_iter().flatten());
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
            Cell::Text(text) => (name.to_owned(), text.into()),
        };
        let object = serde_json::Value::Object(table.row(row).map(member).collect());
        write!(out, "{}\n{object}", if row == 0 { "" } else { "," })?;
    }
    writeln!(out, "\n]")
}
