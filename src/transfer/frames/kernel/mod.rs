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

mod narrow;
pub mod peak;
mod slices;
mod state;
mod wide;

use pulp::Simd;
use serde::{Deserialize, Serialize};

use self::wide::Wide;
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::{Arithmetic, DoubleDoubles, Doubles};
use narrow::Narrow;
pub use slices::ln_scale;
pub use state::State;

/// The most slices between two orthonormalisations.
pub const MAX_INTERVAL: usize = 16;

/// The widest strip that fits in one lane.
pub const NARROW_LIMIT: usize = 64;

/// Added to every entry of a frame. The tails of localised columns stop here, far below any
/// rounding error and far above the subnormal numbers, which many CPUs are slow on.
const FLOOR: f64 = 1e-80;

/// Runs a part of a kernel as a function of its own. LLVM's time grows faster than a function's
/// size: with every tile inlined into one function, the kernels take minutes to compile.
macro_rules! apart {
    ($a:expr, $work:expr) => {
        $crate::transfer::frames::kernel::call(
            $a,
            #[inline(always)]
            || $work,
        )
    };
}
use apart;

#[inline(never)]
fn call<A: Arithmetic>(a: A, work: impl FnOnce()) {
    a.enable(work);
}

/// Advances the frames of one or more strips.
pub trait Kernel {
    fn placement(&self) -> Placement;

    /// A state of the right size, with its frames all zero.
    fn state(&self) -> State;

    /// Applies slices, and orthonormalises after every `interval` and after the last. `signs` has
    /// a bit set for each negative across node: by slice, then by 64 sites, then by strip.
    fn advance(&mut self, state: &mut State, signs: &[u64], interval: usize);
}

/// Where a kernel keeps each entry of its frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Placement {
    pub width: usize,
    lanes: usize,
    /// Doubles per number.
    pub parts: usize,
    /// Whether lanes are columns of one strip, whose basis is triangular and not orthonormal.
    pub wide: bool,
}

impl Placement {
    fn of<A: Arithmetic>(width: usize, wide: bool) -> Self {
        Self { width, lanes: A::LANES, parts: size_of::<A::V>() / 8 / A::LANES, wide }
    }

    pub fn strips(self) -> usize {
        if self.wide { 1 } else { self.lanes }
    }

    /// The place of one `part` of an entry. Rows from M on are G's; column M is the partner.
    pub fn index(self, strip: usize, row: usize, column: usize, part: usize) -> usize {
        let last = self.width - 1;
        let (vector, lane) = match column.checked_sub(last) {
            _ if !self.wide => (column, strip),
            None => (column / self.lanes, column % self.lanes),
            Some(lane) => (last.div_ceil(self.lanes), lane),
        };
        ((vector * (2 * self.width + 1) + row) * self.parts + part) * self.lanes + lane
    }
}

/// The number type of a kernel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Double,
    DoubleDouble,
}

/// How a kernel uses its lanes, and keeps its columns independent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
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
    pub precision: Precision,
    pub method: Method,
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
        let apart = self.method == Method::Separate;
        match (self.method, self.precision) {
            (Method::Wide, Precision::Double) => Box::new(Wide::new(wide, m, t)),
            (Method::Wide, _) => Box::new(Wide::new(DoubleDoubles(wide), m, t)),
            (_, Precision::Double) => Box::new(Narrow::new(narrow, m, t, apart)),
            (_, _) => Box::new(Narrow::new(DoubleDoubles(narrow), m, t, apart)),
        }
    }
}
