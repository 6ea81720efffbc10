//! `rbim show`

use std::collections::BTreeMap;
use std::io::{self, Write};

use super::selection::{Needs, Selection};
use super::view::{Caveats, View};
use super::{output, sinter};
use crate::error::Result;
use crate::measure::{Listing, Tabulated};
use crate::model::Point;
use crate::table::{Column, Table, export, layout, retain};

pub const EXAMPLES: &str = "Examples:
  rbim show runs/a
  rbim show runs/a runs/b --where 'M>8' --where T=nishimori
  rbim show runs/a --columns 'scan,p,M,M*inv_xi_disorder'
  rbim show runs/a --spectra --where M=8 --format csv";

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    selection: Selection,
    /// Only these columns, in this order; also scan, M*COLUMN and 1/COLUMN
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    columns: Vec<String>,
    /// The main columns of every measure, or every column and digit of one
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    /// The same as --measure correlations
    #[arg(long, conflicts_with = "measure")]
    correlations: bool,
    /// The same as --measure along
    #[arg(long, conflicts_with_all = ["measure", "correlations"])]
    along: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
    /// The counts of a surface code's failures, for `sinter plot`
    Sinter,
}

pub fn main(arguments: &Arguments) -> Result<()> {
    let Arguments { selection, columns, format, correlations, along } = arguments;
    let flagged = correlations.then_some("correlations").or(along.then_some("along"));
    let mut measure = selection.measure.as_deref().or(flagged);
    if *format == Format::Sinter {
        measure = Some(sinter::measure(measure, columns)?);
    }
    let stored = selection.load()?;
    let views =
        selection.views(&stored, &Needs { measure, columns, several: *format == Format::Table })?;
    let caveats: Vec<_> = views.iter().map(View::caveats).collect();
    output::print(|out| match format {
        Format::Table => {
            views.iter().zip(&caveats).enumerate().try_for_each(|(k, (view, caveats))| {
                if views.len() > 1 {
                    let gap = if k == 0 { "" } else { "\n" };
                    writeln!(out, "{gap}measure = \"{}\"", view.measure.id().name)?;
                }
                for_people(out, view, caveats, arguments)
            })
        }
        Format::Csv => export::csv(out, &for_programs(&views[0], arguments)),
        Format::Json => export::json(out, &for_programs(&views[0], arguments)),
        Format::Sinter => sinter::write(out, &views[0].gathered),
    })?;
    Caveats::log(caveats);
    if *format == Format::Sinter {
        tracing::warn!("{}", sinter::CAUTION);
    }
    Ok(())
}

/// Gives `take` the table that `--format csv` would print.
pub fn with_table<T>(arguments: &Arguments, take: impl FnOnce(&View, Table) -> T) -> Result<T> {
    let Arguments { selection, columns, .. } = arguments;
    let (stored, measure) = (selection.load()?, selection.measure.as_deref());
    let view = selection.views(&stored, &Needs { measure, columns, several: false })?.remove(0);
    Caveats::log([view.caveats()]);
    Ok(take(&view, for_programs(&view, arguments)))
}

/// A table of the columns `names` followed by their `_err` columns, and the number of the former.
fn chosen(view: &View, names: &[String]) -> (Table, usize) {
    let mut table = Table { rows: view.table.rows, ..Table::default() };
    let mut errors = Vec::new();
    for found in names.iter().filter_map(|name| view.find(name)) {
        if table.column(&found.name).is_none() {
            table.keys.extend(view.table.keys.contains(&found.base).then(|| found.name.clone()));
            errors.extend(found.errors.map(|errors| (format!("{}_err", found.name), errors)));
            table.columns.push((found.name, found.values));
        }
    }
    let asked = table.columns.len();
    table.columns.append(&mut errors);
    (table, asked)
}

fn for_programs(view: &View, arguments: &Arguments) -> Table {
    if !arguments.columns.is_empty() {
        let (mut table, asked) = chosen(view, &arguments.columns);
        table.columns.truncate(asked);
        return table;
    }
    let is_fixed = view.measure.id().has_fixed_columns
        && !arguments.selection.spectra
        && view.points.iter().all(|point| point.model.plain_p().is_some());
    let mut table = view.own_table();
    table.columns.extend(view.scans.column(view.measure.id(), &view.points).filter(|_| !is_fixed));
    table
}

fn for_people(
    out: &mut dyn Write,
    view: &View,
    caveats: &Caveats,
    arguments: &Arguments,
) -> io::Result<()> {
    let (mut table, points, mut names);
    if arguments.columns.is_empty() {
        let overview =
            (!arguments.selection.spectra).then(|| overview(view, &arguments.selection)).flatten();
        (table, points) = overview.unwrap_or_else(|| (view.own_table(), view.points.clone()));
        table.columns.splice(..0, view.scans.column(view.measure.id(), &points));
        names = table.names_of_values().into_iter().map(str::to_owned).collect::<Vec<_>>();
    } else {
        let asked;
        ((table, asked), points) = (chosen(view, &arguments.columns), view.points.clone());
        names = table.columns[..asked].iter().map(|(name, _)| name.clone()).collect();
    }
    if points.iter().any(|point| caveats.is_unreliable(point)) {
        let mark =
            |point| if caveats.is_unreliable(point) { "(unreliable)" } else { "" }.to_owned();
        table.columns.push((String::new(), Column::Text(points.iter().map(mark).collect())));
        names.push(String::new());
    }
    layout::readable(
        out,
        &table,
        &names.iter().map(String::as_str).collect::<Vec<_>>(),
        output::line_width(),
    )
}

/// The measure's overview of the rows that are left, and the point of each.
///
/// One row of the overview may merge several of the full table, such as all powers k. If a
/// condition keeps only some of those, the overview cannot show it, and this returns `None`.
fn overview(view: &View, selection: &Selection) -> Option<(Table, Vec<Point>)> {
    let Tabulated { mut table, mut points } =
        view.measure.tabulate(&view.gathered, Listing::Overview);
    if selection.conditions.is_empty() {
        return Some((table, points));
    }
    let all = view.measure.tabulate(&view.gathered, Listing::Full);
    let keys: Vec<_> = table.keys.iter().skip_while(|key| *key != "M").cloned().collect();
    let place = |table: &Table, points: &[Point], row: usize| {
        let cells = keys.iter().filter_map(|key| Some(table.column(key)?.cell(row).to_string()));
        (points[row], cells.collect::<Vec<_>>())
    };
    let counts = |table: &Table, points: &[Point]| {
        let mut counts = BTreeMap::<_, usize>::new();
        (0..table.rows).for_each(|row| *counts.entry(place(table, points, row)).or_default() += 1);
        counts
    };
    let (left, full) = (counts(&view.table, &view.points), counts(&all.table, &all.points));
    let kept: Vec<_> =
        (0..table.rows).map(|row| left.contains_key(&place(&table, &points, row))).collect();
    table.retain(&kept);
    retain(&mut points, &kept);
    left.iter().all(|(place, count)| full.get(place) == Some(count)).then_some((table, points))
}
