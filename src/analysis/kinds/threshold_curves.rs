//! The plots of several thresholds in the plane of two parameters.

use super::figures;
use super::scan::CriticalPoint;
use crate::analysis::study::grouped;
use crate::analysis::study::lines::Temperature;
use crate::analysis::study::place::{assignments, number_names};
use crate::plot::{Mark, Plot, Style};

/// A plot for each plane in which a model has thresholds at several places.
pub fn threshold_curves(found: &[&CriticalPoint]) -> Vec<Plot> {
    let names = &number_names();
    let planes =
        (0..names.len()).flat_map(|a| names[a + 1..].iter().map(move |&other| [names[a], other]));
    planes.filter_map(|axes| threshold_curve(found, axes)).collect()
}

/// A threshold's place in the plane, if it was scanned along one of the axes.
fn mark(found: &CriticalPoint, axes: [&str; 2]) -> Option<Mark> {
    let (variable, place) = (found.line.variable, found.place());
    let [x_error, y_error] =
        axes.map(|name| if name == variable { found.transition.x_c.error() } else { 0.0 });
    let mark = Mark { x_error, ..Mark::new(place.get(axes[0])?, place.get(axes[1])?, y_error) };
    axes.contains(&variable).then_some(mark)
}

/// What must be equal for two thresholds to lie in one plane.
fn plane(CriticalPoint { line, .. }: &CriticalPoint, axes: [&str; 2]) -> String {
    let mut others = line.fixed_parameters();
    others.extend(
        (line.temperature != Temperature::Nishimori)
            .then(|| ("T", line.entries[0].place.temperature)),
    );
    assignments(others.into_iter().filter(|(name, _)| !axes.contains(name)))
}

fn threshold_curve(found: &[&CriticalPoint], axes @ [x, y]: [&str; 2]) -> Option<Plot> {
    let marked = found.iter().filter_map(|one| Some((one, mark(one, axes)?)));
    let mut series = grouped(marked, |(one, _)| {
        (one.line.entries[0].study_name(), plane(one, axes), one.is_ordered_below)
    });
    series.retain(|same| same.len() > 1);
    let first = series.first()?[0].0;
    let mut plot = Plot::new(
        format!("curve-{x}-{y}"),
        format!("The threshold curve in the plane of {x} and {y}."),
        x,
        y,
    );
    for same in &mut series {
        same.sort_by(|a, b| a.1.y.total_cmp(&b.1.y));
        let entry = same[0].0.line.entries[0];
        let kind = entry.place.word("code").unwrap_or(entry.measure);
        let label = [kind, &plane(same[0].0, axes)].join(", ").trim_end_matches(", ").to_owned();
        plot.caption = format!("{} “{label}” is the {}.", plot.caption, entry.study_name());
        plot.add(label, Style::Joined, same.iter().map(|(_, mark)| *mark));
    }
    let widths = series.iter().flatten().flat_map(|(one, _)| one.widths());
    plot.remark(figures::width_range(first.line.entries[0].size_name(), widths));
    let [ordered, disordered] = first.phases().map(|[name, _]| name);
    let [near, far] =
        if first.is_ordered_below { [ordered, disordered] } else { [disordered, ordered] };
    plot.text(near, (0.18, 0.12));
    plot.text(far, (0.82, 0.88));
    Some(plot)
}
