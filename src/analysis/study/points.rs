//! The points of one measure and one model, and an account of what was done with them.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};

use super::stored::{Entry, FEWEST_PIECES, Quantity};
use crate::analysis::finite_size::Curve;
use crate::analysis::fitting::Bootstrap;
use crate::measure::Caveat;
use crate::text::numbers::counted;

pub struct Study<'a> {
    /// Those that have errors, in order of place and then of width.
    pub entries: Vec<&'a Entry<'a>>,
    /// One of them, or of those left out. It stands for the measure and the model.
    pub example: &'a Entry<'a>,
    /// The points that no fit could use, each with the reason.
    unfit: Vec<(&'a Entry<'a>, String)>,
    /// The labels of the points that were read.
    read: RefCell<BTreeSet<String>>,
    /// By reason, the labels of the points that were left out.
    omitted: RefCell<BTreeMap<String, BTreeSet<String>>>,
}

impl<'a> Study<'a> {
    /// One study for each measure, lattice or code, disorder and search. With `by_extras`, parameters such
    /// as the erasure set studies apart too.
    pub fn all(entries: &'a [Entry<'a>], by_extras: bool) -> Vec<Self> {
        let key = |entry: &Entry| {
            let search = entry.search.map(|progress| std::ptr::from_ref(progress).addr());
            (entry.measure, entry.place.words(), by_extras.then(|| entry.place.extras()), search)
        };
        grouped(entries, |entry| key(entry)).into_iter().map(Self::new).collect()
    }

    fn new(all: Vec<&'a Entry<'a>>) -> Self {
        let mut study = Self {
            entries: Vec::new(),
            example: all[0],
            unfit: Vec::new(),
            read: RefCell::default(),
            omitted: RefCell::default(),
        };
        for entry in all {
            match unfitness(entry) {
                Some(reason) => study.unfit.push((entry, reason)),
                None => study.entries.push(entry),
            }
        }
        study
    }

    /// Puts a point on the report's list of data, and its warnings among the report's.
    pub fn note_use(&self, entry: &Entry) {
        self.read.borrow_mut().insert(entry.label());
    }

    /// Has the report warn that a point was left out.
    fn omit(&self, entry: &Entry, reason: &str) {
        self.omitted.borrow_mut().entry(reason.to_owned()).or_default().insert(entry.label());
    }

    /// `None` if the point has no such value, or, with a warning, one that cannot be fitted.
    pub fn get(&self, entry: &Entry, quantity: Quantity) -> Option<Bootstrap> {
        self.note_use(entry);
        if entry.is_unreliable_code() {
            self.omit(entry, "not reliable, for the reasons that `rbim show` gives");
            return None;
        }
        let found = entry.get(quantity)?;
        let fault = if !found.draws.iter().all(|draw| draw.is_finite()) {
            "is not a number"
        } else if found.error() == 0.0 && !entry.place.is_pure() {
            "has no scatter to take an error from"
        } else if quantity == Quantity::SignedExponent && entry.is_cut() {
            "is infinite, since zero bonds or paths that cancel cut the strip in two"
        } else {
            return Some(found);
        };
        self.omit(entry, &format!("its {} {fault}", quantity.name()));
        None
    }

    /// One curve against `variable` for each width, narrowest first. It may have a single point.
    pub fn curves(&self, entries: &[&Entry], variable: &str, quantity: Quantity) -> Vec<Curve> {
        curves(entries, variable, |entry| self.get(entry, quantity))
    }

    /// The same with the codes that no fit may use. Most are far from their threshold, which is
    /// just what a first look needs to know. They get the largest error that a mean of numbers
    /// from 0 to 1 can have.
    pub fn rough_curves(
        &self,
        entries: &[&Entry],
        variable: &str,
        quantity: Quantity,
    ) -> Vec<Curve> {
        let rough = |entry: &Entry| {
            let (y, samples) = (entry.get(quantity)?.value(), entry.length as f64);
            let error = ((y * (1.0 - y)).max(0.0) / samples).sqrt().hypot(2.0 / samples);
            let name = entry.place.get(variable)?.to_bits() ^ entry.width as u64;
            (entry.is_unreliable_code() && y.is_finite()).then(|| Bootstrap::normal(name, y, error))
        };
        curves(entries, variable, |entry| self.get(entry, quantity).or_else(|| rough(entry)))
    }

    /// The points at each place, in order of width.
    pub fn places(&self) -> Vec<Vec<&'a Entry<'a>>> {
        let mut places = grouped(self.entries.iter().copied(), |entry| entry.place.label());
        for at in &mut places {
            at.sort_by_key(|entry| entry.width);
        }
        places
    }

    /// The points that were read.
    pub fn used(&self) -> Vec<&'a Entry<'a>> {
        let read = self.read.borrow();
        self.entries.iter().copied().filter(|entry| read.contains(&entry.label())).collect()
    }

    /// Whether a point shares its place or a scan with one that was read, or none was read at all.
    fn is_near_those_used(&self, entry: &Entry) -> bool {
        let is_near = |other: &&Entry| {
            other.place.label() == entry.place.label()
                || other.scans.iter().any(|scan| entry.scans.contains(scan))
        };
        let used = self.used();
        used.is_empty() || used.iter().any(is_near)
    }

    /// What the reader must know about the points that were read or left out.
    pub fn warnings(&self) -> Vec<String> {
        for (entry, reason) in self.unfit.iter().filter(|(entry, _)| self.is_near_those_used(entry))
        {
            self.omit(entry, reason);
        }
        let omitted = self.omitted.borrow();
        omitted
            .iter()
            .map(omission)
            .chain(
                self.used()
                    .into_iter()
                    .filter(|entry| !entry.is_of_code())
                    .flat_map(Entry::warnings),
            )
            .collect()
    }

    /// What the measure remarks on the points that were read, each remark once, and how many
    /// points of other scans could not have been used.
    pub fn remarks(&self) -> Vec<String> {
        let remarks =
            self.used().into_iter().flat_map(Entry::caveats).filter_map(|caveat| match caveat {
                Caveat::Remark(text) => Some(*text),
                Caveat::Unreliable(_) => None,
            });
        let sentence = |same: &Vec<&str>| format!("{} of the points {}.", same.len(), same[0]);
        let mut sentences: Vec<_> = grouped(remarks, |text| *text).iter().map(sentence).collect();
        let far = self.unfit.iter().filter(|(entry, _)| !self.is_near_those_used(entry));
        for same in grouped(far, |(_, reason)| reason.clone()) {
            let labels = same.iter().map(|(entry, _)| entry.label()).collect();
            sentences.push(format!("In other scans, {}.", omission((&same[0].1, &labels))));
        }
        sentences
    }
}

