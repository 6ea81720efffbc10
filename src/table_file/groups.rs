//! Sorts rows into families of curves, whose rows differ in nothing but the size and x.
//!
//! Each other column is tried in turn, words first and then those with the fewest values. One that
//! merely follows the size or x, as rounds = 3d does, splits nothing, and neither does a result.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::columns::is_nishimori;
use super::counts::{self, Counts};
use super::row::{Row, places};
use super::{Remarks, names};
use crate::error::Result;
use crate::text::numbers::{counted, short};
use crate::text::{excerpt, fields, some_of};

const MOST_POINTS: usize = 5000;
/// Rows of one point that are more standard deviations apart are not of the same thing.
const APART: f64 = 5.0;
/// What stands for the name of a file that gives the size, as if it were a column.
const FILE: &str = "file";

/// Columns with their values.
type Settings = Vec<(String, String)>;

#[derive(Debug)]
pub struct Group {
    /// What tells it from the other groups.
    pub settings: Settings,
    /// The size, x, y and y's error. The errors are positive, unless all the data are exact.
    pub rows: Vec<[f64; 4]>,
}

impl Group {
    /// Such as "decoder = pymatching, b = X".
    pub fn label(&self) -> String {
        let setting =
            |(name, value): &(String, String)| format!("{} = {}", excerpt(name), excerpt(value));
        self.settings.iter().map(setting).collect::<Vec<_>>().join(", ")
    }
}

pub fn sort(rows: Vec<Row>, remarks: &mut Remarks) -> Result<Vec<Group>> {
    let sheets = rows.chunk_by(|a, b| std::ptr::eq(a.columns, b.columns)).map(|run| run[0].columns);
    let others =
        sheets.flat_map(|columns| columns.others.iter().map(|&k| &*columns.sheet.names[k]));
    let mut others = Vec::from_iter(others.chain([FILE]).collect::<BTreeSet<_>>());
    others.sort_by_cached_key(|name| {
        let values: HashSet<String> = rows.iter().map(|row| value(row, name)).collect();
        (*name == FILE, values.iter().any(|value| fields::number(value).is_some()), values.len())
    });
    let mut groups = vec![(Settings::new(), rows)];
    for name in others {
        let split = |(settings, rows): (Settings, _)| {
            let parts = split(rows, name, remarks).into_iter();
            parts
                .map(move |(value, rows)| ([&settings[..], &[(name.into(), value)]].concat(), rows))
        };
        groups = groups.into_iter().flat_map(split).collect();
    }
    let mut shared = groups[0].0.clone();
    for (settings, _) in &groups {
        shared.retain(|setting| settings.contains(setting));
    }
    let group = |(mut settings, rows): (Settings, _)| {
        settings.retain(|setting| !shared.contains(setting) && !setting.1.is_empty());
        Ok(Group { settings, rows: merge(rows, remarks)? })
    };
    groups.into_iter().map(group).collect()
}

/// A row's cell, in a form that is the same however its number is written.
fn value(row: &Row, name: &str) -> String {
    match row.columns.sheet.column(name) {
        Some(k) => row.line.value(k).map_or(row.line.cell(k).to_owned(), |x| (x + 0.0).to_string()),
        None if name == FILE && row.columns.size.is_none() => {
            super::sizes::pattern(&row.line.path, row.size)
        }
        None => String::new(),
    }
}

