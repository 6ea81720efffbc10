//! Random numbers by their position, so that a shot's bonds need not be kept: they can be drawn again.
//!
//! The generator is SplitMix64 (Steele, Lea and Flood, OOPSLA 2014), which needs only integer
//! operations that every vector unit has.

use crate::transfer::arithmetic::Lanes;

/// The most doubles that a vector has.
pub const MOST_LANES: usize = 8;

/// A position in the generator's sequence.
#[derive(Clone, Copy, Default)]
pub struct Position(pub u64);

impl Position {
    #[inline(always)]
    pub fn after(self, count: usize) -> Self {
        Self(self.0.wrapping_add((count as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)))
    }

    #[inline(always)]
    pub fn word(self) -> u64 {
        let z = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        z ^ z >> 31
    }

    /// From 0 up to 1, with 52 bits.
    #[inline(always)]
    pub fn uniform(self) -> f64 {
        f64::from_bits(self.word() >> 12 | 1f64.to_bits()) - 1.0
    }
}

/// A position for each lane.
pub type Positions = [Position; MOST_LANES];

/// Each lane's uniform number, `count` places after its position.
#[inline(always)]
pub fn uniforms<A: Lanes>(a: A, positions: &Positions, count: usize) -> A::V {
    a.gather(
        #[inline(always)]
        |lane| positions[lane].after(count).uniform(),
    )
}
