//! The engine for surface codes. For each sample of errors it finds m, which is how strongly the
//! syndrome favours the true class, from −1 to 1. `docs/codes.md` has the method.
//!
//! | file | job |
//! |---|---|
//! | `reference` | the plain row sweep, which tests compare with |
//! | `grid`, `patch`, `plan` | the code's geometry, and the order of work: one sweep, or nested dissection |
//! | `samples` | which bonds a sample has, and their numbers in a vector's lanes |
//! | `joins`, `square` | the kernel's steps, on a `matrix` |
//! | `walk`, `loops` | carrying out a plan, and the controls that arise on the way |
//! | `engine` | all that behind one type, for every precision and instruction set |

#![expect(clippy::inline_always, reason = "code gets its instruction set by being inlined")]
#![expect(clippy::needless_range_loop, reason = "counted loops over tiles unroll into registers")]

mod engine;
mod grid;
mod joins;
mod loops;
mod matrix;
mod patch;
mod plan;
#[cfg(test)]
mod reference;
mod samples;
mod square;
#[cfg(test)]
mod tests;
mod walk;

pub use engine::{CONTROLS, CodeSettings, Engine, Reading};
pub use grid::Formulation;
pub use samples::{Noise, Prior};
