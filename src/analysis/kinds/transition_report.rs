//! What `threshold`, `nishimori` and `boundary` all report of a critical point: its routes as JSON,
//! as rows and as plots.

use super::figures::{self, Names};
use super::scan::{CriticalPoint, lost_sizes};
use crate::analysis::finite_size::{Curve, extent};
use crate::analysis::fitting::{Answer, Finding};
use crate::analysis::report::{Cell, Report, Values};
use crate::analysis::routes::{Routes, ScalingFit, Transition, amplitude};
use crate::analysis::study::{Quantity, too_short_for_ratio};
use crate::plot::Plot;

/// Keeps every fit for the audit. `prefix` sets this transition apart from others.
pub fn record(transition: &Transition, report: &mut Report, prefix: &str, variable: &str) {
    for Routes { name, scaling, crossings, gradients, .. } in &transition.quantities {
        let called = |route: &str| format!("{prefix}{name}: {route}");
        if let Some(scaling) = scaling {
            report.route(&called("scaling fit"), scaling, |found| &found.record);
            let described = |found: &ScalingFit| {
                format!("{} of {}.", called("scaling fit"), found.record.description)
            };
            report.details.extend(scaling.iter().map(described));
        }
        report.route(&called("crossings"), crossings, |found| &found.record);
        report.route(&called("gradients"), gradients, |found| &found.record);
    }
    if transition.is_fitted {
        report.check_agreement(&format!("{prefix}{variable}_c"), &transition.x_c);
    } else {
        report.notes.push(format!("{prefix}{variable}_c is where the curves cross, with an error that spans the bracket. No fit does better."));
    }
    if let Some(nu) = transition.nu.value() {
        report.check_agreement(&format!("{prefix}ν"), nu);
    }
}

/// Sets `omega`, with errors if it was fitted, and `omega_fitted`.
pub fn set_omega<'a>(values: &'a mut Values, found: &ScalingFit) -> &'a mut Values {
    let fitted = found.omega.as_ref().filter(|omega| omega.error() > 0.0);
    values.set("omega", found.omega.as_ref().map(Finding::value));
    values.optional("omega", fitted).set("omega_fitted", fitted.is_some())
}

