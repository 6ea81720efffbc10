//! A column as the coordinate along one axis: its values and errors, and which are only bounds.

use crate::cli::view::{NamedColumn, View};
use crate::error::{Error, Result};
use crate::plot::{Arrow, Mark};
use crate::table::Column;
use crate::text::numbers::counted;

/// A linear axis does not resolve less than this share of its range, so a point says as much as
/// an arrow there.
const RESOLUTION: f64 = 0.02;

#[derive(Clone, Copy)]
enum Bound {
    Upper(f64),
    Lower(f64),
}

pub struct Coordinate {
    /// As a header spells it, such as `M*inv_xi`.
    pub name: String,
    /// The column that it comes from, such as `inv_xi`.
    pub base: String,
    pub values: Vec<f64>,
    pub errors: Vec<f64>,
    bounds: Vec<Option<Bound>>,
    is_logarithmic: bool,
}

fn values_and_errors(found: &NamedColumn) -> Option<(Vec<f64>, Vec<f64>)> {
    let values = found.values.numbers()?;
    let errors = found.errors.as_ref().and_then(Column::numbers).unwrap_or(vec![0.0; values.len()]);
    Some((values, errors))
}

/// For each row, the bound that stands for a mean which a few rare events carry. The error of such
/// a mean is the distance to that bound, and is about as large as the mean or larger.
fn bounds(view: &View, column: &str) -> Option<Vec<Option<Bound>>> {
    let numbers = |name: &str| view.table.column(name).and_then(Column::numbers);
    let (values, errors) = values_and_errors(&view.find(column)?)?;
    let column = column.trim_start_matches("plain_");
    let (upper, few_samples) = (numbers(&format!("{column}_bound")), numbers("few_samples"));
    let bound = |row: usize| {
        let (value, error) = (values[row], errors[row]);
        let reaches = |end: f64| error > 0.0 && error >= 0.9 * (value - end).abs();
        let is_few = few_samples.as_ref().is_some_and(|flags| flags[row] == 1.0);
        match &upper {
            Some(upper) => reaches(0.0).then_some(Bound::Upper(upper[row])),
            None if column != "coherent_information" || !is_few => None,
            None if value < 0.5 => reaches(0.0).then_some(Bound::Upper(value + error)),
            None => reaches(view.points[row].model.geometry().bits())
                .then_some(Bound::Lower(value - error)),
        }
    };
    Some((0..values.len()).map(bound).collect())
}

impl Coordinate {
    pub fn find(view: &View, typed: &str, is_logarithmic: bool) -> Result<Self> {
        let found = view.require(typed)?;
        let refusal =
            || Error::Usage(format!("`{}` is text, and an axis needs numbers", found.name));
        let (values, errors) = values_and_errors(&found).ok_or_else(refusal)?;
        let NamedColumn { name, base, .. } = found;
        let finite = || values.iter().copied().filter(|value| value.is_finite());
        let range = finite().fold(f64::MIN, f64::max) - finite().fold(f64::MAX, f64::min);
        let of_base = bounds(view, &base).unwrap_or(vec![None; values.len()]);
        let bound = |row: usize| {
            let factor = if name.contains('*') { view.points[row].width as f64 } else { 1.0 };
            Some(match (of_base[row]?, name.starts_with("1/")) {
                _ if !is_logarithmic && errors[row] < RESOLUTION * range => return None,
                (Bound::Upper(end), false) => Bound::Upper(factor * end),
                (Bound::Lower(end), false) => Bound::Lower(factor * end),
                (Bound::Upper(end), true) => Bound::Lower(end.recip()),
                (Bound::Lower(end), true) => Bound::Upper(end.recip()),
            })
        };
        let bounds = (0..values.len()).map(bound).collect();
        Ok(Self { name, base, values, errors, bounds, is_logarithmic })
    }

    /// Says which of these `rows` cannot be drawn in full.
    pub fn warn(&self, rows: &[usize], is_drawn: impl Fn(usize) -> bool) {
        let warn = |is_such: &dyn Fn(usize, f64) -> bool, what: &str| {
            let count = rows.iter().filter(|&&row| is_such(row, self.values[row])).count();
            if count > 0 {
                tracing::warn!("{count} of {}: {} {what}", counted(rows.len(), "point"), self.name);
            }
        };
        warn(
            &|row, x| !is_drawn(row) && !x.is_finite(),
            "is not a number there, so they are left out",
        );
        warn(
            &|row, x| !is_drawn(row) && self.is_logarithmic && x <= 0.0,
            "is not positive there, so they are left out of the logarithmic axis",
        );
        warn(
            &|row, x| is_drawn(row) && x.is_finite() && !self.errors[row].is_finite(),
            "has no known error there, so they have no bar",
        );
    }
}

/// The mark of a row, unless the axes cannot show it.
pub fn mark(x: &Coordinate, y: &Coordinate, row: usize) -> Option<Mark> {
    let (across, up) = (x.values[row], y.values[row]);
    let mark = match (x.bounds[row], y.bounds[row]) {
        (_, Some(Bound::Upper(end))) => Mark::bound(across, end, Arrow::Down),
        (_, Some(Bound::Lower(end))) => Mark::bound(across, end, Arrow::Up),
        (Some(Bound::Upper(end)), None) => Mark::bound(end, up, Arrow::Left),
        (Some(Bound::Lower(end)), None) => Mark::bound(end, up, Arrow::Right),
        (None, None) => Mark { x_error: x.errors[row], ..Mark::new(across, up, y.errors[row]) },
    };
    mark.on_axes([x.is_logarithmic, y.is_logarithmic])
}
