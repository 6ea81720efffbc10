//! The tuned kernels, each written once for every instruction set and number type.
//!
//! They differ from the paper's algorithm in two ways, which `docs/method.md` explains:
//!
//! - FᵀF = GᵀG, so one triangular factor, found from F, serves both blocks. How far the result
//!   is from that identity, its *defect*, measures the rounding error as it is made.
//! - The last column (f, g) travels with a *partner* (f, −g). One grows by as much as the other
//!   shrinks, and both are rebuilt from the one that grew, so rounding cannot flip the sign.

#![expect(clippy::inline_always, reason = "code gets its instruction set by being inlined")]
#![expect(clippy::needless_range_loop, reason = "counted loops over tiles unroll into registers")]

mod common;
mod narrow;
pub mod peak;
mod slices;
mod state;
mod wide;

use pulp::Simd;

use self::wide::Wide;
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::{DoubleDoubles, Doubles, Precision};
pub use common::{Kernel, MAX_INTERVAL, NARROW_LIMIT, Placement};
use narrow::Narrow;
pub use slices::ln_scale;
pub use state::State;

/// How a kernel uses its lanes, and keeps its columns independent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KernelKind {
    /// A strip in each lane, with Gram–Schmidt.
    Narrow,
    /// Likewise, with G orthonormalised by itself. It loses far fewer digits in the cold.
    Separate,
    /// A column in each lane, with Gaussian elimination.
    Wide,
}

/// Which kernel to build.
#[derive(Clone, Copy, Debug)]
pub struct Spec {
    pub width: usize,
    pub temperature: f64,
    /// `Double` or `DoubleDouble`.
    pub precision: Precision,
    pub kind: KernelKind,
}

impl Spec {
    pub fn kernel(self, instructions: InstructionSet) -> Box<dyn Kernel> {
        match instructions {
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx512(simd) => self.build::<_, 1, 1>(simd),
            #[cfg(target_arch = "x86_64")]
            InstructionSet::Avx2(simd) => self.build::<_, 1, 2>(simd),
            #[cfg(target_arch = "aarch64")]
            InstructionSet::Neon(simd) => self.build::<_, 1, 4>(simd),
            InstructionSet::Portable => self.build::<_, 2, 8>(pulp::Scalar::new()),
        }
    }

    /// A narrow kernel's vector is `NARROW` of the CPU's, and a wide kernel's `WIDE`.
    fn build<S: Simd, const NARROW: usize, const WIDE: usize>(self, simd: S) -> Box<dyn Kernel> {
        let (m, t) = (self.width, self.temperature);
        let (narrow, wide) = (Doubles::<S, NARROW>(simd), Doubles::<S, WIDE>(simd));
        let apart = self.kind == KernelKind::Separate;
        match (self.kind, self.precision) {
            (KernelKind::Wide, Precision::Double) => Box::new(Wide::new(wide, m, t)),
            (KernelKind::Wide, _) => Box::new(Wide::new(DoubleDoubles(wide), m, t)),
            (_, Precision::Double) => Box::new(Narrow::new(narrow, m, t, apart)),
            (_, _) => Box::new(Narrow::new(DoubleDoubles(narrow), m, t, apart)),
        }
    }
}
