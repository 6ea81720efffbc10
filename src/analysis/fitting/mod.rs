//! From numbers with replicas, by least squares, to a result with its errors that has passed the gate.

mod bootstrap;
mod finding;
mod fit;
mod gate;
mod quality;
mod record;
mod trials;

#[cfg(test)]
pub use bootstrap::Signs;
pub use bootstrap::{Bootstrap, REPLICAS, signs};
pub use finding::{Finding, Variant};
pub use fit::{Design, Fit, Fitter, design, evaluate};
pub use gate::{Answer, no_fit, whereabouts};
pub use quality::{PREFERENCE, Quality};
pub use record::{Record, Residual};
pub use trials::{Solution, Trials, trim};
