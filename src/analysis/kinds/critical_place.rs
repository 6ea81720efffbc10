//! Which of a study's places to take for the critical point, and whether it deserves that.

use super::options::Options;
use crate::analysis::refusal::no_fit;
use crate::analysis::report::Report;
use crate::analysis::study::criticality::Drift;
use crate::analysis::study::grouped;
use crate::analysis::study::place::Place;
use crate::analysis::study::stored::Entry;
use crate::error::Result;

/// Of the points at several places, those nearest to a critical point whose place is known. If both
/// the pure and the Nishimori point have some, those with more widths.
pub fn nearest_to_known<'a, 'b>(
    places: &'b [Vec<&'a Entry<'a>>],
) -> Option<&'b Vec<&'a Entry<'a>>> {
    let known =
        places.iter().filter_map(|at| Some((at, at[0].place.distance_to_known_critical_point()?)));
    let nearest =
        |near: Vec<(&'b Vec<_>, f64)>| near.into_iter().min_by(|a, b| a.1.total_cmp(&b.1));
    let each = grouped(known, |(at, _)| at[0].place.is_pure()).into_iter().filter_map(nearest);
    each.map(|(at, _)| at).max_by_key(|at| at.len())
}

/// Tells the reader whether `place` is critical, going by the `drift` of `quantity`. A place that is
/// far from it is refused, unless the user named it.
pub fn vouch(
    report: &mut Report,
    place: &Place,
    (quantity, drift): (&str, Option<Drift>),
    options: &Options,
) -> Result<()> {
    let Some(drift) = drift else {
        report.notes.push(format!(
            "{} is taken to be critical. It takes two widths to check that.",
            place.label()
        ));
        return Ok(());
    };
    let verdict = drift.verdict(place, quantity);
    let advice = "Find the critical point with `analyze threshold`, and run there";
    if drift.is_far() && !options.names_a_place() {
        return Err(no_fit(format!("{verdict}. {advice}")));
    } else if drift.is_off() {
        report.warnings.push(format!("{verdict}. The errors do not allow for that. {advice}"));
    } else {
        report.notes.push(format!("{verdict}."));
    }
    Ok(())
}
