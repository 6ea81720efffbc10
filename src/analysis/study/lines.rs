//! The lines through a phase diagram along which a study has points.

use super::place::{Place, assignments, number_names};
use super::points::{Study, grouped};
use super::stored::Entry;
use crate::job::{Search, TemperatureRule};
use crate::text::numbers::short;

/// How T depends on a line's variable.
#[derive(Clone, Copy, PartialEq)]
pub enum Temperature {
    IsTheVariable,
    Straight { intercept: f64, slope: f64 },
    Nishimori,
}

impl Temperature {
    pub fn fixed(temperature: f64) -> Self {
        Self::Straight { intercept: temperature, slope: 0.0 }
    }
}

/// A path through the phase diagram, and the points on it.
#[derive(Clone)]
pub struct Line<'a> {
    /// Of the scans that follow it.
    pub name: Option<String>,
    pub variable: &'static str,
    pub temperature: Temperature,
    pub entries: Vec<&'a Entry<'a>>,
}

impl Line<'_> {
    /// One of its places, and not one at which p happens to equal p_along.
    fn example(&self) -> &Place {
        let places = || self.entries.iter().map(|entry| &entry.place);
        places().find(|place| place.is_anisotropic()).unwrap_or(&self.entries[0].place)
    }

    /// The place where the variable is `x`. If the model does not allow that, one of its points.
    pub fn place(&self, x: f64) -> Place {
        let place = self.example().with(self.variable, x).unwrap_or(*self.example());
        let temperature = match self.temperature {
            Temperature::IsTheVariable => x,
            Temperature::Straight { intercept, slope } => intercept + slope * x,
            Temperature::Nishimori => place.nishimori_temperature().unwrap_or(f64::NAN),
        };
        Place { temperature, ..place }
    }

    /// The model's parameters that stay as they are along it, but for those at their defaults.
    pub fn fixed_parameters(&self) -> Vec<(&'static str, f64)> {
        let place = self.example();
        let all = [place.strength()].into_iter().chain(place.extras());
        all.filter(|(name, _)| *name != self.variable).collect()
    }

    /// Such as "p = 0.05" or "erasure = 0.1, Nishimori line".
    pub fn label(&self) -> String {
        let temperature = match self.temperature {
            Temperature::IsTheVariable => String::new(),
            Temperature::Straight { intercept, slope: 0.0 } => format!("T = {}", short(intercept)),
            Temperature::Straight { intercept, slope } => {
                format!("T = {} + {}{}", short(intercept), short(slope), self.variable)
            }
            Temperature::Nishimori => "Nishimori line".to_owned(),
        };
        let parts = [assignments(self.fixed_parameters()), temperature];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(", ")
    }

    pub fn search(&self) -> Option<&Search> {
        self.entries[0].search.map(|progress| &progress.search)
    }

    pub fn is_of_codes(&self) -> bool {
        self.entries[0].is_of_code()
    }

    fn passes(&self, entry: &Entry) -> bool {
        let x = entry.place.get(self.variable);
        x.is_some_and(|x| self.place(x).label() == entry.place.label())
    }

    /// How many different values its variable takes at the width that has the third most.
    fn extent(&self) -> usize {
        let by_width = grouped(&self.entries, |entry| entry.width);
        let mut counts: Vec<usize> = by_width.iter().map(Vec::len).collect();
        counts.sort_unstable_by(|a, b| b.cmp(a));
        counts[2.min(counts.len() - 1)]
    }
}

fn contains(entries: &[&Entry], entry: &Entry) -> bool {
    entries.iter().any(|other| std::ptr::eq(*other, entry))
}

/// The points of each scan, with its name.
pub fn scans<'a>(study: &Study<'a>) -> Vec<(Option<String>, Vec<&'a Entry<'a>>)> {
    let mut asked: Vec<_> = study
        .entries
        .iter()
        .flat_map(|&entry| entry.scans.iter().map(move |scan| (scan, entry)))
        .collect();
    asked.sort_by_key(|(scan, _)| scan.0);
    let scan = |run: &[(&(usize, Option<String>), &'a Entry<'a>)]| {
        (run[0].0.1.clone(), run.iter().map(|(_, entry)| *entry).collect())
    };
    asked.chunk_by(|a, b| a.0.0 == b.0.0).map(scan).collect()
}

/// The lines that the scans follow in the plane of T and the disorder's strength. Scans with the
/// same name that follow the same path are joined, and so are all along the Nishimori line.
pub fn of_scans<'a>(study: &Study<'a>) -> Vec<Line<'a>> {
    let (mut lines, mut single_places): (Vec<Line>, _) = (Vec::new(), Vec::new());
    for (name, entries) in scans(study) {
        let found = of_scan(name.as_ref(), &entries);
        if found.is_empty() && name.is_some() {
            single_places.push((name, entries));
        }
        for line in found {
            let is_same = |other: &&mut Line| {
                other.label() == line.label()
                    && (other.name == line.name || line.temperature == Temperature::Nishimori)
            };
            match lines.iter_mut().find(is_same) {
                Some(other) => other.entries.extend(line.entries),
                None => lines.push(line),
            }
        }
    }
    // A scan at a single place has no direction of its own, but may add to a line of its name.
    for line in &mut lines {
        let named = single_places.iter().filter(|(name, _)| *name == line.name);
        let more: Vec<_> =
            named.flat_map(|(_, entries)| entries).filter(|e| line.passes(e)).collect();
        line.entries.extend(more);
        line.entries =
            study.entries.iter().copied().filter(|e| contains(&line.entries, e)).collect();
    }
    lines
}

