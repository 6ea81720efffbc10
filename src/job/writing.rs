//! Tasks back to the text of a job, with as few scans as their axes allow.

use std::collections::BTreeMap;
use std::fmt::Write;

use crate::measure::Task;
use crate::model::Model;
use crate::model::parameter::Value;

/// The keys of a scan, each with the values of its axis as they are written.
type Keys = Vec<(&'static str, Vec<String>)>;

/// A job that asks for just these tasks and lengths. `name` gives a task's scan its name.
pub fn job_text(tasks: &BTreeMap<Task, u64>, name: impl Fn(&Task) -> Option<String>) -> String {
    let single = |(task, &length): (&Task, &u64)| keys(task, length, name(task));
    let mut scans = joined(tasks.iter().map(single).collect(), &["M", "d", "L", "samples"]);
    for key in Model::keys().into_iter().chain(["T", "seed"]) {
        scans = joined(scans, &[key]);
    }
    let mut text = String::new();
    for scan in scans {
        text += "\n[[scan]]\n";
        for (key, values) in scan {
            let value = match &values[..] {
                [first, rest @ ..] if rest.iter().all(|other| other == first) => first.clone(),
                all => format!("[{}]", all.join(", ")),
            };
            writeln!(text, "{key} = {value}").expect("a string takes any text");
        }
    }
    text
}

fn keys(task: &Task, length: u64, name: Option<String>) -> Keys {
    let (Task { measure, point, .. }, quoted) =
        (task, |text| toml::Value::String(text).to_string());
    let mut keys = Vec::from_iter(name.map(|name| ("name", quoted(name))));
    keys.push(("measure", quoted(measure.name.to_owned())));
    keys.extend(point.model.parameters().into_iter().map(|(key, value)| match value {
        Value::Word(word) => (key, quoted(word)),
        Value::Number(x) => (key, format!("{x:?}")),
    }));
    let is_nishimori = measure.scope.nishimori_temperature(&point.model) == Ok(point.temperature);
    let temperature =
        if is_nishimori { quoted("nishimori".into()) } else { format!("{:?}", point.temperature) };
    keys.extend([
        ("T", temperature),
        (measure.scope.size_name(), point.width.to_string()),
        (measure.length_key, length.to_string()),
    ]);
    keys.extend((task.seed != 1).then(|| ("seed", task.seed.to_string())));
    keys.extend(task.independent.then(|| ("independent", "true".to_owned())));
    keys.into_iter().map(|(key, value)| (key, vec![value])).collect()
}

/// Joins the scans that differ only in these `axes`.
fn joined(scans: Vec<Keys>, axes: &[&str]) -> Vec<Keys> {
    let (mut joined, mut places) = (Vec::<Keys>::new(), BTreeMap::new());
    for scan in scans {
        let fixed = |(key, values): &(&'static str, Vec<String>)| {
            (*key, (!axes.contains(key)).then(|| values.clone()))
        };
        let place = places.entry(scan.iter().map(fixed).collect::<Vec<_>>());
        let place = *place.or_insert(joined.len());
        match joined.get_mut(place) {
            None => joined.push(scan),
            Some(earlier) => {
                let both = earlier.iter_mut().zip(scan).filter(|(_, (key, _))| axes.contains(key));
                both.for_each(|((_, values), (_, more))| values.extend(more));
            }
        }
    }
    joined
}
