//! An error model as the caller gives it, and the same in independent parts.

use std::collections::HashMap;
use std::collections::hash_map::Entry;

use super::flips::Flips;

/// Stands for a detector that an error does not have.
pub const BOUNDARY: u32 = u32::MAX;

/// An error that happens independently of all others.
#[derive(Clone, Debug, PartialEq)]
pub struct Mechanism {
    /// From 0 to 1.
    pub probability: f64,
    /// Two different detectors, of which either or both may be [`BOUNDARY`].
    pub detectors: [u32; 2],
    pub observables: Flips,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct ErrorModel {
    pub detectors: usize,
    pub observables: usize,
    pub errors: Vec<Mechanism>,
}

/// Why a model cannot be decoded, with the number of the first error that makes it so.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unsupported {
    NotPlanar(usize),
    /// Too many observables depend on each other.
    TooManyClasses(usize),
}

/// Errors with 0 < p ≤ ½ that all differ, and what is always flipped besides.
pub(super) struct Reduced {
    /// Each has its detectors in rising order, and the number of its first mention.
    pub errors: Vec<(usize, Mechanism)>,
    pub detectors: Flips,
    pub observables: Flips,
}

impl ErrorModel {
    pub(super) fn with_rates(&self, rates: impl Iterator<Item = f64>) -> Self {
        let mut model = self.clone();
        model.errors.iter_mut().zip(rates).for_each(|(error, p)| error.probability = p);
        model
    }

    pub(super) fn reduced(&self) -> Reduced {
        let (mut errors, mut places) = (Vec::<(usize, Mechanism)>::new(), HashMap::new());
        let (mut always_detectors, mut always_observables) = (Vec::new(), Vec::new());
        for (number, Mechanism { probability, detectors: [a, b], observables }) in
            self.errors.iter().enumerate()
        {
            let detectors = [*a.min(b), *a.max(b)];
            // A likely error is one that always happens, and an unlikely one that undoes it.
            if *probability > 0.5 {
                always_detectors.extend(detectors.into_iter().filter(|&d| d != BOUNDARY));
                always_observables.extend(observables.numbers());
            }
            let p = probability.min(1.0 - probability);
            if p == 0.0 || detectors[0] == BOUNDARY && observables.numbers().is_empty() {
                continue;
            }
            match places.entry((detectors, observables)) {
                Entry::Occupied(place) => {
                    let (_, earlier): &mut (usize, Mechanism) = &mut errors[*place.get()];
                    earlier.probability += p * (1.0 - 2.0 * earlier.probability);
                }
                Entry::Vacant(place) => {
                    place.insert(errors.len());
                    errors.push((
                        number,
                        Mechanism { probability: p, detectors, observables: observables.clone() },
                    ));
                }
            }
        }
        Reduced {
            errors,
            detectors: Flips::new(always_detectors),
            observables: Flips::new(always_observables),
        }
    }
}

/// Sorts `items` into the groups that share no key, by their first members. Keys are below `count`.
pub(super) fn independent<T, K: Iterator<Item = u32>>(
    items: Vec<T>,
    count: usize,
    keys: impl Fn(&T) -> K,
) -> Vec<Vec<T>> {
    let mut parents: Vec<u32> = (0..count as u32).collect();
    let root = |parents: &mut [u32], mut key: u32| {
        while parents[key as usize] != key {
            parents[key as usize] = parents[parents[key as usize] as usize];
            key = parents[key as usize];
        }
        key as usize
    };
    for item in &items {
        for (a, b) in keys(item).zip(keys(item).skip(1)) {
            let [a, b] = [a, b].map(|key| root(&mut parents, key));
            parents[a.max(b)] = a.min(b) as u32;
        }
    }
    let (mut groups, mut places) = (Vec::<Vec<T>>::new(), vec![None; count]);
    for item in items {
        let first = keys(&item).next();
        let place = first.map_or(groups.len(), |key| {
            *places[root(&mut parents, key)].get_or_insert(groups.len())
        });
        if place == groups.len() {
            groups.push(Vec::new());
        }
        groups[place].push(item);
    }
    groups
}
