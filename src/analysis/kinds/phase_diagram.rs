//! The pictures of the whole plane of T and the disorder's strength: the boundary, and the sign of χ.

use super::figures;
use super::scan::CriticalPoint;
use super::threshold_curves::{draw, mark};
use crate::analysis::finite_size::extent;
use crate::analysis::study::{Entry, Quantity, Study, grouped, scans};
use crate::plot::{Mark, Plot, Style, Subject};

/// Table I of Merz and Chalker, Phys. Rev. B 65, 054425 (2002): p, T and their errors.
const PAPER: [[f64; 4]; 14] = [
    [0.005, 2.2325, 0.0, 0.0003],
    [0.02, 2.120, 0.0, 0.001],
    [0.05, 1.875, 0.0, 0.001],
    [0.06, 1.783, 0.0, 0.002],
    [0.07, 1.688, 0.0, 0.002],
    [0.08, 1.580, 0.0, 0.002],
    [0.0852, 1.523, 0.0, 0.002],
    [0.0903, 1.458, 0.0002, 0.0],
    [0.0951, 1.379, 0.0005, 0.0],
    [0.1000, 1.294, 0.0005, 0.0],
    [0.1035, 1.224, 0.0011, 0.0],
    [0.1055, 1.173, 0.0011, 0.0],
    [0.1080, 1.095, 0.0021, 0.0],
    [0.1090, 1.019, 0.0021, 0.0],
];

/// The whole phase diagram, and a close-up of its foot if there are points there.
pub fn diagrams(points: &[&CriticalPoint], published: bool) -> Vec<Plot> {
    let Some(model) = points.first().map(|point| point.place()) else { return Vec::new() };
    let axes @ [name, _] = [model.strength().0, "T"];
    let marked: Vec<_> =
        points.iter().filter_map(|&point| Some((point, mark(point, axes)?))).collect();
    // Of two scans along one line, the diagram takes the better.
    let lines = grouped(marked, |(point, _)| (point.line.label(), point.is_ordered_below));
    let size = |mark: &Mark| mark.x_error + mark.y_error;
    let best = lines
        .into_iter()
        .filter_map(|same| same.into_iter().min_by(|a, b| size(&a.1).total_cmp(&size(&b.1))));
    let marked: Vec<_> = best.collect();

    let nishimori = |x: f64| model.with(name, x).and_then(|place| place.nishimori_temperature());
    // It shows the points from `least` on, and the Nishimori line up to `beyond` times the last.
    let diagram = |file: &str, caption: &str, [least, beyond]: [f64; 2]| {
        let mut plot = Plot::new(file, caption, &Subject::Magnet.axis_label(name), "temperature T");
        let papers =
            PAPER.into_iter().filter(|[p, ..]| published && model.is_papers_model() && *p >= least);
        let papers: Vec<_> = papers
            .map(|[x, y, x_error, y_error]| Mark { x_error, ..Mark::new(x, y, y_error) })
            .collect();
        let shown: Vec<_> = marked.iter().copied().filter(|(_, at)| at.x >= least).collect();
        let marks = || shown.iter().map(|(_, at)| at).chain(&papers);
        let [[_, right], [_, top]] =
            [extent(marks().map(|at| at.x)), extent(marks().map(|at| at.y))];
        plot.add("Merz and Chalker (2002)", Style::Published, papers);
        let widths = figures::width_range("M", shown.iter().flat_map(|(point, _)| point.widths()));
        draw(&mut plot, axes, vec![(format!("boundary, {widths}"), shown)]);
        let line = |x| nishimori(x).filter(|&t| t < 1.1 * top).unwrap_or(f64::NAN);
        // Lines with little disorder, or none, still get the Nishimori line to place them by.
        let right = if least > 0.0 { right } else { right.max(0.05) };
        plot.function("Nishimori line", (least.max(right / 50.0), beyond * right), line);
        let words = model.words().into_iter().filter(|(_, word)| *word != "bimodal");
        words.for_each(|(key, word)| plot.remark(Subject::Magnet.setting(key, word)));
        plot
    };
    let foot = 0.89 * extent(marked.iter().map(|(_, at)| at.x))[1];
    let is_cold = |at: &Mark| at.x > foot && nishimori(at.x).is_some_and(|own| at.y < 0.95 * own);
    let mut plots = vec![diagram("diagram", "The phase diagram.", [0.0, 1.25])];
    if marked.iter().any(|(_, at)| is_cold(at)) {
        plots.push(diagram(
            "close-up",
            "The boundary above and below the Nishimori point.",
            [foot, 1.035],
        ));
    }
    plots
}

/// The sign of χ in the scan and at the width that have the most points, if they cover an area.
pub fn map_of_chi(study: &Study) -> Option<Plot> {
    let grids =
        scans(study).into_iter().flat_map(|(_, entries)| grouped(entries, |entry| entry.width));
    let is_area = |grid: &Vec<&Entry>| {
        let columns = grouped(grid, |entry| entry.place.strength()).len();
        columns >= 3 && grid.len() >= 3 * columns
    };
    let grid = grids.filter(is_area).max_by_key(Vec::len)?;
    let caption = format!(
        "The sign of χ at M = {}: −1 in the ferromagnet, and +1 in the paramagnet. At finite width \
         it changes beyond the boundary, far beyond it when cold.",
        grid[0].width
    );
    let strength = Subject::Magnet.axis_label(grid[0].place.strength().0);
    let mut plot = Plot::new("chi", caption, &strength, "temperature T");
    plot.remark(format!("M = {}", grid[0].width));
    let mut marks = [Vec::new(), Vec::new(), Vec::new()];
    for entry in grid {
        if let Some(y) = study.get(entry, Quantity::SignedExponent) {
            let class =
                if y.value().abs() < 2.0 * y.error() { 2 } else { usize::from(y.value() > 0.0) };
            marks[class].push(Mark::new(entry.place.strength().1, entry.place.temperature, 0.0));
        }
    }
    for (label, marks) in
        ["χ = −1 (ordered)", "χ = +1 (disordered)", "undecided"].into_iter().zip(marks)
    {
        plot.add(label, Style::Points, marks);
    }
    Some(plot)
}
