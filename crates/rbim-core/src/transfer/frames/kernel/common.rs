//! What the narrow and the wide kernel share: their trait, limits and placement of entries.

use serde::{Deserialize, Serialize};

use super::state::State;
use crate::transfer::arithmetic::Arithmetic;

/// The most slices between two orthonormalisations.
pub const MAX_INTERVAL: usize = 16;

/// The widest strip that fits in one lane.
pub const NARROW_LIMIT: usize = 64;

/// Added to every entry of a frame. The tails of localised columns stop here, far below any
/// rounding error and far above the subnormal numbers, which many CPUs are slow on.
pub const FLOOR: f64 = 1e-80;

/// Runs a part of a kernel as a function of its own. LLVM's time grows faster than a function's
/// size: with every tile inlined into one function, the kernels take minutes to compile.
macro_rules! apart {
    ($a:expr, $work:expr) => {
        $crate::transfer::frames::kernel::common::call(
            $a,
            #[inline(always)]
            || $work,
        )
    };
}
pub(super) use apart;

#[inline(never)]
pub fn call<A: Arithmetic>(a: A, work: impl FnOnce()) {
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
    pub(super) lanes: usize,
    /// Doubles per number.
    pub parts: usize,
    /// Whether lanes are columns of one strip, whose basis is triangular and not orthonormal.
    pub wide: bool,
}

impl Placement {
    pub(super) fn of<A: Arithmetic>(width: usize, wide: bool) -> Self {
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
