//! The exact sum over walls, by a sweep of the dual Ising model from the code's top to its bottom.
//!
//! Slot 0 of the matrix is the top, and slot x + 1 is wire x. Their correlation g(x) sums over all
//! walls that have reached x. The other entries do not depend on g, so g can be rescaled at will,
//! and R has no limit to its range.
//!
//! The codes' own dual sweep goes across the wall. There a run of n flipped qubits on it cancels
//! terms that are p⁻²ⁿ times what is left. Going along the wall, such a run only scales g.

use std::ops::Range;

use super::layers::{Layer, Layers};
use crate::transfer::arithmetic::{Aligned, Lanes};
use crate::transfer::dissection::joins::Sweep;
use crate::transfer::dissection::matrix::Matrix;

/// Divides `g` by a power of two that leaves its sum near 1, and returns the exponent and that sum.
/// Entries that rounding has made negative do not count.
#[inline(always)]
pub fn rescale<A: Lanes>(a: A, g: &mut [A::V]) -> [<A::Short as Lanes>::V; 2] {
    let s = a.short();
    let mut sum = s.splat(1e-290);
    for &entry in &*g {
        sum = s.add(sum, s.max(a.shorten(entry), s.splat(0.0)));
    }
    let [mantissa, exponent] = s.split(sum);
    let factor = a.lengthen(s.div(mantissa, sum));
    for entry in g {
        *entry = a.mul(*entry, factor);
    }
    [exponent, mantissa]
}

/// What the sweep needs beside a matrix, which its caller stores.
pub struct Walls<A: Lanes> {
    a: A,
    wires: u16,
    band: u16,
    /// For each wire, the slots that a join with the next one involves, apart from those two.
    others: Vec<Vec<u16>>,
    product: Aligned<[A::V; 2]>,
}

impl<A: Lanes> Walls<A> {
    /// A join leaves out the wires that are more than `band` away from both of its own.
    pub fn new(a: A, layers: Layers, band: usize) -> Self {
        let (wires, band) = (layers.wires() as u16, band.min(layers.wires()) as u16);
        let others = |wire: u16| {
            let before = wire.saturating_sub(band) + 1..=wire;
            [0].into_iter().chain(before).chain(wire + 3..=wires.min(wire + 2 + band)).collect()
        };
        let product = Aligned::zeros(layers.wires());
        Self { a, wires, band, others: (0..wires - 1).map(others).collect(), product }
    }

    /// The entries of a matrix.
    pub fn storage(&self) -> usize {
        Matrix::<A::V>::entries(usize::from(self.wires) + 1)
    }

    /// Those that are in use, apart from g, as ranges of the storage.
    pub fn in_use(&self) -> impl Iterator<Item = Range<usize>> + use<A> {
        let (side, band) = (self.storage().isqrt(), self.band);
        (2..=self.wires).map(move |l| {
            let (row, Range { start, end }) = (usize::from(l) * side, near(l, band));
            row + usize::from(start)..row + usize::from(end)
        })
    }

    /// Above the first row, every wire is the top.
    #[inline(always)]
    pub fn start(&self, storage: &mut [A::V]) {
        for range in self.in_use() {
            storage[range].fill(self.a.splat(1.0));
        }
    }

    /// Takes a matrix and its `g` through a layer with these odds.
    #[inline(never)]
    pub fn cross(&mut self, storage: &mut [A::V], g: &mut [A::V], layer: Layer, odds: &[A::V]) {
        let (a, last) = (self.a, usize::from(self.wires) - 1);
        a.enable(
            #[inline(always)]
            || {
                let (mut matrix, _) = Matrix::new(storage, last + 2);
                for (slot, &entry) in (1..).zip(&*g) {
                    matrix.set(slot, 0, entry);
                }
                // At even distances, every other row of the rotated code has a wire less.
                let (one, at) = (a.splat(1.0), |bond| odds.get(bond).copied());
                let extension = |wire: usize| at(2 * wire).unwrap_or(a.splat(0.0));
                for count in 0..if layer == Layer::Down { 0 } else { last } {
                    let (wire, factors, bond) = match layer {
                        Layer::Zigzag(0) => (count, [extension(count), one], 2 * count + 1),
                        Layer::Zigzag(_) => {
                            let wire = last - 1 - count;
                            (wire, [one, extension(wire + 1)], 2 * wire + 1)
                        }
                        _ => (count, [one, one], count),
                    };
                    let (others, slot) = (&self.others[wire][..], wire as u16 + 1);
                    let before = wire.min(self.band.into()) + 1;
                    let product = &mut *self.product;
                    Sweep { a, matrix: matrix.local(), right: self.wires, others, before, product }
                        .join([slot, slot + 1], factors, odds[bond]);
                    // One entry of the wire that was extended lies just beyond this join's reach.
                    let beyond = match layer {
                        Layer::Zigzag(0) if slot > self.band + 1 => {
                            Some((slot, slot - self.band - 1, factors[0]))
                        }
                        Layer::Zigzag(1) if slot + self.band + 2 <= self.wires => {
                            Some((slot + self.band + 2, slot + 1, factors[1]))
                        }
                        _ => None,
                    };
                    if let Some((l, k, x)) = beyond {
                        matrix.set(l, k, a.mul(x, matrix.get(l, k)));
                    }
                }
                match layer {
                    Layer::Down => extend_all(a, &mut matrix, odds, self.band),
                    Layer::Sideways => {}
                    Layer::Zigzag(parity) => {
                        let wire = if parity == 0 { last } else { 0 };
                        let (slot, x) = (wire as u16 + 1, extension(wire));
                        for other in (0..=self.wires).filter(|&other| other != slot) {
                            matrix.set_between(slot, other, a.mul(x, matrix.between(slot, other)));
                        }
                    }
                }
                for (slot, entry) in (1..).zip(g) {
                    *entry = matrix.get(slot, 0);
                }
            },
        );
    }

    /// R, in the units of `g`: below the last row, every wire is the bottom. It overwrites `spare`.
    #[inline(always)]
    pub fn finish(&mut self, storage: &mut [A::V], g: &mut [A::V], spare: &mut [A::V]) -> A::V {
        spare.fill(self.a.splat(1.0));
        self.cross(storage, g, Layer::Sideways, spare);
        g[g.len() - 1]
    }
}

/// The wires' slots before `slot` whose correlation with it is ever read.
#[inline(always)]
fn near(slot: u16, band: u16) -> Range<u16> {
    slot.saturating_sub(band + 1).max(1)..slot
}

#[inline(always)]
fn extend_all<A: Lanes>(a: A, matrix: &mut Matrix<A::V>, odds: &[A::V], band: u16) {
    for (l, &of_row) in (1..).zip(odds) {
        matrix.set(l, 0, a.mul(matrix.get(l, 0), of_row));
        for (k, &of_column) in near(l, band).zip(&odds[usize::from(near(l, band).start) - 1..]) {
            matrix.set(l, k, a.mul(a.mul(matrix.get(l, k), of_row), of_column));
        }
    }
}
