//! The values of one axis of a scan: a number, a list or a range.

use std::ops::RangeInclusive;

use crate::error::Result;
use crate::text::settings::Setting;

pub const MAX_TASKS: usize = 1_000_000;
const RANGE_KEYS: [&str; 6] = ["from", "to", "count", "step", "factor", "geometric"];
const RANGE_ALIASES: [(&str, &str); 9] = [
    ("start", "from"),
    ("stop", "to"),
    ("end", "to"),
    ("num", "count"),
    ("by", "step"),
    ("ratio", "factor"),
    ("times", "factor"),
    ("log", "geometric"),
    ("scale", "geometric"),
];

/// The values of [`as_written`], sorted and without repeats.
pub fn each<T: PartialOrd>(
    setting: Setting,
    read: impl Fn(Setting) -> Result<Vec<T>>,
) -> Result<Vec<T>> {
    let mut values = as_written(setting, read)?;
    values.sort_by(|a, b| a.partial_cmp(b).expect("values are finite"));
    values.dedup();
    Ok(values)
}

/// Reads each item of a list, or else the setting itself.
pub fn as_written<T>(setting: Setting, read: impl Fn(Setting) -> Result<Vec<T>>) -> Result<Vec<T>> {
    let items: Vec<Setting> = setting.items().map_or(vec![setting], Iterator::collect);
    let mut values = Vec::new();
    for item in items {
        values.extend(read(item)?);
        if values.len() > MAX_TASKS {
            return Err(too_many(setting));
        }
    }
    if values.is_empty() {
        return Err(setting.error("the list is empty"));
    }
    Ok(values)
}

pub fn too_many(setting: Setting) -> crate::error::Error {
    setting.error("this makes more than the limit of a million tasks")
}

/// A number or a range of them, within `limits`.
pub fn reals(setting: Setting, limits: &RangeInclusive<f64>) -> Result<Vec<f64>> {
    let within = |setting: Setting| {
        let wanted = format!("a number from {} to {}", limits.start(), limits.end());
        Some(setting.number()?)
            .filter(|x| limits.contains(x))
            .ok_or_else(|| setting.expected(&wanted))
    };
    if !setting.is_table() {
        return Ok(vec![within(setting)?]);
    }
    let [from, to] = ends(setting)?.map(within);
    let (from, to) = (from?, to?);
    if let Some(values) = geometric(setting, from, to)? {
        return Ok(values);
    }
    let (step, count) = match spacing(setting)? {
        Spacing::Count(count) => ((to - from) / (count - 1).max(1) as f64, count),
        Spacing::Step(step) => {
            let size = step.number()?;
            check_direction(step, size, to - from)?;
            (size, (((to - from) / size + 1e-9) as usize).saturating_add(1))
        }
        Spacing::Default => return Err(setting.error("the range needs a `count` or a `step`")),
    };
    check_count(setting, count, from == to)?;
    let scale = from.abs().max(to.abs());
    let value = |k: usize| match from + k as f64 * step {
        _ if k == 0 => from,
        x if (x - to).abs() <= 1e-9 * step.abs() => to,
        x => as_typed(x, scale),
    };
    Ok((0..count).map(value).collect())
}

/// A whole number or a range of them, within `limits`.
pub fn wholes(setting: Setting, limits: &RangeInclusive<u64>) -> Result<Vec<u64>> {
    let within = |setting: Setting| setting.whole_within(*limits.start(), *limits.end());
    if !setting.is_table() {
        return Ok(vec![within(setting)?]);
    }
    let [from, to] = ends(setting)?.map(within);
    let (from, to) = (i128::from(from?), i128::from(to?));
    if let Some(values) = geometric(setting, from as f64, to as f64)? {
        let mut rounded: Vec<u64> = values.into_iter().map(|x| x.round() as u64).collect();
        rounded.dedup();
        return Ok(rounded);
    }
    let (step, count) = match spacing(setting)? {
        Spacing::Count(count) => {
            let gaps = (count as i128 - 1).max(1);
            if (to - from) % gaps != 0 {
                let cause = format!("{count} even steps from {from} to {to} are not whole numbers");
                return Err(setting.error(cause));
            }
            ((to - from) / gaps, count as i128)
        }
        Spacing::Step(step) => {
            let size = step.whole()?;
            check_direction(step, size as f64, (to - from) as f64)?;
            (size, (to - from) / size + 1)
        }
        Spacing::Default => {
            check_direction(setting, 1.0, (to - from) as f64)?;
            (1, to - from + 1)
        }
    };
    check_count(setting, usize::try_from(count).unwrap_or(usize::MAX), from == to)?;
    Ok((0..count).map(|k| (from + k * step) as u64).collect())
}

