//! The phase boundary, where each scan's line crosses it: Sec. IV C of the paper.

use super::figures;
use super::next_job::advice;
use super::options::Options;
use super::phase_diagram;
use super::scan::{CriticalPoint, Request, Scan};
use super::trajectory::{Crossing, Trajectory};
use crate::analysis::finite_size::{
    Choices, Corrections, Extrapolation, LinearModel, OMEGAS, Series,
};
use crate::analysis::fitting::{Answer, Finding, Quality, no_fit};
use crate::analysis::report::{Cell, Report, ReportTable, Values};
use crate::analysis::routes::{Gradients, Zeros, exponent};
use crate::analysis::study::{Line, Quantity, Study, Temperature, lines};
use crate::error::Result;
use crate::plot::{Mark, Plot, Style};
use crate::text::numbers::counted;

/// Lines at p up to this give the slope at p = 0.
const DILUTE: f64 = 0.0101;

/// A point of the boundary.
struct Found<'a> {
    /// Its line's.
    name: String,
    point: CriticalPoint<'a>,
    zeros: Result<Zeros>,
    /// From the fit to all lines at once, if this one took part.
    trajectory: Option<(Finding, Quality)>,
}

impl Found<'_> {
    /// The disorder's strength and T.
    fn place(&self) -> [Finding; 2] {
        let (x_c, at) = (&self.point.transition.x_c, |x| self.point.line.place(x));
        [x_c.map(|x| at(x).strength().1), x_c.map(|x| at(x).temperature)]
    }

    /// From the tension's slopes, as if the point were a fixed one.
    fn effective_nu(&self) -> Answer {
        let (x_c, tension) = (&self.point.transition.x_c, &self.point.transition.quantities[0]);
        let corrections = Corrections { omegas: OMEGAS, ..tension.corrections };
        let nu = Gradients::find(&tension.curves, x_c, &corrections).ok().map(|found| found.nu);
        exponent(nu, &tension.curves, x_c.value())
    }

    /// Its entry in the JSON, and its row in the table.
    fn tabulate(&self) -> (Values, Vec<Cell>) {
        let ([strength, temperature], nu) = (self.place(), self.effective_nu());
        let CriticalPoint { line, transition, .. } = &self.point;
        let (key, mut values) = (format!("{}_c", line.variable), Values::default());
        values.set("name", self.name.clone()).set("line", line.label());
        values.finding(&format!("{}_c", self.point.place().strength().0), &strength);
        values.finding("T_c", &temperature).set("bracket", &transition.ends()[..]);
        values.answer("nu", &nu).quality(transition.quality());

        let coordinate =
            |at: &Finding| if at.error() == 0.0 { at.value().into() } else { at.into() };
        let mut row =
            vec![self.name.as_str().into(), coordinate(&strength), coordinate(&temperature)];
        let routes = [
            ("tension_crossings", Quantity::Tension),
            ("relative_tension_crossings", Quantity::RelativeTension),
            ("crossings", Quantity::SignedExponent),
        ];
        for (name, quantity) in routes {
            let outcome = self.point.routes(quantity).map(|routes| &routes.crossings);
            if let Some(outcome) = outcome {
                values.route(name, outcome, |values, found| {
                    values.finding(&key, &found.x_c).quality(found.record.quality)
                });
            }
            row.push(outcome.and_then(|outcome| Some(&outcome.as_ref().ok()?.x_c)).into());
        }
        values.route("zeros", &self.zeros, |values, found| {
            values.finding(&key, &found.x_c).quality(found.record.quality)
        });
        if let Some((x_c, quality)) = &self.trajectory {
            values.route("trajectory", &Ok(()), |values, ()| {
                values.finding(&key, x_c).quality(*quality)
            });
        }
        row.extend([
            self.zeros.as_ref().ok().map(|found| &found.x_c).into(),
            nu.value().into(),
            transition.quality().into(),
        ]);
        (values, row)
    }

    fn plots(&self, nth: usize) -> Vec<Plot> {
        self.point.curve_plots(&format!("{}. ", self.name), |quantity| {
            let suffix = match quantity {
                Quantity::Tension => "tension",
                Quantity::RelativeTension => "relative-tension",
                _ => "exponent",
            };
            [format!("line-{nth}-{suffix}"), String::new()]
        })
    }
}

