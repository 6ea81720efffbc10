//! ln Z and the energy, by whichever order of work suits the graph.

use std::cell::LazyCell;
use std::sync::Arc;

use super::ladder::{Exact, Progress, climb, least_bits, same_ln_z};
use super::pass::{Found, Pass, SHIFT, uncoupled};
use super::planar;
use super::torus::Rings;
use crate::model::couplings::Couplings;
use crate::transfer::graph::{self, Graph, Grid, Plan};
use crate::transfer::real::{DoubleDouble, Real, Vectorised, precisions};

/// Wider grids are faster to dissect.
const WIDEST_SWEEP: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Thermal {
    /// By whether the spins are antiperiodic around the slices, then along the sample.
    pub ln_z: [[f64; 2]; 2],
    /// The mean of −Σ J σσ′, with periodic spins.
    pub energy: f64,
}

/// A plan that is made only if it is needed.
type Lazy<'a> = &'a dyn Fn() -> Arc<Plan>;

#[derive(Clone, Copy)]
enum Method<'a> {
    /// With the grid, if it is a cylinder.
    Planar(Lazy<'a>, Option<Grid>),
    Torus(&'a Rings),
}

type Solver = fn(Method, &Pass) -> Option<Vec<Found>>;
type Rung<'a> = (usize, (Solver, Method<'a>));

fn solver<R: Vectorised>(method: Method, pass: &Pass) -> Option<Vec<Found>> {
    match method {
        Method::Planar(plan, cylinder) => planar::pass::<R>(pass, plan(), cylinder),
        Method::Torus(rings) => rings.pass::<R>(pass),
    }
}

