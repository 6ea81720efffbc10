//! The fits behind a search: what they tell its next round, and what a report says of its end.
//!
//! A search is fitted exactly as `analyze threshold` fits it, so both give the same number.

use super::scan::{CriticalPoint, Request, Scan, quantities};
use crate::analysis::finite_size::{Choices, Look};
use crate::analysis::report::{Report, Values, sentence};
use crate::analysis::routes::rough_nu;
use crate::analysis::study::{Line, Quantity, Study, Temperature, entries_of_search, lines};
use crate::goal::{Found, Progress, Sighting};
use crate::store::archive::Archive;

/// M × tension of a strip whose order counts as 1 − 1/e. At a transition it is from π/4 to about 5.
const TYPICAL_TENSION: f64 = 3.0;

/// The one quantity that a search fits, if not all. Beside the coherent information, the failure
/// rate only adds larger corrections to scaling. So does M/ξ beside the tension, where the crossings drift.
pub fn only_quantity(line: &Line) -> Option<Quantity> {
    let place = line.search().map(|_| line.entries[0].place)?;
    let is_fixed_point =
        line.temperature == Temperature::Nishimori || place.is_pure() && line.variable == "T";
    (line.is_of_codes() || !is_fixed_point).then(|| quantities(line, false)[0])
}

/// What the finished round of a search shows.
pub fn sight(archive: &Archive, progress: &Progress) -> Sighting {
    let entries = entries_of_search(archive, progress);
    let scan = Study::all(&entries, false).first().and_then(|study| {
        let line = lines::along_parameters(study, None).pop()?;
        let request = Request {
            choices: Choices::default(),
            only: only_quantity(&line),
            has_scaling_fits: true,
        };
        Scan::new(study, line, request).ok()
    });
    scan.as_ref().map(sighting).unwrap_or_default()
}

fn sighting(scan: &Scan) -> Sighting {
    let geometry = scan.line.entries[0].place.model.geometry();
    let order = |y: f64| match scan.quantity {
        Quantity::CoherentInformation => y / geometry.bits(),
        Quantity::FailureRate => 1.0 - y / geometry.rate_of_guessing(),
        _ => 1.0 - (-y / TYPICAL_TENSION).exp(),
    };
    let largest = scan.curves[scan.curves.len() - 1].points.iter();
    Sighting {
        order: largest.map(|(x, y)| (*x, order(y.value()).clamp(0.0, 1.0))).collect(),
        found: scan.points.first().and_then(|point| found(scan, point)),
        bound: match scan.look {
            Look::Drifting(ends) | Look::OnePhase { ends, .. } => Some(ends),
            _ => None,
        },
        ruled_out: scan.ruled_out(),
        obstacle: scan.obstacle(),
    }
}

fn found(scan: &Scan, point: &CriticalPoint) -> Option<Found> {
    let (x_c, largest) = (&point.transition.x_c, scan.curves.last()?);
    let [low, high] = largest.range();
    let x = x_c.value().clamp(low, high);
    let near = largest.near(x)?;
    let (y, slope) = near.at(x, 0);
    // The information levels off at its most as it does at 0.
    let bits = scan.line.entries[0].place.model.geometry().bits();
    let y = if scan.quantity == Quantity::CoherentInformation { y.min(bits - y) } else { y };
    Some(Found {
        value: x_c.value(),
        statistical: x_c.statistical,
        systematic: x_c.systematic,
        drifts: point.transition.quantities[0].corrections.are_slow(),
        size: largest.width as usize,
        scale: (y / slope).abs().min(10.0 * (high - low)),
        noise: near.value(x).error() / slope.abs(),
        nu: rough_nu(&scan.curves, x).clamp(1.0, 2.0),
    })
}

/// Says how each search ended, as a warning unless that is as its job wanted.
pub fn report(studies: &[Study], report: &mut Report) {
    let mut list = Vec::new();
    for progress in studies.iter().filter_map(|study| study.example.search) {
        let (search, mut values) = (&progress.search, Values::default());
        let ending = progress.ending.as_ref().map(|(ending, _)| ending);
        values
            .set("name", search.name.clone())
            .set("find", search.line.variable())
            .set("seed", search.line.seed);
        values.set("error", search.goal.error).set("core_hours", search.goal.core_hours);
        values
            .set("core_hours_spent", progress.spent / 3600.0)
            .set("summary", sentence(&progress.summary()));
        values.set("ending", serde_json::json!(ending));
        list.push(values);
        match ending {
            None => report
                .warnings
                .push(format!("{} has not ended; `rbim run` continues it", search.label())),
            _ if progress.is_satisfied() => report.notes.push(sentence(&progress.summary())),
            _ => report.warnings.push(progress.summary()),
        }
    }
    if !list.is_empty() {
        report.values.list("searches", list);
    }
}
