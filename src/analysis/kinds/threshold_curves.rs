//! The plots of several thresholds in the plane of two parameters.

use super::figures::{self, Phase};
use super::scan::CriticalPoint;
use crate::analysis::finite_size::extent;
use crate::analysis::study::{Temperature, assignments, grouped, number_names};
use crate::plot::{Mark, Plot, Style};

/// A threshold, with its place in a plane.
pub type Marked<'a> = (&'a CriticalPoint<'a>, Mark);

/// A plot for each plane in which a model has thresholds at several places.
pub fn threshold_curves(found: &[&CriticalPoint]) -> Vec<Plot> {
    let names = &number_names();
    let planes =
        (0..names.len()).flat_map(|a| names[a + 1..].iter().map(move |&other| [names[a], other]));
    planes.filter_map(|axes| threshold_curve(found, axes)).collect()
}

/// A threshold's place in the plane, if it was scanned along one of the axes.
pub fn mark(found: &CriticalPoint, axes: [&str; 2]) -> Option<Mark> {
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

fn threshold_curve<'a>(found: &[&'a CriticalPoint<'a>], axes @ [x, y]: [&str; 2]) -> Option<Plot> {
    let marked = found.iter().filter_map(|&one| Some((one, mark(one, axes)?)));
    let mut curves =
        grouped(marked, |(one, _)| (one.line.entries[0].study_name(), plane(one, axes)));
    curves.retain(|same| same.iter().any(|(one, _)| one.line.label() != same[0].0.line.label()));
    let first = &curves.first()?[0].0.line;
    let [x_label, y_label] = axes.map(|key| figures::subject(first).axis_label(key));
    let caption = format!("The threshold curve in the plane of {x} and {y}.");
    let mut plot = Plot::new(format!("curve-{x}-{y}"), caption, &x_label, &y_label);
    let widths = curves.iter().flatten().flat_map(|(one, _)| one.widths());
    plot.remark(figures::width_range(first.entries[0].size_name(), widths));
    // The legend has what differs between the curves, and below that what they share.
    let settings = |same: &Vec<Marked>| {
        let line = &same[0].0.line;
        let is_axis = |text: &String| {
            axes.iter().any(|&key| text.starts_with(&figures::subject(line).setting(key, "")))
        };
        figures::settings(line).into_iter().filter(|text| !is_axis(text)).collect()
    };
    let all: Vec<Vec<String>> = curves.iter().map(settings).collect();
    let is_shared = |text: &&String| all.iter().all(|own| own.contains(text));
    all[0].iter().filter(is_shared).for_each(|text| plot.remark(text));
    let labels = all.iter().map(|own| {
        match own.iter().filter(|text| !is_shared(text)).cloned().collect::<Vec<_>>() {
            differing if differing.is_empty() => "threshold".to_owned(),
            differing => differing.join(", "),
        }
    });
    draw(&mut plot, axes, labels.zip(curves).collect());
    Some(plot)
}

/// Draws each curve with one symbol, and names the phases where all the curves agree on them.
pub fn draw(plot: &mut Plot, axes: [&str; 2], curves: Vec<(String, Vec<Marked>)>) {
    let marks = || curves.iter().flat_map(|(_, same)| same).map(|(_, mark)| [mark.x, mark.y]);
    let spans =
        [0, 1].map(|k| extent(marks().map(|at| at[k]))).map(|[low, high]| (high - low).max(1e-9));
    let (mut all, mut phases) = (Vec::new(), Vec::new());
    for (label, same) in curves {
        let (mut marks, mut corners) = (Vec::new(), Vec::new());
        // The mirror image of a boundary, beyond p = ½, is not joined to it.
        for mut branch in grouped(same, |(one, _)| one.place().get("p").is_some_and(|p| p > 0.5)) {
            corners.extend(trace(&mut branch, axes, spans));
            marks.extend(branch.iter().map(|(_, mark)| *mark).chain([Mark::GAP]));
        }
        plot.add(label, Style::Joined, marks);
        phases.extend(corners.iter().flat_map(|corner| corner.phases));
        all.push(corners);
    }
    phases.sort_unstable();
    phases.dedup();
    for phase in phases {
        let all = all.clone();
        plot.region(phase, move |x, y| {
            all.iter().all(|corners| phase_at([x, y], corners, spans) == Some(phase))
        });
    }
}

/// A place on a boundary. A boundary rises or falls throughout, so one quadrant around the place is
/// ordered, and the opposite one is disordered.
#[derive(Clone, Copy)]
struct Corner {
    place: [f64; 2],
    /// The signs of x and y in the ordered quadrant.
    towards_order: [f64; 2],
    phases: [Phase; 2],
}

/// Sorts points along their boundary, and gives closely spaced corners on it.
fn trace(points: &mut [Marked], axes: [&str; 2], [width, height]: [f64; 2]) -> Vec<Corner> {
    let first = points[0].1;
    let rise: f64 = points.iter().map(|(_, at)| (at.x - first.x) * (at.y - first.y)).sum();
    // A single point is taken to be on a boundary that falls, as the usual ones do.
    let slope = if rise > 0.0 { 1.0 } else { -1.0 };
    let along = |at: &Mark| at.x / width + slope * at.y / height;
    points.sort_by(|a, b| along(&a.1).total_cmp(&along(&b.1)));
    let corners = |(k, (one, from)): (usize, &Marked)| {
        let side = if one.is_ordered_below { -1.0 } else { 1.0 };
        let towards_order = if one.line.variable == axes[0] {
            [side, -slope * side]
        } else {
            [-slope * side, side]
        };
        let (from, to, phases) =
            (*from, points.get(k + 1).map_or(*from, |next| next.1), figures::phases(&one.place()));
        (0..20).map(|step| f64::from(step) / 20.0).map(move |share| {
            let place = [from.x + share * (to.x - from.x), from.y + share * (to.y - from.y)];
            Corner { place, towards_order, phases }
        })
    };
    points.iter().enumerate().flat_map(corners).collect()
}

/// What the nearest corner says that has a place in one of its two quadrants.
fn phase_at(place: [f64; 2], corners: &[Corner], spans: [f64; 2]) -> Option<Phase> {
    let verdict = |corner: &Corner| {
        let [x, y] =
            [0, 1].map(|k| (place[k] - corner.place[k]) * corner.towards_order[k] / spans[k]);
        (x * y > 0.0).then(|| (x * x + y * y, corner.phases[usize::from(x < 0.0)]))
    };
    corners.iter().filter_map(verdict).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, phase)| phase)
}