pub fn analyze(study: &Study, options: &Options) -> Result<Report> {
    let mut report = Report::new("The phase boundary");
    let mut all = points(study, options.choices, &mut report);
    let map = phase_diagram::map_of_chi(study);
    if all.is_empty() && (map.is_none() || !report.warnings.is_empty()) {
        let advice =
            "Run a scan across the boundary, in the disorder or in T, at 3 or more values of M";
        let lines =
            [report.warnings, report.notes, vec![report.advice.unwrap_or(advice.to_owned())]];
        return Err(no_fit(lines.concat().join("\n")));
    }
    let path = follow_trajectory(&mut all, &mut report, options.choices);
    let plots: Vec<Plot> = (1..).zip(&all).flat_map(|(nth, found)| found.plots(nth)).collect();
    all.sort_by(|a, b| b.point.place().temperature.total_cmp(&a.point.place().temperature));

    let caption = "The boundary, and what each route gives for the variable along the line";
    let routes =
        ["tension crossings", "relative tension", "M/xi crossings", "zeros", "effective nu"];
    let header = [&["line", study.example.place.strength().0, "T"], &routes[..]].concat();
    let mut table = ReportTable::of_fits("points", caption, &header);
    let (values, rows): (Vec<_>, Vec<_>) = all.iter().map(Found::tabulate).unzip();
    table.rows = rows;
    report.tables.insert(0, table);
    if let [Found { name, point, .. }] = &all[..] {
        let x_c = figures::text(&point.transition.x_c);
        report.answer =
            format!("The scan ({name}) meets the boundary at {} = {x_c}.", point.line.variable);
        report.values = values[0].clone();
    } else {
        report.answer =
            format!("The scans give {} of the phase boundary.", counted(all.len(), "point"));
        report.advice = Some("To do better, run wider strips close to each point.".to_owned());
        report.values.quality(all.iter().map(|found| found.point.transition.quality()).sum());
    }
    report.values.list("points", values);
    for Found { name, point, zeros, .. } in &all {
        point.record(&mut report, &format!("{name}: "));
        report.route(&format!("{name}: zeros"), zeros, |found| &found.record);
    }
    if study.example.place.is_plain_bimodal() {
        report_slope(&mut report, &all, study.example.place.lattice().pure_critical_temperature());
    }
    let points: Vec<_> = all.iter().map(|found| &found.point).collect();
    let diagrams = phase_diagram::diagrams(&points, options.published);
    report.plots.extend(diagrams.into_iter().chain(map).chain(path).chain(plots));
    Ok(report)
}

/// The transitions on every line. The report is told of the lines that have none.
fn points<'a>(study: &Study<'a>, choices: Choices, report: &mut Report) -> Vec<Found<'a>> {
    let has_widths = |line: &Line| line.entries.iter().any(|at| at.width != line.entries[0].width);
    let (lines, narrow): (Vec<_>, Vec<_>) =
        lines::of_scans(study).into_iter().partition(has_widths);
    if !narrow.is_empty() {
        report.notes.push(format!(
            "The boundary leaves out {} with a single width.",
            counted(narrow.len(), "line")
        ));
    }
    let mut all = Vec::new();
    for line in lines {
        let name = line
            .name
            .clone()
            .filter(|_| line.temperature != Temperature::Nishimori)
            .unwrap_or(line.label());
        match Scan::new(study, line, Request { choices, only: None, has_scaling_fits: false }) {
            Err(error) => report.warnings.push(format!("{name}: {error}")),
            Ok(scan) => {
                report.advice = advice(&scan);
                if scan.points.is_empty() {
                    report
                        .warnings
                        .push(format!("{name}: {}", scan.instead().0.clause("boundary")));
                }
                for mut point in scan.points {
                    let zeros = point.zeros();
                    if let Ok(Zeros { x_c, .. }) = &zeros {
                        point.transition.include("zeros", x_c);
                    }
                    all.push(Found { name: name.clone(), point, zeros, trajectory: None });
                }
            }
        }
    }
    all
}