fn curves(
    entries: &[&Entry],
    variable: &str,
    y: impl Fn(&Entry) -> Option<Bootstrap>,
) -> Vec<Curve> {
    let point = |entry: &&Entry| Some((entry.width as f64, entry.place.get(variable)?, y(entry)?));
    Curve::by_size(entries.iter().filter_map(point).collect())
}

/// A clause on the points with these labels.
fn omission((reason, labels): (&String, &BTreeSet<String>)) -> String {
    let shown: Vec<_> = labels.iter().take(3).cloned().collect();
    let more = if labels.len() > shown.len() { "; …" } else { "" };
    format!("{} left out: {reason} ({}{more})", counted(labels.len(), "point"), shown.join("; "))
}

/// Why a point cannot be fitted, if it cannot.
fn unfitness(entry: &Entry) -> Option<String> {
    let is_possible = |moment: &Bootstrap| moment.value().abs() <= 1.001;
    // Without disorder one sample is as good as any number.
    if entry.pieces() < FEWEST_PIECES && !entry.place.is_pure() {
        Some(format!("too short to have errors, so raise `{}`", entry.limits().length_key))
    } else if entry.measure == "correlations" && !entry.moments().iter().flatten().all(is_possible)
    {
        Some("rounding took a moment beyond ±1, so use a higher T".to_owned())
    } else {
        None
    }
}

/// The items that have equal keys, in order of first appearance.
pub fn grouped<T, K: PartialEq>(
    items: impl IntoIterator<Item = T>,
    key: impl Fn(&T) -> K,
) -> Vec<Vec<T>> {
    let mut groups: Vec<(K, Vec<T>)> = Vec::new();
    for item in items {
        let key = key(&item);
        match groups.iter_mut().rfind(|(other, _)| *other == key) {
            Some((_, group)) => group.push(item),
            None => groups.push((key, vec![item])),
        }
    }
    groups.into_iter().map(|(_, group)| group).collect()
}
