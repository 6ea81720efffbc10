//! The transitions along whichever parameter was scanned, for codes and for strips.
//!
//! Each model and measure, at each value of the other parameters, is a line of its own and is
//! fitted by itself. Lines that differ in one other parameter trace out the threshold curve.

use super::figures::{self, Names};
use super::next_job::next_scans;
use super::options::Options;
use super::scan::{CriticalPoint, Request, Scan, quantities};
use super::searches;
use super::threshold_curves::threshold_curves;
use crate::analysis::fitting::{Answer, no_fit, whereabouts};
use crate::analysis::report::{Cell, Report, ReportTable, Values, sentence};
use crate::analysis::study::{Line, Quantity, Study, Temperature, lines, number_names};
use crate::error::{Error, Result};
use crate::plot::Plot;
use crate::text::numbers::counted;

pub fn analyze(studies: &[Study], options: &Options) -> Result<Report> {
    let mut report = Report::new("Thresholds");
    let scans = scans(studies, options, &mut report)?;
    let found: Vec<&CriticalPoint> = scans.iter().flat_map(|scan| &scan.points).collect();
    let on_lines: usize = studies.iter().map(|study| study.used().len()).sum();
    let elsewhere = studies.iter().map(|study| study.entries.len()).sum::<usize>() - on_lines;
    if elsewhere > 0 {
        report.notes.push(format!("Points that lie on no scan were left out: {elsewhere}."));
    }
    let missing = scans.iter().filter(|scan| scan.points.is_empty());
    let missing: Vec<_> = missing.map(|scan| (scan, scan.instead())).collect();
    if let ([], [(scan, (answer, advice))]) = (&found[..], &missing[..]) {
        report.state(&[("threshold", &format!("threshold in {}", scan.line.variable), answer)]);
        report.advice = scan.line.search().is_none().then(|| advice.clone());
        report.plots.push(plain_plot(scan));
    } else {
        let clause = |(scan, (answer, _)): &(&Scan, (Answer, _))| {
            format!("{}: {}", name(&scan.line), answer.clause("threshold"))
        };
        report
            .warnings
            .extend(missing.iter().filter(|(scan, _)| scan.line.search().is_none()).map(clause));
        state(&found, &mut report);
    }
    tabulate(&found, &mut report);
    searches::report(studies, &mut report);

    // Once some lines have thresholds, those are the ones to improve.
    let wanted = scans.iter().filter(|scan| scan.points.is_empty() == found.is_empty());
    let next: Vec<_> =
        wanted.filter(|scan| scan.line.search().is_none()).flat_map(next_scans).collect();
    let what = match &next[..] {
        [] => return Ok(report),
        [only] => only.summary.clone(),
        all => counted(all.len(), "scan"),
    };
    let earlier = report.advice.take().map_or(String::new(), |advice| advice + " ");
    report.advice =
        Some(format!("{earlier}The next job is {what}, which --out writes as next.toml."));
    report.next_job =
        Some(next.iter().map(|scan| &*scan.toml).collect::<String>().trim_start().into());
    Ok(report)
}

/// Every line that has sizes enough.
fn scans<'a>(
    studies: &[Study<'a>],
    options: &Options,
    report: &mut Report,
) -> Result<Vec<Scan<'a>>> {
    let x = options.x.as_deref();
    if let Some(x) = x.filter(|x| !number_names().contains(x)) {
        return Err(Error::Usage(format!(
            "--x is `{x}`, but must be one of {}",
            number_names().join(", ")
        )));
    }
    let mut scans = Vec::new();
    for study in studies {
        for line in lines::along_parameters(study, x) {
            let name = name(&line);
            let request = |only| Request { choices: options.choices, only, has_scaling_fits: true };
            match chosen_quantity(&line, options)
                .and_then(|only| Scan::new(study, line, request(only)))
            {
                Ok(scan) => scans.push(scan),
                Err(error) => report.warnings.push(format!("no threshold for {name}: {error}")),
            }
        }
    }
    match (&scans[..], &report.warnings[..]) {
        ([], []) => Err(no_fit(format!(
            "no scan along {} is here. Run 3 or more values of it around the threshold, at 3 or \
             more sizes",
            x.unwrap_or("a parameter such as p, sigma, erasure or p_along")
        ))),
        ([], failures) => Err(no_fit(failures.join("\n"))),
        _ => Ok(scans),
    }
}

/// The one that `--y` names.
fn chosen_quantity(line: &Line, options: &Options) -> Result<Option<Quantity>> {
    let Some(y) = &options.y else { return Ok(searches::only_quantity(line)) };
    let all =
        quantities(line, line.entries.iter().any(|entry| entry.place.is_below_nishimori_line()));
    let keys: Vec<_> = all.iter().map(|quantity| quantity.key()).collect();
    let chosen = all.into_iter().find(|quantity| quantity.key() == y);
    chosen
        .map(Some)
        .ok_or_else(|| no_fit(format!("--y must be {} for this scan", keys.join(" or "))))
}

fn name(line: &Line) -> String {
    format!("{}, {}", line.entries[0].study_name(), line.label())
}

/// The first quantity that has a value at the transition, and that value.
fn critical_value(found: &CriticalPoint) -> (Quantity, Answer) {
    let mut all = found.each().map(|(quantity, _, routes)| {
        (quantity, routes.amplitude.clone().map(f64::abs).precise_to(0.5))
    });
    let first = all.next().expect("a critical point has a quantity");
    if first.1.value().is_some() {
        first
    } else {
        all.find(|(_, y)| y.value().is_some()).unwrap_or(first)
    }
}

