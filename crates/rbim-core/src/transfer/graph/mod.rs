//! The engine for any planar graph. It finds S, the sum of Π x over the sets of bonds that meet
//! every site an even number of times. With x = tanh K that is an Ising model's partition function,
//! and with x = p/(1 − p) it is a decoder's sum over errors.
//!
//! Each bond has two *halves*. Around a site, in the order of a planar embedding, let A_kl = 1 for
//! k < l, with A antisymmetric and zero between sites. To *tie* the bond with halves a and b, whose
//! rows are u and v, is to drop those rows after
//!
//! ```text
//! pivot = 1 + x A_ab          A_kl += x (v_k u_l − u_k v_l)/pivot
//! ```
//!
//! S is the product of the pivots, in any order. Each is the ratio of S with the bond to S without
//! it, so no pivot needs to be searched for. A *plan* fixes a cheap order once, and the kernel then
//! carries it out with another set of weights in each lane.
//!
//! | file | job |
//! |---|---|
//! | `planarity`, `embedding` | the order of the halves around each site, and which half is a |
//! | `grid`, `order` | square grids; the order in which to finish the sites |
//! | `pieces`, `plan` | from that order to the kernel's steps |
//! | `front`, `kernel` | the steps, on vectors of any precision |
//! | `sums` | the kernel for callers that have single numbers |
//! | `torus` | a torus, cut open to a planar graph and closed by four Pfaffians |
//! | `reference` | the formula above as it stands, which tests compare with |

#![expect(clippy::inline_always, reason = "code gets its instruction set by being inlined")]

mod embedding;
mod front;
mod grid;
mod kernel;
mod order;
mod pieces;
mod plan;
mod planarity;
mod product;
#[cfg(test)]
mod reference;
mod sums;
#[cfg(test)]
pub mod tests;
mod torus;

pub use embedding::{Graph, first_crossing};
pub use grid::Grid;
pub use kernel::{Kernel, NOISY, Weights};
pub use order::dissect;
pub use plan::Plan;
pub use product::Product;
pub use sums::{Cases, Sum, Sums, sums, sums_in_singles};
pub use torus::{Closing, Torus};
