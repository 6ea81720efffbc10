//! From stored results to curves that can be fitted.
//!
//! `place` and `stored` are all that the analyses know of models and measures. A [`Study`] holds
//! the points of one measure and one model, so that no fit can mix two of them.

mod copies;
pub mod filter;
pub mod lines;
mod place;
mod points;
mod rare_events;
mod stored;
mod units;

pub use copies::copies;
pub use lines::{Line, Temperature, scans};
pub use place::{Place, assignments, number_names};
pub use points::{Study, grouped};
pub use stored::{
    Entry, Quantity, entries, entries_by_search, entries_of_search, too_short_for_ratio,
};
