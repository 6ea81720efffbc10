//! The widths of a scan, each with its slices or samples.

use std::collections::BTreeMap;

use super::axis;
use crate::error::Result;
use crate::measure::MeasureId;
use crate::text::numbers::counted;
use crate::text::settings::Setting;

/// `lengths` is one number for all `widths`, a list in their order, or a table by width.
/// Without it, each width gets the most that the measure allows.
pub fn by_width(
    widths: Setting,
    lengths: Option<Setting>,
    id: MeasureId,
) -> Result<BTreeMap<usize, u64>> {
    let limits = *id.widths.start() as u64..=*id.widths.end() as u64;
    let widths = axis::as_written(widths, |item| axis::wholes(item, &limits))?;
    let Some(lengths) = lengths else {
        return Ok(widths.into_iter().map(|width| (width as usize, id.max_length)).collect());
    };
    let length = |setting: Setting| setting.whole_within(1, id.max_length);
    let lengths: Vec<u64> = if let Some(items) = lengths.items() {
        let each: Vec<u64> = items.map(length).collect::<Result<_>>()?;
        if each.len() != widths.len() {
            let (given, wanted) = (counted(each.len(), "length"), counted(widths.len(), "width"));
            let cause = format!("{given} for {wanted}: give one number, or one for each width");
            return Err(lengths.error(cause));
        }
        each
    } else if lengths.is_table() {
        let keys: Vec<String> = widths.iter().map(u64::to_string).collect();
        lengths.check_keys(&keys.iter().map(String::as_str).collect::<Vec<_>>(), &[])?;
        let missing = |key| lengths.error(format!("the width {key} has no length here"));
        let of = |key: &String| length(lengths.part(key).ok_or_else(|| missing(key.clone()))?);
        keys.iter().map(of).collect::<Result<_>>()?
    } else {
        vec![length(lengths)?; widths.len()]
    };
    let mut longest = BTreeMap::new();
    for (width, length) in widths.into_iter().zip(lengths) {
        let held = longest.entry(width as usize).or_default();
        *held = length.max(*held);
    }
    Ok(longest)
}
