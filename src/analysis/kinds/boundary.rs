//! The phase boundary, where each scan's line crosses it: Sec. IV C of the paper.

use super::figures::{self, MAGNETIC_PHASES, Names};
use super::meeting::{Meeting, Observations};
use super::observed::Curves;
use super::options::Options;
use super::phase_diagram::{self, BoundaryPoint};
use super::trajectory::{Crossing, Trajectory};
use crate::analysis::corrections::{Choices, WARM_OMEGAS};
use crate::analysis::extrapolation::{Extrapolation, LinearModel, Series};
use crate::analysis::finding::Finding;
use crate::analysis::refusal::{check_widths, no_crossing, no_fit};
use crate::analysis::report::{Cell, Report, ReportTable, Values};
use crate::analysis::routes::crossings::Crossings;
use crate::analysis::study::Study;
use crate::analysis::study::criticality::check_crossing;
use crate::analysis::study::lines::{self, Line, Temperature};
use crate::analysis::study::stored::{Quantity, too_short_for_ratio};
use crate::error::Result;
use crate::plot::{Mark, Plot, Style};
use crate::text::numbers::counted;

/// Lines at p up to this give the slope at p = 0.
const DILUTE: f64 = 0.0101;

/// A line, and what was found along it.
struct Found<'a> {
    name: String,
    line: Line<'a>,
    observed: Observations,
    meeting: Meeting,
}

impl<'a> Found<'a> {
    fn along(study: &Study<'a>, line: Line<'a>, name: &str, choices: Choices) -> Result<Self> {
        let curves = |quantity| Curves::of(study, &line.entries, line.variable, quantity, &choices);
        let (tensions, exponents) = (curves(Quantity::Tension), curves(Quantity::SignedExponent));
        check_widths(&tensions.usable, 3)?;
        // What holds at the transition decides how to fit, wherever else the line may lead.
        let rough = tensions.rough_crossing().or_else(|| exponents.rough_crossing());
        let rough = rough.or_else(|| curves(Quantity::RelativeTension).rough_crossing());
        let rough = rough.ok_or_else(|| no_crossing(&tensions.usable))?;
        let has_ratios = line.temperature == Temperature::Nishimori
            || line.place(rough).is_below_nishimori_line();
        let ratios = has_ratios.then(|| curves(Quantity::RelativeTension));
        let observed = Observations { tensions, exponents, ratios };
        let mut meeting = Meeting::find(&observed, line.omegas(rough, Quantity::Tension), choices)?;
        check_crossing(study, &line, meeting.x.value())?;
        if let (Some(ratios), Some(outcome)) = (&observed.ratios, &mut meeting.relative) {
            let short = observed.tensions.points().saturating_sub(ratios.points());
            let reason = too_short_for_ratio(short);
            match outcome {
                _ if short == 0 => {}
                Ok(found) => found.record.omissions.push(format!("leaves out {reason}")),
                Err(_) => *outcome = Err(no_fit(format!("it cannot use {reason}. Raise L"))),
            }
        }
        Ok(Self { name: name.to_owned(), line, observed, meeting })
    }

    /// The disorder's strength and T.
    fn place(&self) -> [Finding; 2] {
        let at = |x| self.line.place(x);
        [self.meeting.x.map(|x| at(x).strength().1), self.meeting.x.map(|x| at(x).temperature)]
    }

    fn values(&self) -> Values {
        let ([strength, temperature], meeting) = (self.place(), &self.meeting);
        let key = format!("{}_c", self.line.variable);
        let mut values = Values::default();
        values.set("name", self.name.clone()).set("line", self.line.label());
        values.finding(&format!("{}_c", self.line.entries[0].place.strength().0), &strength);
        values.finding("T_c", &temperature).quality(meeting.leading_route().1.quality);
        values.optional("nu", meeting.gradients.as_ref().ok().map(|found| &found.nu));
        let keys = ["tension_crossings", "crossings", "relative_tension_crossings"];
        for (name, (_, outcome)) in keys.into_iter().zip(meeting.crossings()) {
            values.route(name, outcome, |values, found| {
                values.finding(&key, &found.x_c).quality(found.record.quality)
            });
        }
        values.route("zeros", &meeting.zeros, |values, found| {
            values.finding(&key, &found.x_c).quality(found.record.quality)
        });
        if let Some((x, record)) = &meeting.trajectory {
            values.route("trajectory", &Ok(x), |values, x| {
                values.finding(&key, x).quality(record.quality)
            });
        }
        values
    }

