//! The transition along one line of stored points, with its table and its plots. `nishimori` and
//! `threshold` both build on it.

use super::figures::{self, CODE_PHASES, MAGNETIC_PHASES, Names, Phase};
use super::observed::Curves;
use crate::analysis::corrections::{Choices, Corrections};
use crate::analysis::finding::Finding;
use crate::analysis::refusal::{check_widths, no_crossing};
use crate::analysis::report::{Cell, Report, Values};
use crate::analysis::routes::scaling::ScalingFit;
use crate::analysis::routes::transition::{Observed, Routes, Transition};
use crate::analysis::study::Study;
use crate::analysis::study::criticality::check_crossing;
use crate::analysis::study::lines::Line;
use crate::analysis::study::stored::{Quantity, too_short_for_ratio};
use crate::error::Result;
use crate::plot::Plot;

/// What a report says when the data were too few for a correction to scaling.
pub const UNCORRECTED: &str = "the data are too few to allow for corrections to scaling, so the \
    errors assume that there are none, and may be much too small. Run more sizes, over a wider range";

/// Below this temperature, small codes with equal bonds behave as they do at T = 0, where errors of
/// one weight tie. Their crossings settle, and then rise again: at T = 0.3, by 0.001 from d = 20 on.
const COLDEST_TRUSTED: f64 = 0.5;

const TOO_COLD: &str = "with so cold a decoder, small codes cross at too low an error rate, and \
    the errors cannot allow for a rise that begins beyond the largest size. At T = 0.3 it is 0.001, \
    from d = 20 on, and colder decoders need larger codes still. The threshold may well be higher";

pub struct Scan<'a> {
    pub line: &'a Line<'a>,
    /// The first is the one that shows the transition best.
    pub quantities: Vec<(Quantity, Curves)>,
    pub transition: Transition,
    choices: Choices,
    /// How many points are too short to have a relative tension, if that was wanted.
    without_ratio: usize,
}

impl<'a> Scan<'a> {
    pub fn find(
        study: &Study<'a>,
        line: &'a Line<'a>,
        quantities: &[Quantity],
        choices: Choices,
    ) -> Result<Self> {
        let curves = |&quantity: &Quantity| {
            (quantity, Curves::of(study, &line.entries, line.variable, quantity, &choices))
        };
        let mut quantities: Vec<_> = quantities.iter().map(curves).collect();
        let first = &quantities[0].1.usable;
        check_widths(first, 3)?;
        let rough = quantities.iter().find_map(|(_, curves)| curves.rough_crossing());
        let rough = rough.ok_or_else(|| no_crossing(first))?;
        let ratios = quantities.iter().find(|(quantity, _)| *quantity == Quantity::RelativeTension);
        let without_ratio = ratios.map_or(0, |(_, ratios)| line.entries.len() - ratios.points());
        quantities.retain(|(_, curves)| !curves.all.is_empty());
        let by_parity = study.example.place.word("code") == Some("rotated");
        let observed: Vec<_> = quantities
            .iter()
            .map(|(quantity, curves)| Observed {
                name: quantity.name(),
                curves: &curves.usable,
                method: Corrections {
                    by_parity,
                    ..Corrections::new(choices, line.omegas(rough, *quantity))
                },
            })
            .collect();
        let transition = Transition::find(&observed)?;
        check_crossing(study, line, transition.x_c.value())?;
        Ok(Self { line, quantities, transition, choices, without_ratio })
    }

    /// Each quantity with what its routes found.
    pub fn each(&self) -> impl Iterator<Item = (Quantity, &Curves, &Routes)> {
        let both = self.quantities.iter().zip(&self.transition.quantities);
        both.map(|((quantity, curves), routes)| (*quantity, curves, routes))
    }