/// Gives the lines above the Nishimori point the route that fits them together, and draws its path.
fn follow_trajectory(all: &mut [Found], report: &mut Report, choices: Choices) -> Option<Plot> {
    // Anisotropy would stretch each line's amplitudes by a factor of its own.
    let is_warm =
        |found: &&mut Found| found.point.is_warm() && !found.point.place().is_anisotropic();
    let mut warm: Vec<_> = all.iter_mut().filter(is_warm).collect();
    let transitions = warm.iter().map(|found| &found.point.transition);
    let crossings: Vec<_> = transitions
        .map(|found| Crossing {
            tensions: &found.quantities[0].curves,
            exponents: &found.quantities[1].curves,
            start: found.x_c.value(),
            error: found.x_c.error(),
        })
        .collect();
    let outcome = Trajectory::find(&crossings, &choices)?;
    report.route("The trajectory", &outcome, |found| &found.record);
    let Trajectory { lines, record } = outcome.ok()?;
    let caption = "The lines' strips on the boundary. They follow one path to the left as M grows.";
    let (x, y) = (Quantity::Tension.label(), Quantity::SignedExponent.label());
    let mut plot = Plot::new("trajectory", caption, x, y);
    let caption = "What the fit to all lines at once gives for the variable along each";
    let mut table = ReportTable::of_fits("trajectory", caption, &["line", "trajectory"]);
    for line in lines {
        let found = &mut *warm[line.index];
        let marks = line.path.iter().map(|(x, y)| Mark::new(*x, y.value(), y.error()));
        plot.add(found.name.as_str(), Style::Points, marks);
        let Some(x_c) = line.x_c else { continue };
        table.rows.push(vec![found.name.as_str().into(), (&x_c).into(), record.quality.into()]);
        found.point.transition.include("trajectory", &x_c);
        found.trajectory = Some((x_c, record.quality));
    }
    report.tables.push(table);
    Some(plot)
}

fn report_slope(report: &mut Report, all: &[Found], pure: f64) {
    let along_t = all.iter().filter(|found| found.point.line.variable == "T");
    let mut dilute: Vec<_> = along_t
        .map(|found| (found.point.place().strength().1, &found.point.transition.x_c))
        .collect();
    dilute.retain(|(p, _)| *p > 0.0 && *p <= DILUTE);
    if dilute.iter().any(|(p, _)| *p != dilute[0].0) {
        let slope = initial_slope(&dilute, pure);
        report.route("The slope at p = 0", &slope, |found| &found.record);
        if let Ok(limit) = slope.and_then(|slope| Answer::of(slope.limit).required()) {
            report.values.finding("slope_at_zero", &limit);
            report.tables.push(ReportTable::summary(&[("dT/dp at p = 0", &limit)]));
        }
    }
}

/// (T_c(p) − T_c(0))/p, taken to p = 0. `boundary` holds p and T_c.
pub fn initial_slope(boundary: &[(f64, &Finding)], pure: f64) -> Result<Extrapolation> {
    let mut boundary = boundary.to_vec();
    boundary.sort_by(|a, b| b.0.total_cmp(&a.0));
    let secants: Vec<_> =
        boundary.iter().map(|(p, t)| (*p, t.bootstrap.map(|t| (t - pure) / p))).collect();
    let models = [1, 2].map(|order| {
        LinearModel::new(format!("order {order} in p"), &secants, |(p, _)| {
            (0..=order).map(|k| (p / DILUTE).powi(k)).collect()
        })
    });
    let series =
        Series { items: &secants, name: "p", too_few: "run lines at more values of p up to 0.01" };
    let mut found = series.limit(&models, &Choices::default())?;
    let (p, nearest) = boundary[boundary.len() - 1];
    found.limit =
        found.limit.inheriting("T_c moved by its systematic error", nearest.systematic / p);
    Ok(found)
}