    fn row(&self) -> Vec<Cell> {
        let coordinate =
            |at: &Finding| if at.error() == 0.0 { at.value().into() } else { at.into() };
        let limit =
            |outcome: &Result<Crossings>| outcome.as_ref().ok().map(|found| &found.x_c).into();
        let ([strength, temperature], meeting) = (self.place(), &self.meeting);
        vec![
            self.name.as_str().into(),
            coordinate(&strength),
            coordinate(&temperature),
            limit(&meeting.tension),
            meeting.relative.as_ref().map_or(Cell::Empty, limit),
            limit(&meeting.exponent),
            meeting.zeros.as_ref().ok().map(|found| &found.x_c).into(),
            meeting.gradients.as_ref().ok().map(|found| &found.nu).into(),
            meeting.leading_route().1.quality.into(),
        ]
    }

    fn record(&self, report: &mut Report, choices: &Choices) {
        let (meeting, called) = (&self.meeting, |route: &str| format!("{}: {route}", self.name));
        let omission = self.observed.tensions.omission(self.line.variable, choices);
        report.notes.extend(omission.map(|text| called(&format!("{text}."))));
        for (route, outcome) in meeting.crossings() {
            report.route(&called(route), outcome, |found| &found.record);
        }
        report.route(&called("zeros"), &meeting.zeros, |found| &found.record);
        report.route(&called("gradients"), &meeting.gradients, |found| &found.record);
        report.check_agreement(&self.name, &meeting.x);
    }

    fn plots(&self, nth: usize) -> Vec<Plot> {
        let Self { name, line, observed, meeting } = self;
        let caption = format!(
            "{name}: the boundary is at {} = {}.",
            line.variable,
            figures::text(&meeting.x)
        );
        let plot =
            |suffix: &str, quantity: Quantity, curves: &Curves, outcome: &Result<Crossings>| {
                let zeros =
                    meeting.zeros.as_ref().ok().filter(|_| quantity == Quantity::SignedExponent);
                let is_used = |m, x| {
                    outcome.as_ref().is_ok_and(|found| found.uses(m, x))
                        || zeros.is_some_and(|found| found.uses(m, x))
                };
                let names = Names { x: line.variable, y: quantity.label(), size: "M" };
                let mut plot = figures::curves(
                    format!("line-{nth}-{suffix}"),
                    &caption,
                    names,
                    &curves.all,
                    &is_used,
                );
                figures::mark_transition(
                    &mut plot,
                    &curves.all,
                    line.variable,
                    &meeting.x,
                    MAGNETIC_PHASES,
                );
                plot.remark(line.label());
                plot
            };
        let mut plots = vec![
            plot("exponent", Quantity::SignedExponent, &observed.exponents, &meeting.exponent),
            plot("tension", Quantity::Tension, &observed.tensions, &meeting.tension),
        ];
        let relative = observed
            .ratios
            .iter()
            .filter(|ratios| !ratios.usable.is_empty())
            .zip(&meeting.relative);
        plots.extend(relative.map(|(ratios, outcome)| {
            plot("relative-tension", Quantity::RelativeTension, ratios, outcome)
        }));
        plots
    }

    fn point(&self) -> BoundaryPoint {
        let widths = self.observed.tensions.usable.iter().map(|curve| curve.width).collect();
        BoundaryPoint {
            place: self.place(),
            line: self.line.label(),
            route: self.meeting.leading_route().0,
            widths,
        }
    }
}

