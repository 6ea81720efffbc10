//! The bonds that a seed stands for. This is a stored format: see `docs/formats.md`.
//!
//! Each bond has a 40-bit uniform number, and is antiferromagnetic when that is below p. The top
//! byte decides 255 bonds in 256, so the other 32 bits are drawn only for the rest.

use std::ops::Range;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{RngCore, SeedableRng};
use wide::u8x16;

use super::couplings::Couplings;

/// Bonds per page. Ties are counted within a page, so this is the unit of seeking.
const PAGE: usize = 8192;
const PAGE_WORDS: usize = PAGE / 64;
/// The stream starts this many slices before slice 0, which leaves room for run-ins.
const ORIGIN: i64 = 1 << 32;

/// Names a sequence of uniform numbers. Points with equal keys share their randomness.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StreamKey([u64; 4]);

impl StreamKey {
    /// The numbers common to every p and T.
    pub fn shared(seed: u64, width: usize) -> Self {
        Self([seed, width as u64, 0, 0])
    }

    /// Numbers that belong to one point. T is never 0, so these are never the shared ones.
    pub fn independent(seed: u64, width: usize, p: f64, temperature: f64) -> Self {
        Self([seed, width as u64, p.to_bits(), temperature.to_bits()])
    }

    pub fn generator(self) -> ChaCha8Rng {
        ChaCha8Rng::from_seed(bytemuck::cast(self.0.map(u64::to_le_bytes)))
    }
}

/// The ±1 bonds of an endless cylinder, as bits that are set where a bond is antiferromagnetic.
#[derive(Clone)]
pub struct Disorder {
    width: usize,
    /// A bond is antiferromagnetic when its 40-bit number is below this.
    threshold: u64,
    top_bytes: ChaCha8Rng,
    tie_breaks: ChaCha8Rng,
    loaded: Range<u64>,
    /// The loaded pages, and a spare word so that any 64 bits can be read from two words.
    bits: Vec<u64>,
    spare: Vec<u64>,
}

impl Disorder {
    pub fn new(key: StreamKey, p: f64) -> Self {
        let threshold = (p * (1u64 << 40) as f64).ceil() as u64;
        let mut tie_breaks = key.generator();
        tie_breaks.set_stream(1 + (threshold >> 32));
        Self {
            width: key.0[1] as usize,
            threshold,
            top_bytes: key.generator(),
            tie_breaks,
            loaded: 0..0,
            bits: Vec::new(),
            spare: Vec::new(),
        }
    }

    /// Gives access to the bonds of `slices`, generating the pages that are not at hand.
    pub fn window(&mut self, slices: Range<i64>) -> Window<'_> {
        let bond = |slice: i64| (slice + ORIGIN) as u64 * 2 * self.width as u64;
        let (first, end) = (bond(slices.start), bond(slices.end));
        let pages = first / PAGE as u64..end.div_ceil(PAGE as u64);
        if pages.start < self.loaded.start || pages.end > self.loaded.end {
            let mut bits = std::mem::take(&mut self.spare);
            bits.clear();
            for page in pages.clone() {
                if self.loaded.contains(&page) {
                    let at = (page - self.loaded.start) as usize * PAGE_WORDS;
                    bits.extend_from_slice(&self.bits[at..at + PAGE_WORDS]);
                } else {
                    bits.extend_from_slice(&self.page(page));
                }
            }
            bits.push(0);
            self.spare = std::mem::replace(&mut self.bits, bits);
            self.loaded = pages;
        }
        Window {
            bits: &self.bits,
            offset: (first - self.loaded.start * PAGE as u64) as usize,
            width: self.width,
        }
    }

    /// The same bonds as numbers.
    pub fn couplings(&mut self, slices: Range<i64>) -> Couplings {
        let (width, length) = (self.width, (slices.end - slices.start) as usize);
        let window = self.window(slices);
        let layer = |first: usize| {
            let sites = (0..length).flat_map(|n| (0..width).map(move |i| (n, first + i)));
            let sign = |(n, bond)| if window.bits(n, bond) & 1 == 1 { -1.0 } else { 1.0 };
            sites.map(sign).collect()
        };
        Couplings { width, across: layer(0), along: layer(width) }
    }

    fn page(&mut self, page: u64) -> [u64; PAGE_WORDS] {
        let Ok(top) = u8::try_from(self.threshold >> 32) else {
            return [u64::MAX; PAGE_WORDS];
        };
        let mut bytes = [[[0u8; 16]; 4]; PAGE_WORDS];
        self.top_bytes.set_word_pos(u128::from(page) * (PAGE / 4) as u128);
        self.top_bytes.fill_bytes(bytemuck::cast_slice_mut(&mut bytes));

        let top = u8x16::splat(top);
        let mut below = [0; PAGE_WORDS];
        let mut ties = [0; PAGE_WORDS];
        // The words that hold a tie, listed without a branch: one in five does, at random.
        let (mut tied, mut count) = ([0u8; PAGE_WORDS + 1], 0);
        for (word, quarters) in bytes.iter().enumerate() {
            for (k, &quarter) in quarters.iter().enumerate() {
                let quarter = u8x16::new(quarter);
                let at_most = u64::from(quarter.min(top).simd_eq(quarter).to_bitmask());
                below[word] |= at_most << (16 * k);
                ties[word] |= u64::from(quarter.simd_eq(top).to_bitmask()) << (16 * k);
            }
            tied[count] = word as u8;
            count += usize::from(ties[word] != 0);
        }

        self.tie_breaks.set_word_pos(u128::from(page) * PAGE as u128);
        for &word in &tied[..count] {
            let mut ties = ties[usize::from(word)];
            while ties != 0 {
                let above = self.tie_breaks.next_u32() >= self.threshold as u32;
                below[usize::from(word)] ^= u64::from(above) << ties.trailing_zeros();
                ties &= ties - 1;
            }
        }
        below
    }
}

