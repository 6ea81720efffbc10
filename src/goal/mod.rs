//! What to run next, for a job that asks for an error bar or a transition and not for lengths.
//!
//! The work goes in *rounds*. Each is a plain job, and follows from the user's job and the finished
//! rounds alone: no clock, rank or restart enters, and budgets count forecast seconds. The `ledger`
//! keeps the rounds among the folder's jobs. `lengths` serves `error` in a scan. A search first
//! makes a `survey` and then goes on `narrowing`; the fits reach it only as a [`Sighting`].

mod layout;
mod ledger;
pub mod lengths;
mod narrowing;
mod progress;
mod sighting;
mod survey;
#[cfg(test)]
pub mod tests;

pub use ledger::Ledger;
pub use progress::Progress;
pub use sighting::{Found, Sighting};
