//! From stored results to curves that can be fitted.
//!
//! `place` and `stored` are all that the analyses know of models and measures. A [`Study`] holds
//! the points of one measure and one model, so that no fit can mix two of them.

pub mod filter;
pub mod lines;
pub mod place;
mod points;
mod rare_events;
pub mod stored;

pub use points::{Study, grouped};
