//! Sets of detectors or observables, which add modulo 2.

/// Their numbers, in rising order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Flips(Vec<u32>);

impl Flips {
    /// What is named twice is not flipped.
    pub fn new(mut numbers: Vec<u32>) -> Self {
        numbers.sort_unstable();
        let odd = numbers.chunk_by(u32::eq).filter(|same| same.len() % 2 == 1);
        Self(odd.map(|same| same[0]).collect())
    }

    pub fn numbers(&self) -> &[u32] {
        &self.0
    }

    pub(super) fn plus(&self, other: &Self) -> Self {
        Self::new([&self.0[..], &other.0].concat())
    }

    /// Flips these bits, of which the first byte's lowest is number 0.
    pub(super) fn apply(&self, bits: &mut [u8]) {
        for &number in &self.0 {
            bits[number as usize / 8] ^= 1 << (number % 8);
        }
    }
}

/// Independent sets. Each lacks the first number of every earlier one.
#[derive(Default)]
pub(super) struct Basis(pub Vec<Flips>);

impl Basis {
    /// A bit for each set that `flips` is the sum of. The basis grows if it must, up to `most` sets.
    pub fn coordinates(&mut self, flips: &Flips, most: usize) -> Option<u32> {
        let (mut rest, mut bits) = (flips.clone(), 0);
        for (k, set) in self.0.iter().enumerate() {
            if rest.0.binary_search(&set.0[0]).is_ok() {
                (rest, bits) = (rest.plus(set), bits | 1 << k);
            }
        }
        if !rest.0.is_empty() {
            bits |= 1 << self.0.len();
            self.0.push(rest);
        }
        (self.0.len() <= most).then_some(bits)
    }
}