pub fn analyze(study: &Study, options: &Options) -> Result<Report> {
    let mut report = Report::new("The phase boundary");
    let (mut all, mut failures) = (Vec::new(), Vec::new());
    let has_widths = |line: &Line| line.entries.iter().any(|at| at.width != line.entries[0].width);
    let (lines, of_one_width): (Vec<_>, _) =
        lines::of_scans(study).into_iter().partition(has_widths);
    for line in lines {
        let name = line.name.clone().filter(|_| line.temperature != Temperature::Nishimori);
        let name = name.unwrap_or(line.label());
        match Found::along(study, line, &name, options.choices) {
            Ok(found) => all.push(found),
            Err(error) => failures.push(format!("{name}: {error}.")),
        }
    }
    let map = phase_diagram::map_of_chi(study);
    if all.is_empty() && !failures.is_empty() {
        return Err(no_fit(failures.join("\n")));
    } else if all.is_empty() && map.is_none() {
        return Err(no_fit(
            "too few widths: run a scan across the boundary, in the disorder or in T, at 3 or more \
             values of M",
        ));
    }
    report.notes = failures;
    if !of_one_width.is_empty() {
        let lines = counted(of_one_width.len(), "line");
        report.notes.push(format!("The boundary leaves out {lines} with a single width."));
    }
    let path = follow_trajectory(&mut all, &mut report, options.choices);
    let plots: Vec<Plot> = (1..).zip(&all).flat_map(|(nth, found)| found.plots(nth)).collect();
    all.sort_by(|a, b| b.place()[1].value().total_cmp(&a.place()[1].value()));

    if let [only] = &all[..] {
        report.values = only.values();
    } else {
        report
            .values
            .quality(all.iter().map(|found| found.meeting.leading_route().1.quality).sum());
    }
    report.values.list("points", all.iter().map(Found::values));
    let caption = "The boundary, and what each route gives for the variable along the line";
    let routes =
        ["tension crossings", "relative tension", "M/xi crossings", "zeros", "effective nu"];
    let header = [&["line", study.example.place.strength().0, "T"], &routes[..]].concat();
    let mut table = ReportTable::of_fits("points", caption, &header);
    table.rows.extend(all.iter().map(Found::row));
    report.tables.insert(0, table);
    for found in &all {
        found.record(&mut report, &options.choices);
    }
    if study.example.place.is_plain_bimodal() {
        report_slope(&mut report, &all, study.example.place.lattice().pure_critical_temperature());
    }
    let points: Vec<_> = all.iter().map(Found::point).collect();
    report.plots.extend(
        phase_diagram::diagrams(&points, &study.example.place)
            .into_iter()
            .chain(map)
            .chain(path)
            .chain(plots),
    );
    Ok(report)
}

/// Gives the lines above the Nishimori point the route that fits them together, and draws its path.
fn follow_trajectory(all: &mut [Found], report: &mut Report, choices: Choices) -> Option<Plot> {
    // Anisotropy would stretch each line's amplitudes by a factor of its own.
    let is_warm = |found: &&mut Found| {
        let x = found.meeting.x.value();
        found.line.omegas(x, Quantity::Tension) == WARM_OMEGAS
            && !found.line.place(x).is_anisotropic()
    };
    let mut warm: Vec<_> = all.iter_mut().filter(is_warm).collect();
    let crossings: Vec<_> = warm
        .iter()
        .map(|found| Crossing {
            tensions: &found.observed.tensions.usable,
            exponents: &found.observed.exponents.usable,
            start: found.meeting.x.value(),
            error: found.meeting.x.error(),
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
        found.meeting.trajectory = Some((x_c, record.clone()));
        found.meeting.conclude(&found.observed, choices);
    }
    report.tables.push(table);
    Some(plot)
}

fn report_slope(report: &mut Report, all: &[Found], pure: f64) {
    let dilute = all.iter().filter(|found| found.line.variable == "T").filter_map(|found| {
        let p = found.line.entries[0].place.strength().1;
        (p > 0.0 && p <= DILUTE).then_some((p, &found.meeting.x))
    });
    let dilute: Vec<_> = dilute.collect();
    if dilute.iter().any(|(p, _)| *p != dilute[0].0) {
        let slope = initial_slope(&dilute, pure);
        report.route("The slope at p = 0", &slope, |found| &found.record);
        if let Ok(Extrapolation { limit, .. }) = slope {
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
    let forms = [1, 2].map(|order| {
        LinearModel::new(format!("order {order} in p"), &secants, |(p, _)| {
            (0..=order).map(|k| (p / DILUTE).powi(k)).collect()
        })
    });
    let series =
        Series { items: &secants, name: "p", too_few: "run lines at more values of p up to 0.01" };
    let mut found = series.limit(&forms, &Choices::default())?;
    let (p, nearest) = boundary[boundary.len() - 1];
    found.limit =
        found.limit.inheriting("T_c moved by its systematic error", nearest.systematic / p);
    Ok(found)
}
