//! One `[[search]]`: a line through a phase diagram, and how well its transition is wanted.

use serde::{Deserialize, Serialize};

use super::axis;
use super::scan::{self, missing};
use super::temperature::TemperatureRule;
use crate::error::Result;
use crate::measure::{self, Measure, Task};
use crate::model::parameter::{Refusal, Value, alternatives};
use crate::model::{Direction, Geometry, Model, Point, TEMPERATURES};
use crate::text::numbers::short;
use crate::text::settings::Setting;

pub const MAX_SEARCHES: usize = 1000;
/// Stands in for the parameter that is to be found. Every parameter can have this value.
const ANY_VALUE: f64 = 0.314_159;
/// Every lattice and code has this size.
const ANY_SIZE: usize = 8;

const ALIASES: [(&str, &str); 10] = [
    ("temperature", "T"),
    ("parameter", "find"),
    ("along", "find"),
    ("x", "find"),
    ("range", "between"),
    ("window", "between"),
    ("precision", "error"),
    ("tolerance", "error"),
    ("budget", "core_hours"),
    ("hours", "core_hours"),
];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Search {
    pub name: Option<String>,
    pub line: SearchLine,
    pub goal: SearchGoal,
}

/// What makes a search the same as one of an earlier job.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SearchLine {
    /// Those of the model, without the one that is to be found.
    parameters: Vec<(String, Value)>,
    find: String,
    /// `None` if T is to be found.
    pub temperature: Option<TemperatureRule>,
    pub between: Option<[f64; 2]>,
    pub seed: u64,
}

/// It has at least one of the two.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct SearchGoal {
    pub error: Option<f64>,
    pub core_hours: Option<f64>,
}

pub fn keys() -> Vec<&'static str> {
    [&["name"], &Model::keys()[..], &["T", "seed", "find", "between", "error", "core_hours"]]
        .concat()
}

fn variables() -> impl Iterator<Item = &'static str> {
    Model::keys().into_iter().filter(|key| Model::words(key).is_none()).chain(["T"])
}

/// A search for each combination of the axes of `table`.
pub fn read(table: Setting) -> Result<Vec<Search>> {
    let is_for_scans = |key: &&str| !keys().contains(key);
    if let Some(setting) = scan::keys().into_iter().filter(is_for_scans).find_map(|k| table.get(k))
    {
        return Err(setting.error("a search chooses this for itself; only a `[[scan]]` takes it"));
    }
    table.check_keys(&keys(), &ALIASES)?;
    let setting = table.get("find").ok_or_else(|| missing(table, "find"))?;
    let find =
        variables().find(|key| setting.as_str().is_some_and(|x| x.eq_ignore_ascii_case(key)));
    let find = find.ok_or_else(|| setting.expected(&alternatives(variables())))?;
    if let Some(given) = table.get(find) {
        let cause = "the search is to find this. To say where to look, write between = [LOW, HIGH]";
        return Err(given.error(cause));
    }
    let models = scan::models(table, (find != "T").then_some((find, ANY_VALUE)))?;
    let temperatures: Vec<_> = match table.get("T") {
        Some(setting) => {
            axis::each(setting, TemperatureRule::read)?.into_iter().map(Some).collect()
        }
        None => vec![(find != "T").then_some(TemperatureRule::Nishimori)],
    };
    let (seeds, between, goal) = (scan::seeds(table)?, between(table, find)?, goal(table)?);
    if models.len().saturating_mul(temperatures.len()).saturating_mul(seeds.len()) > MAX_SEARCHES {
        return Err(too_many(table));
    }
    let (name, mut searches) = (table.get("name").map(Setting::text).transpose()?, Vec::new());
    for model in models {
        let given = model.parameters().into_iter().filter(|(key, _)| *key != find);
        let parameters: Vec<_> = given.map(|(key, value)| (key.to_owned(), value)).collect();
        for (&temperature, &seed) in
            temperatures.iter().flat_map(|t| seeds.iter().map(move |s| (t, s)))
        {
            let (parameters, find) = (parameters.clone(), find.to_owned());
            let line = SearchLine { parameters, find, temperature, between, seed };
            line.check(table)?;
            searches.push(Search { name: name.map(str::to_owned), line, goal });
        }
    }
    Ok(searches)
}

pub fn too_many(table: Setting) -> crate::error::Error {
    table.error(format!("this makes more than the limit of {MAX_SEARCHES} searches"))
}

fn between(table: Setting, find: &str) -> Result<Option<[f64; 2]>> {
    let Some(setting) = table.get("between") else { return Ok(None) };
    let limits = if find == "T" { TEMPERATURES } else { Model::limits(find) };
    let ends: Vec<_> = setting.items().into_iter().flatten().map(Setting::number).collect();
    match ends.into_iter().collect::<Result<Vec<_>>>()?[..] {
        [a, b] if a != b && limits.contains(&a) && limits.contains(&b) => {
            Ok(Some([a.min(b), a.max(b)]))
        }
        _ => Err(setting.expected(&format!(
            "two different values of {find} from {} to {}, as [LOW, HIGH]",
            short(*limits.start()),
            short(*limits.end())
        ))),
    }
}

fn goal(table: Setting) -> Result<SearchGoal> {
    let positive = |setting: Setting| {
        setting
            .number()
            .ok()
            .filter(|x| *x > 0.0)
            .ok_or_else(|| setting.expected("a number above 0"))
    };
    let read = |key| table.get(key).map(positive).transpose();
    match (read("error")?, read("core_hours")?) {
        (None, None) => Err(table.error(
            "a search needs `error`, the error to reach, or `core_hours`, the most to spend, or both",
        )),
        (error, core_hours) => Ok(SearchGoal { error, core_hours }),
    }
}

