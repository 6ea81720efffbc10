//! p_c, ν and the amplitude of M/ξ on the Nishimori line: Sec. IV D of the paper.

use super::figures::{self, text};
use crate::analysis::collapse::{Collapse, Correction, collapse};
use crate::analysis::curve::Curve;
use crate::analysis::data::{Chains, Quantity, is_on_nishimori_line};
use crate::analysis::finding::Finding;
use crate::analysis::no_fit;
use crate::analysis::report::plot::{Mark, Plot, Style};
use crate::analysis::report::{Cell, Report, Table, Values};
use crate::analysis::routes::{self, Crossings, Gradients, Zeros};
use crate::error::Result;
use crate::model::nishimori_temperature;

/// Scaling fits take the points with |p − p_c|·M^(1/ν) below this, which is about half-way to the
/// zero of χ·ε₁, and at least the three nearest of each width.
const CRITICAL_REGION: f64 = 0.04;

struct Routes {
    tension: Collapse,
    collapse: Result<Collapse>,
    crossings: Result<Crossings>,
    tension_crossings: Result<Crossings>,
    zeros: Result<Zeros>,
    gradients: Result<Gradients>,
}

pub fn analyze(chains: &Chains) -> Result<Report> {
    let on_line = chains.points().filter(|&point| is_on_nishimori_line(point));
    let [exponents, tensions] = [Quantity::SignedExponent, Quantity::Tension]
        .map(|quantity| chains.curves(on_line.clone(), |point| point.p(), quantity, 2));
    if tensions.is_empty() {
        return Err(no_fit(
            r#"no scan along the Nishimori line is here. Run one with T = "nishimori", several p around 0.109 and at least 3 widths"#,
        ));
    }
    routes::check_widths(&tensions, 3)?;
    let mut rough: Vec<f64> = tensions
        .iter()
        .zip(&tensions[1..])
        .filter_map(|(a, b)| routes::rough_crossing(a, b))
        .collect();
    rough.sort_by(f64::total_cmp);
    let rough = *rough.get(rough.len() / 2).ok_or_else(|| routes::no_crossing(&exponents))?;

    let tension = collapse(&critical_region(&tensions, rough), Correction::Always)?;
    let nu = tension.nu.value();
    let found = Routes {
        collapse: collapse(&critical_region(&exponents, rough), Correction::Always),
        crossings: routes::crossings(&exponents, nu, routes::OMEGAS),
        tension_crossings: routes::crossings(&tensions, nu, routes::OMEGAS),
        zeros: routes::zeros(&exponents, nu),
        gradients: routes::gradients(&tensions, &tension.x_c),
        tension,
    };
    let mut report = Report::new("The Nishimori point");
    found.tabulate(&mut report)?;
    found.describe(&mut report);
    found.plot(&mut report, &exponents, &tensions);
    Ok(report)
}

fn critical_region(curves: &[Curve], p_c: f64) -> Vec<Curve> {
    let trim = |curve: &Curve| {
        let mut distances: Vec<f64> = curve.points.iter().map(|(p, _)| (p - p_c).abs()).collect();
        distances.sort_by(f64::total_cmp);
        let reach = (CRITICAL_REGION / curve.width.powf(2.0 / 3.0))
            .max(distances[2.min(distances.len() - 1)]);
        Curve {
            width: curve.width,
            points: curve
                .points
                .iter()
                .filter(|(p, _)| (p - p_c).abs() <= reach)
                .cloned()
                .collect(),
        }
    };
    curves.iter().map(trim).collect()
}

/// The paper quotes M/ξ without its sign.
fn size(amplitude: &Finding) -> Finding {
    amplitude.map(f64::abs)
}

fn scaling_values<'a>(values: &'a mut Values, found: &Collapse, name: &str) -> &'a mut Values {
    values
        .finding("p_c", &found.x_c)
        .finding("nu", &found.nu)
        .finding(name, &size(&found.amplitude));
    values.set("omega", found.omega).quality(found.quality)
}

fn crossing_values<'a>(values: &'a mut Values, found: &Crossings, name: &str) -> &'a mut Values {
    values
        .finding("p_c", &found.x.limit)
        .finding(name, &size(&found.y.limit))
        .quality(found.x.fit.quality)
}

impl Routes {
    fn tabulate(&self, report: &mut Report) -> Result<()> {
        let amplitude = match (&self.collapse, &self.crossings) {
            (Ok(found), _) => size(&found.amplitude),
            (_, Ok(found)) => size(&found.y.limit),
            (Err(error), _) => return Err(no_fit(format!("M/ξ: {error}"))),
        };
        let places = [&self.crossings, &self.tension_crossings]
            .into_iter()
            .flatten()
            .map(|found| &found.x.limit);
        let p_c = &self
            .tension
            .x_c
            .reconciled_with(places.chain(self.collapse.iter().map(|found| &found.x_c)));
        let exponents = self.gradients.iter().map(|found| &found.nu);
        let nu = &self
            .tension
            .nu
            .reconciled_with(exponents.chain(self.collapse.iter().map(|found| &found.nu)));
        let temperature = p_c.map(nishimori_temperature);
        let values = &mut report.values;
        values
            .finding("p_c", p_c)
            .finding("nu", nu)
            .finding("M_over_xi", &amplitude)
            .finding("T_N", &temperature);
        values.quality(self.tension.quality);
        values.method("tension", &Ok(&self.tension), |values, found| {
            scaling_values(values, found, "M_tension")
        });
        values.method("gradients", &self.gradients, |values, found| {
            values.finding("nu", &found.nu).quality(found.quality)
        });
        values.method("tension_crossings", &self.tension_crossings, |values, found| {
            crossing_values(values, found, "M_tension")
        });
        values.method("collapse", &self.collapse, |values, found| {
            scaling_values(values, found, "M_over_xi")
        });
        values.method("crossings", &self.crossings, |values, found| {
            crossing_values(values, found, "M_over_xi")
        });
        values.method("zeros", &self.zeros, |values, found| {
            if let Some(nu) = &found.nu {
                values.finding("nu", nu);
            }
            values.finding("p_c", &found.x_c).quality(found.quality)
        });
        report.tables.push(Table::summary(&[
            ("p_c", p_c),
            ("ν", nu),
            ("M/ξ", &amplitude),
            ("T_N", &temperature),
        ]));

        report.tables.push(self.table());
        Ok(())
    }

