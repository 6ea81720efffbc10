//! Whether the rows belong to one family of curves, or differ in more than the size and x.

use std::collections::{BTreeSet, HashMap};

use super::columns::is_on_nishimori_line;
use super::datum::Datum;
use super::names;
use crate::error::{Error, Result};
use crate::text::numbers::{counted, short};
use crate::text::{excerpt, fields, some_of};

/// Refuses rows that differ in a parameter, unless it follows x along a line, and warns of any
/// other sign that the tables do not belong together.
pub fn check(points: &[Datum], notes: &mut Vec<String>, warnings: &mut Vec<String>) -> Result<()> {
    let tables: Vec<&[Datum]> = points.chunk_by(|a, b| std::ptr::eq(a.table, b.table)).collect();
    let others: BTreeSet<&str> = tables.iter().flat_map(|table| other_columns(&table[0])).collect();
    for name in others {
        let cells: Vec<(&Datum, String)> = points
            .iter()
            .filter_map(|point| Some((point, point.cells.value(point.table.column(name)?))))
            .collect();
        let shown = excerpt(name);
        let lacking = points.iter().find(|point| point.table.column(name).is_none());
        if let Some(lacking) = lacking.filter(|_| names::is_parameter(name)) {
            let [with, without] = [cells[0].0, lacking].map(|point| point.table.path.display());
            warnings.push(format!(
                "{with} has {shown} = {}, and {without} has no such column: check that they are of \
                 the same model",
                excerpt(&cells[0].1)
            ));
        }
        let Some(other) = cells.iter().find(|cell| cell.1 != cells[0].1) else { continue };
        let x = points[0].columns.name(points[0].columns.x);
        if !names::is_parameter(name) {
            let mut runs = cells.chunk_by(|a, b| std::ptr::eq(a.0.table, b.0.table));
            if runs.all(|run| run.len() > 1 && run.iter().all(|cell| cell.1 == run[0].1)) {
                warnings.push(format!("the tables differ in {shown}, and were fitted together"));
            }
        } else if ["T", "p"].contains(&name)
            && tables.iter().all(|t| is_on_nishimori_line(t[0].table))
        {
            notes.push(format!("{shown} follows {x} along the Nishimori line."));
        } else if follows_x(&cells) {
            warnings.push(format!("{shown} changes with {x}, so the fit is along that line"));
        } else if !["T", "p"].contains(&name) && is_like_a_result(&cells) {
            warnings.push(format!("{shown} differs from row to row, and was taken for a result"));
        } else {
            // The clearest pair to show is one that differs in nothing else.
            let mut at_x = HashMap::new();
            let clash = cells.iter().find_map(|cell| {
                let first = *at_x.entry(cell.0.values[1].to_bits()).or_insert(cell);
                (first.1 != cell.1).then_some((first, cell))
            });
            let (first, other) = clash.unwrap_or((&cells[0], other));
            let cause = format!(
                "{shown} is {} here, but {} in {}. A fit takes rows that differ only in the size \
                 and {x}, so keep one {shown}; `rbim show --where {shown}=…` does that for a run",
                excerpt(&other.1),
                excerpt(&first.1),
                first.0.place()
            );
            return Err(Error::at_line(&other.0.table.path, other.0.cells.line, cause));
        }
    }
    let firsts = || tables.iter().map(|table| &table[0]);
    for (axis, role) in ["x", "y"].into_iter().enumerate() {
        let named = firsts().map(|point| point.columns.axes()[axis].clone());
        let named: BTreeSet<String> = named.filter(|name| name != role).collect();
        if named.len() > 1 {
            warnings.push(format!("the tables differ in their {role}: {}", some_of(named)));
        }
    }
    let by_name = firsts().filter(|point| point.columns.size.is_none());
    let patterns: BTreeSet<String> = by_name.filter_map(name_without_size).collect();
    if patterns.len() > 1 {
        warnings.push(format!(
            "the files' names differ in more than the size ({}), and they were fitted together",
            some_of(patterns)
        ));
    }
    let is_from_rbim = |name: &str| {
        ["inv_xi", "signed_epsilon1", "coherent_information"]
            .iter()
            .any(|column| name.contains(column))
    };
    if firsts().any(|point| point.table.names().iter().any(|name| is_from_rbim(name))) {
        warnings.push(
            "the rows are taken as independent, but rbim's points of one width share their random \
             numbers unless the job had `independent = true`; the other kinds of `analyze` allow \
             for that"
                .to_owned(),
        );
    }
    Ok(())
}

