//! The kernels for rare failures of a surface code. `docs/code-methods.md` has the method.
//!
//! The two classes of an error differ by a domain wall from the code's top to its bottom. A wall
//! that crosses a bond is weighted by the bond's *odds* ρ = exp(−2K), and R = Z′/Z sums over all
//! walls. A decoder fails where R > 1. So shots are grown row by row, with errors that favour a
//! wall, and weighted to make up for that.
//!
//! | file | job |
//! |---|---|
//! | `layers` | both codes as layers of bonds that a wall goes through |
//! | `random`, `smooth`, `channel` | the bonds on a wall and off it |
//! | `tuning` | how often each kind of step is drawn |
//! | `steps` | where a wall goes in one layer, and how much likelier that makes the layer |
//! | `walls` | the exact sum over walls, row by row |
//! | `shots` | many shots in a vector's lanes, each with its guide |
//! | `outlook` | how likely a shot is to end near a tie |
//! | `population` | resampling them, and choosing those to decode |
//! | `odds` | R of finished shots, in any precision |

#![expect(clippy::inline_always, reason = "code gets its instruction set by being inlined")]

mod channel;
mod layers;
mod odds;
mod outlook;
mod population;
mod random;
mod shots;
mod smooth;
mod steps;
#[cfg(test)]
mod tests;
mod tuning;
mod walls;

pub use channel::rough_overlap;
pub use layers::Layers;
pub use odds::Odds;
pub use population::{Chosen, DECODED, Population, TIE, log2_failure};
pub use random::Position;
pub use shots::SHOTS;
