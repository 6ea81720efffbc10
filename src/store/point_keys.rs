//! The names by which `--where` picks points, in `show`, `plot` and `analyze` alike.
//!
//! They are the measure, the parameters of every model, T, M (also as `d`) and the scan. A new
//! disorder's parameters are among them as soon as the disorder is listed.

use crate::measure::Measure;
use crate::model::{Model, Point};
use crate::table::{Column, Condition};
use crate::text::numbers::short;
use crate::text::some_of;

pub const SCAN: &str = "scan";
const MEASURE: &str = "measure";
/// A Nishimori temperature that was typed into a job with four decimals is within this of the true one.
const TYPED_NISHIMORI: f64 = 1e-4;

/// A stored point, with all that its keys are read from.
pub struct KeyedPoint<'a> {
    pub measure: &'static dyn Measure,
    pub point: Point,
    /// The names of the scans that asked for it.
    pub scans: &'a [String],
}

/// Every key, as it is spelt in a header.
pub fn all() -> Vec<&'static str> {
    [vec![MEASURE], Model::keys(), vec!["T", "M", "d", SCAN]].concat()
}

/// The key that `typed` stands for, in capitals or not.
pub fn find(typed: &str) -> Option<&'static str> {
    all().into_iter().find(|key| key.eq_ignore_ascii_case(typed.trim()))
}

/// The values of a key. Where a model has no such parameter, it is NaN or the empty text.
pub fn column(key: &str, points: &[KeyedPoint]) -> Column {
    let texts = |of: &dyn Fn(&KeyedPoint) -> String| Column::Text(points.iter().map(of).collect());
    let each = points.iter().map(|at| at.point);
    match key {
        MEASURE => texts(&|at| at.measure.id().name.to_owned()),
        SCAN => texts(&|at| at.scans.join("; ")),
        "M" | "d" => Column::Whole(each.map(|point| point.width as i64).collect()),
        "T" => Column::Real(each.map(|point| point.temperature).collect()),
        _ if Model::words(key).is_some() => {
            texts(&|at| at.point.model.get(key).map(|word| word.to_string()).unwrap_or_default())
        }
        _ => Column::Real(each.map(|point| point.model.number(key).unwrap_or(f64::NAN)).collect()),
    }
}

/// Which points meet a condition on a key, or why that cannot be told. Whatever had to be guessed
/// gets a line in `notes`.
pub fn test(
    condition: &Condition,
    points: &[KeyedPoint],
    notes: &mut Vec<String>,
) -> Result<Vec<bool>, String> {
    match find(&condition.column) {
        None => Err(format!("the name must be one of {}", all().join(", "))),
        Some(SCAN) => {
            condition.test_words(&points.iter().map(|at| at.scans).collect::<Vec<_>>(), notes)
        }
        Some("T") if condition.value.trim().eq_ignore_ascii_case("nishimori") => {
            condition.of_matches(on_nishimori_line(points, notes).into_iter())
        }
        Some(key) => condition.test(&column(key, points), notes),
    }
}

fn on_nishimori_line(points: &[KeyedPoint], notes: &mut Vec<String>) -> Vec<bool> {
    let mut typed = Vec::new();
    let is_on_line = |KeyedPoint { measure, point, .. }: &KeyedPoint| {
        let Ok(exact) = measure.id().scope.nishimori_temperature(&point.model) else {
            return false;
        };
        let is_near =
            point.temperature == exact || (point.temperature - exact).abs() < TYPED_NISHIMORI;
        let shown = short(point.temperature);
        if is_near && point.temperature != exact && !typed.contains(&shown) {
            typed.push(shown);
        }
        is_near
    };
    let matches = points.iter().map(is_on_line).collect();
    if !typed.is_empty() {
        notes.push(format!("T = {} is taken to be on the Nishimori line", some_of(typed)));
    }
    matches
}
