//! How often shots get each kind of step. This changes the variance, and never the mean.
//!
//! Each bond that a wall crosses makes it rarer by about the channel's overlap. The constants come
//! from trials at d = 15 to 63.

use super::channel::rough_overlap;
use super::layers::Layers;
use crate::model::{Direction, Model};

#[derive(Clone, Copy, Debug)]
pub struct Tuning {
    /// The weight of a wall's step to one side.
    pub sideways: f64,
    /// The factor by which each further bond makes a step rarer in the draw.
    pub factor: f64,
    /// The chance that a layer has no step.
    pub idle: f64,
    pub detours: Detours,
}

/// Where qubits flip rarely, a wall of odd length cannot end near a tie. One sideways step or erased
/// bond lets it, and makes it 1/√p times as likely to fail. So such detours are drawn more often.
#[derive(Clone, Copy, Debug)]
pub struct Detours {
    gain: f64,
    /// In each row. It gives about every second wall a detour.
    most: f64,
}

impl Detours {
    /// The chance with which to draw a detour that walls take with this `chance`.
    pub fn favoured(self, chance: f64) -> f64 {
        chance.max((chance * self.gain).min(self.most))
    }
}

impl Tuning {
    pub fn new(model: &Model, layers: Layers) -> Self {
        let [across, along] = Direction::BOTH.map(|direction| rough_overlap(model, direction));
        let p = model.number("p").filter(|&p| p > 0.0 && layers.distance % 2 == 1);
        let detours = Detours {
            gain: p.map_or(1.0, |p| ((1.0 - p) / p).sqrt()),
            most: 0.5 / layers.distance as f64,
        };
        let sideways = along / (1.0 + 2.0 * along);
        // The rotated code's walls have only one parity, whatever their steps.
        let factor =
            if layers.is_planar() { detours.favoured(2.0 * sideways) / 2.0 } else { sideways };
        Self { sideways, factor, idle: 0.7 * across * across, detours }
    }
}
