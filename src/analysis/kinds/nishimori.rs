//! p_c, ν and the amplitude of M/ξ on the Nishimori line: Sec. IV D of the paper.
//!
//! The tension and M/ξ each give a scaling fit, crossings and slopes. M/ξ also passes through zero
//! at a place that closes in on p_c, which is the paper's own route.

use super::figures::{self, text};
use super::next_job::advice;
use super::options::Options;
use super::scan::{CriticalPoint, Request, Scan};
use crate::analysis::fitting::{Answer, Finding, no_fit};
use crate::analysis::report::{Cell, Report, ReportTable};
use crate::analysis::routes::Zeros;
use crate::analysis::study::{Line, Quantity, Study, Temperature};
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
    let scan = Scan::new(
        study,
        line,
        Request { choices: options.choices, only: None, has_scaling_fits: true },
    )?;
    let (mut report, key) = (Report::new("The Nishimori point"), format!("{variable}_c"));
    report.advice = advice(&scan);
    let Some(found) = scan.points.first() else {
        report.state(&[(&key, &key, &scan.instead().0)]);
        return Ok(report);
    };

    let zeros = found.zeros();
    tabulate(&mut report, found, &zeros, &key);
    found.record(&mut report, "");
    report.route("M/ξ: zeros", &zeros, |found| &found.record);
    report.notes.extend(
        zeros.is_ok().then(|| "The zeros lie far from critical, and are only a check.".to_owned()),
    );
    if study.example.place.is_anisotropic() {
        report
            .notes
            .push("The model is anisotropic, so the amplitudes are not universal.".to_owned());
    }
    report.plots = found.curve_plots("", |quantity| match quantity {
        Quantity::Tension => ["tension", "tension-collapse"].map(str::to_owned),
        _ => ["exponent", "collapse"].map(str::to_owned),
    });
    report.plots.extend(found.route_plots(""));
    let (x_c, nu) = (&found.transition.x_c, found.transition.nu.value());
    report.plots.extend(zeros.map(|zeros| plot_of_zeros(&zeros, variable, x_c, nu)));
    Ok(report)
}

fn tabulate(report: &mut Report, found: &CriticalPoint, zeros: &Result<Zeros>, key: &str) {
    let transition = &found.transition;
    let [tension, exponent] = [0, 1].map(|k| &transition.quantities[k]);
    let x_c = Answer::of(transition.x_c.clone());
    // Some disorders have one Nishimori temperature at every strength, which has no error.
    let temperature = Answer::Value(transition.x_c.map(|x| found.line.place(x).temperature));
    report.state(&[
        (key, key, &x_c),
        ("nu", "ν", &transition.nu),
        ("M_over_xi", "M/ξ", &exponent.amplitude.clone().map(f64::abs)),
        ("T_N", "T_N", &temperature),
        ("M_tension", "M × tension", &tension.amplitude),
    ]);
    let values = &mut report.values;
    values.set("bracket", &transition.ends()[..]).quality(transition.quality());
    let mut routes =
        ReportTable::of_fits("routes", "Each route by itself", &["route", key, "nu", "amplitude"]);
    let keys = ["tension", "gradients", "tension_crossings", key, "M_tension"];
    routes.rows = found.tabulate(tension, values, keys, ["scaling fit", "gradients", "crossings"]);
    // The paper calls the scaling fit of M/ξ the collapse.
    let keys = ["collapse", "M_over_xi_gradients", "crossings", key, "M_over_xi"];
    routes.rows.extend(found.tabulate(
        exponent,
        values,
        keys,
        ["collapse", "gradients", "crossings"],
    ));
    values.route("zeros", zeros, |values, Zeros { x_c, nu, record, .. }| {
        routes.rows.push(vec![
            "M/ξ: zeros".into(),
            x_c.into(),
            nu.as_ref().into(),
            Cell::Empty,
            record.quality.into(),
        ]);
        values.optional("nu", nu.as_ref()).finding(key, x_c).quality(record.quality)
    });
    report.tables.push(routes);
}

fn plot_of_zeros(zeros: &Zeros, x: &str, x_c: &Finding, nu: Option<&Finding>) -> Plot {
    let caption = format!(
        "M/ξ with its sign χ passes through zero in the paramagnet. The zeros approach {x}_c = {} \
         as M^(−1/ν).",
        text(x_c)
    );
    let mut plot =
        Plot::new("zeros", caption, "width M", &format!("distance of the zero from {x}_c"))
            .logarithmic(true, true);
    let mut marks = figures::by_width(&zeros.places, &zeros.record);
    for mark in &mut marks {
        mark.y -= x_c.value();
    }
    let (first, last) = (marks[0], marks[marks.len() - 1]);
    plot.add("zeros of χM/ξ", Style::Points, marks);
    if let Some(nu) = nu {
        let line = [first.x, last.x].map(|m| (m, last.y * (last.x / m).powf(1.0 / nu.value())));
        plot.line(format!("ν = {}", text(nu)), line);
    }
    plot
}