/// The answer, and the plots.
fn state(found: &[&CriticalPoint], report: &mut Report) {
    let place = |one: &CriticalPoint| {
        format!("{} = {}", one.line.variable, figures::text(&one.transition.x_c))
    };
    if let [only] = found {
        let (x_c, nu, (quantity, y)) =
            (Answer::of(only.transition.x_c.clone()), only.nu(), critical_value(only));
        let there = format!("{} there", quantity.name());
        report.state(&[
            ("threshold", "threshold", &x_c),
            ("nu", "ν", &nu),
            ("critical_value", &there, &y),
        ]);
        set_results(only, &mut report.values);
        report.title = format!("The threshold in {}: {}", only.line.variable, name(&only.line));
        let nu = nu.value().map_or(String::new(), |nu| format!(", with ν = {}", figures::text(nu)));
        report.answer = format!(
            "The threshold is {}{nu}. It surely lies {}.",
            place(only),
            whereabouts(only.transition.ends())
        );
        only.record(report, "");
        report.plots = plots(only, "", "");
        return;
    }
    let places: Vec<_> = found.iter().map(|one| place(one)).collect();
    report.is_refusal = found.is_empty();
    report.answer = sentence(&match places.len() {
        0 => "no line shows a threshold".to_owned(),
        count @ ..=4 => format!("there are {count} thresholds: {}", places.join(", ")),
        count => {
            format!("there are {count} thresholds, from {} to {}", places[0], places[count - 1])
        }
    });
    report.values.quality(found.iter().map(|one| one.transition.quality()).sum());
    report.plots = threshold_curves(found);
    for (nth, one) in (1..).zip(found) {
        one.record(report, &format!("curve {nth}, "));
        let title = format!("Curve {nth} ({}). ", name(&one.line));
        report.plots.extend(plots(one, &format!("curve-{nth}-"), &title));
    }
}

fn file_name(quantity: Quantity) -> String {
    quantity.key().replace('_', "-")
}

fn plots(found: &CriticalPoint, prefix: &str, title: &str) -> Vec<Plot> {
    let names = |quantity| {
        ["", "-collapse"].map(|suffix| format!("{prefix}{}{suffix}", file_name(quantity)))
    };
    found.curve_plots(title, names).into_iter().chain(found.route_plots(prefix)).collect()
}

/// The curves of a scan that shows no transition.
fn plain_plot(Scan { line, curves, quantity, .. }: &Scan) -> Plot {
    let names = Names::on(line, quantity.label());
    let mut plot = figures::curves(file_name(*quantity), name(line), names, curves, &|_, _| true);
    if *quantity == Quantity::FailureRate {
        plot.logarithmic_if_wide();
    }
    for setting in figures::settings(line) {
        plot.remark(setting);
    }
    plot
}

fn set_results(found: &CriticalPoint, values: &mut Values) {
    values.set("parameter", found.line.variable).set("bracket", &found.transition.ends()[..]);
    values.set("quantity", critical_value(found).0.key()).quality(found.transition.quality());
}

/// The list `curves` of the JSON, and the tables of the curves and of the routes.
fn tabulate(found: &[&CriticalPoint], report: &mut Report) {
    let is_fixed = |name: &&str| {
        found.iter().flat_map(|one| one.line.fixed_parameters()).any(|(own, _)| own == *name)
    };
    let fixed: Vec<_> = number_names().into_iter().filter(is_fixed).collect();
    let last = ["T", "parameter", "threshold", "nu", "quantity", "critical_value"];
    let header = [&["curve", "model"], &fixed[..], &last].concat();
    let mut curves = ReportTable::new("curves", "Each curve. T is that at its threshold", &header);
    let header = ["curve", "route", "threshold", "nu", "critical_value"];
    let mut routes = ReportTable::of_fits("routes", "Each route by itself", &header);
    let mut list = Vec::new();
    for (nth, one) in (1usize..).zip(found) {
        let (line, place, x_c, nu) = (&one.line, one.place(), &one.transition.x_c, one.nu());
        let ((quantity, y), mut values) = (critical_value(one), Values::default());
        values.set("measure", line.entries[0].measure).set("line", line.label());
        for (key, word) in place.words() {
            values.set(key, word);
        }
        let numbers = [("erasure", 0.0)].into_iter().chain(place.numbers());
        for (name, value) in numbers.filter(|(name, _)| *name != line.variable) {
            values.set(name, value);
        }
        if let Some(search) = line.search() {
            values.set("name", search.name.clone()).set("seed", search.line.seed);
        }
        values.set("nishimori", line.temperature == Temperature::Nishimori);
        values.set("M", one.widths().map(|m| m as u64).collect::<Vec<_>>());
        values.finding("threshold", x_c).answer("nu", &nu).answer("critical_value", &y);
        set_results(one, &mut values);
        for (quantity, _, own) in one.each() {
            let mut nested = Values::default();
            nested.answer("critical_value", &own.amplitude.clone().map(f64::abs));
            let keys = ["scaling", "gradients", "crossings", "threshold", "critical_value"];
            let rows =
                one.tabulate(own, &mut nested, keys, ["scaling fit", "gradients", "crossings"]);
            routes.rows.extend(rows.into_iter().map(|row| [vec![nth.into()], row].concat()));
            values.nest(quantity.key(), nested);
        }
        list.push(values);

        let mut row = vec![nth.into(), line.entries[0].study_name().as_str().into()];
        row.extend(
            fixed.iter().map(|&name| Cell::from(place.get(name).filter(|_| name != line.variable))),
        );
        row.extend([place.temperature.into(), line.variable.into(), x_c.into(), nu.value().into()]);
        row.extend([quantity.name().into(), y.value().into()]);
        curves.rows.push(row);
    }
    report.values.list("curves", list);
    // With one curve the summary says it all, and with many the routes are too long.
    (curves.is_printed, routes.is_printed) = (found.len() > 1, found.len() == 1);
    report.tables.extend([curves, routes]);
}