/// The parts into which a column splits `rows`, each with its value there.
fn split<'a>(rows: Vec<Row<'a>>, name: &str, remarks: &mut Remarks) -> Vec<(String, Vec<Row<'a>>)> {
    let values: Vec<String> = rows.iter().map(|row| value(row, name)).collect();
    let distinct: BTreeSet<&str> = values.iter().map(String::as_str).collect();
    if distinct.len() == 1 {
        return vec![(values[0].clone(), rows)];
    }
    let (sheet, [size, x, _]) = (rows[0].columns.sheet, rows[0].columns.axes());
    let is_key = sheet.column(name).is_some_and(|k| k >= sheet.first_key);
    let given = distinct.iter().filter(|value| !value.is_empty()).count();
    let is_parameter = is_key || names::is_parameter(name) && given > 1;
    let by_size: BTreeSet<_> = rows.iter().map(|row| row.size.to_bits()).zip(&values).collect();
    let sizes = by_size.iter().map(|pair| pair.0).collect::<BTreeSet<_>>().len();
    // A code's rounds, qubits and name change with its size, but a model's parameters must not.
    let is_model = is_parameter
        && if distinct.iter().any(|value| fields::number(value).is_some()) {
            names::is_parameter(name) && !names::among("r q n k", name)
        } else {
            distinct.len() != sizes
        };
    let follows_size = !is_model && by_size.len() == sizes;

    let parts = parts(&rows, name, &values, (!is_model).then_some(&size), &x);
    let is_single = |rows: &[Row]| rows.iter().all(|row| row.point() == rows[0].point());
    let is_result = 2 * parts.iter().filter(|part| is_single(&part.1)).count() > parts.len();
    let has_families = parts.iter().filter(|part| is_family(&part.1)).count() > 1;
    let is_metadata = rows[0].counts.is_some() && name != FILE && !names::is_output(name);
    let points = rows.iter().map(Row::point).collect::<HashSet<_>>().len();
    let is_of_batches = names::is_output(name) && (follows_size || points < rows.len());
    let shown = excerpt(name);
    if follows_size && distinct.len() == sizes && name != FILE {
        remarks.note(format!("{shown} changes with the size, and splits no curves."));
    } else if follows_x(&rows, &values) {
        remarks.note(format!("{shown} changes with {x}, so the fit is along that line."));
    } else if is_result && !["T", "p"].contains(&name) {
        if is_parameter {
            remarks.warn(format!("{shown} differs from row to row, and was taken for a result"));
        }
    } else if !follows_size
        && (is_parameter || has_families && (is_metadata || clash(&rows).is_some()))
    {
        let spelt = distinct.iter().map(|value| value.trim_end_matches('.').to_lowercase());
        if spelt.collect::<HashSet<_>>().len() < distinct.len() {
            remarks.warn(format!(
                "{shown} has values that are spelt almost alike, and make separate groups"
            ));
        }
        return parts;
    } else if name == FILE || (follows_size || has_families) && !is_of_batches {
        let values = some_of(distinct.iter().map(|value| format!("`{}`", excerpt(value))));
        remarks.warn(format!("the rows differ in {shown} ({values}), and were fitted together"));
    }
    vec![(String::new(), rows)]
}

/// Whether a column has one value at each x, and rises or falls with it throughout.
fn follows_x(rows: &[Row], values: &[String]) -> bool {
    let pairs = rows.iter().zip(values).map(|(row, value)| Some((row.x, fields::number(value)?)));
    let Some(mut pairs) = pairs.collect::<Option<Vec<_>>>() else { return false };
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    pairs.dedup();
    let steps = || pairs.windows(2).map(|pair| (pair[1].1 - pair[0].1) * (pair[1].0 - pair[0].0));
    steps().all(|step| step > 0.0) || steps().all(|step| step < 0.0)
}

/// The rows by their value, or by a rule that describes more points: a multiple of the size or x,
/// so that rounds = d and rounds = 3d make two parts, or the Nishimori line.
fn parts<'a>(
    rows: &[Row<'a>],
    name: &str,
    values: &[String],
    size: Option<&str>,
    x: &str,
) -> Vec<(String, Vec<Row<'a>>)> {
    let descriptions = |(row, value): (&Row, &String)| {
        let mut all = vec![value.clone()];
        if let Some(number) = fields::number(value).filter(|&number| number != 0.0) {
            all.extend(size.map(|size| format!("{} {size}", short(number / row.size))));
            all.push(format!("{} {x}", short(number / row.x)));
            all.extend(
                (name == "T" && is_nishimori(row.x, number)).then(|| "nishimori".to_owned()),
            );
        }
        all
    };
    let descriptions: Vec<_> = rows.iter().zip(values).map(descriptions).collect();
    let mut points = HashMap::<&String, HashSet<_>>::new();
    for (row, own) in rows.iter().zip(&descriptions) {
        for text in own {
            points.entry(text).or_default().insert(row.point());
        }
    }
    let mut parts = BTreeMap::<_, Vec<_>>::new();
    for (row, own) in rows.iter().zip(&descriptions) {
        let best = own.iter().rev().max_by_key(|text| points[text].len()).unwrap_or(&own[0]);
        parts.entry(best.trim_start_matches("1 ").to_owned()).or_default().push(*row);
    }
    let mut parts = Vec::from_iter(parts);
    let number = |text: &str| fields::number(text).unwrap_or(f64::INFINITY);
    parts.sort_by(|a, b| number(&a.0).total_cmp(&number(&b.0)));
    parts
}

