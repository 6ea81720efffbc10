//! Reads and checks a job file.

use std::collections::BTreeMap;
use std::path::Path;

use super::axis::{self, MAX_TASKS};
use super::{Job, Scan};
use crate::error::{Error, Result};
use crate::measure::task::{Measure, Point, TEMPERATURES, Task};
use crate::model::nishimori_temperature;
use crate::text::settings::{Document, Setting};

const MAX_MEGABYTES: u64 = 16;
const KEYS: [&str; 9] = ["name", "measure", "p", "T", "M", "L", "samples", "seed", "independent"];
const ALIASES: [(&str, &str); 7] = [
    ("temperature", "T"),
    ("temp", "T"),
    ("width", "M"),
    ("size", "M"),
    ("length", "L"),
    ("slices", "L"),
    ("probability", "p"),
];

/// One entry of the T axis.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Temperature {
    Fixed(f64),
    Nishimori,
    Line { intercept: f64, slope: f64 },
}

impl Job {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(path, crate::text::read(path, MAX_MEGABYTES)?)
    }

    /// `path` is only for messages.
    pub fn parse(path: &Path, text: String) -> Result<Self> {
        // Text pasted from a web page brings no-break spaces with it.
        let plain = text.replace('\u{a0}', " ");
        let document = Document::parse(path, &plain)?;
        let root = document.root();
        if let Some(stray) = KEYS.iter().find_map(|key| root.get(key)) {
            return Err(stray.error("this key belongs below a `[[scan]]` line"));
        }
        root.check_keys(&["scan"], &[])?;
        let tables: Vec<Setting> = match root.get("scan") {
            Some(scan) => scan.items().map_or(vec![scan], Iterator::collect),
            None => Vec::new(),
        };
        if tables.is_empty() {
            return Err(Error::input(path, "a job needs at least one `[[scan]]`"));
        }

        // Every scan is checked and counted before any is multiplied out.
        let mut count = 0;
        let mut all_axes = Vec::new();
        for &table in &tables {
            let axes = Axes::read(table)?;
            count = axes.count().saturating_add(count);
            if count > MAX_TASKS {
                return Err(axis::too_many(table));
            }
            all_axes.push(axes);
        }
        let mut tasks = BTreeMap::new();
        let scans = all_axes.iter().map(|axes| axes.expand(&mut tasks)).collect::<Result<_>>()?;
        Ok(Self { text, scans, tasks })
    }
}

struct Axes<'a> {
    name: Option<&'a str>,
    measure: Measure,
    ps: Vec<f64>,
    temperatures: Vec<Temperature>,
    temperature_setting: Setting<'a>,
    widths: Vec<u64>,
    seeds: Vec<u64>,
    length: u64,
    independent: bool,
}

impl<'a> Axes<'a> {
    fn read(scan: Setting<'a>) -> Result<Self> {
        scan.check_keys(&KEYS, &ALIASES)?;
        let required =
            |key| scan.get(key).ok_or_else(|| scan.error(format!("the key `{key}` is missing")));
        let measure = scan.get("measure").map_or(Ok(Measure::Chain), |setting| {
            let found =
                Measure::ALL.into_iter().find(|measure| Some(measure.name()) == setting.as_str());
            found.ok_or_else(|| setting.expected(r#""chain", "correlations" or "along""#))
        })?;
        let (key, name) = (measure.length_key(), measure.name());
        if let Some(other) =
            ["L", "samples"].into_iter().filter(|&k| k != key).find_map(|k| scan.get(k))
        {
            return Err(other.error(format!(r#"measure = "{name}" takes `{key}` instead"#)));
        }
        let widths = *measure.widths().start() as u64..=*measure.widths().end() as u64;
        let seeds = |setting| axis::each(setting, |item| axis::wholes(item, &(0..=u64::MAX)));
        Ok(Self {
            name: scan.get("name").map(Setting::text).transpose()?,
            measure,
            ps: axis::each(required("p")?, |item| axis::reals(item, &(0.0..=1.0)))?,
            temperatures: axis::each(required("T")?, temperatures)?,
            temperature_setting: required("T")?,
            widths: axis::each(required("M")?, |item| axis::wholes(item, &widths))?,
            seeds: scan.get("seed").map_or(Ok(vec![1]), seeds)?,
            length: required(key)?.whole_within(1, measure.max_length())?,
            independent: scan.get("independent").map_or(Ok(false), Setting::flag)?,
        })
    }

    fn count(&self) -> usize {
        let sizes = [self.ps.len(), self.temperatures.len(), self.widths.len(), self.seeds.len()];
        sizes.into_iter().fold(1, usize::saturating_mul)
    }

    fn expand(&self, tasks: &mut BTreeMap<Task, u64>) -> Result<Scan> {
        let mut points = Vec::new();
        for &p in &self.ps {
            for temperature in &self.temperatures {
                let temperature =
                    temperature.at(p).map_err(|cause| self.temperature_setting.error(cause))?;
                points.extend(self.widths.iter().map(|&m| Point {
                    p,
                    temperature,
                    width: m as usize,
                }));
            }
        }
        for &point in &points {
            for &seed in &self.seeds {
                let task =
                    Task { measure: self.measure, point, seed, independent: self.independent };
                let length = tasks.entry(task).or_default();
                *length = self.length.max(*length);
            }
        }
        Ok(Scan { name: self.name.map(str::to_owned), measure: self.measure, points })
    }
}

fn temperatures(setting: Setting) -> Result<Vec<Temperature>> {
    if let Some(word) = setting.as_str() {
        if !word.eq_ignore_ascii_case("nishimori") {
            return Err(setting.expected(r#"a number without quotes, or "nishimori""#));
        }
        return Ok(vec![Temperature::Nishimori]);
    }
    if setting.part("intercept").or(setting.part("slope")).is_some() {
        setting.check_keys(&["intercept", "slope"], &[])?;
        let incomplete = || setting.error("a line needs both `intercept` and `slope`");
        let number = |key| setting.part(key).ok_or_else(incomplete)?.number();
        return Ok(vec![Temperature::Line {
            intercept: number("intercept")?,
            slope: number("slope")?,
        }]);
    }
    Ok(axis::reals(setting, &TEMPERATURES)?.into_iter().map(Temperature::Fixed).collect())
}

impl Temperature {
    fn at(self, p: f64) -> Result<f64, String> {
        let temperature = match self {
            Self::Fixed(temperature) => temperature,
            Self::Nishimori if p > 0.0 && p < 0.5 => nishimori_temperature(p),
            Self::Nishimori => {
                return Err(format!(r#""nishimori" needs 0 < p < 0.5, but p = {p}"#));
            }
            Self::Line { intercept, slope } => {
                axis::as_typed(intercept + slope * p, intercept.abs().max((slope * p).abs()))
            }
        };
        if TEMPERATURES.contains(&temperature) {
            return Ok(temperature);
        }
        let (lowest, highest) = TEMPERATURES.into_inner();
        Err(format!("at p = {p} this gives T = {temperature:?}, outside {lowest} to {highest}"))
    }
}