impl Search {
    /// Such as `code = planar, erasure = 0.1: the search in p`.
    pub fn label(&self) -> String {
        let SearchLine { parameters, find, temperature, seed, .. } = &self.line;
        let mut parts: Vec<_> = parameters.iter().map(|(key, x)| format!("{key} = {x}")).collect();
        parts.extend(match temperature {
            Some(TemperatureRule::Fixed(temperature)) => {
                Some(format!("T = {}", short(*temperature)))
            }
            Some(TemperatureRule::Line { intercept, slope }) => {
                Some(format!("T = {} + {}p", short(*intercept), short(*slope)))
            }
            _ => None,
        });
        parts.extend((*seed != 1).then(|| format!("seed {seed}")));
        let name = self.name.as_ref().map_or(String::new(), |name| format!(" {name:?}"));
        let place =
            if parts.is_empty() { String::new() } else { format!(" ({})", parts.join(", ")) };
        format!("the search{name} in {find}{place}")
    }
}

impl SearchLine {
    pub fn variable(&self) -> &'static str {
        variables().find(|key| *key == self.find).unwrap_or("T")
    }

    fn model(&self, x: f64) -> Result<Model, Refusal> {
        let found = (self.find != "T").then(|| (self.find.clone(), Value::Number(x)));
        Model::new(&self.parameters.iter().cloned().chain(found).collect::<Vec<_>>())
    }

    /// One of its models. `None` only for a search that a later release stored.
    pub fn example(&self) -> Option<Model> {
        self.model(ANY_VALUE).ok()
    }

    /// Strips go by the sweep, whose controls give the smallest errors.
    pub fn measure(&self) -> &'static dyn Measure {
        match self.example().map(|model| model.geometry()) {
            Some(Geometry::Code(_)) => &measure::code::SurfaceCode,
            _ => &measure::free_energy::FreeEnergy,
        }
    }

    /// The task at `x` and this size, or why there is none.
    pub fn task(&self, x: f64, width: usize) -> Result<Task, Refusal> {
        let (model, measure) = (self.model(x)?, self.measure());
        let temperature = self.temperature.map_or(Ok(x), |rule| rule.at(&model, measure));
        let temperature = temperature.map_err(|cause| Refusal::new("T", cause))?;
        let point = Point { model, temperature, width };
        measure.id().scope.check(&point)?;
        Ok(Task { measure: measure.id(), point, seed: self.seed, independent: false })
    }

    pub fn allows(&self, x: f64) -> bool {
        self.task(x, ANY_SIZE).is_ok()
    }

    /// Where to look first.
    pub fn range(&self) -> [f64; 2] {
        self.within_limits(self.asked_range()).expect("that was checked")
    }

    /// Moves each end inwards until the model allows it. `None` if it allows nothing there.
    pub fn within_limits(&self, [low, high]: [f64; 2]) -> Option<[f64; 2]> {
        let end = |from: f64, to: f64| {
            let shares =
                [0.0, 2e-4, 2e-3].into_iter().chain((1..100).map(|k| f64::from(k) / 100.0));
            let scale = from.abs().max(to.abs());
            shares
                .map(|share| axis::as_typed(from + share * (to - from), scale))
                .find(|&x| self.allows(x))
        };
        Some([end(low, high)?, end(high, low)?]).filter(|[low, high]| low < high)
    }

    /// `between`, or else all values at which a ferromagnet can have its transition.
    fn asked_range(&self) -> [f64; 2] {
        let model = self.example().expect("the job had this model");
        let coupling = model.average(Direction::Across, f64::abs);
        let fixed = if let Some(TemperatureRule::Fixed(t)) = self.temperature { t } else { 0.0 };
        let usual = match &*self.find {
            "p" | "p_along" => [0.0, 0.5],
            "sigma" => [0.0, 3.0 * model.number("mean").map_or(0.6, f64::abs).max(0.01)],
            "mean" => [0.0, 3.0 * model.number("sigma").unwrap_or(1.0).max(fixed).max(0.1)],
            // No T has more order than the Nishimori temperature, and mean-field theory bounds T_c.
            "T" => {
                let best = model.nishimori_temperature().unwrap_or(0.0).min(2.5 * coupling);
                let low = best.max(0.2 * coupling).max(*TEMPERATURES.start());
                [low, (5.0 * coupling).max(2.0 * low)]
            }
            other => Model::limits(other).into_inner().into(),
        };
        self.between.unwrap_or(usual)
    }

    /// Refuses a line that has no points.
    fn check(&self, table: Setting) -> Result<()> {
        let [low, high] = self.asked_range();
        if self.within_limits([low, high]).is_some() {
            return Ok(());
        }
        let refusal = self.task(low.midpoint(high), ANY_SIZE).err();
        let refusal = refusal.unwrap_or_else(|| Refusal::new("between", "it is too narrow"));
        if refusal.key == "T" && table.get("T").is_none() {
            return Err(table.get("between").unwrap_or(table).error(format!(
                "without `T` a search follows the Nishimori line, but {}. Keep within that, or add \
                 a line such as T = 1",
                refusal.cause
            )));
        }
        Err(scan::blame(table, &refusal))
    }
}