/// A method at each precision with a number of bits in this range.
fn rungs(method: Method<'_>, bits: impl std::ops::RangeBounds<usize>) -> Vec<Rung<'_>> {
    let all: Vec<(usize, Solver)> = precisions!(solver);
    all.into_iter()
        .filter(|rung| bits.contains(&rung.0))
        .map(|(bits, solver)| (bits, (solver, method)))
        .collect()
}

/// Of any planar graph, with a coupling for each bond. `None` if no precision suffices.
pub fn of_graph(
    graph: &Graph,
    couplings: &[f64],
    temperature: f64,
    progress: Progress,
) -> Option<Exact<Thermal>> {
    let plan = Arc::new(Plan::new(graph, &graph::dissect(graph, graph.sites(), 0), &[]));
    solve(
        rungs(Method::Planar(&|| plan.clone(), None), ..),
        (graph.sites(), couplings),
        temperature,
        progress,
    )
}

/// Of a grid, whose last slice's along bonds lead to the first. `None` if no precision suffices.
pub fn of_grid(sample: &Couplings, temperature: f64, progress: Progress) -> Option<Exact<Thermal>> {
    let turn = match (sample.closes_across(), sample.closes_along()) {
        _ if sample.width == 1 && sample.closes_across() => {
            return without_loops(sample, temperature, progress);
        }
        _ if sample.length() == 1 && sample.closes_along() => true,
        (true, false) => false,
        (false, true) => true,
        _ => sample.width > sample.length(),
    };
    if turn {
        let mut found = of_grid(&sample.transposed(), temperature, progress)?;
        let [[pp, pa], [ap, aa]] = found.value.ln_z;
        found.value.ln_z = [[pp, ap], [pa, aa]];
        return Some(found);
    }
    let (m, length) = (sample.width, sample.length());
    let grid = Grid { width: m, length, closes: [sample.closes_across(), sample.closes_along()] };
    let couplings: Vec<f64> = sample.repeated(0..length as i64).collect();
    let solve = |rungs| solve(rungs, (m * length, &couplings), temperature, progress);
    let (doubles, long) = (..=DoubleDouble::BITS, DoubleDouble::BITS + 1..);
    if grid.closes[1] {
        // Along a torus, the ring's other sign can fall behind by more than doubles can hold, and
        // still catch up. Both kinds of double would lose it, and agree.
        let closing = sample.across.chunks(m).map(|slice| slice[m - 1].abs());
        let least = if 2.0 * closing.sum::<f64>() / temperature > 400.0 { long.start } else { 0 };
        return solve(rungs(Method::Torus(&Rings::new(grid)), least..));
    }
    let plans = [Grid::dissection as fn(Grid) -> Plan, Grid::sweep]
        .map(|plan| LazyCell::new(move || Arc::new(plan(grid))));
    let plans = plans.each_ref().map(|plan| || Arc::clone(plan));
    let [dissection, sweep] =
        plans.each_ref().map(|plan| Method::Planar(plan, grid.closes[0].then_some(grid)));
    // To twist a cold magnet the dissection needs bits for a whole domain wall, and the sweep only
    // for one slice of it.
    solve(match m {
        ..=WIDEST_SWEEP => rungs(sweep, ..),
        ..=40 if grid.closes[0] && length > 4 * m => rungs(sweep, ..),
        ..=40 if grid.closes[0] => [rungs(dissection, doubles), rungs(sweep, long)].concat(),
        _ if grid.closes[0] && m <= 2 * length => {
            [rungs(dissection, ..=512), rungs(sweep, long)].concat()
        }
        _ => rungs(dissection, ..),
    })
}

/// Across a slice of one spin, each bond joins that spin to itself, and only adds to the energy.
fn without_loops(
    sample: &Couplings,
    temperature: f64,
    progress: Progress,
) -> Option<Exact<Thermal>> {
    let rest = Couplings { across: vec![0.0; sample.across.len()], ..sample.clone() };
    let (mut found, sum) =
        (of_grid(&rest, temperature, progress)?, sample.across.iter().sum::<f64>());
    let [periodic, antiperiodic] = found.value.ln_z;
    found.value.ln_z =
        [periodic.map(|ln| ln + sum / temperature), antiperiodic.map(|ln| ln - sum / temperature)];
    found.value.energy -= sum;
    Some(found)
}

fn solve(
    rungs: Vec<Rung>,
    (sites, couplings): (usize, &[f64]),
    temperature: f64,
    progress: Progress,
) -> Option<Exact<Thermal>> {
    let [ln_z, energy] = uncoupled(sites, couplings, temperature);
    let attempt = |shift: f64, bits: usize, (solver, method): (Solver, Method)| {
        solver(
            method,
            &Pass { couplings, temperature, shift, progress: &|done| progress(bits, done) },
        )
    };
    let agree = |earlier: &Vec<Found>, later: &Vec<Found>| {
        earlier.iter().zip(later).all(|(a, b)| same_ln_z(ln_z.with(a.ln()), ln_z.with(b.ln())))
    };
    let least = least_bits(couplings.iter(), temperature);
    let rungs = rungs.into_iter().filter(|rung| rung.0 >= least);
    let (Exact { value: mut found, bits }, rung) =
        climb(rungs, |bits, rung| attempt(SHIFT, bits, rung), agree)?;
    if found.iter().all(|found| found.shift >= 0.0) {
        found.extend(attempt(-SHIFT, bits, rung)?);
    }

    let with = |twists: usize| found.iter().filter(move |found| found.twists == twists);
    let closed = found.iter().fold(0, |all, found| all | found.twists);
    let mean = |twists: usize| {
        let own = || with(twists & closed);
        ln_z.with(own().map(Found::ln).sum::<f64>() / own().count() as f64)
    };
    let (colder, warmer) = (with(0).next()?, with(0).next_back()?);
    let slope = colder.sum.ln_over(&warmer.sum) / (2.0 * SHIFT);
    let value = Thermal {
        ln_z: [[0, 2], [1, 3]].map(|both| both.map(mean)),
        energy: energy.with(-temperature * slope),
    };
    Some(Exact { value, bits })
}
