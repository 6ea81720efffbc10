//! A part of a model whose detectors are connected: its graph, its classes and its plans.
//!
//! An observable may be moved across a detector, since the detector's value is known. What counts is
//! only which observables each loop flips. Those sets have a basis, and a *class* is a bit for each
//! member of it.

use std::collections::HashSet;
use std::sync::Arc;

use super::flips::{Basis, Flips};
use super::matching::Network;
use super::model::{BOUNDARY, Mechanism, Unsupported};
use crate::transfer::graph::{self, Graph, Plan};

/// The most bits that a class may have. Each doubles the work.
pub const MOST_CLASS_BITS: usize = 8;
/// The most observables that may share one part.
const MOST_OBSERVABLES: usize = 1024;

/// How the classes are told apart.
pub enum Classes {
    /// There are two, and only errors at the boundary change the class. The boundary is split in two
    /// sites, and the bond between them is left loose: its A_ab is the odds of the other class.
    Sides,
    /// Each bond changes these bits of the class. Reversing the sign of x by some of the bits gives a
    /// sum of all classes with signs, and the classes follow from all such sums.
    Signs(Vec<u32>),
}

pub struct Component {
    /// The detector of each site. The boundary comes after them.
    pub detectors: Vec<u32>,
    /// For each bond, x = p/(1 − p) and its inverse, and the observables that it flips.
    pub x: Vec<[f64; 2]>,
    pub observables: Vec<Flips>,
    /// For each bond, the number of its first error in the model.
    pub numbers: Vec<usize>,
    /// ln of the chance that no error happens.
    pub ln_quiet: f64,
    pub basis: Basis,
    pub classes: Classes,
    pub network: Network,
    /// The network's.
    pub depth: f64,
    /// Two orders of work, which round differently. An error without detectors needs none.
    pub plans: Vec<Arc<Plan>>,
}

impl Component {
    /// Each error comes with its number in the model.
    pub fn new(errors: &[(usize, Mechanism)]) -> Result<Self, Unsupported> {
        let all = errors.iter().flat_map(|error| error.1.detectors);
        let mut detectors: Vec<u32> = all.filter(|&detector| detector != BOUNDARY).collect();
        detectors.sort_unstable();
        detectors.dedup();
        let sites = detectors.len();
        let site = |detector| detectors.partition_point(|&other| other < detector) as u32;
        let bonds: Vec<[u32; 2]> = errors.iter().map(|error| error.1.detectors.map(site)).collect();
        let chances = || errors.iter().map(|error| error.1.probability);
        let network = Network::new(
            sites,
            &bonds,
            chances().map(|p| libm::log1p(-p) - libm::log(p)).collect(),
        );
        let (basis, bits) = classes(errors, &bonds, &network)?;

        let is_at_sides = |(bond, &bits): (&[u32; 2], &u32)| bits == 0 || bond[1] as usize == sites;
        let split = (basis.0.len() == 1 && bonds.iter().zip(&bits).all(is_at_sides)).then(|| {
            let sided = bonds.iter().zip(&bits).map(|(&[a, b], &bit)| [a, b + bit]);
            sided.chain([[sites as u32, sites as u32 + 1]]).collect::<Vec<_>>()
        });
        let (classes, plans) = if sites == 0 {
            (Classes::Sides, Vec::new())
        } else if let Some(graph) = split.and_then(|bonds| Graph::planar(sites + 2, &bonds)) {
            let loose = 2 * bonds.len() as u32;
            (Classes::Sides, plans(&graph, sites, &[loose, loose + 1]))
        } else {
            let crossing =
                || Unsupported::NotPlanar(errors[graph::first_crossing(sites + 1, &bonds)].0);
            (
                Classes::Signs(bits),
                plans(&Graph::planar(sites + 1, &bonds).ok_or_else(crossing)?, sites, &[]),
            )
        };
        Ok(Self {
            x: chances().map(|p| [p / (1.0 - p), (1.0 - p) / p]).collect(),
            observables: errors.iter().map(|error| error.1.observables.clone()).collect(),
            numbers: errors.iter().map(|error| error.0).collect(),
            ln_quiet: chances().map(|p| libm::log1p(-p)).sum(),
            detectors,
            basis,
            classes,
            depth: network.depth(),
            network,
            plans,
        })
    }
}

/// The two cheapest of a few plans.
fn plans(graph: &Graph, sites: usize, ends: &[u32]) -> Vec<Arc<Plan>> {
    let variants = if (20..20_000).contains(&sites) { 8 } else { 2 };
    let plan = |variant| Arc::new(Plan::new(graph, &graph::dissect(graph, sites, variant), ends));
    let cheapest =
        |first| (first..variants).step_by(2).map(plan).min_by(|a, b| a.work().total_cmp(&b.work()));
    [0, 1].into_iter().filter_map(cheapest).collect()
}

/// The basis of the classes, and the bits that each bond changes. Those are none on a tree of bonds
/// that spans the detectors, and then reaches the boundary.
fn classes(
    errors: &[(usize, Mechanism)],
    bonds: &[[u32; 2]],
    network: &Network,
) -> Result<(Basis, Vec<u32>), Unsupported> {
    let mut seen = HashSet::<u32>::new();
    for (number, error) in errors {
        seen.extend(error.observables.numbers());
        if seen.len() > MOST_OBSERVABLES {
            return Err(Unsupported::TooManyClasses(*number));
        }
    }
    // What the tree's path from the first site flips.
    let boundary = network.boundary();
    let mut paths: Vec<Option<Flips>> = vec![None; boundary as usize + 1];
    paths[0] = Some(Flips::default());
    let mut pending = vec![0];
    while let Some(site) = pending.pop() {
        for link in network.links(site) {
            if paths[link.site as usize].is_none() {
                let own = &errors[link.bond as usize].1.observables;
                paths[link.site as usize] =
                    paths[site as usize].as_ref().map(|path| path.plus(own));
                pending.extend((link.site != boundary).then_some(link.site));
            }
        }
    }
    let mut basis = Basis::default();
    let bits = errors.iter().zip(bonds).map(|((number, error), bond)| {
        let ends = bond.iter().filter_map(|&site| paths[site as usize].as_ref());
        let around = ends.fold(error.observables.clone(), |sum, path| sum.plus(path));
        basis.coordinates(&around, MOST_CLASS_BITS).ok_or(Unsupported::TooManyClasses(*number))
    });
    let bits = bits.collect::<Result<_, _>>()?;
    Ok((basis, bits))
}
