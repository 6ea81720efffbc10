//! The transfer matrix on all 2^M spin states, which tests compare with.
//!
//! It adds positive numbers only, so it keeps its digits at any temperature.

use super::Sector;
use super::couplings::Couplings;

/// Weights of the states of one slice, which sum to 1, and the logarithm of their scale.
#[derive(Clone)]
pub struct Weights {
    pub states: Vec<f64>,
    pub ln_scale: f64,
}

pub fn spin(state: usize, site: usize) -> f64 {
    if state >> site & 1 == 0 { 1.0 } else { -1.0 }
}

impl Weights {
    pub fn free_end(width: usize) -> Self {
        Self { states: vec![1.0; 1 << width], ln_scale: 0.0 }
    }

    pub fn across(&mut self, bonds: &[f64], temperature: f64, sector: Sector) {
        let m = bonds.len();
        for (i, bond) in bonds.iter().enumerate() {
            let k = if i == m - 1 { -sector.seam() } else { 1.0 } * bond / temperature;
            let (alike, unlike) = (k.exp(), (-k).exp());
            for (state, weight) in self.states.iter_mut().enumerate() {
                *weight *= if spin(state, i) == spin(state, (i + 1) % m) { alike } else { unlike };
            }
        }
        let sum: f64 = self.states.iter().map(|w| w.abs()).sum();
        self.states.iter_mut().for_each(|weight| *weight /= sum);
        self.ln_scale += sum.ln();
    }

    pub fn along(&mut self, bonds: &[f64], temperature: f64) {
        for (i, bond) in bonds.iter().enumerate() {
            let (alike, unlike) = ((bond / temperature).exp(), (-bond / temperature).exp());
            for up in (0..self.states.len()).filter(|state| state >> i & 1 == 0) {
                let (a, b) = (self.states[up], self.states[up | 1 << i]);
                self.states[up] = alike * a + unlike * b;
                self.states[up | 1 << i] = unlike * a + alike * b;
            }
        }
    }

    /// Σ over states of both weights and `factor`.
    pub fn overlap(&self, other: &Self, factor: impl Fn(usize) -> f64) -> f64 {
        (0..self.states.len()).map(|s| self.states[s] * other.states[s] * factor(s)).sum()
    }
}

/// The weights from the first slice through the across bonds of `slice`.
pub fn from_start(sample: &Couplings, temperature: f64, sector: Sector, slice: usize) -> Weights {
    let mut weights = Weights::free_end(sample.width);
    for n in 0..=slice {
        if n > 0 {
            weights.along(sample.along(n - 1), temperature);
        }
        weights.across(sample.across(n), temperature, sector);
    }
    weights
}

/// The weights from the last slice back through the along bonds that leave `slice`.
pub fn from_end(sample: &Couplings, temperature: f64, slice: usize) -> Weights {
    let mut weights = Weights::free_end(sample.width);
    for n in (slice + 1..sample.length()).rev() {
        weights.across(sample.across(n), temperature, Sector::Even);
        weights.along(sample.along(n - 1), temperature);
    }
    weights
}

pub fn ln_z(sample: &Couplings, temperature: f64, sector: Sector) -> f64 {
    from_start(sample, temperature, sector, sample.length() - 1).ln_scale
}

/// ⟨σ_i σ_j⟩ in `slice`, at entry i·M + j.
pub fn spin_correlations(sample: &Couplings, temperature: f64, slice: usize) -> Vec<f64> {
    let m = sample.width;
    let right = from_start(sample, temperature, Sector::Even, slice);
    let left = from_end(sample, temperature, slice);
    let z = right.overlap(&left, |_| 1.0);
    (0..m * m).map(|k| right.overlap(&left, |s| spin(s, k / m) * spin(s, k % m)) / z).collect()
}

/// Z′/Z, with the along bonds of `sites` after `slice` reversed.
pub fn disorder_correlation(
    sample: &Couplings,
    temperature: f64,
    slice: usize,
    sites: impl Iterator<Item = usize>,
) -> f64 {
    let reversed: usize = sites.map(|i| 1 << (i % sample.width)).sum();
    let right = from_start(sample, temperature, Sector::Even, slice);
    let left = from_end(sample, temperature, slice);
    let changed = (0..right.states.len()).map(|s| right.states[s] * left.states[s ^ reversed]);
    changed.sum::<f64>() / right.overlap(&left, |_| 1.0)
}
