//! Onsager's exact spectrum of the pure model, which tests compare with.

use std::f64::consts::PI;

use super::Sector;

/// The signed exponents of a pure strip, smallest first.
pub fn spectrum(temperature: f64, width: usize, sector: Sector) -> Vec<f64> {
    let k = 1.0 / temperature;
    let dual = -0.5 * k.tanh().ln();
    let shift = usize::from(sector == Sector::Even);
    let exponent = |n: usize| {
        if 2 * n + shift == 0 {
            return 2.0 * (dual - k);
        }
        let momentum = (2 * n + shift) as f64 * PI / width as f64;
        // sinh 2K · sinh 2K* = 1.
        ((2.0 * k).cosh() * (2.0 * dual).cosh() - momentum.cos()).acosh()
    };
    let mut exponents: Vec<f64> = (0..width).map(exponent).collect();
    exponents.sort_by(f64::total_cmp);
    exponents
}
