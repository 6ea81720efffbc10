//! The engine for surface codes. For each sample of errors it finds m, which is how strongly the
//! syndrome favours the true class, from −1 to 1. `docs/code-methods.md` has the method.
//!
//! | file | job |
//! |---|---|
//! | `reference` | the plain row sweep, which tests compare with |
//! | `samples` | which bonds a sample has, and their numbers in a vector's lanes |
//! | `loops` | the controls that arise on the way through a plan of `dissection` |
//! | `torus` | the toric code, which has four classes |
//! | `engine`, `reading` | all that behind one type, for every precision and instruction set; and its result |

#![expect(clippy::inline_always, reason = "code gets its instruction set by being inlined")]

mod engine;
mod loops;
mod reading;
#[cfg(test)]
#[expect(clippy::needless_range_loop, reason = "it reads as the formulas do")]
mod reference;
mod samples;
#[cfg(test)]
mod tests;
mod torus;

pub use super::dissection::grid::Formulation;
pub use engine::{CodeSettings, Engine};
pub use reading::{CONTROLS, Reading};
pub use samples::{Noise, Prior};