/// Whether there are two or more curves, with three or more points each.
fn is_family(rows: &[Row]) -> bool {
    let points = Vec::from_iter(rows.iter().map(Row::point).collect::<BTreeSet<_>>());
    points.chunk_by(|a, b| a[0] == b[0]).filter(|curve| curve.len() > 2).count() > 1
}

/// Two rows of one point that are too far apart to be of the same thing, unless sinter's id says so.
fn clash<'a>(rows: &[Row<'a>]) -> Option<[Row<'a>; 2]> {
    let mut firsts = HashMap::new();
    let mut pairs = rows.iter().map(|row| [*firsts.entry(row.point()).or_insert(*row), *row]);
    pairs.find(|[a, b]| a.distance(b) > APART && (a.id().is_none() || a.id() != b.id()))
}

/// One group's points. Counts of one point are added up, and a value that is repeated counts once.
fn merge(rows: Vec<Row>, remarks: &mut Remarks) -> Result<Vec<[f64; 4]>> {
    if let Some(pair @ [a, b]) = clash(&rows) {
        let cause = format!(
            "the rows in {} have the same size and x, but are {:.0} errors apart, so they probably differ in a parameter",
            places(&pair),
            a.distance(&b)
        );
        if a.counts.is_some() {
            return Err(b.line.error(format!(
                "{cause}. Give it a column, or keep one kind of row with --where"
            )));
        }
        remarks.warn(cause);
    }
    let (mut points, mut sums) = (Vec::new(), BTreeMap::<_, (Row, Counts)>::new());
    let (mut values, mut lines, mut measured) = (HashSet::new(), HashSet::new(), HashSet::new());
    let (mut repeats, mut again) = (Vec::new(), Vec::new());
    for row in rows {
        let point = [row.size, row.x, row.y, row.error];
        if let Some(counts) = row.counts {
            let (first, sum) = sums.entry(row.point()).or_insert((row, Counts::default()));
            *sum = sum.plus(counts);
            // Small counts often agree by chance.
            let is_copy = counts.failures > 1000.0 && !lines.insert(&row.line.cells);
            again.extend((is_copy || first.id() != row.id()).then_some(row));
        } else if values.insert(point.map(f64::to_bits)) {
            again.extend((!measured.insert(row.point())).then_some(row));
            points.push(point);
        } else {
            repeats.push(row);
        }
        if points.len() + sums.len() > MOST_POINTS {
            return Err(row
                .line
                .error(format!("more than the limit of {MOST_POINTS} points for one fit")));
        }
    }
    if !repeats.is_empty() {
        let count = counted(repeats.len(), "row");
        remarks.note(format!(
            "Repeated rows are counted once, which leaves out {count}: {}.",
            places(&repeats)
        ));
    }
    if !again.is_empty() {
        remarks.warn(format!(
            "{} with the size and x of an earlier one counted as more data of the same kind: {}. \
             That is wrong for a copy, a run that was continued, or another circuit",
            counted(again.len(), "row"),
            places(&again)
        ));
    }
    let mut sums: Vec<_> =
        sums.into_values().map(|(row, counts)| (row.size, (row.x, counts))).collect();
    sums.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.0.total_cmp(&b.1.0)));
    for run in sums.chunk_by(|a, b| a.0 == b.0) {
        let curve: Vec<_> = run.iter().map(|point| point.1).collect();
        let errors = curve.iter().zip(counts::binomial_errors(&curve));
        points.extend(
            errors
                .map(|((x, counts), error)| [run[0].0, *x, counts.failures / counts.shots, error]),
        );
    }
    Ok(points)
}
