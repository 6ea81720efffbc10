//! The signs of the ±J bonds that a seed stands for. This is a stored format: see `docs/formats.md`.
//!
//! Each bond has a 40-bit uniform number, and is antiferromagnetic when that is below p. The top
//! byte decides 255 bonds in 256, so the other 32 bits are drawn only for the rest. Erased bonds
//! are chosen in the same way, from other streams.

use std::ops::Range;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::RngCore;

use super::couplings::Couplings;
use super::stream_key::{ERASURE_STREAMS, SIGN_STREAMS, StreamKey};

/// Bonds per page. Ties are counted within a page, so this is the unit of seeking.
const PAGE: usize = 8192;
const PAGE_WORDS: usize = PAGE / 64;

/// The ±1 bonds of an endless cylinder, as bits that are set where a bond is antiferromagnetic.
#[derive(Clone)]
pub struct Signs {
    key: StreamKey,
    /// A bond is antiferromagnetic when its 40-bit number is below this.
    threshold: u64,
    top_bytes: ChaCha8Rng,
    tie_breaks: ChaCha8Rng,
    loaded: Range<u64>,
    /// The loaded pages, and a spare word so that any 64 bits can be read from two words.
    bits: Vec<u64>,
    spare: Vec<u64>,
}

impl Signs {
    pub fn new(key: StreamKey, p: f64) -> Self {
        Self::from_streams(key, SIGN_STREAMS, p)
    }

    /// Bits that are set where a bond is erased.
    pub fn erasures(key: StreamKey, share: f64) -> Self {
        Self::from_streams(key, ERASURE_STREAMS, share)
    }

    fn from_streams(key: StreamKey, first: u64, p: f64) -> Self {
        let threshold = (p * (1u64 << 40) as f64).ceil() as u64;
        let tie_breaks = key.stream(first + 1 + (threshold >> 32));
        Self {
            key,
            threshold,
            top_bytes: key.stream(first),
            tie_breaks,
            loaded: 0..0,
            bits: Vec::new(),
            spare: Vec::new(),
        }
    }

    /// Gives access to the bonds of `slices`, generating the pages that are not at hand.
    pub fn window(&mut self, slices: Range<i64>) -> Window<'_> {
        let (first, end) = (self.key.first_bond(slices.start), self.key.first_bond(slices.end));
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
            width: self.key.width(),
        }
    }

    /// The same bonds as numbers.
    pub fn couplings(&mut self, slices: Range<i64>) -> Couplings {
        let (width, length) = (self.key.width(), (slices.end - slices.start) as usize);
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
        let mut bytes = [[0u8; 64]; PAGE_WORDS];
        self.top_bytes.set_word_pos(u128::from(page) * (PAGE / 4) as u128);
        self.top_bytes.fill_bytes(bytes.as_flattened_mut());
        let [mut below, ties] = compare(&bytes, top);

        // The words that hold a tie, listed without a branch: one in five does, at random.
        let (mut tied, mut count) = ([0u8; PAGE_WORDS + 1], 0);
        for (word, &ties) in ties.iter().enumerate() {
            tied[count] = word as u8;
            count += usize::from(ties != 0);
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

/// A bit for each byte that is at most `top`, and a bit for each that equals it.
fn compare(bytes: &[[u8; 64]; PAGE_WORDS], top: u8) -> [[u64; PAGE_WORDS]; 2] {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = pulp::x86::V3::try_new() {
        return simd.vectorize(|| {
            let (mut masks, top) = ([[0; PAGE_WORDS]; 2], bytemuck::cast([top; 32]));
            for (k, &half) in bytes.as_flattened().as_chunks::<32>().0.iter().enumerate() {
                let (avx2, half) = (simd.avx2, bytemuck::cast(half));
                for (masks, other) in masks.iter_mut().zip([avx2._mm256_min_epu8(half, top), top]) {
                    let equal = avx2._mm256_movemask_epi8(avx2._mm256_cmpeq_epi8(half, other));
                    masks[k / 2] |= u64::from(equal as u32) << (32 * (k % 2));
                }
            }
            masks
        });
    }
    compare_plainly(bytes, top)
}

fn compare_plainly(bytes: &[[u8; 64]; PAGE_WORDS], top: u8) -> [[u64; PAGE_WORDS]; 2] {
    let mask = |flags: [u8; 64]| {
        // The product moves the low bit of each of eight bytes into the top byte.
        let pack = |eight| u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
        flags.as_chunks().0.iter().rev().fold(0, |mask, &eight| mask << 8 | pack(eight))
    };
    [
        bytes.map(|word| mask(word.map(|byte| u8::from(byte <= top)))),
        bytes.map(|word| mask(word.map(|byte| u8::from(byte == top)))),
    ]
}

/// The bonds of some consecutive slices.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    bits: &'a [u64],
    offset: usize,
    width: usize,
}

impl<'a> Window<'a> {
    /// A window on `bits`, which start with its first bond and end with a spare word.
    pub fn new(bits: &'a [u64], width: usize) -> Self {
        Self { bits, offset: 0, width }
    }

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
        Signs::new(StreamKey::shared(1, width), p).couplings(slices)
    }

    /// The definition in `docs/formats.md`, one bond at a time.
    fn uniform_number(key: StreamKey, bond: u64) -> f64 {
        let (page, place) = (bond / 8192, (bond % 8192) as usize);
        let mut generator = key.stream(0);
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
    fn every_cpu_compares_bytes_alike() {
        let mut bytes = [[0; 64]; PAGE_WORDS];
        StreamKey::shared(1, 2).stream(0).fill_bytes(bytes.as_flattened_mut());
        for top in [0, 27, 128, 255] {
            let mask = |is_set: fn(u8, u8) -> bool| {
                bytes.map(|word| (0..64).map(|k| u64::from(is_set(word[k], top)) << k).sum::<u64>())
            };
            let expected = [mask(|byte, top| byte <= top), mask(|byte, top| byte == top)];
            assert_eq!([compare(&bytes, top), compare_plainly(&bytes, top)], [expected; 2]);
        }
    }

    #[test]
    fn the_order_of_reading_does_not_matter() {
        let whole = bonds(0.3, 70, 0..400);
        let mut signs = Signs::new(StreamKey::shared(1, 70), 0.3);
        for n in [399, 0, 58, 59, 57, 200, 1] {
            let slice = signs.couplings(n as i64..n as i64 + 1);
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
