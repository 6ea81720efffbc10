//! Nested dissection: many bonds at once, on a matrix of correlations with a sample or a strip in
//! each lane. It serves the codes and wide strips, and knows nothing of noise or controls.
//!
//! | file | job |
//! |---|---|
//! | `grid`, `patch`, `plan` | the geometry, and the order of work: squares within squares |
//! | `joins`, `square` | the kernel's steps, on a `matrix` and its `tiles` |
//! | `walk` | carrying out a plan |

#![expect(clippy::inline_always, reason = "code gets its instruction set by being inlined")]
#![expect(clippy::needless_range_loop, reason = "counted loops over tiles unroll into registers")]

pub mod grid;
pub mod joins;
pub mod matrix;
pub mod patch;
pub mod plan;
pub mod square;
pub mod tiles;
pub mod walk;
