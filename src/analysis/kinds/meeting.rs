//! Where one line of points meets the phase boundary, by each route that its curves allow.

use super::observed::Curves;
use crate::analysis::corrections::{COLD_OMEGAS, Choices, Corrections, OMEGAS};
use crate::analysis::finding::Finding;
use crate::analysis::record::Record;
use crate::analysis::refusal::{check_widths, no_crossing};
use crate::analysis::routes::crossings::Crossings;
use crate::analysis::routes::gradients::Gradients;
use crate::analysis::routes::zeros::Zeros;
use crate::error::Result;

/// The curves along one line.
pub struct Observations {
    pub tensions: Curves,
    pub exponents: Curves,
    /// Of the relative tension. Only on and below the Nishimori line.
    pub ratios: Option<Curves>,
}

pub struct Meeting {
    /// The recommended value of the line's variable.
    pub x: Finding,
    pub tension: Result<Crossings>,
    pub exponent: Result<Crossings>,
    pub relative: Option<Result<Crossings>>,
    pub zeros: Result<Zeros>,
    /// From the fit to all lines at once, if this one took part.
    pub trajectory: Option<(Finding, Record)>,
    pub gradients: Result<Gradients>,
}

impl Meeting {
    /// `omegas` are those of the corrections to the tension and to M/ξ.
    pub fn find(observed: &Observations, omegas: &'static [f64], choices: Choices) -> Result<Self> {
        let (tensions, exponents) = (&observed.tensions.usable, &observed.exponents.usable);
        check_widths(tensions, 3)?;
        let (method, quick) =
            (Corrections::new(choices, omegas), Corrections::new(choices, OMEGAS));
        // ν runs from 1 to 1.5 along the boundary, and extrapolations need only a rough value. Below
        // the Nishimori point the tension's own growth would falsify what its slopes give.
        let first = Crossings::find(tensions, 1.25, &method)
            .or_else(|error| Crossings::find(exponents, 1.25, &method).map_err(|_| error));
        let slopes = first.and_then(|first| Gradients::find(tensions, &first.x_c, &quick));
        let nu = match slopes {
            _ if omegas == COLD_OMEGAS => 1.5,
            Ok(slopes) => slopes.nu.value().clamp(1.0, 2.0),
            Err(_) => 1.25,
        };
        let mut found = Self {
            x: Finding::exact(f64::NAN),
            tension: Crossings::find(tensions, nu, &method),
            exponent: Crossings::find(exponents, nu, &method),
            relative: observed
                .ratios
                .as_ref()
                .map(|ratios| Crossings::find(&ratios.usable, nu, &quick)),
            zeros: Zeros::find(exponents, nu, &method),
            trajectory: None,
            gradients: Err(no_crossing(tensions)),
        };
        // The zeros alone do not show that there is a transition.
        if found.crossings().all(|(_, outcome)| outcome.is_err()) {
            return Err(found.tension.err().expect("it failed"));
        }
        found.conclude(observed, choices);
        Ok(found)
    }

    /// Takes the mean of the routes that it has, and the slopes there.
    pub fn conclude(&mut self, observed: &Observations, choices: Choices) {
        let routes = self.routes().map(|(name, x, _)| (name.to_owned(), x));
        self.x = Finding::recommended(routes).expect("a route worked");
        let method = Corrections::new(choices, OMEGAS);
        self.gradients = Gradients::find(&observed.tensions.usable, &self.x, &method);
    }

    pub fn crossings(&self) -> impl Iterator<Item = (&'static str, &Result<Crossings>)> {
        let relative = self.relative.iter().map(|outcome| ("relative tension", outcome));
        [("tension crossings", &self.tension), ("M/ξ crossings", &self.exponent)]
            .into_iter()
            .chain(relative)
    }

    /// Each route to the boundary that worked: its name, its result and its fit.
    pub fn routes(&self) -> impl Iterator<Item = (&'static str, &Finding, &Record)> {
        let crossed = self.crossings().filter_map(|(name, outcome)| {
            outcome.as_ref().ok().map(|found| (name, &found.x_c, &found.record))
        });
        let zeros = self.zeros.iter().map(|found| ("zeros", &found.x_c, &found.record));
        crossed.chain(zeros).chain(self.trajectory.iter().map(|(x, fit)| ("trajectory", x, fit)))
    }

    /// The route with the most weight: its name and its fit.
    pub fn leading_route(&self) -> (&'static str, &Record) {
        let best = self.routes().min_by(|a, b| a.1.error().total_cmp(&b.1.error()));
        best.map(|(name, _, record)| (name, record)).expect("a route worked")
    }
}
