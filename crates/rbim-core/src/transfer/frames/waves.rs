//! The basis in which a frame starts.

use std::f64::consts::PI;

use nalgebra::DMatrix;

use crate::model::Sector;

/// The standing waves of the pure model, fastest growing first. Starting from them, the columns
/// have little sorting left to do, and at p = 0 or 1 none.
pub fn waves(m: usize, p: f64, sector: Sector) -> DMatrix<f64> {
    let circle: Vec<_> = (0..2 * m).map(|n| libm::sincos(n as f64 * PI / m as f64)).collect();
    // Momenta in units of π/M, each with whether it is the sine.
    let mut modes: Vec<(usize, bool)> = (usize::from(sector == Sector::Even)..=m)
        .step_by(2)
        .flat_map(|n| [(n, false), (n, true)])
        .filter(|&(n, sine)| !sine || n % m != 0)
        .collect();
    if p <= 0.5 {
        modes.reverse();
    }
    DMatrix::from_fn(m, m, |i, column| {
        let (n, sine) = modes[column];
        let (sin, cos) = circle[n * i % (2 * m)];
        let weight = if n % m == 0 { 1.0 } else { 2.0 } / m as f64;
        weight.sqrt() * if sine { sin } else { cos }
    })
}
