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
mod precision;
mod quad_doubles;
mod subnormals;
#[cfg(test)]
mod tests;

pub use aligned::Aligned;
pub use double_doubles::DoubleDoubles;
pub use lanes::{Arithmetic, Lanes};
pub use native::{Doubles, Singles};
pub use precision::{Precision, WithLanes};
pub use quad_doubles::QuadDoubles;
pub use subnormals::without_subnormals;
