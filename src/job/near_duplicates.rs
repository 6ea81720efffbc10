//! Finds values that were meant to be one, such as 0.11 and numpy's 0.11000000000000001. Points are
//! known by their exact values, so these are computed twice, and then print alike.

use std::collections::BTreeSet;

use crate::model::{Model, Point};
use crate::text::numbers::short;
use crate::text::some_of;

/// A warning, if one of the `wanted` values of a key prints like another, or like a `stored` one.
pub fn warning(wanted: &BTreeSet<Point>, stored: &BTreeSet<Point>) -> Option<String> {
    let keys = Model::keys().into_iter().filter(|key| Model::words(key).is_none()).chain(["T"]);
    let mut pairs = Vec::new();
    for key in keys {
        // Only values that were typed count: no T that follows from the model, no p_along that is p.
        let typed = |point: &Point| match key {
            "T" => (!point.is_at_nishimori_temperature()).then_some(point.temperature),
            _ => point.model.number(key).filter(|&x| key != "p_along" || x != point.p()),
        };
        let ours = sorted(wanted.iter().filter_map(typed).collect());
        let all = sorted(stored.iter().filter_map(typed).chain(ours.iter().copied()).collect());
        let is_ours = |x: &f64| ours.binary_search_by(|other| other.total_cmp(x)).is_ok();
        let is_alike = |pair: &&[f64]| {
            (pair[1] - pair[0]) < 1e-6 * pair[1].abs()
                && short(pair[0]) == short(pair[1])
                && pair.iter().any(is_ours)
        };
        let alike = all.windows(2).filter(is_alike);
        pairs.extend(alike.map(|pair| format!("{key} = {:?} and {:?}", pair[0], pair[1])));
    }
    let place = if stored.is_empty() { "the job has" } else { "the job and its folder have" };
    (!pairs.is_empty()).then(|| {
        format!(
            "{place} values that print alike, but are computed as separate points: {}. If they are \
             meant to be one, round them, or write a range: {{ from = 0.1, to = 0.12, step = 0.01 }}",
            some_of(pairs)
        )
    })
}

fn sorted(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}
