//! Sorts the rows of a table into curves.
//!
//! A curve runs along one key of the table, and its rows agree in all the others. To agree may also
//! mean to follow the same rule: on the Nishimori line T changes with p, and `p_along` is p unless
//! it is given. So a row can have several descriptions, and takes the one with the longest curve.

use std::collections::{BTreeMap, BTreeSet};

use crate::cli::view::View;
use crate::job::Scan;
use crate::model::{Model, Point};
use crate::plot::Subject;
use crate::store::archive::Archive;
use crate::table::Cell;
use crate::text::numbers::short;

/// What a curve has for one key. Legends list the curves in this order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Setting {
    /// The key does not apply, or changes along the curve.
    None,
    Words(String),
    /// The bits of a number, changed so that they sort as the numbers do.
    Number(i64),
}

/// Goes from the bits of a number to ones that sort, and back.
fn sortable(bits: i64) -> i64 {
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

impl Setting {
    fn of(cell: Cell) -> Self {
        match cell {
            Cell::Real(x) if x.is_nan() => Self::None,
            Cell::Text("") => Self::None,
            Cell::Real(x) => Self::Number(sortable(x.to_bits() as i64)),
            Cell::Whole(n) => Self::of(Cell::Real(n as f64)),
            Cell::Text(text) => Self::Words(text.to_owned()),
        }
    }

    /// A number with more digits than anyone types, as on a geometric grid, is rounded to `digits`.
    fn label(&self, subject: Subject, key: &str, digits: usize) -> Option<String> {
        match self {
            Self::None => None,
            Self::Words(words) => Some(subject.setting(key, words)),
            Self::Number(bits) => {
                let x = f64::from_bits(sortable(*bits) as u64);
                let rounded = |digits: usize| format!("{x:.0$e}", digits - 1).parse().unwrap_or(x);
                let number = short(if rounded(7) == rounded(12) { x } else { rounded(digits) });
                Some(subject.setting(key, &number.replace('-', "−")))
            }
        }
    }
}

/// A setting for each key.
type Description = Vec<Setting>;

pub struct Curves {
    /// Each curve's label, and its rows in order.
    pub rows: Vec<(String, Vec<usize>)>,
    /// The settings that all curves share.
    pub common: Vec<String>,
    /// The key that they run along.
    pub along: String,
}

struct Sorter<'a> {
    view: &'a View<'a>,
    keys: Vec<String>,
    /// The rows that are drawn, each with its own values.
    rows: Vec<(usize, Description)>,
    /// The points that scans put on straight lines, with each line's equation.
    lines: BTreeMap<Point, BTreeSet<String>>,
}

impl Curves {
    /// `x` is the column that the x axis comes from. `drawn` has the numbers of every row, x first.
    pub fn of(view: &View, archive: &Archive, subject: Subject, x: &str, drawn: &[&[f64]]) -> Self {
        let table = view.own_table();
        let columns: Vec<_> =
            table.columns.iter().filter(|(name, _)| table.keys.contains(name)).collect();
        let describe =
            |row| (row, columns.iter().map(|(_, column)| Setting::of(column.cell(row))).collect());
        let mut sorter = Sorter {
            view,
            keys: columns.iter().map(|(name, _)| name.clone()).collect(),
            rows: (0..table.rows).map(describe).collect(),
            lines: BTreeMap::new(),
        };
        for scan in archive.parsed_jobs().flat_map(|job| job.scans) {
            if let Some(line) = line_of(&scan, view) {
                for point in scan.points {
                    sorter.lines.entry(point).or_default().insert(line.clone());
                }
            }
        }
        let width = sorter.place("M").expect("every table has M");
        (width + 1..sorter.keys.len()).for_each(|key| sorter.drop_if_idle(key, drawn));
        let along = sorter.place(x).unwrap_or_else(|| sorter.best_to_run_along(width, drawn[0]));

        let curves = sorter.curves(along);
        let mut names: Vec<&str> = sorter.keys.iter().map(String::as_str).collect();
        names[width] = view.measure.id().scope.size_name();
        let first = curves.keys().next().cloned().unwrap_or_default();
        let varies: Vec<_> =
            (0..first.len()).map(|k| curves.keys().any(|other| other[k] != first[k])).collect();
        let tells_apart = |digits: &usize| {
            let label = |own: &Description| {
                own.iter().map(|one| one.label(subject, "", *digits)).collect::<Vec<_>>()
            };
            curves.keys().map(label).collect::<BTreeSet<_>>().len() == curves.len()
        };
        let digits = (4..7).find(tells_apart).unwrap_or(7);
        let labels = |description: &Description, varying: bool| -> Vec<String> {
            let chosen = (0..description.len()).filter(|&k| varies[k] == varying);
            chosen.filter_map(|k| description[k].label(subject, names[k], digits)).collect()
        };
        Self {
            rows: curves
                .iter()
                .map(|(own, rows)| (labels(own, true).join(", "), rows.clone()))
                .collect(),
            common: labels(&first, false),
            along: names[along].to_owned(),
        }
    }
}