/// The values of a range with a `factor`, or with a `count` and `geometric = true`.
fn geometric(range: Setting, from: f64, to: f64) -> Result<Option<Vec<f64>>> {
    let asked = range.part("geometric").map_or(Ok(false), Setting::flag)?;
    if !asked && range.part("factor").is_none() {
        return Ok(None);
    }
    if from <= 0.0 || to <= 0.0 {
        return Err(range.error("a geometric range needs `from` and `to` above zero"));
    }
    let span = libm::log(to) - libm::log(from);
    let (step, count) = match (range.part("factor"), spacing(range)?) {
        (Some(factor), Spacing::Default) => {
            let step = libm::log(factor.number()?);
            if !step.is_finite() || step == 0.0 || step * span < 0.0 {
                return Err(factor.expected("a `factor` that leads from `from` to `to`"));
            }
            (step, ((span / step + 1e-9) as usize).saturating_add(1))
        }
        (None, Spacing::Count(count)) => (span / (count - 1).max(1) as f64, count),
        _ => return Err(range.error("give a geometric range either a `factor` or a `count`")),
    };
    check_count(range, count, from == to)?;
    let value = |k: usize| match from * libm::exp(k as f64 * step) {
        _ if k == 0 => from,
        x if (x / to - 1.0).abs() <= 1e-9 * step.abs() => to,
        x => as_typed(x, 10.0 * x),
    };
    Ok(Some((0..count).map(value).collect()))
}

/// Removes the floating-point noise from a number computed from others of size `scale`, so that
/// 0.1 + 0.2 gives the same point as a typed 0.3.
pub fn as_typed(x: f64, scale: f64) -> f64 {
    let decimals = (13.0 - scale.max(1e-280).log10().floor()).max(0.0) as usize;
    format!("{x:.decimals$}").parse().map_or(x, |x: f64| x + 0.0)
}

enum Spacing<'a> {
    Count(usize),
    Step(Setting<'a>),
    Default,
}

fn ends(range: Setting) -> Result<[Setting; 2]> {
    range.check_keys(&RANGE_KEYS, &RANGE_ALIASES)?;
    let ends = range.part("from").zip(range.part("to"));
    ends.map(Into::into).ok_or_else(|| range.error("a range needs both `from` and `to`"))
}

fn spacing(range: Setting) -> Result<Spacing> {
    match (range.part("count"), range.part("step")) {
        (Some(_), Some(_)) => Err(range.error("give the range a `count` or a `step`, not both")),
        (Some(count), None) => match count.whole()? {
            ..1 => Err(count.expected("a `count` of at least 1")),
            count => Ok(Spacing::Count(count.min(MAX_TASKS as i128 + 1) as usize)),
        },
        (None, step) => Ok(step.map_or(Spacing::Default, Spacing::Step)),
    }
}

fn check_direction(setting: Setting, step: f64, span: f64) -> Result<()> {
    match step {
        0.0 => Err(setting.error("the `step` is zero")),
        _ if step * span < 0.0 => {
            Err(setting.error(format!("a `step` of {step} leads away from `to`")))
        }
        _ => Ok(()),
    }
}

fn check_count(range: Setting, count: usize, ends_meet: bool) -> Result<()> {
    if count > MAX_TASKS {
        return Err(too_many(range));
    }
    if count == 1 && !ends_meet && range.part("count").is_some() {
        return Err(range.error("a `count` of 1 cannot include both `from` and `to`"));
    }
    Ok(())
}
