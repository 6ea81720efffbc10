//! An endless cylinder at one temperature: what the engines for strips run along.

use super::couplings::Couplings;
use super::definition::Model;
use super::disorder::{Direction, Law};
use super::geometry::{Geometry, Lattice};
use super::point::Point;
use super::stream_key::StreamKey;

/// Where an engine's couplings come from.
#[derive(Clone, Copy, Debug)]
pub enum BondSource<'a> {
    /// A model's, drawn from the random numbers of a key.
    Drawn(Model, StreamKey),
    /// The caller's own. They repeat without end in both directions.
    Given(&'a Couplings),
}

impl BondSource<'_> {
    pub fn width(&self) -> usize {
        match self {
            Self::Drawn(_, key) => key.width(),
            Self::Given(couplings) => couplings.width,
        }
    }

    /// The distribution of the couplings, where it is known. Controls need it.
    pub fn model(&self) -> Option<Model> {
        match self {
            Self::Drawn(model, _) => Some(*model),
            Self::Given(_) => None,
        }
    }

    /// The probability of a negative bond and the size of every bond, if they are drawn as ±J.
    pub fn signs(&self, direction: Direction) -> Option<(f64, f64)> {
        match self.model()?.law(direction) {
            Law::Signs { p, strength } => Some((p, strength)),
            Law::Normal => None,
        }
    }

    /// The exact mean of a smooth function of J.
    pub fn average(&self, direction: Direction, f: impl Fn(f64) -> f64) -> f64 {
        match self {
            Self::Drawn(model, _) => model.average(direction, f),
            Self::Given(Couplings { across, along, .. }) => {
                let bonds = if direction == Direction::Across { across } else { along };
                bonds.iter().map(|&j| f(j)).sum::<f64>() / bonds.len() as f64
            }
        }
    }

    /// The share of bonds that are negative, for ±J bonds.
    pub fn p(&self) -> f64 {
        self.signs(Direction::Across).map_or_else(|| self.share(|j| j < 0.0), |(p, _)| p)
    }

    /// The share of bonds that are zero.
    pub fn erasure(&self) -> f64 {
        self.model().map_or_else(|| self.share(|j| j == 0.0), |model| model.erasure())
    }

    fn share(&self, is_counted: fn(f64) -> bool) -> f64 {
        let [across, along] = Direction::BOTH.map(|d| self.average(d, |j| is_counted(j).into()));
        f64::midpoint(across, along)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Cylinder<'a> {
    pub bonds: BondSource<'a>,
    pub temperature: f64,
    pub width: usize,
}

impl<'a> Cylinder<'a> {
    pub fn drawn(Point { model, temperature, width }: Point, key: StreamKey) -> Self {
        Self { bonds: BondSource::Drawn(model, key), temperature, width }
    }

    pub fn given(couplings: &'a Couplings, temperature: f64) -> Self {
        Self { bonds: BondSource::Given(couplings), temperature, width: couplings.width }
    }

    pub fn lattice(&self) -> Lattice {
        match self.bonds.model().map(|model| model.geometry()) {
            Some(Geometry::Strip(lattice)) => lattice,
            _ => Lattice::Square,
        }
    }

    /// The same cylinder a few ulps warmer. Its results differ only through their rounding.
    pub fn twin(self) -> Self {
        Self { temperature: self.temperature * (1.0 + 4.0 * f64::EPSILON), ..self }
    }
}
