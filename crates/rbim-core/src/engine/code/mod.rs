//! The coherent information and the failure rate of a surface code.
//!
//! `forecast` has the ladders of settings to try. `compute` takes readings from the kernel through
//! `reader`, and from those each sample's `verdict`, by way of `decoder` if the prior is wrong. `averages` applies the controls and names what is kept.

mod averages;
mod compute;
mod decoder;
mod forecast;
mod reader;
mod verdict;

pub use averages::{COLUMNS, PARTS, names, with_controls};
pub use compute::{compute, pace};
pub use decoder::settle;
pub use forecast::{DISTANCES, best_temperature, cost, failure_rate, full_length, noise, prior};
