//! p_c, ν and the amplitude of M/ξ on the Nishimori line: Sec. IV D of the paper.
//!
//! The tension and M/ξ each give a scaling fit, crossings and slopes. M/ξ also passes through zero
//! at a place that closes in on p_c, which is the paper's own route.

use super::figures::{self, text};
use super::options::Options;
use super::scan::{Scan, set_routes, size};
use crate::analysis::corrections::{Corrections, OMEGAS};
use crate::analysis::finding::Finding;
use crate::analysis::refusal::no_fit;
use crate::analysis::report::{Cell, Report, ReportTable};
use crate::analysis::routes::zeros::Zeros;
use crate::analysis::study::Study;
use crate::analysis::study::lines::{Line, Temperature};
use crate::analysis::study::stored::Quantity;
use crate::error::Result;
use crate::plot::{Plot, Style};

pub fn analyze(study: &Study, options: &Options) -> Result<Report> {
    let entries: Vec<_> =
        study.entries.iter().copied().filter(|entry| entry.place.is_on_nishimori_line()).collect();
    let variable = study.example.place.strength().0;
    if entries.iter().all(|entry| entry.place == entries[0].place) {
        return Err(no_fit(format!(
            "no scan along the Nishimori line is here. Run one with T = \"nishimori\", several \
             values of {variable} around the transition, and at least 3 widths"
        )));
    }
    let line = Line { name: None, variable, temperature: Temperature::Nishimori, entries };
    let scan =
        Scan::find(study, &line, &[Quantity::Tension, Quantity::SignedExponent], options.choices)?;
    let (x_c, nu) = (&scan.transition.x_c, &scan.transition.nu);
    let exponents = scan.each().find(|(quantity, ..)| *quantity == Quantity::SignedExponent);
    let curves = exponents.map_or(&[][..], |(_, curves, _)| &curves.usable);
    let zeros = Zeros::find(curves, nu.value(), &Corrections::new(options.choices, OMEGAS));

    let mut report = Report::new("The Nishimori point");
    tabulate(&mut report, &scan, &zeros);
    report.notes.push(format!(
        "{variable}_c and ν are weighted means of the scaling fits, the crossings and the \
         gradients. The zeros, which lie far from critical, are only a check."
    ));
    report.notes.extend(scan.descriptions());
    scan.record(&mut report, "");
    report.route("M/ξ: zeros", &zeros, |found| &found.record);
    if study.example.place.is_anisotropic() {
        report.notes.push(
            "With p_along the model is anisotropic, so the amplitudes are not universal."
                .to_owned(),
        );
    }
    report.plots = scan.plots("", "", |quantity| {
        let names = if quantity == Quantity::Tension {
            ["tension", "tension-collapse"]
        } else {
            ["exponent", "collapse"]
        };
        names.map(str::to_owned)
    });
    report.plots.extend(zeros.map(|found| plot_of_zeros(&found, variable, x_c, nu)));
    Ok(report)
}

fn tabulate(report: &mut Report, scan: &Scan, zeros: &Result<Zeros>) {
    let (x_c, nu) = (&scan.transition.x_c, &scan.transition.nu);
    let key = if scan.line.variable == "p" { "p_c" } else { "sigma_c" };
    let [tension, exponent] = [Quantity::Tension, Quantity::SignedExponent].map(|wanted| {
        let (.., routes) = scan.each().find(|(quantity, ..)| *quantity == wanted)?;
        routes.amplitude().as_ref().map(size)
    });
    let temperature = x_c.map(|x| scan.line.place(x).temperature);
    let values = &mut report.values;
    values.finding(key, x_c).finding("nu", nu);
    values.set("M_over_xi", None::<f64>).optional("M_over_xi", exponent.as_ref());
    values.optional("M_tension", tension.as_ref()).finding("T_N", &temperature);
    values.quality(scan.transition.quality());
    for (quantity, _, routes) in scan.each() {
        let keys = if quantity == Quantity::Tension {
            ["tension", "gradients", "tension_crossings", key, "M_tension"]
        } else {
            ["collapse", "M_over_xi_gradients", "crossings", key, "M_over_xi"]
        };
        set_routes(values, routes, keys);
    }
    values.route("zeros", zeros, |values, found| {
        values
            .optional("nu", found.nu.as_ref())
            .finding(key, &found.x_c)
            .quality(found.record.quality)
    });

    let results = [
        (key, Some(x_c)),
        ("ν", Some(nu)),
        ("M/ξ", exponent.as_ref()),
        ("T_N", Some(&temperature)),
        ("M × tension", tension.as_ref()),
    ];
    let results: Vec<_> =
        results.into_iter().filter_map(|(name, found)| Some((name, found?))).collect();
    let mut routes =
        ReportTable::of_fits("routes", "Each route by itself", &["route", key, "nu", "amplitude"]);
    routes.rows = scan.rows();
    // The paper's name for this fit.
    for row in routes.rows.iter_mut().filter(|row| row[0].text() == "M/ξ: scaling fit") {
        row[0] = "M/ξ: collapse".into();
    }
    routes.rows.extend(zeros.iter().map(|found| {
        let quality = found.record.quality.into();
        vec![
            "M/ξ: zeros".into(),
            (&found.x_c).into(),
            found.nu.as_ref().into(),
            Cell::Empty,
            quality,
        ]
    }));
    report.tables.extend([ReportTable::summary(&results), routes]);
}

fn plot_of_zeros(zeros: &Zeros, x: &str, x_c: &Finding, nu: &Finding) -> Plot {
    let caption = format!(
        "M/ξ with its sign χ passes through zero in the paramagnet. The zeros approach {x}_c = {} \
         as M^(−1/ν). The line has the recommended ν.",
        text(x_c)
    );
    let mut plot =
        Plot::new("zeros", caption, "M", &format!("{x}_M − {x}_c")).logarithmic(true, true);
    let mut marks = figures::by_width(&zeros.places, &zeros.record);
    for mark in &mut marks {
        mark.y -= x_c.value();
    }
    let (first, last) = (marks[0], marks[marks.len() - 1]);
    plot.add("zeros of χ·ε₁", Style::Points, marks);
    plot.line(
        "slope −1/ν",
        [first.x, last.x].map(|m| (m, last.y * (last.x / m).powf(1.0 / nu.value()))),
    );
    plot
}