/// The columns that are not fitted and have no errors, which may be parameters.
fn other_columns<'a>(point: &Datum<'a>) -> Vec<&'a str> {
    let (names, columns) = (point.table.names(), point.columns);
    let owners = names::owners(names);
    let is_other = |&k: &usize| {
        let is_used = [columns.x, columns.y, columns.error].contains(&k) || columns.size == Some(k);
        let is_result = owners[k].is_some() || owners.contains(&Some(k));
        // A lower-case n is a distance in rbim's tables, and N a number of spins.
        !is_used && !is_result && (names[k] == "n" || !names::is_bookkeeping(&names[k]))
    };
    (0..names.len()).filter(is_other).map(|k| names[k].as_str()).collect()
}

/// Whether a parameter has one value at each x, and rises or falls with it throughout.
fn follows_x(cells: &[(&Datum, String)]) -> bool {
    let pair = |(point, cell): &(&Datum, String)| Some((point.values[1], fields::number(cell)?));
    let Some(mut pairs) = cells.iter().map(pair).collect::<Option<Vec<_>>>() else { return false };
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    pairs.dedup();
    let steps = || pairs.windows(2).map(|pair| (pair[1].1 - pair[0].1) * (pair[1].0 - pair[0].0));
    steps().all(|step| step > 0.0) || steps().all(|step| step < 0.0)
}

/// Whether a column has a new value in most rows, as an overlap q would, and never two at a point.
fn is_like_a_result(cells: &[(&Datum, String)]) -> bool {
    let values: BTreeSet<&String> = cells.iter().map(|cell| &cell.1).collect();
    let place = |cell: &(&Datum, String)| [0, 1].map(|k| cell.0.values[k].to_bits());
    let mut at_place = HashMap::new();
    2 * values.len() > cells.len()
        && cells.iter().all(|cell| **at_place.entry(place(cell)).or_insert(&cell.1) == cell.1)
}

/// A file's name with a star for its size.
fn name_without_size(point: &Datum) -> Option<String> {
    let (name, size) = (point.table.path.file_stem()?.to_str()?, point.values[0].to_string());
    let runs = name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let runs = runs.map(String::from_utf8_lossy);
    Some(
        runs.map(|run| if run.trim_start_matches('0') == size { "*".into() } else { run })
            .collect(),
    )
}

/// Warns of rows with the same size and x, but other results.
pub fn check_remeasured(points: &[Datum], warnings: &mut Vec<String>) {
    let mut seen = HashMap::new();
    let mut pairs = Vec::new();
    for point in points {
        let first = *seen.entry([0, 1].map(|k| point.values[k].to_bits())).or_insert(point);
        if !std::ptr::eq(first, point) {
            let ([.., a, a_error], [.., b, b_error]) = (first.values, point.values);
            pairs.push(((a - b).abs() / a_error.hypot(b_error), first, point));
        }
    }
    let Some((apart, first, again)) = pairs.iter().max_by(|a, b| a.0.total_cmp(&b.0)) else {
        return;
    };
    let verdict = if *apart > 5.0 {
        format!("These two are {apart:.0} errors apart, so they probably differ in a parameter")
    } else {
        "That is wrong if one is the other continued, or rounded".to_owned()
    };
    warnings.push(format!(
        "{} with the size and x of an earlier one counted as independent: for instance at M = {}, \
         x = {}, in {} and {}. {verdict}",
        counted(pairs.len(), "row"),
        short(first.values[0]),
        short(first.values[1]),
        first.place(),
        again.place()
    ));
}
