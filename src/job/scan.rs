//! One `[[scan]]`: its keys, and the tasks that they multiply out to.

use std::collections::BTreeMap;

use super::axis::{self, MAX_TASKS};
use super::batch::raise;
use super::error_goal::{self, ErrorGoal, Target};
use super::lengths;
use super::temperature::TemperatureRule;
use crate::error::{Error, Result};
use crate::measure::{self, Measure, MeasureId, Task};
use crate::model::parameter::{Refusal, Value, alternatives};
use crate::model::{Model, Point};
use crate::text::settings::Setting;

const ALIASES: [(&str, &str); 12] = [
    ("temperature", "T"),
    ("temp", "T"),
    ("width", "M"),
    ("size", "M"),
    ("distance", "d"),
    ("length", "L"),
    ("slices", "L"),
    ("shots", "samples"),
    ("precision", "error"),
    ("tolerance", "error"),
    ("probability", "p"),
    ("distribution", "disorder"),
];

pub struct Scan {
    pub name: Option<String>,
    pub measure: MeasureId,
    pub points: Vec<Point>,
}

/// Every key that a scan can have.
pub fn keys() -> Vec<&'static str> {
    let mut keys = vec!["name", "measure"];
    keys.extend(Model::keys());
    keys.push("T");
    keys.extend(width_keys().chain(length_keys()));
    keys.extend(["error", "seed", "independent"]);
    let is_first = |&(k, key): &(usize, &&str)| !keys[..k].contains(key);
    keys.iter().enumerate().filter(is_first).map(|(_, &key)| key).collect()
}

fn width_keys() -> impl Iterator<Item = &'static str> {
    measure::ALL.iter().flat_map(|measure| measure.id().scope.width_keys()).copied()
}

fn length_keys() -> impl Iterator<Item = &'static str> {
    measure::ALL.iter().map(|measure| measure.id().length_key)
}

/// A scan that has been read, but not yet multiplied out.
pub struct Axes<'a> {
    scan: Setting<'a>,
    name: Option<&'a str>,
    measure: &'static dyn Measure,
    models: Vec<Model>,
    temperatures: Vec<TemperatureRule>,
    lengths: BTreeMap<usize, u64>,
    /// If it has any, the lengths are only caps, which the scan may or may not have set.
    targets: Vec<Target>,
    has_lengths: bool,
    seeds: Vec<u64>,
    independent: bool,
}

impl<'a> Axes<'a> {
    pub fn read(scan: Setting<'a>) -> Result<Self> {
        scan.check_keys(&keys(), &ALIASES)?;
        let models = models(scan, None)?;
        let measure = choose_measure(scan, &models)?;
        let id = measure.id();
        let length = one_of(scan, id, &[id.length_key], length_keys())?;
        let targets = scan.get("error").map(|error| error_goal::targets(error, measure));
        let targets = targets.transpose()?.unwrap_or_default();
        if length.is_none() && targets.is_empty() {
            let cause = format!(
                "the key `{}` is missing. Give that, or an `error` to reach",
                id.length_key
            );
            return Err(scan.error(cause));
        }
        let widths = one_of(scan, id, id.scope.width_keys(), width_keys())?;
        let widths = widths.ok_or_else(|| missing(scan, "M"))?;
        let temperatures = match scan.get("T") {
            Some(setting) => axis::each(setting, TemperatureRule::read)?,
            None if measure.id().scope.is_nishimori_by_default() => {
                vec![TemperatureRule::Nishimori]
            }
            None => return Err(missing(scan, "T")),
        };
        Ok(Self {
            scan,
            name: scan.get("name").map(Setting::text).transpose()?,
            measure,
            models,
            temperatures,
            lengths: lengths::by_width(widths, length, id)?,
            targets,
            has_lengths: length.is_some(),
            seeds: seeds(scan)?,
            independent: scan.get("independent").map_or(Ok(false), Setting::flag)?,
        })
    }

    pub fn count(&self) -> usize {
        let sizes =
            [self.models.len(), self.temperatures.len(), self.lengths.len(), self.seeds.len()];
        sizes.into_iter().fold(1, usize::saturating_mul)
    }

    pub fn has_goal(&self) -> bool {
        !self.targets.is_empty()
    }

    /// Adds the scan's tasks to `tasks`, or its goal to `goals`.
    pub fn expand(
        &self,
        tasks: &mut BTreeMap<Task, u64>,
        goals: &mut Vec<ErrorGoal>,
    ) -> Result<Scan> {
        let (measure, independent, points) = (self.measure.id(), self.independent, self.points()?);
        if self.has_goal() {
            let (points, seeds, targets) =
                (points.clone(), self.seeds.clone(), self.targets.clone());
            let caps = self.has_lengths.then(|| self.lengths.clone());
            goals.push(ErrorGoal { measure, points, seeds, independent, targets, caps });
        } else {
            for &point in &points {
                let task = |&seed| Task { measure, point, seed, independent };
                raise(
                    tasks,
                    self.seeds.iter().map(|seed| (task(seed), self.lengths[&point.width])),
                );
            }
        }
        Ok(Scan { name: self.name.map(str::to_owned), measure, points })
    }

