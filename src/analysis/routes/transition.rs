//! A transition inside its bracket, by every route that the curves allow, and the recommended values.
//!
//! A fit that leaves the bracket is discarded. If no fit holds, or none beats the bracket, then the
//! bracket is the answer.

use super::crossings::Crossings;
use super::gradients::{Gradients, amplitude, resolved, rough_nu};
use super::scaling::ScalingFit;
use crate::analysis::finite_size::{Bracket, Corrections, Curve, extent};
use crate::analysis::fitting::{Answer, Finding, Quality, Variant, no_fit};
use crate::error::Result;

/// Only the scaling fit allows for the error of a power of M that it has fitted.
const FREE_POWER: &str = "it would take the power of M to be exact";

const COARSE: &str = "the grid is too coarse to show the slopes of the largest sizes";

/// Allows for a correction that would move a result by `shift`. Data that fix the result far better
/// than that would have shown so large a correction.
fn with_unseen(found: Finding, shift: f64) -> Finding {
    let most = 3.0 * found.error();
    found
        .inheriting("a correction of higher order, unseen at these sizes", shift.clamp(-most, most))
}

/// A quantity whose curves cross at the transition, and what it gives by each route.
pub struct Routes {
    pub name: &'static str,
    pub curves: Vec<Curve>,
    pub corrections: Corrections,
    /// `None` if none was wanted.
    pub scaling: Option<Result<ScalingFit>>,
    pub crossings: Result<Crossings>,
    /// At the recommended x_c, as is the amplitude.
    pub gradients: Result<Gradients>,
    pub amplitude: Answer,
}

impl Routes {
    /// Takes the scaling fit as given, and follows the crossings.
    pub fn new(
        name: &'static str,
        curves: Vec<Curve>,
        corrections: Corrections,
        scaling: Option<Result<ScalingFit>>,
        bracket: &Bracket,
    ) -> Self {
        let is_resolved = resolved(&curves, bracket.crossing.value()).len() >= 2;
        let scaling = scaling.map(|fit| if is_resolved { fit } else { Err(no_fit(COARSE)) });
        let scaling = scaling.map(|fit| inside(fit, |found| &found.x_c, bracket));
        let nu = rough_nu(&curves, bracket.crossing.value());
        let crossings = Crossings::find(&curves, bracket.crossing.value(), nu, &corrections);
        let crossings = inside(crossings, |found| &found.x_c, bracket);
        let (gradients, amplitude) =
            (Err(no_fit(FREE_POWER)), Answer::Nothing(FREE_POWER.to_owned()));
        let mut routes =
            Self { name, curves, corrections, scaling, crossings, gradients, amplitude };
        if let Some(fit) = routes.scaling_fit().filter(|_| routes.has_free_power()) {
            (routes.amplitude, routes.crossings) =
                (Answer::of(fit.amplitude.clone()), Err(no_fit(FREE_POWER)));
        }
        routes
    }

    pub fn scaling_fit(&self) -> Option<&ScalingFit> {
        self.scaling.as_ref()?.as_ref().ok()
    }

    fn has_free_power(&self) -> bool {
        self.scaling_fit().is_some_and(|fit| fit.kappa.error() > 0.0)
    }

    fn unseen(&self) -> Option<f64> {
        Some(self.corrections.unseen(self.curves.last()?.width))
    }

    /// `None` if the largest size has no slope at `x_c`.
    fn with_unseen_correction(&self, x_c: Finding) -> Option<Finding> {
        let (largest, x) = (self.curves.last()?, x_c.value());
        let (y, slope) = largest.near(x)?.at(x, 0);
        Some(with_unseen(x_c, self.unseen()? * largest.scale(y) / slope))
    }

    /// Whether the point at this size and x went into the scaling fit, or else into a crossing.
    pub fn uses(&self, width: f64, x: f64) -> bool {
        match (self.scaling_fit(), &self.crossings) {
            (Some(found), _) => found.record.uses(width, Some(x)),
            (_, Ok(found)) => found.uses(width, x),
            _ => true,
        }
    }
}

/// Discards a route whose x_c does not pass the gate, or lies outside the bracket.
pub fn inside<T>(route: Result<T>, x_c: fn(&T) -> &Finding, bracket: &Bracket) -> Result<T> {
    let route = route?;
    let reason = "its result is outside the bracket";
    let is_inside = |found: &Finding| bracket.holds(found.value());
    Answer::of(x_c(&route).clone()).provided(is_inside, reason).required().map(|_| route)
}

pub struct Transition {
    pub bracket: Bracket,
    /// The first shows the transition best.
    pub quantities: Vec<Routes>,
    /// Routes that belong to no single quantity, by their names.
    others: Vec<(String, Finding)>,
    pub x_c: Finding,
    /// False if x_c is the bracket's.
    pub is_fitted: bool,
    pub nu: Answer,
}

