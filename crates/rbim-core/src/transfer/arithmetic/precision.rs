//! The number types that the kernels compute with.

use pulp::Simd;
use serde::{Deserialize, Serialize};

use super::double_doubles::DoubleDoubles;
use super::lanes::Lanes;
use super::native::{Doubles, Singles};
use crate::transfer::InstructionSet;

/// A number type. It is stored as its [bits](Self::bits).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "u8", try_from = "u8")]
pub enum Precision {
    /// f32
    Single,
    /// f64
    Double,
    /// The unevaluated sum of two f64.
    DoubleDouble,
    /// The unevaluated sum of four. Only the codes' kernel is built for it.
    QuadDouble,
}

/// Work that is written once for every vector type.
pub trait WithLanes {
    type Output;
    fn with<A: Lanes>(self, lanes: A) -> Self::Output;
}

impl Precision {
    const ALL: [Self; 4] = [Self::Single, Self::Double, Self::DoubleDouble, Self::QuadDouble];
    /// Those that [`dispatch`](Self::dispatch) takes.
    pub const VECTORISED: [Self; 3] = [Self::Single, Self::Double, Self::DoubleDouble];

    /// The bits of a number's mantissa.
    pub const fn bits(self) -> u8 {
        [24, 53, 104, 208][self as usize]
    }

    /// The next more precise type.
    pub fn finer(self) -> Option<Self> {
        Self::ALL.get(self as usize + 1).copied()
    }

    /// Gives `work` these numbers, in vectors of 1 to 16 lanes: always a power of two.
    pub fn dispatch<W: WithLanes>(self, instructions: InstructionSet, work: W) -> W::Output {
        match self {
            Self::Single => Self::dispatch_bits::<24, W>(instructions, work),
            Self::Double => Self::dispatch_bits::<53, W>(instructions, work),
            Self::DoubleDouble => Self::dispatch_bits::<104, W>(instructions, work),
            Self::QuadDouble => unreachable!("`QuadDoubles` picks its own instruction set"),
        }
    }

    /// The same for one type, which spares compiling `work` for the others.
    pub fn dispatch_bits<const BITS: u8, W: WithLanes>(
        instructions: InstructionSet,
        work: W,
    ) -> W::Output {
        match instructions {
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512(simd) => Self::in_vectors::<_, _, BITS, 1, 1>(simd, work),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2(simd) => Self::in_vectors::<_, _, BITS, 1, 1>(simd, work),
            #[cfg(target_arch = "aarch64")]
            InstructionSet::Neon(simd) => Self::in_vectors::<_, _, BITS, 1, 1>(simd, work),
            InstructionSet::Portable => {
                Self::in_vectors::<_, _, BITS, 4, 2>(pulp::Scalar::new(), work)
            }
        }
    }

    /// Gives `work` singles in vectors of 16 lanes or fewer, which may take two registers. That pays
    /// where loops are short.
    pub fn dispatch_many_singles<W: WithLanes>(instructions: InstructionSet, work: W) -> W::Output {
        match instructions {
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512(simd) => work.with(Singles::<_, 1>(simd)),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2(simd) => work.with(Singles::<_, 2>(simd)),
            #[cfg(target_arch = "aarch64")]
            InstructionSet::Neon(simd) => work.with(Singles::<_, 2>(simd)),
            InstructionSet::Portable => work.with(Singles::<_, 4>(pulp::Scalar::new())),
        }
    }

    fn in_vectors<
        S: Simd,
        W: WithLanes,
        const BITS: u8,
        const SINGLES: usize,
        const DOUBLES: usize,
    >(
        simd: S,
        work: W,
    ) -> W::Output {
        if const { BITS == 24 } {
            work.with(Singles::<S, SINGLES>(simd))
        } else if const { BITS == 53 } {
            work.with(Doubles::<S, DOUBLES>(simd))
        } else {
            work.with(DoubleDoubles(Doubles::<S, 1>(simd)))
        }
    }
}

impl From<Precision> for u8 {
    fn from(precision: Precision) -> Self {
        precision.bits()
    }
}

impl TryFrom<u8> for Precision {
    type Error = &'static str;

    fn try_from(bits: u8) -> Result<Self, Self::Error> {
        Self::ALL.into_iter().find(|p| p.bits() == bits).ok_or("no number type has so many bits")
    }
}
