//! What is kept of each bin of a chain.
//!
//! Each combination of exponents is formed bin by bin, so its error includes their covariance.

use crate::statistics::Names;

/// The two spectra, each with its signed exponent first; Σe⁺; the tension σ = ½(Σe⁺ − Σe⁻);
/// σ + e₁⁻; σ + e₂⁻; and, for an antiferromagnet of odd width, σ − e₁⁺ and σ + e₁⁻ − e₁⁺.
pub fn names(width: usize) -> Names {
    Names::new(&format!(
        "even[{width}] odd[{width}] sum_even inv_xi_disorder inv_xi_spin inv_xi_connected \
         disorder_flipped spin_flipped"
    ))
}

/// One bin's averages, from each column's total growth in the two sectors.
pub fn bin_values(even: &[f64], odd: &[f64], slices: u64) -> Vec<f64> {
    let m = even.len();
    let mut values = Vec::with_capacity(2 * m + 8);
    values.extend(even.iter().rev().chain(odd.iter().rev()).map(|sum| sum / slices as f64));
    let (even, odd) = values.split_at(m);
    let tension = even.iter().zip(odd).map(|(even, odd)| even - odd).sum::<f64>() / 2.0;
    let spin = tension + odd[0];
    let sum = even.iter().sum();
    values.extend([sum, tension, spin, tension + odd[1], tension - even[0], spin - even[0]]);
    values
}

/// The three of a bin's averages that fits resample.
pub fn part_names() -> Names {
    Names::new("sum_even inv_xi_disorder signed_epsilon1")
}

pub fn part_values(values: &[f64], width: usize) -> [f64; 3] {
    [values[2 * width], values[2 * width + 1], values[width]]
}
