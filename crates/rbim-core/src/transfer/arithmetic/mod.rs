//! The vectors of numbers that the kernels are generic over: [`Singles`], [`Doubles`] and
//! [`DoubleDoubles`], on any instruction set.
//!
//! No operation mixes lanes, and each is rounded as IEEE 754 says. So a lane's digits depend
//! neither on its neighbours nor on the instruction set, as long as that has a fused multiply-add.

#![expect(clippy::inline_always, reason = "code gets its instruction set by being inlined")]

mod aligned;
mod double_doubles;
mod lanes;
mod native;
mod quad_doubles;
mod subnormals;
#[cfg(test)]
mod tests;

use pulp::Simd;
use serde::{Deserialize, Serialize};

pub use aligned::Aligned;
pub use double_doubles::DoubleDoubles;
pub use lanes::{Arithmetic, Lanes};
pub use native::{Doubles, Singles};
pub use quad_doubles::QuadDoubles;
pub use subnormals::without_subnormals;

use super::InstructionSet;

/// One of the three number types.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Digits {
    Single,
    Double,
    DoubleDouble,
}

/// Work that is written once for every vector type.
pub trait WithLanes {
    type Output;
    fn with<A: Lanes>(self, lanes: A) -> Self::Output;
}

impl Digits {
    pub const ALL: [Self; 3] = [Self::Single, Self::Double, Self::DoubleDouble];

    /// The bits of a number's mantissa.
    pub const fn bits(self) -> u8 {
        [24, 53, 104][self as usize]
    }

    /// The next more precise type.
    pub fn next(self) -> Option<Self> {
        Self::ALL.get(self as usize + 1).copied()
    }

    /// Gives `work` these numbers, in vectors of 1 to 16 lanes: always a power of two.
    pub fn dispatch<W: WithLanes>(self, instructions: InstructionSet, work: W) -> W::Output {
        match instructions {
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512(simd) => self.in_vectors::<_, _, 1, 1>(simd, work),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2(simd) => self.in_vectors::<_, _, 1, 1>(simd, work),
            #[cfg(target_arch = "aarch64")]
            InstructionSet::Neon(simd) => self.in_vectors::<_, _, 1, 1>(simd, work),
            InstructionSet::Portable => self.in_vectors::<_, _, 4, 2>(pulp::Scalar::new(), work),
        }
    }

    fn in_vectors<S: Simd, W: WithLanes, const SINGLES: usize, const DOUBLES: usize>(
        self,
        simd: S,
        work: W,
    ) -> W::Output {
        match self {
            Self::Single => work.with(Singles::<S, SINGLES>(simd)),
            Self::Double => work.with(Doubles::<S, DOUBLES>(simd)),
            Self::DoubleDouble => work.with(DoubleDoubles(Doubles::<S, 1>(simd))),
        }
    }
}
