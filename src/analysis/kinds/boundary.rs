//! The phase boundary, where each scan's line crosses it: Sec. IV C of the paper.

use std::collections::BTreeMap;

use super::figures;
use crate::analysis::data::{Chains, Course, Line, Quantity};
use crate::analysis::finding::{Finding, extrapolate};
use crate::analysis::fit::Quality;
use crate::analysis::no_fit;
use crate::analysis::report::plot::{Mark, Plot, Style};
use crate::analysis::report::{Cell, Report, Table, Values};
use crate::analysis::routes::{self, Crossings, Gradients, Zeros};
use crate::error::Result;
use crate::model::Point;
use crate::model::{nishimori_temperature, pure_critical_temperature};

/// Lines at p up to this give the slope at p = 0.
const DILUTE: f64 = 0.0101;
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

/// Where one line meets the boundary.
struct Meeting {
    name: String,
    course: Course,
    /// The recommended value of the line's variable.
    x: Finding,
    quality: Quality,
    tension: Result<Crossings>,
    exponent: Result<Crossings>,
    /// Only on and below the Nishimori line, and from long chains.
    relative: Option<Result<Crossings>>,
    zeros: Result<Zeros>,
    gradients: Result<Gradients>,
    plots: Vec<Plot>,
}

impl Meeting {
    fn find(chains: &Chains, line: &Line, name: &str, nth: usize) -> Result<Self> {
        let course = line.course;
        let curves = |quantity| {
            chains.curves(line.points.iter().copied(), |point| course.x(point), quantity, 2)
        };
        let (tensions, exponents) = (curves(Quantity::Tension), curves(Quantity::SignedExponent));
        // ν runs from 1 to 1.5 along the boundary. Extrapolations need only a rough value.
        let cold = line
            .points
            .iter()
            .all(|point| point.p() < 0.5 && point.temperature < nishimori_temperature(point.p()));
        let omegas = match course {
            Course::Nishimori => routes::OMEGAS,
            _ if cold => routes::COLD_OMEGAS,
            _ => routes::SLOW_OMEGAS,
        };
        let ratios = if cold || course == Course::Nishimori {
            curves(Quantity::RelativeTension)
        } else {
            Vec::new()
        };
        let crossings = |curves, nu| routes::crossings(curves, nu, omegas);
        let first = crossings(&tensions, 1.0)
            .or_else(|_| crossings(&ratios, 1.0))
            .or_else(|_| crossings(&exponents, 1.0))?;
        let gradients = routes::gradients(&tensions, &first.x.limit);
        let nu = if cold {
            1.5
        } else {
            gradients.as_ref().map_or(1.0, |found| found.nu.value().clamp(1.0, 2.0))
        };
        let (tension, exponent) = (crossings(&tensions, nu), crossings(&exponents, nu));
        let zeros = routes::zeros(&exponents, nu);
        let relative = (!ratios.is_empty()).then(|| routes::crossings(&ratios, nu, routes::OMEGAS));
        let crossed = [&tension, &exponent]
            .into_iter()
            .chain(&relative)
            .flatten()
            .map(|found| (&found.x.limit, found.x.fit.quality));
        let found: Vec<_> =
            crossed.chain(zeros.iter().map(|found| (&found.x_c, found.quality))).collect();
        // The first route that worked, unless a later one is twice as precise.
        let sharper = |a: (&Finding, _), b: (&Finding, _)| 2.0 * b.0.error() < a.0.error();
        let best = found.iter().copied().reduce(|a, b| if sharper(a, b) { b } else { a });
        let (best, quality) = best.unwrap_or((&first.x.limit, first.x.fit.quality));
        let x = best.reconciled_with(found.iter().map(|(other, _)| *other));
        let plot = |quantity: Quantity, curves, suffix| {
            let caption = format!(
                "{name}: the boundary is at {} = {}.",
                course.variable(),
                figures::text(&x)
            );
            figures::with_curves(
                Plot::new(
                    format!("line-{nth}-{suffix}"),
                    caption,
                    course.variable(),
                    quantity.label(),
                ),
                curves,
                Style::Joined,
            )
        };
        let mut plots = vec![
            plot(Quantity::SignedExponent, &exponents, "exponent"),
            plot(Quantity::Tension, &tensions, "tension"),
        ];
        plots.extend(
            relative
                .is_some()
                .then(|| plot(Quantity::RelativeTension, &ratios, "relative-tension")),
        );
        Ok(Self {
            name: name.to_owned(),
            course,

            plots,
            relative,
            x,
            quality,
            zeros,
            tension,
            exponent,
            gradients,
        })
    }

