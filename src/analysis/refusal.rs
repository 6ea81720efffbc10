//! How an analysis declines to give a number: with the reason, and what to run next.

use super::curve::Curve;
use crate::error::{Error, Result};
use crate::text::numbers::short;

pub fn no_fit(message: impl Into<String>) -> Error {
    Error::NoFit(message.into())
}

/// Such as "M = 8, 12, 16".
pub fn list_widths(widths: impl IntoIterator<Item = f64>) -> String {
    format!("M = {}", widths.into_iter().map(short).collect::<Vec<_>>().join(", "))
}

pub fn check_widths(curves: &[Curve], needed: usize) -> Result<()> {
    if curves.len() >= needed {
        return Ok(());
    }
    let found: Vec<_> = curves.iter().map(|curve| curve.width.to_string()).collect();
    Err(no_fit(format!(
        "too few widths: {needed} with several points each are needed, and the data have {} [{}]. \
         Run the same points at more values of M",
        found.len(),
        found.join(", ")
    )))
}

/// Points to the side on which the crossing lies. Wider curves are steeper, so beyond the crossing
/// they lie in the direction of the slope, even where they draw together again as they level off.
pub fn no_crossing(curves: &[Curve]) -> Error {
    let (narrow, wide) = (&curves[0], &curves[curves.len() - 1]);
    let (low, high) = (wide.range().0.max(narrow.range().0), wide.range().1.min(narrow.range().1));
    let (low, high) = if low < high { (low, high) } else { wide.range() };
    let gap = |x| Some(wide.rough(x)?.0 - narrow.rough(x)?.0);
    let rise = narrow.points[narrow.points.len() - 1].1.value() - narrow.points[0].1.value();
    let (gaps, low, high) = (gap(low).zip(gap(high)), short(low), short(high));
    let side = match gaps {
        Some((at_low, at_high)) if at_low * at_high < 0.0 => "at more widths".to_owned(),
        Some((at_low, _)) if at_low * rise > 0.0 => format!("below {low}"),
        Some(_) => format!("above {high}"),
        None => "over a range that all the widths share".to_owned(),
    };
    no_fit(format!(
        "no clear crossing of the widths' curves between {low} and {high}. Run points {side}; \
         or, if the curves overlap within their errors, a wider range or more samples"
    ))
}
