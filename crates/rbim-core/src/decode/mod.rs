//! Maximum-likelihood decoding of any syndrome of a planar error model.
//!
//! Take detectors as sites and errors as bonds, where an error with one detector ends on a
//! *boundary* site. For any set E of errors that gives the syndrome, the others differ from it by
//! loops, and by paths from the boundary to itself. So
//!
//! ```text
//! P(syndrome, E's class) = P(E)·S         with x = p/(1 − p), and its inverse on E
//! ```
//!
//! where S sums over those that flip no observable. The engine for planar graphs finds it.
//!
//! | file | job |
//! |---|---|
//! | `flips`, `model` | what the caller gives, and its independent parts |
//! | `component` | one part's graph, its classes and its plans |
//! | `matching` | a light E, which spares digits |
//! | `rung`, `ladder` | a part's sums at one precision, and with as many digits as each shot needs |
//! | `decoder`, `session` | all parts together; and each shot's prediction, its odds and the syndrome's chance |
//! | `rates`, `varying` | shots that each have their own rates |

mod component;
mod decoder;
mod flips;
mod ladder;
mod matching;
mod model;
mod rates;
mod rung;
mod session;
#[cfg(test)]
mod tests;
mod varying;

pub use decoder::{Decoder, MOST_TIED};
pub use flips::Flips;
pub use model::{BOUNDARY, ErrorModel, Mechanism, Unsupported};
pub use session::{Confidence, Decoded, Fault, Session};
pub use varying::VaryingDecoder;
