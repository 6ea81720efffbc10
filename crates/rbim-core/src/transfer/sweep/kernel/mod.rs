//! The tuned kernel, written once for every instruction set and number type. Each lane of its
//! vectors carries a strip of its own.
//!
//! `feed` makes vectors of a slice's bonds. The edges go through them and take `notes`, `controls`
//! are made of those, and `sums` adds everything up. In `rows`, each `edge` takes a whole slice, a
//! `pair` of joins at a time. In `diamonds` it takes many slices at once, and a `witness` takes the notes.

#![expect(clippy::inline_always, reason = "code gets its instruction set by being inlined")]
#![expect(clippy::needless_range_loop, reason = "counted loops unroll into registers")]
#![expect(clippy::range_plus_one, reason = "inclusive ranges compile to slower loops")]

mod controls;
mod diamonds;
mod edge;
mod feed;
mod method;
mod notes;
mod pair;
mod rows;
mod sums;
mod surroundings;
mod witness;

use super::source::{self, Chunk};
use super::tally::Tally;
use crate::model::Cylinder;
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::{Lanes, Precision, WithLanes};
pub use method::Method;
pub use sums::CUT;

pub trait Kernel {
    fn lanes(&self) -> usize;
    /// Takes every lane through the chunk's slices.
    fn advance(&mut self, chunk: &Chunk);
    /// What each lane has added up since the last time. An edge that is no longer made of
    /// correlations becomes a free end again.
    fn tallies(&mut self) -> Vec<Tally>;
    /// Everything that one slice hands to the next.
    fn state(&mut self) -> Vec<&mut [u8]>;
}

/// The precision of a sweep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SweepSettings {
    pub precision: Precision,
    /// Whether the bonds are a few ulps weaker, so that only rounding tells the results apart.
    pub twin: bool,
}

/// The spins of an edge that serves a cylinder of this width.
pub fn spins(width: usize) -> usize {
    width.next_multiple_of(2).max(4)
}

/// Whether |x·y| is seldom above 0.8.
fn is_warm(cylinder: &Cylinder) -> bool {
    source::strengths(cylinder)[1] < 1.15
}

/// A kernel whose lanes are all at a free end.
pub fn kernel(
    cylinder: &Cylinder,
    settings: SweepSettings,
    method: Method,
    instructions: InstructionSet,
) -> Box<dyn Kernel> {
    struct Build<'a>(&'a Cylinder<'a>, bool, Method);
    impl WithLanes for Build<'_> {
        type Output = Box<dyn Kernel>;
        fn with<A: Lanes>(self, a: A) -> Box<dyn Kernel> {
            match self {
                Self(cylinder, twin, Method::Rows) => Box::new(rows::Rows::new(a, cylinder, twin)),
                Self(cylinder, twin, Method::Diamonds(side)) => {
                    Box::new(diamonds::Diamonds::new(a, cylinder, twin, side))
                }
            }
        }
    }
    settings.precision.dispatch(instructions, Build(cylinder, settings.twin, method))
}