    /// p and T.
    fn place(&self) -> [Finding; 2] {
        [self.x.map(|x| self.course.place(x).0), self.x.map(|x| self.course.place(x).1)]
    }

    fn values(&self) -> Values {
        let ([p, temperature], key) = (self.place(), format!("{}_c", self.course.variable()));
        let mut values = Values::default();
        values.set("name", self.name.clone()).set("line", self.course.label());
        values.finding("p_c", &p).finding("T_c", &temperature).quality(self.quality);
        if let Ok(found) = &self.gradients {
            values.finding("nu", &found.nu);
        }
        for (name, outcome) in [("tension_crossings", &self.tension), ("crossings", &self.exponent)]
            .into_iter()
            .chain(self.relative.iter().map(|found| ("relative_tension_crossings", found)))
        {
            values.method(name, outcome, |values, found| {
                values.finding(&key, &found.x.limit).quality(found.x.fit.quality)
            });
        }
        values.method("zeros", &self.zeros, |values, found| {
            values.finding(&key, &found.x_c).quality(found.quality)
        });
        values
    }

    fn row(&self) -> Vec<Cell> {
        let coordinate = |finding: &Finding| {
            if finding.noisy.draws.iter().all(|&x| x == finding.value()) && finding.error() == 0.0 {
                finding.value().into()
            } else {
                finding.into()
            }
        };
        let [p, temperature] = self.place();
        let limit =
            |outcome: &Result<Crossings>| outcome.as_ref().ok().map(|found| &found.x.limit).into();
        vec![
            self.name.as_str().into(),
            coordinate(&p),
            coordinate(&temperature),
            limit(&self.tension),
            self.relative.as_ref().map_or(Cell::Empty, limit),
            limit(&self.exponent),
            self.zeros.as_ref().ok().map(|found| &found.x_c).into(),
            self.gradients.as_ref().ok().map(|found| &found.nu).into(),
            self.quality.into(),
        ]
    }
}

pub fn analyze(chains: &Chains) -> Result<Report> {
    let mut report = Report::new("The phase boundary");
    let mut meetings = Vec::new();
    for line in chains.lines() {
        let name = line
            .name
            .clone()
            .filter(|_| line.course != Course::Nishimori)
            .unwrap_or(line.course.label());
        // A map of χ has one width, and was never meant for this.
        if line.points.iter().any(|point| point.width != line.points[0].width) {
            let meeting = Meeting::find(chains, &line, &name, meetings.len() + 1);
            report.note_failure(&name, &meeting);
            meetings.extend(meeting);
        }
    }
    let map = map_of_chi(chains);
    if meetings.is_empty() && (map.is_none() || !report.notes.is_empty()) {
        let advice = "too few widths: run a scan across the boundary, in p or in T, at 3 or \
            more values of M";
        return Err(no_fit(if report.notes.is_empty() {
            advice.to_owned()
        } else {
            report.notes.join("\n")
        }));
    }
    meetings.sort_by(|a, b| b.place()[1].value().total_cmp(&a.place()[1].value()));

    if let [only] = &meetings[..] {
        report.values = only.values();
    } else {
        let (chi2, dof) = meetings
            .iter()
            .fold((0.0, 0), |sum, m| (sum.0 + m.quality.chi2, sum.1 + m.quality.dof));
        report.values.quality(Quality { chi2, dof });
    }
    report
        .values
        .set("points", meetings.iter().map(|meeting| meeting.values().0).collect::<Vec<_>>());
    let caption = "The boundary, and what each route gives for the variable along the line";
    let mut table = Table::new(
        "points",
        caption,
        &[
            "line",
            "p",
            "T",
            "tension crossings",
            "relative tension",
            "M/xi crossings",
            "zeros",
            "effective nu",
            "chi2 for dof",
        ],
    );
    table.rows.extend(meetings.iter().map(Meeting::row));
    report.tables.push(table);
    if let Some(slope) = initial_slope(&meetings) {
        report.values.finding("slope_at_zero", &slope);
        report.tables.push(Table::summary(&[("dT/dp at p = 0", &slope)]));
    }
    report.plots.extend(diagrams(&meetings).into_iter().chain(map));
    report.plots.extend(meetings.into_iter().flat_map(|meeting| meeting.plots));
    Ok(report)
}