    pub fn size(&self) -> &'static str {
        self.line.entries[0].size_name()
    }

    /// The ordered one first.
    pub fn phases(&self) -> [Phase; 2] {
        if self.line.entries[0].measure == "code" { CODE_PHASES } else { MAGNETIC_PHASES }
    }

    /// Tells the reader about every fit. `prefix` sets this line apart from others.
    pub fn record(&self, report: &mut Report, prefix: &str) {
        let omission = self.quantities[0].1.omission(self.line.variable, &self.choices);
        report.notes.extend(omission.map(|text| format!("{prefix}{text}.")));
        report.notes.extend((self.without_ratio > 0).then(|| {
            let points = too_short_for_ratio(self.without_ratio);
            format!("{prefix}relative tension: it leaves out {points}. Raise L.")
        }));
        for Routes { name, scaling, crossings, gradients } in &self.transition.quantities {
            let called = |route: &str| format!("{prefix}{name}: {route}");
            report.route(&called("scaling fit"), scaling, |found| &found.record);
            report.route(&called("crossings"), crossings, |found| &found.record);
            report.route(&called("gradients"), gradients, |found| &found.record);
        }
        if !self.transition.is_corrected {
            report.warnings.push(format!("{prefix}{UNCORRECTED}"));
        }
        if self.has_too_cold_a_decoder() {
            report.warnings.push(format!("{prefix}{TOO_COLD}"));
        }
        report.check_agreement(&format!("{prefix}{}_c", self.line.variable), &self.transition.x_c);
        report.check_agreement(&format!("{prefix}ν"), &self.transition.nu);
    }

    fn has_too_cold_a_decoder(&self) -> bool {
        let place = self.line.place(self.transition.x_c.value());
        self.line.entries[0].measure == "code"
            && place.word("disorder") == Some("bimodal")
            && place.is_below_nishimori_line()
            && place.temperature < COLDEST_TRUSTED
    }

    /// A sentence on each scaling fit's model.
    pub fn descriptions(&self) -> impl Iterator<Item = String> {
        self.transition.quantities.iter().filter_map(|Routes { name, scaling, .. }| {
            Some(format!("{name}: scaling fit of {}.", scaling.as_ref().ok()?.record.description))
        })
    }

    /// For each route that worked: its name, x_c, ν, the amplitude and χ².
    pub fn rows(&self) -> Vec<Vec<Cell>> {
        let mut rows = Vec::new();
        for Routes { name, scaling, crossings, gradients } in &self.transition.quantities {
            let mut row = |route: &str, [x_c, nu, amplitude]: [Option<&Finding>; 3], quality| {
                let (name, amplitude) = (format!("{name}: {route}"), amplitude.map(size));
                rows.push(vec![
                    name.as_str().into(),
                    x_c.into(),
                    nu.into(),
                    amplitude.as_ref().into(),
                    Cell::Quality(quality),
                ]);
            };
            if let Ok(found) = scaling {
                row(
                    "scaling fit",
                    [&found.x_c, &found.nu, &found.amplitude].map(Some),
                    found.record.quality,
                );
            }
            if let Ok(found) = gradients {
                row("gradients", [None, Some(&found.nu), None], found.record.quality);
            }
            if let Ok(found) = crossings {
                row(
                    "crossings",
                    [Some(&found.x_c), None, found.amplitude.as_ref()],
                    found.record.quality,
                );
            }
        }
        rows
    }

    /// The curves and the collapse of each quantity, under the file names that `names` gives it.
    /// Then the slopes and the crossings of all, with `prefix` before their file names.
    pub fn plots(
        &self,
        prefix: &str,
        title: &str,
        names: impl Fn(Quantity) -> [String; 2],
    ) -> Vec<Plot> {
        let (x, size, x_c) = (self.line.variable, self.size(), &self.transition.x_c);
        let [ordered, disordered] = self.phases();
        let phases = if x == "mean" { [disordered, ordered] } else { [ordered, disordered] };
        let mut plots = Vec::new();
        for (quantity, curves, routes) in self.each() {
            let ([plain, collapse], axes) =
                (names(quantity), Names { x, y: quantity.label(), size });
            let caption = format!(
                "{title}The curves of the {} cross at {x}_c = {}.",
                quantity.name(),
                figures::text(x_c)
            );
            let mut plot =
                figures::curves(plain, caption, axes, &curves.all, &|m, x| routes.uses(m, x));
            figures::mark_transition(&mut plot, &curves.all, x, x_c, phases);
            plots.push(plot);
            plots.extend(
                routes.scaling.iter().map(|found| figures::collapse(&collapse, found, axes)),
            );
        }
        let all = || self.transition.quantities.iter();
        let slopes: Vec<_> =
            all().filter_map(|one| Some((&*one.name, one.gradients.as_ref().ok()?))).collect();
        let crossed: Vec<_> =
            all().filter_map(|one| Some((&*one.name, one.crossings.as_ref().ok()?))).collect();
        let axes = Names { x, y: "ν", size };
        plots.extend(
            (!slopes.is_empty())
                .then(|| figures::gradients(format!("{prefix}gradients"), &slopes, axes)),
        );
        plots.extend(
            (!crossed.is_empty())
                .then(|| figures::crossings(format!("{prefix}crossings"), &crossed, axes)),
        );
        // A figure must say what it is of, even away from its caption.
        let model = self.line.entries[0].place.model_name();
        let setting = self.line.label();
        for part in model.split(", ").chain(setting.split(", ")).filter(|part| !part.is_empty()) {
            for plot in &mut plots {
                plot.remark(part);
            }
        }
        plots
    }
}

/// The paper quotes M/ξ without its sign.
pub fn size(amplitude: &Finding) -> Finding {
    amplitude.map(f64::abs)
}

/// Sets `omega`, with errors if it was fitted, and `omega_fitted`.
pub fn set_omega<'a>(values: &'a mut Values, found: &ScalingFit) -> &'a mut Values {
    let fitted = found.omega.as_ref().filter(|omega| omega.error() > 0.0);
    values.set("omega", found.omega.as_ref().map(Finding::value));
    values.optional("omega", fitted).set("omega_fitted", fitted.is_some())
}

/// Nests one quantity's three routes under the first three `keys`. The other two name x_c and the
/// amplitude.
pub fn set_routes(values: &mut Values, routes: &Routes, keys: [&str; 5]) {
    let [scaling, gradients, crossings, x_c, amplitude] = keys;
    values.route(scaling, &routes.scaling, |values, found| {
        values
            .finding(x_c, &found.x_c)
            .finding("nu", &found.nu)
            .finding(amplitude, &size(&found.amplitude));
        set_omega(values, found).quality(found.record.quality)
    });
    values.route(gradients, &routes.gradients, |values, found| {
        values.finding("nu", &found.nu).quality(found.record.quality)
    });
    values.route(crossings, &routes.crossings, |values, found| {
        values
            .finding(x_c, &found.x_c)
            .optional(amplitude, found.amplitude.as_ref().map(size).as_ref());
        values.quality(found.record.quality)
    });
}