impl CriticalPoint<'_> {
    /// Tells the reader about every fit. `prefix` sets this line apart from others.
    pub fn record(&self, report: &mut Report, prefix: &str) {
        let choices = &self.transition.quantities[0].corrections.choices;
        let lost = lost_sizes(&self.quantities[0].1, self.line.variable, choices);
        report.notes.extend(lost.map(|text| format!("{prefix}{text}")));
        for (_, ratios, _) in
            self.each().filter(|(quantity, ..)| *quantity == Quantity::RelativeTension)
        {
            let short = self.line.entries.len()
                - ratios.iter().map(|curve| curve.points.len()).sum::<usize>();
            let points = too_short_for_ratio(short);
            report.details.extend(
                (short > 0).then(|| format!("{prefix}relative tension: it leaves out {points}.")),
            );
        }
        record(&self.transition, report, prefix, self.line.variable);
    }

    /// Nests one quantity's routes under the first three `keys`, and gives a row for each route
    /// that holds. `names` are the routes' names in those rows. The last two keys name x_c and
    /// the amplitude.
    pub fn tabulate(
        &self,
        routes: &Routes,
        values: &mut Values,
        keys: [&str; 5],
        names: [&str; 3],
    ) -> Vec<Vec<Cell>> {
        let ([scaling, gradients, crossings, x_key, y_key], mut rows) = (keys, Vec::new());
        // A route gives no ν where the data as a whole do not fix it.
        let exponent = |own: &Finding| {
            self.transition
                .nu
                .value()
                .map_or_else(|| self.transition.nu.clone(), |_| Answer::of(own.clone()))
        };
        let mut row = |name: &str, numbers: [Option<&Finding>; 3], quality| {
            let name = Cell::from(&*format!("{}: {name}", routes.name));
            let cells = [name].into_iter().chain(numbers.map(Cell::from));
            if numbers.iter().any(Option::is_some) {
                rows.push(cells.chain([Cell::Quality(quality)]).collect());
            }
        };
        if let Some(outcome) = &routes.scaling {
            values.route(scaling, outcome, |values, found| {
                let (nu, height) = (exponent(&found.nu), found.amplitude.map(f64::abs));
                row(names[0], [Some(&found.x_c), nu.value(), Some(&height)], found.record.quality);
                values.finding(x_key, &found.x_c).answer("nu", &nu).finding(y_key, &height);
                set_omega(values, found).quality(found.record.quality)
            });
        }
        values.route(gradients, &routes.gradients, |values, found| {
            let nu = exponent(&found.nu);
            row(names[1], [None, nu.value(), None], found.record.quality);
            values.answer("nu", &nu).quality(found.record.quality)
        });
        values.route(crossings, &routes.crossings, |values, found| {
            let height = amplitude(&routes.curves, &found.x_c, &routes.corrections).map(f64::abs);
            row(names[2], [Some(&found.x_c), None, height.value()], found.record.quality);
            values.finding(x_key, &found.x_c).answer(y_key, &height).quality(found.record.quality)
        });
        rows
    }

    /// The curves and the collapse of each quantity, under the file names that `names` gives it.
    pub fn curve_plots(&self, title: &str, names: impl Fn(Quantity) -> [String; 2]) -> Vec<Plot> {
        let (x_c, mut plots) = (&self.transition.x_c, Vec::new());
        for (quantity, curves, routes) in self.each().filter(|(_, curves, _)| !curves.is_empty()) {
            let ([plain, collapse], axes) =
                (names(quantity), Names::on(&self.line, quantity.label()));
            let caption = format!(
                "{title}The {}, and the transition with one error on either side.",
                quantity.name()
            );
            let mut plot = figures::curves(plain, caption, axes, curves, &|m, x| routes.uses(m, x));
            if quantity == Quantity::FailureRate {
                plot.logarithmic_if_wide();
            }
            figures::mark_transition(&mut plot, axes, x_c);
            self.name_phases(&mut plot, curves);
            plots.push(plot);
            plots.extend(
                routes.scaling_fit().map(|found| figures::collapse(&collapse, found, axes)),
            );
        }
        self.labelled(plots)
    }

    /// Names the phases on either side, as far as the points that were fitted go: beyond those may
    /// lie another transition.
    fn name_phases(&self, plot: &mut Plot, all: &[Curve]) {
        let range = |curves: &[Curve]| extent(curves.iter().flat_map(Curve::range));
        let ([first, last], [low, high]) =
            (range(all), range(&self.transition.quantities[0].curves));
        let (x_c, mut phases) = (self.transition.x_c.value(), figures::phases(&self.place()));
        if !self.is_ordered_below {
            phases.reverse();
        }
        plot.region(phases[0], move |x, _| x < x_c && (x > low || low == first));
        plot.region(phases[1], move |x, _| x > x_c && (x < high || high == last));
    }

    /// The slopes and the crossings of all quantities, with `prefix` before their file names.
    pub fn route_plots(&self, prefix: &str) -> Vec<Plot> {
        let all = || self.transition.quantities.iter();
        let slopes: Vec<_> =
            all().filter_map(|one| Some((one.name, one.gradients.as_ref().ok()?))).collect();
        let crossed: Vec<_> =
            all().filter_map(|one| Some((one.name, one.crossings.as_ref().ok()?))).collect();
        let axes = Names::on(&self.line, "ν");
        let plots = [
            (!slopes.is_empty())
                .then(|| figures::gradients(format!("{prefix}gradients"), &slopes, axes)),
            (!crossed.is_empty()).then(|| {
                figures::crossings(
                    format!("{prefix}crossings"),
                    &crossed,
                    axes,
                    &self.transition.x_c,
                )
            }),
        ];
        self.labelled(plots.into_iter().flatten().collect())
    }

    /// A figure must say what it is of, even away from its caption.
    fn labelled(&self, mut plots: Vec<Plot>) -> Vec<Plot> {
        for setting in figures::settings(&self.line) {
            for plot in &mut plots {
                plot.remark(&setting);
            }
        }
        plots
    }
}
