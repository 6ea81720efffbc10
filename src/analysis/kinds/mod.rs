//! One file for each kind of `rbim analyze`.

mod boundary;
mod bulk;
mod central_charge;
mod correlations;
mod figures;
mod nishimori;
pub(super) mod scaling;
mod thermal;

use std::path::PathBuf;

use super::data::Chains;
use super::report::Report;
use crate::error::Result;
use crate::model::Point;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Kind {
    /// The phase boundary along each scan's line, the phase diagram and the map of χ
    Boundary,
    /// p_c, ν and M/ξ on the Nishimori line
    Nishimori,
    /// The flow along the boundary, and ν_T
    Thermal,
    /// ξ at infinite width on p = ½, and the cut at T = 0.5
    Bulk,
    /// The exponents η_k, and the magnetisation
    Correlations,
    /// c_eff, from the free energy
    CentralCharge,
    /// x_c and ν from any table with the columns M, x, y, y_err
    Scaling,
}

pub fn analyze(kind: Kind, inputs: &[PathBuf], choice: Choice) -> Result<Report> {
    let of_chains = |analyze: &dyn Fn(&Chains) -> Result<Report>| {
        let archive = crate::store::load_all(inputs)?;
        let chains = Chains::of(&archive);
        let with_warnings = |error| {
            super::no_fit([vec![format!("{error}")], chains.warnings()].concat().join("\n"))
        };
        analyze(&chains)
            .map(|report| Report { warnings: chains.warnings(), ..report })
            .map_err(with_warnings)
    };
    match kind {
        Kind::Boundary => of_chains(&boundary::analyze),
        Kind::Nishimori => of_chains(&nishimori::analyze),
        Kind::Thermal => of_chains(&|chains| thermal::analyze(chains, choice)),
        Kind::Bulk => of_chains(&bulk::analyze),
        Kind::Correlations => correlations::analyze(&crate::store::load_all(inputs)?, choice),
        Kind::CentralCharge => of_chains(&|chains| central_charge::analyze(chains, choice)),
        Kind::Scaling => scaling::analyze(inputs),
    }
}

/// The user's choice of p and T, for the analyses that are made at one place.
#[derive(Clone, Copy, Default)]
pub struct Choice {
    pub p: Option<f64>,
    pub temperature: Option<f64>,
}

impl Choice {
    fn is_made(self) -> bool {
        self.p.or(self.temperature).is_some()
    }

    /// T need only be given to four digits.
    fn allows(self, point: Point) -> bool {
        self.p.is_none_or(|p| (p - point.p()).abs() < 1e-9)
            && self
                .temperature
                .is_none_or(|temperature| (temperature / point.temperature - 1.0).abs() < 3e-4)
    }
}

/// Near enough to the pure critical point or the Nishimori point to be meant as that. It only
/// picks which data to fit, when the user has not.
fn looks_critical(point: Point) -> bool {
    let pure = point.p() == 0.0
        && (point.temperature - crate::model::pure_critical_temperature()).abs() < 1e-3;
    pure || super::data::is_on_nishimori_line(point) && (point.p() - 0.1093).abs() < 1e-3
}

fn place(point: Point) -> String {
    use crate::text::numbers::short;
    format!("p = {}, T = {}", short(point.p()), short(point.temperature))
}
