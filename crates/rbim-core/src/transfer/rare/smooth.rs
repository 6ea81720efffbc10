//! Bonds that are a smooth function of a normal number z, on a wall and off it.

use super::random::Position;
use crate::model::{LookupTable, Model};

/// Beyond this |z| the normal density underflows.
const REACH: f64 = 38.0;
/// The width of a cell, over which the density on a wall changes by well under `MARGIN`.
const CELL: f64 = 1.0 / 128.0;
const MARGIN: f64 = 1.1;

/// √ρ at z, and the density of z on a wall, which is the normal one times that.
fn on_wall(model: &Model, temperature: f64, z: f64) -> [f64; 2] {
    let strength = model.coupling(z) / temperature;
    [-strength, -strength - z * z / 2.0 - std::f64::consts::TAU.ln() / 2.0].map(libm::exp)
}

/// That density at points `step` apart.
fn densities(model: Model, temperature: f64, step: f64) -> impl Iterator<Item = f64> {
    let zs = (0..=(2.0 * REACH / step) as u32).map(move |k| f64::from(k) * step - REACH);
    zs.map(move |z| on_wall(&model, temperature, z)[1])
}

/// The mean of √ρ by the trapezoid rule, which converges faster than any power of the `step`.
pub fn overlap(model: Model, temperature: f64, step: f64) -> f64 {
    densities(model, temperature, step).sum::<f64>() * step
}

pub struct Smooth {
    model: Model,
    temperature: f64,
    pub overlap: f64,
    roots: LookupTable,
    /// A bound on the density in each cell, and the sums of those bounds.
    bounds: Vec<f64>,
    sums: Vec<f64>,
}

impl Smooth {
    /// `temperature` is the model's Nishimori temperature.
    pub fn new(model: Model, temperature: f64) -> Self {
        let densities: Vec<f64> = densities(model, temperature, CELL).collect();
        let bounds: Vec<f64> = densities.windows(2).map(|at| MARGIN * at[0].max(at[1])).collect();
        let add = |sum: &mut f64, bound: &f64| {
            *sum += bound;
            Some(*sum)
        };
        Self {
            model,
            temperature,
            overlap: densities.iter().sum::<f64>() * CELL,
            roots: LookupTable::new(move |z| libm::exp(-model.coupling(z) / temperature)),
            sums: bounds.iter().scan(0.0, add).collect(),
            bounds,
        }
    }

    /// √ρ of a bond that is off the wall.
    #[inline(always)]
    pub fn off_wall(&self, word: u64) -> f64 {
        self.roots.at((word >> 32) as u32)
    }

    /// √ρ of one that is on it, by rejection.
    pub fn on_wall(&self, word: u64) -> f64 {
        let (mut position, total) = (Position(word), self.sums[self.sums.len() - 1]);
        loop {
            let [which, within, height] = [1, 2, 3].map(|k| position.after(k).uniform());
            let cell = self.sums.partition_point(|&sum| sum < which * total);
            let z = (cell as f64 + within) * CELL - REACH;
            let [root, density] = on_wall(&self.model, self.temperature, z);
            if height * self.bounds[cell] <= density {
                return root;
            }
            position = position.after(3);
        }
    }
}