/// A scan with one T for each strength is one line. A grid is a line for each strength, or for each
/// T if it has fewer of those.
fn of_scan<'a>(name: Option<&String>, entries: &[&'a Entry<'a>]) -> Vec<Line<'a>> {
    let strength = entries[0].place.strength().0;
    let line = |variable, temperature, entries| Line {
        name: name.cloned(),
        variable,
        temperature,
        entries,
    };
    let by_strength = grouped(entries.iter().copied(), |entry| entry.place.strength().1);
    let by_temperature = grouped(entries.iter().copied(), |entry| entry.place.temperature);
    if by_strength.iter().all(|at| at.iter().all(|entry| entry.place == at[0].place)) {
        let [first, last] = [0, by_strength.len() - 1].map(|k| &by_strength[k][0].place);
        let slope =
            (last.temperature - first.temperature) / (last.strength().1 - first.strength().1);
        let temperature = if entries.iter().all(|entry| entry.place.is_on_nishimori_line()) {
            Temperature::Nishimori
        } else if by_strength.len() > 1 {
            Temperature::Straight {
                intercept: first.temperature - slope * first.strength().1,
                slope,
            }
        } else {
            return Vec::new();
        };
        vec![line(strength, temperature, entries.to_vec())]
    } else if by_temperature.len() >= by_strength.len() {
        by_strength.into_iter().map(|at| line("T", Temperature::IsTheVariable, at)).collect()
    } else {
        let fixed =
            |at: Vec<&'a Entry>| line(strength, Temperature::fixed(at[0].place.temperature), at);
        by_temperature.into_iter().map(fixed).collect()
    }
}

/// The lines along which one parameter varies and the others do not, whatever scans they come from.
/// A grid is cut along the parameter that has the most values, unless `variable` names one.
pub fn along_parameters<'a>(study: &Study<'a>, variable: Option<&str>) -> Vec<Line<'a>> {
    if let Some(progress) = study.example.search {
        return Vec::from_iter(of_search(study, &progress.search));
    }
    let mut names = number_names();
    names.retain(|name| variable.is_none_or(|variable| variable == *name));
    let mut candidates = Vec::new();
    for variable in names {
        candidates.extend(parallel_lines(study, variable, false));
        // A scan in p at a fixed p_along may pass through the isotropic model.
        if variable == "p" {
            candidates.extend(parallel_lines(study, variable, true));
        }
    }
    candidates.retain(|line| line.extent() >= 2);
    // The decoder's temperature is seldom what a scan of codes is about.
    let is_last = |line: &Line| line.variable == "T" && study.example.is_of_code();
    candidates.sort_by_key(|line| (is_last(line), std::cmp::Reverse(line.extent())));
    let mut lines: Vec<Line> = Vec::new();
    for line in candidates {
        let is_taken = |entry: &&&Entry| lines.iter().any(|other| contains(&other.entries, entry));
        if 2 * line.entries.iter().filter(is_taken).count() <= line.entries.len() {
            lines.push(line);
        }
    }
    let key = |line: &Line| {
        let fixed = line.temperature != Temperature::Nishimori;
        (line.variable, line.fixed_parameters(), fixed, -line.entries[0].place.temperature)
    };
    lines.sort_by(|a, b| key(a).partial_cmp(&key(b)).expect("parameters are numbers"));
    lines
}

fn of_search<'a>(study: &Study<'a>, search: &Search) -> Option<Line<'a>> {
    let (variable, first) = (search.line.variable(), study.entries.first()?);
    let temperature = match search.line.temperature {
        None => Temperature::IsTheVariable,
        Some(TemperatureRule::Nishimori) => Temperature::Nishimori,
        Some(TemperatureRule::Line { intercept, slope }) if variable == "p" => {
            Temperature::Straight { intercept, slope }
        }
        Some(_) => Temperature::fixed(first.place.temperature),
    };
    Some(Line { name: search.name.clone(), variable, temperature, entries: study.entries.clone() })
}

/// Groups the points that differ only in `variable`, and in T too on the Nishimori line. With
/// `holding_p_along`, p_along must stay the same even where it equals p.
fn parallel_lines<'a>(
    study: &Study<'a>,
    variable: &'static str,
    holding_p_along: bool,
) -> Vec<Line<'a>> {
    let others = |entry: &&Entry, with_temperature: bool| {
        let mut numbers = entry.place.numbers();
        numbers.retain(|(name, _)| *name != variable && (with_temperature || *name != "T"));
        if holding_p_along {
            numbers.retain(|(name, _)| *name != "p_along");
            numbers.extend(entry.place.get("p_along").map(|value| ("p_along", value)));
        }
        numbers
    };
    let line = |temperature, entries| Line { name: None, variable, temperature, entries };
    let all = || study.entries.iter().copied().filter(|entry| entry.place.get(variable).is_some());
    let on_line = all().filter(|entry| variable != "T" && entry.place.is_on_nishimori_line());
    let on_line = grouped(on_line, |entry| others(entry, false));
    let at_any = grouped(all(), |entry| others(entry, true)).into_iter().map(|at| {
        let fixed = Temperature::fixed(at[0].place.temperature);
        line(if variable == "T" { Temperature::IsTheVariable } else { fixed }, at)
    });
    on_line.into_iter().map(|at| line(Temperature::Nishimori, at)).chain(at_any).collect()
}
