//! A transition along one line, by every route that its curves allow, and the recommended values.

use super::crossings::Crossings;
use super::gradients::Gradients;
use super::scaling::ScalingFit;
use crate::analysis::corrections::Corrections;
use crate::analysis::curve::Curve;
use crate::analysis::finding::Finding;
use crate::analysis::quality::Quality;
use crate::analysis::refusal::no_fit;
use crate::error::Result;

/// The ν that crossings are extrapolated with if no scaling fit gives one. It need only be rough.
const ROUGH_NU: f64 = 1.5;

/// A quantity whose curves cross at the transition.
pub struct Observed<'a> {
    /// What the routes' names call it.
    pub name: &'a str,
    pub curves: &'a [Curve],
    pub method: Corrections,
}

/// What one quantity gives by each route.
pub struct Routes {
    pub name: String,
    pub scaling: Result<ScalingFit>,
    pub crossings: Result<Crossings>,
    pub gradients: Result<Gradients>,
}

impl Routes {
    fn named<'a>(
        &self,
        findings: [(&str, Option<&'a Finding>); 2],
    ) -> impl Iterator<Item = (String, &'a Finding)> {
        let name =
            |(route, found): (&str, Option<_>)| Some((format!("{}: {route}", self.name), found?));
        findings.map(name).into_iter().flatten()
    }

    fn places(&self) -> impl Iterator<Item = (String, &Finding)> {
        self.named([
            ("scaling fit", self.scaling.as_ref().ok().map(|found| &found.x_c)),
            ("crossings", self.crossings.as_ref().ok().map(|found| &found.x_c)),
        ])
    }

    fn exponents(&self) -> impl Iterator<Item = (String, &Finding)> {
        self.named([
            ("scaling fit", self.scaling.as_ref().ok().map(|found| &found.nu)),
            ("gradients", self.gradients.as_ref().ok().map(|found| &found.nu)),
        ])
    }

    /// The quantity's recommended value at the transition.
    pub fn amplitude(&self) -> Option<Finding> {
        Finding::recommended(self.named([
            ("scaling fit", self.scaling.as_ref().ok().map(|found| &found.amplitude)),
            ("crossings", self.crossings.as_ref().ok().and_then(|found| found.amplitude.as_ref())),
        ]))
    }

    /// Whether the point at this width and x went into the scaling fit, or else into a crossing.
    pub fn uses(&self, width: f64, x: f64) -> bool {
        match (&self.scaling, &self.crossings) {
            (Ok(found), _) => found.record.uses(width, Some(x)),
            (_, Ok(found)) => found.uses(width, x),
            _ => false,
        }
    }
}

pub struct Transition {
    /// In the order of the quantities given.
    pub quantities: Vec<Routes>,
    pub x_c: Finding,
    pub nu: Finding,
    /// False if the data were too few to allow for corrections to scaling.
    pub is_corrected: bool,
}

impl Transition {
    pub fn find(observed: &[Observed]) -> Result<Self> {
        Self::by_all_routes(observed, true).or_else(|error| {
            let is_steered = observed.iter().any(|one| one.method.choices.omega.is_some());
            let bare = (!is_steered).then(|| Self::by_all_routes(observed, false).ok());
            bare.flatten().ok_or(error)
        })
    }

    fn by_all_routes(observed: &[Observed], is_corrected: bool) -> Result<Self> {
        let method = |one: &Observed| Corrections {
            omegas: if is_corrected { one.method.omegas } else { &[] },
            ..one.method
        };
        let fits: Vec<_> =
            observed.iter().map(|one| ScalingFit::find(one.curves, &method(one))).collect();
        let exponents = fits.iter().flatten().map(|found| (String::new(), &found.nu));
        let nu = Finding::recommended(exponents).map_or(ROUGH_NU, |nu| nu.value());
        let start = |(one, scaling): (&Observed, _)| Routes {
            name: one.name.to_owned(),
            scaling,
            crossings: Crossings::find(one.curves, nu, &method(one)),
            gradients: Err(no_fit("")),
        };
        let mut quantities: Vec<Routes> = observed.iter().zip(fits).map(start).collect();
        let Some(x_c) = Finding::recommended(quantities.iter().flat_map(Routes::places)) else {
            return Err(quantities.remove(0).scaling.err().expect("no route worked"));
        };
        for (routes, one) in quantities.iter_mut().zip(observed) {
            routes.gradients = Gradients::find(one.curves, &x_c, &method(one));
        }
        let Some(nu) = Finding::recommended(quantities.iter().flat_map(Routes::exponents)) else {
            return Err(quantities.remove(0).gradients.err().expect("no route worked"));
        };
        Ok(Self { quantities, x_c, nu, is_corrected })
    }

    /// Of the first scaling fit that worked, or else of the first crossings.
    pub fn quality(&self) -> Quality {
        let fits = self.quantities.iter().flat_map(|routes| &routes.scaling).map(|fit| &fit.record);
        let crossings = self.quantities.iter().flat_map(|routes| &routes.crossings);
        fits.chain(crossings.map(|found| &found.record))
            .next()
            .map_or_else(Quality::default, |record| record.quality)
    }
}
