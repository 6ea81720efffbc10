//! The pictures of the whole plane of T and the disorder's strength: the boundary, and the sign of χ.

use super::figures;
use crate::analysis::finding::Finding;
use crate::analysis::study::lines::scans;
use crate::analysis::study::place::Place;
use crate::analysis::study::stored::{Entry, Quantity};
use crate::analysis::study::{Study, grouped};
use crate::plot::{Mark, Plot, Style};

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

pub struct BoundaryPoint {
    /// The disorder's strength and T.
    pub place: [Finding; 2],
    /// The label of the line that it was found on.
    pub line: String,
    /// Whether the ferromagnet lies at smaller values of the line's variable.
    pub is_ordered_below: bool,
    pub widths: Vec<f64>,
}

impl BoundaryPoint {
    fn mark(&self) -> Mark {
        let [x, y] = &self.place;
        Mark { x_error: x.error(), ..Mark::new(x.value(), y.value(), y.error()) }
    }
}

/// The whole phase diagram, and a close-up of its foot if there are points there. `points` are in
/// order of T, and `model` is any place of their model.
pub fn diagrams(points: &[BoundaryPoint], model: &Place, published: bool) -> Vec<Plot> {
    // Of two scans along one line, the diagram takes the better.
    let size = |point: &BoundaryPoint| point.mark().x_error + point.mark().y_error;
    let is_best = |point: &&BoundaryPoint| {
        !points.iter().any(|other| {
            (&other.line, other.is_ordered_below) == (&point.line, point.is_ordered_below)
                && size(other) < size(point)
        })
    };
    let points: Vec<_> = points.iter().filter(is_best).collect();
    let name = model.strength().0;
    let nishimori =
        |x: f64| model.with(name, x).and_then(|at| at.nishimori_temperature()).unwrap_or(f64::NAN);
    let most = points.iter().map(|point| point.mark().x).fold(0.0, f64::max);
    let most = if model.is_papers_model() { 0.1092 } else { most };
    let diagram = |file: &str, caption: &str, (least, beyond): (f64, f64)| {
        let mut plot = Plot::new(file, caption, name, "T");
        let shown: Vec<_> = points.iter().filter(|point| point.mark().x >= least).collect();
        plot.line("", shown.iter().map(|point| (point.mark().x, point.mark().y)));
        let papers =
            PAPER.into_iter().filter(|[p, ..]| published && model.is_papers_model() && *p >= least);
        let papers =
            papers.map(|[x, y, x_error, y_error]| Mark { x_error, ..Mark::new(x, y, y_error) });
        plot.add("Merz and Chalker", Style::Points, papers);
        plot.add("rbim", Style::Points, shown.iter().map(|point| point.mark()));
        plot.function("Nishimori line", (least.max(most / 50.0), beyond), nishimori);
        plot.remark(figures::width_range("M", shown.iter().flat_map(|point| point.widths.clone())));
        plot.text("ferromagnet", (0.22, 0.5));
        plot.text("paramagnet", (0.8, 0.93));
        plot
    };
    let foot = 0.89 * most;
    let has_foot = points
        .iter()
        .map(|point| point.mark())
        .any(|at| at.x > foot && at.y < 0.95 * nishimori(at.x));
    let whole =
        (!points.is_empty()).then(|| diagram("diagram", "The phase diagram.", (0.0, 1.2 * most)));
    let close_up = has_foot.then(|| {
        diagram(
            "close-up",
            "The boundary above and below the Nishimori point.",
            (foot, 1.035 * most),
        )
    });
    whole.into_iter().chain(close_up).collect()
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
    let mut plot = Plot::new("chi", caption, grid[0].place.strength().0, "T");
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
        ["χ = −1: ferro", "χ = +1: para", "within 2σ of zero"].into_iter().zip(marks)
    {
        plot.add(label, Style::Points, marks);
    }
    Some(plot)
}
