//! What a frame travels along.

use crate::model::StreamKey;

/// An endless cylinder of ±J bonds at one temperature.
#[derive(Clone, Copy, Debug)]
pub struct Cylinder {
    pub p: f64,
    pub temperature: f64,
    pub width: usize,
    pub key: StreamKey,
}

impl Cylinder {
    /// The same cylinder a few ulps warmer. Its results differ only through their rounding.
    pub fn twin(self) -> Self {
        Self { temperature: self.temperature * (1.0 + 4.0 * f64::EPSILON), ..self }
    }
}
