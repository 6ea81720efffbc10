//! Any model's couplings as numbers. Engines that want bits use [`Signs`] directly.

use std::ops::Range;

use super::couplings::Couplings;
use super::definition::Model;
use super::disorder::{Direction, Law};
use super::geometry::Geometry;
use super::normals::{Normals, normal};
use super::signs::Signs;
use super::stream_key::StreamKey;

/// The couplings of an endless cylinder.
#[derive(Clone)]
pub struct Bonds {
    model: Model,
    width: usize,
    /// For the across and the along bonds, their signs and strength, if they are ±J.
    signs: [Option<(Signs, f64)>; 2],
    normals: Normals,
    erased: Option<Signs>,
}

impl Bonds {
    pub fn new(model: Model, key: StreamKey) -> Self {
        let signs = |direction| match model.law(direction) {
            Law::Signs { p, strength } => Some((Signs::new(key, p), strength)),
            Law::Normal => None,
        };
        Self {
            model,
            width: key.width(),
            signs: [Direction::Across, Direction::Along].map(signs),
            normals: Normals::new(key),
            erased: (model.erasure() > 0.0).then(|| Signs::erasures(key, model.erasure())),
        }
    }

    /// J of every bond of `slices`. Erased bonds are 0, and a lattice's fixed bonds are ∞ or 0.
    pub fn couplings(&mut self, slices: Range<i64>) -> Couplings {
        let m = self.width;
        let sites = (slices.end - slices.start) as usize * m;
        let mut words = Vec::new();
        if self.signs.iter().any(Option::is_none) {
            words.resize(2 * sites, 0);
            self.normals.words(slices.start, &mut words);
        }
        let erased = self.erased.as_mut().map(|erased| erased.window(slices.clone()));
        let [across, mut along] = [0, 1].map(|layer| {
            let signs = self.signs[layer].as_mut().map(|(s, j)| (s.window(slices.clone()), *j));
            let coupling = |site: usize| {
                let (n, bond) = (site / m, layer * m + site % m);
                match signs {
                    _ if erased.is_some_and(|erased| erased.bits(n, bond) & 1 == 1) => 0.0,
                    Some((signs, strength)) if signs.bits(n, bond) & 1 == 1 => 0.0 - strength,
                    Some((_, strength)) => strength,
                    None => self.model.coupling(normal(words[2 * m * n + bond])),
                }
            };
            (0..sites).map(coupling).collect::<Vec<_>>()
        });
        if let Geometry::Strip(lattice) = self.model.geometry() {
            for (site, coupling) in along.iter_mut().enumerate() {
                let fixed = lattice.fixed_along(slices.start + (site / m) as i64, site % m);
                *coupling = fixed.unwrap_or(*coupling);
            }
        }
        Couplings { width: m, across, along }
    }
}
