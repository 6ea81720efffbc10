//! Generated first scans: short jobs, laid out without knowing the answer, run and analysed by the
//! real program, and scored against known results. docs/first-scans.md describes them.

mod dice;
mod layout;
mod score;
mod tally;
mod trial;
mod truths;

pub use layout::FirstScan;
pub use tally::Tally;
