//! A function of a bond's normal number, looked up from the bond's random word.
//!
//! A quantile, a coupling and an exponential take about a hundred times as long as a small code
//! spends on a bond. So the words are cut into pieces, which narrow towards both ends as the tails
//! steepen, and each piece gets a cubic. Where that is not accurate, the function itself is used.

use super::normals::normal;

/// The largest relative error that a piece may show where it is checked.
const TOLERANCE: f64 = 1e-9;
/// A word's distance from the nearer end is cut into 2^`FINE` pieces for each factor of two.
const FINE: u32 = 6;
/// Distances below 2^`FIRST` are too rare to be worth a piece.
const FIRST: u32 = 17;
const PIECES: usize = ((31 - FIRST) as usize) << FINE;

pub struct LookupTable {
    function: Box<dyn Fn(f64) -> f64>,
    /// For each end, each piece's coefficients in Newton's form. They are NaN if it has none.
    cubics: [Vec<[f64; 4]>; 2],
}

/// Where a cubic is exact, as shares of its piece.
const NODES: [f64; 4] = [1.0 / 32.0, 5.0 / 16.0, 11.0 / 16.0, 31.0 / 32.0];

#[inline]
fn evaluate([a, b, c, d]: [f64; 4], share: f64) -> f64 {
    a + (share - NODES[0]) * (b + (share - NODES[1]) * (c + (share - NODES[2]) * d))
}

impl LookupTable {
    pub fn new(function: impl Fn(f64) -> f64 + 'static) -> Self {
        let cubic = |end: u32, piece: u32| {
            let length = 1u32 << (FIRST - FINE + (piece >> FINE));
            let start = length * ((1 << FINE) + piece % (1 << FINE));
            let exact =
                |share: f64| function(normal(end ^ (start + (share * f64::from(length)) as u32)));
            let mut terms = NODES.map(exact);
            for order in 1..4 {
                for k in (order..4).rev() {
                    terms[k] = (terms[k] - terms[k - 1]) / (NODES[k] - NODES[k - order]);
                }
            }
            let is_close = |share| {
                let exact = exact(share);
                (evaluate(terms, share) - exact).abs() <= TOLERANCE * exact.abs()
            };
            if [0.0, 0.5, 1.0 - 1.0 / f64::from(length)].into_iter().all(is_close) {
                terms
            } else {
                [f64::NAN; 4]
            }
        };
        let cubics =
            [0, u32::MAX].map(|end| (0..PIECES as u32).map(|piece| cubic(end, piece)).collect());
        Self { function: Box::new(function), cubics }
    }

    /// The function at `normal(word)`.
    #[inline]
    pub fn at(&self, word: u32) -> f64 {
        const FRACTION: u32 = 52 - FINE;
        let end = (word as i32 >> 31) as u32;
        // As a double, the distance has its piece in the leading bits and its share in the rest.
        let bits = f64::from((word ^ end) as i32).to_bits();
        let piece = (bits >> FRACTION).wrapping_sub(u64::from(1023 + FIRST) << FINE);
        let share = f64::from_bits((bits & ((1 << FRACTION) - 1)) << FINE | 1f64.to_bits()) - 1.0;
        match self.cubics[(end & 1) as usize].get(piece as usize) {
            Some(&cubic) if !cubic[0].is_nan() => evaluate(cubic, share),
            _ => (self.function)(normal(word)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Model;

    #[test]
    fn a_table_keeps_the_relative_accuracy_of_steep_and_broken_functions() {
        let gkp = Model::of("disorder = gkp, sigma = 0.4");
        let check = |table: &LookupTable, floor: f64| {
            let words = (0..100_000u32).map(|k| k.wrapping_mul(0x9e37_79b9) >> (k % 20));
            for word in words.flat_map(|word| [word, !word]) {
                let exact = (table.function)(normal(word));
                assert!(
                    (table.at(word) - exact).abs() <= 2e-9 * exact.abs().max(floor),
                    "at {word}"
                );
            }
        };
        check(&LookupTable::new(move |z| (-2.0 * gkp.coupling(z)).exp()), 0.0);
        check(&LookupTable::new(|z| (-(10.0 + 10.0 * z).abs()).exp().copysign(1.0 + z)), 0.0);
        // Where a function passes through zero, only the absolute error can be small.
        let smooth = LookupTable::new(|z| (1.0 + z).tanh());
        check(&smooth, 0.01);
        let missing = smooth.cubics.iter().flatten().filter(|cubic| cubic[0].is_nan()).count();
        assert!(missing < PIECES / 50, "{missing} pieces have no cubic");
    }
}
