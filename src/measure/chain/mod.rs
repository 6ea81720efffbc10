//! `measure = "chain"`: the Lyapunov exponents of one long strip of the ±J model, in both sectors.

mod point;
#[cfg(test)]
mod tests;

use std::time::Duration;

pub use crate::engine::chain::BIN_WIDTHS;
pub use point::{ChainPoint, Observable};

use super::block::Block;
use super::caveat::Caveat;
use super::contract::{Listing, Measure};
use super::facts::{Facts, MeasureId};
use super::gathered::{Gathered, Piece};
use super::rows::{Rows, STRIP_MEANINGS, Tabulated};
use super::scope::Scope;
use crate::engine::{Cost, Execution, Stopped, Summary, chain as engine};
use crate::model::{Point, Sector};
use crate::statistics::Estimate;
use crate::transfer::InstructionSet;

pub struct Chain;

static FACTS: Facts = Facts {
    name: "chain",
    number: 0,
    group: "points",
    scope: Scope::PlainStrips,
    can_be_default: true,
    length_key: "L",
    max_length: 10_000_000_000_000,
    widths: engine::WIDTHS,
    full_length: |point| engine::full_length(point.width),
    least_length: |point| 2048 * point.width.max(8) as u64,
    tolerance: |size, _| 1e-8 * size.max(1.0),
    is_estimate: |_| false,
    has_fixed_columns: true,
    has_spectra: true,
    meanings: &[
        STRIP_MEANINGS,
        &[
            ("inv_xi_1d", "the sensitivity to boundary conditions"),
            ("inv_xi_connected", "the decay rate of connected correlations"),
        ],
    ],
};

fn pool(points: &[Gathered]) -> Vec<ChainPoint> {
    points.iter().map(ChainPoint::new).collect()
}

impl Measure for Chain {
    fn id(&self) -> MeasureId {
        MeasureId(&FACTS)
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

    fn tabulate(&self, points: &[Gathered], listing: Listing) -> Tabulated {
        match listing {
            Listing::Full => table(points),
            Listing::Overview => overview(points),
            Listing::Spectra => spectra(points),
        }
    }

    fn caveats(&self, point: &Gathered) -> Vec<Caveat> {
        ChainPoint::new(point).caveats()
    }

    fn pieces(&self, gathered: &Gathered, column: &str) -> Option<Vec<Piece>> {
        let sum = |means: &[f64]| means.iter().sum();
        Some(match column {
            "free_energy" => {
                let Point { temperature, width, .. } = gathered.point;
                let of_sum = |sum| engine::free_energy(temperature, width, Estimate::new(sum, 0.0));
                gathered.pieces(&["sum_even"], |means| of_sum(means[0]).value)
            }
            "inv_xi_disorder" | "signed_epsilon1" => gathered.pieces(&[column], sum),
            "inv_xi_spin" => gathered.pieces(&["inv_xi_disorder", "signed_epsilon1"], sum),
            _ => return None,
        })
    }
}

fn table(points: &[Gathered]) -> Tabulated {
    let chains = pool(points);
    let mut rows = Rows::new(&chains, |chain| chain.point);
    rows.whole("L", |chain| chain.length() as i64);
    rows.whole("chi", ChainPoint::chi);
    for (observable, name) in Observable::ALL {
        rows.estimate(name, |chain| chain.get(observable));
    }
    rows.whole("bins", |chain| chain.pooled.bins as i64);
    rows.accuracy(|chain| chain.accuracy);
    rows.finish()
}

fn overview(points: &[Gathered]) -> Tabulated {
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

fn spectra(points: &[Gathered]) -> Tabulated {
    let chains = pool(points);
    let items: Vec<_> =
        chains.iter().flat_map(|chain| (0..chain.width()).map(move |k| (chain, k))).collect();
    let mut rows = Rows::new(&items, |(chain, _)| chain.point);
    rows.whole("index", |(_, k)| *k as i64 + 1);
    rows.mark_as_key();
    rows.whole("L", |(chain, _)| chain.length() as i64);
    rows.estimate("even", |(chain, k)| chain.spectrum(Sector::Even)[*k]);
    rows.estimate("odd", |(chain, k)| chain.spectrum(Sector::Odd)[*k]);
    rows.finish()
}
