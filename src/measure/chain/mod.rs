//! `measure = "chain"`: the Lyapunov exponents of one long strip of the ±J model, in both sectors.

mod point;
#[cfg(test)]
mod tests;

use std::time::Duration;

pub use crate::engine::chain::BIN_WIDTHS;
pub use point::{ChainPoint, Observable};

use super::block::Block;
use super::caveat::Caveat;
use super::contract::Measure;
use super::gathered::{Gathered, Piece};
use super::rows::{Rows, Tabulated};
use super::task::{Facts, Kind};
use crate::engine::{Cost, Execution, Stopped, Summary, chain as engine};
use crate::model::parameter::Refusal;
use crate::model::{Model, Point, Sector, TEMPERATURES};
use crate::table::Column;
use crate::transfer::InstructionSet;

pub struct Chain;

static FACTS: Facts = Facts {
    name: "chain",
    number: 0,
    group: "points",
    length_key: "L",
    max_length: 10_000_000_000_000,
    widths: 2..=2048,
    full_length: |point| engine::full_length(point.width),
};

fn pool(points: &[Gathered]) -> Vec<ChainPoint> {
    points.iter().map(ChainPoint::new).collect()
}

impl Measure for Chain {
    fn kind(&self) -> Kind {
        Kind(&FACTS)
    }

    fn can_do(&self, model: &Model) -> bool {
        model.plain_p().is_some()
    }

    fn scope(&self) -> &'static str {
        "±J bonds on the square lattice, without `erasure` or `p_along`"
    }

    fn can_be_default(&self) -> bool {
        true
    }

    fn check(&self, point: &Point) -> Result<(), Refusal> {
        point.check_temperature(*TEMPERATURES.start())
    }

    fn compute(&self, block: Block, execution: Execution) -> Result<Summary, Stopped> {
        engine::compute(block.stretch(), execution)
    }

    fn cost(&self, block: Block) -> Cost {
        engine::cost(block.stretch())
    }

    fn pace(&self, block: Block, instructions: InstructionSet, patience: Duration) -> f64 {
        engine::pace(block.stretch(), instructions, patience)
    }

    fn tolerance(&self) -> f64 {
        1e-8
    }

    fn table(&self, points: &[Gathered]) -> Tabulated {
        let chains = pool(points);
        let mut rows = Rows::new(&chains, |chain| chain.point);
        rows.whole("L", |chain| chain.length() as i64);
        rows.whole("chi", ChainPoint::chi);
        for (observable, name, _) in Observable::ALL {
            rows.estimate(name, |chain| chain.get(observable));
        }
        rows.whole("bins", |chain| chain.pooled.bins as i64);
        rows.accuracy(|chain| chain.accuracy);
        rows.finish()
    }

    fn has_fixed_columns(&self) -> bool {
        true
    }

    fn overview(&self, points: &[Gathered]) -> Tabulated {
        let chains = pool(points);
        let mut rows = Rows::new(&chains, |chain| chain.point);
        rows.whole("L", |chain| chain.length() as i64);
        rows.text("chi", |chain| format!("{:+}", chain.chi()));
        rows.estimate("free_energy", |chain| chain.get(Observable::FreeEnergy));
        for (name, observable) in [
            ("M·signed_epsilon1", Observable::SignedEpsilon1),
            ("M·inv_xi_disorder", Observable::InvXiDisorder),
            ("M·inv_xi_spin", Observable::InvXiSpin),
        ] {
            rows.estimate(name, |chain| chain.get(observable).times(chain.width() as f64));
        }
        rows.real("rounding", |chain| chain.accuracy.rounding);
        rows.finish()
    }

    fn spectra(&self, points: &[Gathered]) -> Option<Tabulated> {
        let chains = pool(points);
        let items: Vec<_> =
            chains.iter().flat_map(|chain| (0..chain.width()).map(move |k| (chain, k))).collect();
        let mut rows = Rows::new(&items, |(chain, _)| chain.point);
        rows.whole("index", |(_, k)| *k as i64 + 1);
        rows.mark_as_key();
        rows.whole("L", |(chain, _)| chain.length() as i64);
        rows.estimate("even", |(chain, k)| chain.spectrum(Sector::Even)[*k]);
        rows.estimate("odd", |(chain, k)| chain.spectrum(Sector::Odd)[*k]);
        Some(rows.finish())
    }

    fn describe(&self, column: &str) -> Option<&'static str> {
        match column {
            "L" => Some("slices measured, over all seeds"),
            "chi" => Some("-1 in the ferromagnet, +1 in the paramagnet"),
            "spectra/start" => Some("where the exponents of each row of /points begin"),
            "spectra/even" => Some("the M exponents of the periodic sector, the signed one first"),
            "spectra/odd" => Some("the M exponents of the antiperiodic sector, likewise"),
            "bins" => Some("how many bins the errors come from"),
            _ => Observable::ALL.iter().find(|known| known.1 == column).map(|known| known.2),
        }
    }

    fn arrays(&self, points: &[Gathered]) -> Vec<(&'static str, Column)> {
        let chains = pool(points);
        let starts = chains
            .iter()
            .scan(0, |next, chain| Some(std::mem::replace(next, *next + chain.width() as i64)));
        let mut arrays = vec![("spectra/start", Column::Whole(starts.collect()))];
        for (sector, values, errors) in [
            (Sector::Even, "spectra/even", "spectra/even_err"),
            (Sector::Odd, "spectra/odd", "spectra/odd_err"),
        ] {
            let exponents = || chains.iter().flat_map(|chain| chain.spectrum(sector));
            arrays.push((values, Column::Real(exponents().map(|e| e.value).collect())));
            arrays.push((errors, Column::Real(exponents().map(|e| e.error).collect())));
        }
        arrays
    }

    fn caveats(&self, point: &Gathered) -> Vec<Caveat> {
        ChainPoint::new(point).caveats()
    }

    fn pieces(&self, gathered: &Gathered, column: &str) -> Option<Vec<Piece>> {
        let sum = |means: &[f64]| means.iter().sum();
        Some(match column {
            "free_energy" => {
                gathered.pieces(&["sum_even"], |means| point::free_energy(gathered.point, means[0]))
            }
            "inv_xi_disorder" | "signed_epsilon1" => gathered.pieces(&[column], sum),
            "inv_xi_spin" => gathered.pieces(&["inv_xi_disorder", "signed_epsilon1"], sum),
            _ => return None,
        })
    }
}