    fn table(&self) -> Table {
        let mut table = Table::new(
            "routes",
            "Each route by itself",
            &["route", "p_c", "nu", "amplitude", "chi2 for dof"],
        );
        let scaling = |name: &str, found: &Collapse| {
            vec![
                name.into(),
                (&found.x_c).into(),
                (&found.nu).into(),
                (&size(&found.amplitude)).into(),
                found.quality.into(),
            ]
        };
        let crossings = |name: &str, found: &Crossings| {
            vec![
                name.into(),
                (&found.x.limit).into(),
                Cell::Empty,
                (&size(&found.y.limit)).into(),
                found.x.fit.quality.into(),
            ]
        };
        table.rows.push(scaling("tension: scaling fit", &self.tension));
        table.rows.extend(self.gradients.iter().map(|found| {
            vec![
                "tension: gradients".into(),
                Cell::Empty,
                (&found.nu).into(),
                Cell::Empty,
                found.quality.into(),
            ]
        }));
        table.rows.extend(
            self.tension_crossings.iter().map(|found| crossings("tension: crossings", found)),
        );
        table.rows.extend(self.collapse.iter().map(|found| scaling("M/ξ: collapse", found)));
        table.rows.extend(self.crossings.iter().map(|found| crossings("M/ξ: crossings", found)));
        table.rows.extend(self.zeros.iter().map(|found| {
            vec![
                "M/ξ: zeros".into(),
                (&found.x_c).into(),
                found.nu.as_ref().into(),
                Cell::Empty,
                found.quality.into(),
            ]
        }));
        table
    }

    fn describe(&self, report: &mut Report) {
        report.notes.push(format!(
            "p_c and ν are from the scaling fit to the tension: {}.",
            self.tension.description
        ));
        report.notes.extend(
            self.collapse
                .iter()
                .map(|found| format!("M/ξ is from its collapse: {}.", found.description)),
        );
        report.note_failure("Collapse of M/ξ", &self.collapse);
        report.note_failure("Crossings of M/ξ", &self.crossings);
        report.note_failure("Crossings of the tension", &self.tension_crossings);
        report.note_failure("Zeros", &self.zeros);
        report.note_failure("Gradients", &self.gradients);
    }

    fn plot(&self, report: &mut Report, exponents: &[Curve], tensions: &[Curve]) {
        let p_c = &self.tension.x_c;
        let (tension, exponent) = (Quantity::Tension.label(), Quantity::SignedExponent.label());
        let near = critical_region(tensions, p_c.value());
        let plot = Plot::new(
            "tension",
            "The tension's curves cross at the Nishimori point.",
            "p",
            tension,
        );
        let mut plot = figures::with_curves(plot, &near, Style::Joined);
        let heights = || near.iter().flat_map(|curve| &curve.points).map(|(_, y)| y.value());
        let ends = [heights().fold(f64::INFINITY, f64::min), heights().fold(0.0, f64::max)];
        plot.line(format!("p_c = {}", text(p_c)), ends.map(|y| (p_c.value(), y)));
        report
            .plots
            .extend([plot, figures::collapse("tension-collapse", &self.tension, "p", tension)]);

        let caption = "M/ξ with its sign χ, along the Nishimori line. It passes through zero \
            at p_M, in the paramagnet.";
        report.plots.push(figures::with_curves(
            Plot::new("exponent", caption, "p", exponent),
            exponents,
            Style::Joined,
        ));
        report.plots.extend(
            self.collapse.iter().map(|found| figures::collapse("collapse", found, "p", exponent)),
        );
        report.plots.extend(
            self.gradients
                .iter()
                .map(|found| figures::gradients("gradients", &[("tension", found)], "p", "ν")),
        );
        let sets = [("tension", &self.tension_crossings), ("M/ξ", &self.crossings)];
        let sets: Vec<_> = sets
            .into_iter()
            .filter_map(|(label, found)| Some((label, found.as_ref().ok()?)))
            .collect();
        report
            .plots
            .extend((!sets.is_empty()).then(|| figures::crossings("crossings", &sets, "p")));
        if let Ok(found) = &self.zeros {
            let caption = format!(
                "The zeros approach p_c = {} as M^(−1/ν). The line has the recommended ν.",
                text(p_c)
            );
            let mut plot = Plot::new("zeros", caption, "M", "p_M − p_c").logarithmic(true, true);
            let marks: Vec<_> = found
                .places
                .iter()
                .map(|(m, p)| Mark::new(*m, p.value() - p_c.value(), p.error()))
                .collect();
            let (first, last) = (marks[0], marks[marks.len() - 1]);
            plot.add("zeros of χ·ε₁", Style::Points, marks);
            plot.line(
                "slope −1/ν",
                [first.x, last.x]
                    .map(|m| (m, last.y * (last.x / m).powf(1.0 / self.tension.nu.value()))),
            );
            report.plots.push(plot);
        }
    }
}