/// The bonds of some consecutive slices.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    bits: &'a [u64],
    offset: usize,
    width: usize,
}

impl Window<'_> {
    /// 64 bonds from number `bond` of the window's `slice`, which has M across bonds, then M along.
    #[inline]
    pub fn bits(&self, slice: usize, bond: usize) -> u64 {
        let at = self.offset + 2 * self.width * slice + bond;
        let words = &self.bits[at / 64..at / 64 + 2];
        ((u128::from(words[1]) << 64 | u128::from(words[0])) >> (at % 64)) as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bonds(p: f64, width: usize, slices: Range<i64>) -> Couplings {
        Disorder::new(StreamKey::shared(1, width), p).couplings(slices)
    }

    /// The definition in `docs/formats.md`, one bond at a time.
    fn uniform_number(key: StreamKey, bond: u64) -> f64 {
        let (page, place) = (bond / 8192, (bond % 8192) as usize);
        let mut generator = key.generator();
        let mut bytes = [0; 8192];
        generator.set_word_pos(u128::from(page) * 2048);
        generator.fill_bytes(&mut bytes);
        let earlier: u128 = bytes[..place].iter().map(|&b| u128::from(b == bytes[place])).sum();
        generator.set_stream(1 + u64::from(bytes[place]));
        generator.set_word_pos(u128::from(page) * 8192 + earlier);
        (f64::from(bytes[place]) + f64::from(generator.next_u32()) / 2f64.powi(32)) / 256.0
    }

    #[test]
    fn bonds_follow_the_documented_definition() {
        let (width, first) = (7, -300);
        let samples = [0.002, 0.1093, 0.5, 0.999].map(|p| (p, bonds(p, width, first..400)));
        for n in 0..700 {
            for j in 0..2 * width {
                let bond = (first + n as i64 + (1 << 32)) as u64 * 14 + j as u64;
                let u = uniform_number(StreamKey::shared(1, width), bond);
                for (p, sample) in &samples {
                    let layer = if j < width { sample.across(n) } else { sample.along(n) };
                    assert_eq!(layer[j % width] < 0.0, u < *p, "slice {n}, bond {j}, p = {p}");
                }
            }
        }
    }

    #[test]
    fn the_order_of_reading_does_not_matter() {
        let whole = bonds(0.3, 70, 0..400);
        let mut disorder = Disorder::new(StreamKey::shared(1, 70), 0.3);
        for n in [399, 0, 58, 59, 57, 200, 1] {
            let slice = disorder.couplings(n as i64..n as i64 + 1);
            assert_eq!((slice.across(0), slice.along(0)), (whole.across(n), whole.along(n)));
        }
    }

    #[test]
    fn the_share_of_antiferromagnetic_bonds_is_p() {
        for p in [0.0, 0.001, 0.1093, 0.5, 1.0] {
            let sample = bonds(p, 16, 0..100_000);
            let all = sample.across.iter().chain(&sample.along);
            let share = all.filter(|&&j| j < 0.0).count() as f64 / 3.2e6;
            assert!((share - p).abs() <= 4.0 * (p * (1.0 - p) / 3.2e6).sqrt(), "{share} at {p}");
        }
    }
}