    fn points(&self) -> Result<Vec<Point>> {
        let mut points = Vec::new();
        for &model in &self.models {
            for temperature in &self.temperatures {
                let temperature = temperature.at(&model, self.measure);
                let temperature =
                    temperature.map_err(|cause| self.no_temperature(&model, &cause))?;
                for &width in self.lengths.keys() {
                    let point = Point { model, temperature, width };
                    let check = self.measure.id().scope.check(&point);
                    let check = check.and_then(|()| self.measure.check(&point));
                    check.map_err(|refusal| blame(self.scan, &refusal))?;
                    points.push(point);
                }
            }
        }
        Ok(points)
    }

    /// The error for a model that has no T by the scan's rule. A code's scan need not have a `T`.
    fn no_temperature(&self, model: &Model, cause: &str) -> Error {
        if let Some(setting) = self.scan.get("T") {
            return setting.error(cause);
        }
        let mut numbers =
            model.parameters().into_iter().filter(|(key, _)| Model::words(key).is_none());
        let setting = numbers.find_map(|(key, _)| self.scan.get(key));
        setting.unwrap_or(self.scan).error(format!(
            "the best decoder is at the Nishimori temperature, and {cause}. Keep within that, or \
             choose a decoder by adding a line such as T = 1"
        ))
    }
}

pub fn seeds(scan: Setting) -> Result<Vec<u64>> {
    let read = |setting| axis::each(setting, |item| axis::wholes(item, &(0..=u64::MAX)));
    scan.get("seed").map_or(Ok(vec![1]), read)
}

pub fn missing(scan: Setting, key: &str) -> Error {
    scan.error(format!("the key `{key}` is missing"))
}

/// The error at the key that a refusal blames, or at the scan if that key was left out.
pub fn blame(scan: Setting, refusal: &Refusal) -> Error {
    scan.get(&refusal.key).map_or_else(|| scan.error(refusal), |key| key.error(&refusal.cause))
}

/// The setting of whichever of the synonyms `own` the scan has, such as `M` or `d`. It is an error
/// if it has two, or one of the `others`, which serve the same purpose in other measures.
fn one_of<'a>(
    scan: Setting<'a>,
    id: MeasureId,
    own: &[&'static str],
    mut others: impl Iterator<Item = &'static str>,
) -> Result<Option<Setting<'a>>> {
    if let Some(wrong) = others.find_map(|key| scan.get(key).filter(|_| !own.contains(&key))) {
        return Err(wrong.error(format!(r#"measure = "{}" takes `{}` instead"#, id.name, own[0])));
    }
    let mut given = own.iter().filter_map(|key| scan.get(key));
    match (given.next(), given.next()) {
        (setting, None) => Ok(setting),
        (_, Some(second)) => {
            Err(second.error(format!("this is `{}` again: give only one", own[0])))
        }
    }
}

/// The product of the axes of the model's parameters. `further` is one that the scan does not give.
pub fn models(scan: Setting, further: Option<(&str, f64)>) -> Result<Vec<Model>> {
    let mut axes = Vec::from_iter(further.map(|(key, x)| (key, vec![Value::Number(x)])));
    for (key, setting) in Model::keys().into_iter().filter_map(|key| Some((key, scan.get(key)?))) {
        let values = if let Some(words) = Model::words(key) {
            let wanted = alternatives(words);
            let word = |item: Setting| {
                item.as_str().map(str::to_owned).ok_or_else(|| item.expected(&wanted))
            };
            axis::each(setting, |item| Ok(vec![word(item)?]))?
                .into_iter()
                .map(Value::Word)
                .collect()
        } else {
            let numbers = axis::each(setting, |item| axis::reals(item, &Model::limits(key)))?;
            numbers.into_iter().map(Value::Number).collect()
        };
        axes.push((key, values));
    }
    let count = axes.iter().map(|(_, values)| values.len()).fold(1, usize::saturating_mul);
    if count > MAX_TASKS {
        return Err(axis::too_many(scan));
    }
    let model = |mut number: usize| {
        let mut given = Vec::new();
        for (key, values) in axes.iter().rev() {
            given.push((*key, values[number % values.len()].clone()));
            number /= values.len();
        }
        Model::new(&given).map_err(|refusal| blame(scan, &refusal))
    };
    (0..count).map(model).collect()
}

fn choose_measure(scan: Setting, models: &[Model]) -> Result<&'static dyn Measure> {
    let setting = scan.get("measure");
    let measure = setting.map_or(Ok(measure::default_for(models)), |setting| {
        let names = measure::ALL.iter().map(|measure| measure.id().name);
        setting
            .as_str()
            .and_then(measure::by_name)
            .ok_or_else(|| setting.expected(&alternatives(names)))
    })?;
    let Some(model) = models.iter().find(|model| !measure.id().scope.contains(model)) else {
        return Ok(measure);
    };
    let able = measure::ALL.iter().filter(|other| other.id().scope.contains(model));
    let cause = format!(
        r#"measure = "{}" can only do {}. For {model}, use measure = {}"#,
        measure.id().name,
        measure.id().scope,
        alternatives(able.map(|other| other.id().name))
    );
    Err(setting.unwrap_or(scan).error(cause))
}
