//! The failure rate of a small code, from the table of all syndromes. It only adds chances, so it
//! keeps its digits at any p.

use crate::model::{Code, Geometry, Point};

/// For each qubit, the checks that it flips, with the logical class as bit 0; and its chance to flip.
fn qubits(point: &Point) -> Vec<(usize, f64)> {
    let (d, p) = (point.width, point.p());
    let mut checks = Vec::new();
    let mut bit = |row: usize, column: usize| match row {
        0 => 1,
        _ if row == d => 0,
        _ => {
            let known = checks.iter().position(|&check| check == (row, column));
            checks.extend(known.is_none().then_some((row, column)));
            2 << known.unwrap_or(checks.len() - 1)
        }
    };
    let mut qubits = Vec::new();
    for (r, c) in (0..d).flat_map(|r| (0..d).map(move |c| (r, c))) {
        if point.model.geometry() == Geometry::Code(Code::Rotated) {
            // The checks are the corners with odd r + c.
            let left = (r + c) % 2;
            qubits.push((bit(r, c + 1 - left) ^ bit(r + 1, c + left), p));
        } else {
            qubits.push((bit(r, c) ^ bit(r + 1, c), p));
            if r > 0 && c > 0 {
                qubits.push((bit(r, c - 1) ^ bit(r, c), point.model.number("p_along").unwrap()));
            }
        }
    }
    qubits
}

/// The chance of each syndrome and class.
fn table(qubits: impl Iterator<Item = (usize, f64)>) -> Vec<f64> {
    let mut chances = vec![1.0, 0.0];
    for (flipped, p) in qubits {
        chances.resize(chances.len().max((flipped + 1).next_power_of_two()), 0.0);
        let lowest = flipped & flipped.wrapping_neg();
        for state in (0..chances.len()).filter(|state| state & lowest == 0) {
            let (a, b) = (chances[state], chances[state ^ flipped]);
            chances[state] = (1.0 - p) * a + p * b;
            chances[state ^ flipped] = (1.0 - p) * b + p * a;
        }
    }
    chances
}

/// For bit flips, with or without erasures and `p_along`, and a decoder at any T.
pub fn rate(point: &Point) -> f64 {
    let (qubits, erasure) = (qubits(point), point.model.erasure());
    let coldness = point.model.nishimori_temperature().map_or(1.0, |best| best / point.temperature);
    let with_erased = |erased: u64| {
        let is_erased = |k: usize| erased >> k & 1 == 1;
        let seen = |power: f64| {
            table(qubits.iter().enumerate().map(|(k, &(flipped, p))| {
                let odds = if is_erased(k) { 1.0 } else { (p / (1.0 - p)).powf(power) };
                (flipped, odds / (1.0 + odds))
            }))
        };
        let (truth, other) = (seen(1.0), (coldness != 1.0).then(|| seen(coldness)));
        let failure = |(truth, belief): (&[f64], &[f64])| match belief[0] / belief[1] {
            ratio if (ratio - 1.0).abs() < 1e-12 => truth[0].midpoint(truth[1]),
            ratio => truth[usize::from(ratio > 1.0)],
        };
        let chance = |k| if is_erased(k) { erasure } else { 1.0 - erasure };
        truth.chunks(2).zip(other.as_ref().unwrap_or(&truth).chunks(2)).map(failure).sum::<f64>()
            * (0..qubits.len()).map(chance).product::<f64>()
    };
    (0..if erasure > 0.0 { 1 << qubits.len() } else { 1 }).map(with_erased).sum()
}
