//! The normal number of each bond. This is a stored format: see `docs/formats.md`.
//!
//! It is the quantile of one 32-bit word, so any bond can be reached by seeking, and a coupling
//! is a function of that one word. The quantile is written out here, with its logarithm from
//! `libm`, so that no platform or library update can change a digit.

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::RngCore;

use super::stream_key::{NORMAL_STREAM, StreamKey};

#[derive(Clone)]
pub struct Normals {
    key: StreamKey,
    generator: ChaCha8Rng,
}

impl Normals {
    pub fn new(key: StreamKey) -> Self {
        Self { key, generator: key.stream(NORMAL_STREAM) }
    }

    /// Fills `words` with those of consecutive bonds, from the first of `slice` on.
    pub fn words(&mut self, slice: i64, words: &mut [u32]) {
        let first = self.key.first_bond(slice).into();
        // Seeking throws away the words that the generator has ready.
        if self.generator.get_word_pos() != first {
            self.generator.set_word_pos(first);
        }
        self.generator.fill_bytes(bytemuck::cast_slice_mut(words));
        for word in words {
            *word = u32::from_le(*word);
        }
    }
}

/// Φ⁻¹((word + ½)/2³²), which lies within ±6.34.
///
/// The rational approximations are Wichura's: Applied Statistics 37, 477 (1988), algorithm AS 241.
pub fn normal(word: u32) -> f64 {
    let q = (f64::from(word) + 0.5) / 2f64.powi(32) - 0.5;
    let ratio = |[top, bottom]: &[[f64; 8]; 2], x: f64| {
        let polynomial = |terms: &[f64; 8]| terms.iter().rev().fold(0.0, |sum, c| sum * x + c);
        polynomial(top) / polynomial(bottom)
    };
    if q.abs() <= 0.425 {
        return q * ratio(&CENTRE, 0.180_625 - q * q);
    }
    ratio(&TAILS, (-libm::log(0.5 - q.abs())).sqrt() - 1.6).copysign(q)
}

const CENTRE: [[f64; 8]; 2] = [
    [
        3.387_132_872_796_366_5,
        133.141_667_891_784_38,
        1_971.590_950_306_551_3,
        13_731.693_765_509_46,
        45_921.953_931_549_87,
        67_265.770_927_008_7,
        33_430.575_583_588_13,
        2_509.080_928_730_122_7,
    ],
    [
        1.0,
        42.313_330_701_600_91,
        687.187_007_492_057_9,
        5_394.196_021_424_751,
        21_213.794_301_586_597,
        39_307.895_800_092_71,
        28_729.085_735_721_943,
        5_226.495_278_852_854,
    ],
];

const TAILS: [[f64; 8]; 2] = [
    [
        1.423_437_110_749_683_5,
        4.630_337_846_156_546,
        5.769_497_221_460_691,
        3.647_848_324_763_204_5,
        1.270_458_252_452_368_4,
        0.241_780_725_177_450_6,
        0.022_723_844_989_269_184,
        0.000_774_545_014_278_341_4,
    ],
    [
        1.0,
        2.053_191_626_637_759,
        1.676_384_830_183_803_8,
        0.689_767_334_985_1,
        0.148_103_976_427_480_08,
        0.015_198_666_563_616_457,
        0.000_547_593_808_499_534_5,
        1.050_750_071_644_416_9e-9,
    ],
];
