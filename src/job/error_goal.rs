//! `error` in a scan: the columns whose errors set how long each point is run.

use std::collections::BTreeMap;
use std::fmt;

use crate::error::Result;
use crate::measure::{Listing, Measure, MeasureId};
use crate::model::Point;
use crate::table::Formula;
use crate::text::excerpt;
use crate::text::numbers::short;
use crate::text::settings::Setting;

/// Each round of a job is itself a job, which must stay within the limits of one.
pub const MAX_TASKS: usize = 100_000;

pub struct ErrorGoal {
    pub measure: MeasureId,
    pub points: Vec<Point>,
    pub seeds: Vec<u64>,
    pub independent: bool,
    pub targets: Vec<Target>,
    /// By width, the most slices or samples that a task may have, if the scan says so.
    pub caps: Option<BTreeMap<usize, u64>>,
}

/// The error that one column may have.
#[derive(Clone)]
pub struct Target {
    pub formula: Formula,
    pub column: String,
    pub tolerance: Tolerance,
}

#[derive(Clone, Copy)]
pub enum Tolerance {
    Absolute(f64),
    /// Of the value's size.
    Share(f64),
}

impl Tolerance {
    fn read(setting: Setting) -> Result<Self> {
        let percent = |text: &str| text.trim().strip_suffix('%')?.trim().parse::<f64>().ok();
        let tolerance = match setting.as_str() {
            Some(text) => percent(text).map(|percent| Self::Share(percent / 100.0)),
            None => setting.number().ok().map(Self::Absolute),
        };
        let is_positive = |&(Self::Absolute(x) | Self::Share(x)): &Self| x > 0.0 && x.is_finite();
        let wanted = r#"a number above 0, or a percentage such as "2%""#;
        tolerance.filter(is_positive).ok_or_else(|| setting.expected(wanted))
    }

    /// The error that `value` may have.
    pub fn allowed(self, value: f64) -> f64 {
        match self {
            Self::Absolute(error) => error,
            Self::Share(share) => share * value.abs(),
        }
    }

    /// An `error` of `value`, in the form in which the tolerance was given.
    pub fn like(self, value: f64, error: f64) -> Self {
        match self {
            Self::Absolute(_) => Self::Absolute(error),
            Self::Share(_) => Self::Share(if error == 0.0 { 0.0 } else { error / value.abs() }),
        }
    }
}

impl fmt::Display for Tolerance {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let three_digits = |x: f64| short(format!("{x:.2e}").parse().unwrap_or(x));
        match *self {
            Self::Absolute(error) => f.write_str(&three_digits(error)),
            Self::Share(share) => write!(f, "{}%", three_digits(100.0 * share)),
        }
    }
}

impl Target {
    pub fn name(&self) -> String {
        self.formula.name(&self.column)
    }
}

/// Reads the value of `error`.
pub fn targets(setting: Setting, measure: &dyn Measure) -> Result<Vec<Target>> {
    let table = measure.tabulate(&[], Listing::Full).table;
    let mut columns = table.names_of_values();
    columns.retain(|name| table.errors(name).is_some());
    let known = format!(
        "measure = \"{}\" has errors for {}. Each can also be asked for as \"M*NAME\" or \"1/NAME\"",
        measure.id().name,
        columns.join(", ")
    );
    let target = |(typed, value): (&str, Setting)| {
        let find = |(formula, typed): (Formula, &str)| {
            let typed = typed.strip_suffix("_err").unwrap_or(typed);
            Some((formula, columns.iter().find(|name| name.eq_ignore_ascii_case(typed))?))
        };
        let unknown = || value.error(format!("there is no column `{}`; {known}", excerpt(typed)));
        let (formula, column) = Formula::parse(typed).and_then(find).ok_or_else(unknown)?;
        Ok(Target { formula, column: (*column).to_owned(), tolerance: Tolerance::read(value)? })
    };
    let targets = setting.parts().into_iter().map(target).collect::<Result<Vec<_>>>()?;
    if targets.is_empty() {
        let example = format!("error = {{ {} = \"1%\" }}", columns[0]);
        return Err(setting.error(format!("name a column, as in {example}; {known}")));
    }
    Ok(targets)
}