/// (T_c(p) − T_c(0))/p, taken to p = 0.
fn initial_slope(meetings: &[Meeting]) -> Option<Finding> {
    let secant = |meeting: &Meeting| match meeting.course {
        Course::FixedP(p) if p > 0.0 && p <= DILUTE => {
            Some((p, meeting.x.map(|t| (t - pure_critical_temperature()) / p)))
        }
        _ => None,
    };
    let secants: Vec<(f64, Finding)> = meetings.iter().rev().filter_map(secant).collect();
    let items: Vec<_> = secants.iter().map(|(p, secant)| (*p, secant.noisy.clone())).collect();
    let other = |p: &f64| if items.len() > 2 { vec![1.0, *p, p * p] } else { vec![1.0] };
    let mut slope = extrapolate(&items, &[&|p| vec![1.0, *p], &other])?.limit;
    slope.systematic = slope.systematic.hypot(secants.last()?.1.systematic);
    Some(slope)
}

/// The whole phase diagram, and a close-up of its foot if there are points there.
fn diagrams(meetings: &[Meeting]) -> Vec<Plot> {
    // Of two scans along one line, the diagram takes the better.
    let is_best = |meeting: &&Meeting| {
        !meetings
            .iter()
            .any(|other| other.course == meeting.course && other.x.error() < meeting.x.error())
    };
    let ours = meetings.iter().filter(is_best).map(Meeting::place).map(|[p, t]| Mark {
        x: p.value(),
        y: t.value(),
        x_error: p.error(),
        y_error: t.error(),
        left_out: false,
    });
    let papers = PAPER
        .into_iter()
        .map(|[x, y, x_error, y_error]| Mark { x_error, ..Mark::new(x, y, y_error) });
    let diagram = |name: &str, caption: &str, least_p: f64| {
        let mut plot = Plot::new(name, caption, "p", "T");
        plot.add("rbim", Style::Joined, ours.clone().filter(|mark| mark.x >= least_p));
        plot.add(
            "Merz and Chalker",
            Style::Points,
            papers.clone().filter(|mark| mark.x >= least_p),
        );
        plot.text("ferromagnet", (0.25, 0.45));
        plot.text("paramagnet", (0.8, 0.9));
        plot.function(
            "Nishimori line",
            (least_p.max(0.002), if least_p > 0.0 { 0.113 } else { 0.13 }),
            nishimori_temperature,
        );
        plot
    };
    let whole = (!meetings.is_empty()).then(|| {
        diagram(
            "diagram",
            "The phase diagram. The ferromagnet lies to the left of the boundary.",
            0.0,
        )
    });
    let cold = ours.clone().any(|mark| mark.y < 0.9 && mark.x > 0.097);
    whole
        .into_iter()
        .chain(cold.then(|| {
            diagram("close-up", "The boundary above and below the Nishimori point.", 0.097)
        }))
        .collect()
}

/// The sign of χ at the width that has the most points, if they cover an area.
fn map_of_chi(chains: &Chains) -> Option<Plot> {
    let count = |points: &[Point], key: fn(&Point) -> f64| {
        points
            .iter()
            .map(|point| key(point).to_bits())
            .collect::<std::collections::BTreeSet<_>>()
            .len()
    };
    let mut grids: BTreeMap<(usize, usize), Vec<Point>> = BTreeMap::new();
    for (nth, scan) in chains.scans.iter().enumerate() {
        scan.points
            .iter()
            .for_each(|point| grids.entry((nth, point.width)).or_default().push(*point));
    }
    let is_area = |points: &Vec<Point>| {
        count(points, |point| point.p()) >= 3
            && points.len() >= 3 * count(points, |point| point.p())
    };
    let points = grids.into_values().filter(is_area).max_by_key(Vec::len)?;
    let caption = format!(
        "The sign of χ at M = {}. At finite width it changes beyond the \
         boundary, far beyond it when cold.",
        points[0].width
    );
    let mut plot = Plot::new("chi", caption, "p", "T");
    plot.remark(format!("M = {}", points[0].width));
    let mut marks = [Vec::new(), Vec::new(), Vec::new()];
    for point in points {
        if let Some(y) = chains.get(point, Quantity::SignedExponent) {
            let class =
                if y.value().abs() < 2.0 * y.error() { 2 } else { usize::from(y.value() > 0.0) };
            marks[class].push(Mark::new(point.p(), point.temperature, 0.0));
        }
    }
    for (label, marks) in ["χ = −1", "χ = +1", "within 2σ of zero"].into_iter().zip(marks) {
        plot.add(label, Style::Points, marks);
    }
    Some(plot)
}