impl Transition {
    pub fn new(quantities: Vec<Routes>, bracket: Bracket) -> Self {
        let (x_c, nu) = (bracket.crossing.clone(), Answer::Nothing(String::new()));
        let mut found = Self { bracket, quantities, others: Vec::new(), x_c, is_fitted: false, nu };
        found.conclude();
        found
    }

    /// Adds a route that stays inside the bracket.
    pub fn include(&mut self, name: &str, x_c: &Finding) {
        if self.bracket.holds(x_c.value()) {
            self.others.push((name.to_owned(), x_c.clone()));
            self.conclude();
        }
    }

    /// Recommends x_c, and takes everything else there.
    fn conclude(&mut self) {
        let mut places = Vec::new();
        for routes in &self.quantities {
            let named = |route: &str, x_c| (format!("{}: {route}", routes.name), x_c);
            places.extend(routes.scaling_fit().map(|found| named("scaling fit", &found.x_c)));
            places.extend(routes.crossings.iter().map(|found| named("crossings", &found.x_c)));
        }
        places.extend(self.others.iter().map(|(name, x_c)| (name.clone(), x_c)));
        // A bracket takes the power of M to be exact, so it cannot outdo a fit that does not.
        let is_free = self.quantities.iter().any(Routes::has_free_power);
        // If the clearest quantity has no fit, that speaks against those of the others too.
        let first = &self.quantities[0];
        let plain = (first.scaling_fit().is_none() && first.crossings.is_err())
            .then(|| Variant::in_full("the plain crossing", self.bracket.crossing.value()));
        let fitted = Finding::recommended(places)
            .map(|fitted| fitted.allowing_for(plain))
            .and_then(|fitted| first.with_unseen_correction(fitted));
        // Corrections to scaling move the crossing and not the fits, so its error must reach to them.
        let to_fits = fitted.as_ref().map(|fitted| Variant::in_full("the fits", fitted.value()));
        let crossing = self.bracket.crossing.clone().allowing_for(to_fits);
        let fitted = fitted.filter(|fitted| is_free || fitted.error() < crossing.error());
        self.is_fitted = fitted.is_some();
        self.x_c = fitted.unwrap_or(crossing);
        let mut exponents = Vec::new();
        for routes in &mut self.quantities {
            if !routes.has_free_power() {
                routes.gradients = Gradients::find(&routes.curves, &self.x_c, &routes.corrections);
                routes.amplitude = amplitude(&routes.curves, &self.x_c, &routes.corrections);
            }
            let named = |route: &str, nu| (format!("{}: {route}", routes.name), nu);
            exponents.extend(
                routes.scaling.iter().flatten().map(|found| named("scaling fit", &found.nu)),
            );
            exponents.extend(routes.gradients.iter().map(|found| named("gradients", &found.nu)));
        }
        let nu = Finding::recommended(exponents).map(|nu| {
            let [_, share] = extent(self.quantities.iter().filter_map(Routes::unseen));
            let shift = share * nu.value();
            with_unseen(nu, shift)
        });
        self.nu = exponent(nu, &self.quantities[0].curves, self.x_c.value());
    }

    /// The values between which the transition surely lies.
    pub fn ends(&self) -> [f64; 2] {
        let (x, margin) =
            (self.x_c.value(), if self.is_fitted { 3.0 * self.x_c.error() } else { 0.0 });
        extent(self.bracket.ends.into_iter().chain([x - margin, x + margin]))
    }

    /// Of the first fit that holds.
    pub fn quality(&self) -> Quality {
        let fits =
            self.quantities.iter().filter_map(Routes::scaling_fit).map(|found| &found.record);
        let crossings =
            self.quantities.iter().flat_map(|routes| &routes.crossings).map(|found| &found.record);
        fits.chain(crossings).next().map_or_else(Quality::default, |record| record.quality)
    }
}

/// Passes an exponent only if the grid resolves the curves at `x`, at sizes enough to test a
/// correction to scaling.
pub fn exponent(nu: Option<Finding>, curves: &[Curve], x: f64) -> Answer {
    let resolved = resolved(curves, x);
    let [least, most] = extent(resolved.iter().map(|(width, _)| *width));
    let is_enough =
        resolved.len() >= 4 && most >= 2.5 * least || resolved.len() == 3 && most >= 4.0 * least;
    let reason = if resolved.len() < curves.len() {
        COARSE
    } else {
        "it takes four sizes that span a factor of 2.5 to test a correction to scaling"
    };
    match nu {
        _ if !is_enough => Answer::Nothing(reason.to_owned()),
        None => Answer::Nothing("no fit to the curves' slopes holds".to_owned()),
        Some(nu) => Answer::of(nu).precise_to(0.2),
    }
}