impl Sorter<'_> {
    fn place(&self, key: &str) -> Option<usize> {
        self.keys.iter().position(|other| other == key)
    }

    /// Keeps one of the rows that differ only in `key`, if nothing that is drawn depends on it.
    fn drop_if_idle(&mut self, key: usize, drawn: &[&[f64]]) {
        let mut firsts = BTreeMap::new();
        for (row, description) in &self.rows {
            let first = *firsts.entry(with(description, key, Setting::None)).or_insert(*row);
            if drawn.iter().any(|numbers| numbers[first].to_bits() != numbers[*row].to_bits()) {
                return;
            }
        }
        if firsts.len() < self.rows.len() {
            self.rows = firsts.into_iter().map(|(description, row)| (row, description)).collect();
        }
    }

    /// For an `x` that is no key: the key along which it changes most often, and M only if it
    /// changes along no other.
    fn best_to_run_along(&self, width: usize, x: &[f64]) -> usize {
        let changes = |key: usize| {
            let count =
                |rows: &Vec<usize>| rows.windows(2).filter(|pair| x[pair[0]] != x[pair[1]]).count();
            self.curves(key).values().map(count).sum::<usize>()
        };
        let is_number = |&key: &usize| key != width && Model::words(&self.keys[key]).is_none();
        let scores = (0..self.keys.len()).rev().filter(is_number).map(|key| (changes(key), key));
        scores
            .max_by_key(|score| score.0)
            .filter(|score| score.0 > 0)
            .map_or(width, |score| score.1)
    }

    fn curves(&self, along: usize) -> BTreeMap<Description, Vec<usize>> {
        let choices: Vec<_> = self.rows.iter().map(|row| self.descriptions(row, along)).collect();
        let mut places = BTreeMap::<&Description, BTreeSet<&Setting>>::new();
        for ((_, own), choices) in self.rows.iter().zip(&choices) {
            for choice in choices {
                places.entry(choice).or_default().insert(&own[along]);
            }
        }
        let mut curves = BTreeMap::<Description, Vec<_>>::new();
        for ((row, own), choices) in self.rows.iter().zip(&choices) {
            let longest = choices.iter().rev().max_by_key(|choice| places[choice].len());
            curves.entry(longest.unwrap_or(own).clone()).or_default().push((&own[along], *row));
        }
        let sorted = |(description, mut rows): (_, Vec<(&Setting, usize)>)| {
            rows.sort();
            (description, rows.into_iter().map(|(_, row)| row).collect())
        };
        curves.into_iter().map(sorted).collect()
    }

    /// The curves along a key that a row could be on. Of those that are equally long, the first is best.
    fn descriptions(&self, (row, own): &(usize, Description), along: usize) -> Vec<Description> {
        let (point, words) = (self.view.points[*row], |text: &str| Setting::Words(text.to_owned()));
        let temperature = self.place("T").expect("every table has T");
        let mut choices = vec![with(own, along, Setting::None)];
        if let Some((p, tied)) = self.place("p").zip(self.place("p_along"))
            && own[p] == own[tied]
            && own[p] != Setting::None
            && along != tied
        {
            choices.insert(0, with(&choices[0], tied, words("p")));
        }
        let ruled = |choices: &[Description], rule: &str| -> Vec<Description> {
            choices.iter().map(|choice| with(choice, temperature, words(rule))).collect()
        };
        let is_nishimori = self.view.is_at_nishimori_temperature(&point);
        let lines = self.lines.get(&point).into_iter().flatten().map(String::as_str);
        let rules: Vec<&str> =
            is_nishimori.then_some("nishimori").into_iter().chain(lines).collect();
        let mut by_rule: Vec<_> = rules.iter().flat_map(|rule| ruled(&choices, rule)).collect();
        if along == temperature {
            // Then it is the strength of the disorder that follows T.
            let mut keys = point.model.parameters().into_iter().map(|(key, _)| key);
            let strength = keys.find(|key| point.model.number(key).is_some());
            let strength = strength.and_then(|key| self.place(key)).unwrap_or(along);
            for choice in &mut by_rule {
                choice[strength] = Setting::None;
            }
        } else if is_nishimori {
            return [by_rule, choices].concat();
        }
        [choices, by_rule].concat()
    }
}

fn with(description: &Description, key: usize, setting: Setting) -> Description {
    let mut changed = description.clone();
    changed[key] = setting;
    changed
}

/// The right side of T = a + b·p, if a scan has one T for each model, and that changes with p.
fn line_of(scan: &Scan, view: &View) -> Option<String> {
    let places: BTreeSet<_> =
        scan.points.iter().map(|at| (at.model, at.temperature.to_bits())).collect();
    let is_single = places.iter().zip(places.iter().skip(1)).all(|(a, b)| a.0 != b.0);
    let by_p = |a: &&Point, b: &&Point| a.p().total_cmp(&b.p());
    let (first, last) = (scan.points.iter().min_by(by_p)?, scan.points.iter().max_by(by_p)?);
    let slope = (last.temperature - first.temperature) / (last.p() - first.p());
    let is_line = is_single
        && slope.is_normal()
        && !scan.points.iter().all(|at| view.is_at_nishimori_temperature(at));
    let (sign, intercept) =
        (if slope < 0.0 { '−' } else { '+' }, first.temperature - slope * first.p());
    let intercept = short((intercept * 1e9).round() / 1e9 + 0.0).replace('-', "−");
    (is_line && scan.measure == view.measure.id())
        .then(|| format!("{intercept} {sign} {} p", short(slope.abs())))
}
