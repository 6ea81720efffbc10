//! What the drivers of the chain and of the sweep have in common.

use std::fmt::Display;

use serde::Serialize;
use serde::de::DeserializeOwned;

/// As many strips as one kernel carries, advancing together. None affects another's digits.
pub trait StripDriver {
    /// Where a strip starts.
    type Strip: Display;
    /// Everything that changes as the strips advance, so that it can be saved and taken up again.
    type Position: DeserializeOwned;

    /// How many strips advance at once.
    fn capacity(&self) -> usize;

    /// Puts each of `strips` at a free end. Spare lanes repeat the last strip.
    fn start(&mut self, strips: &[Self::Strip]);

    /// Slices since the start.
    fn done(&self) -> u64;

    /// A number of slices that keeps the kernel busy for a moment.
    fn stride(&self) -> u64;

    fn advance(&mut self, slices: u64);

    /// What is read back as a [`Position`](Self::Position).
    fn position(&mut self) -> impl Serialize;

    /// Continues the strips just started from `position`, unless that has another layout.
    fn resume(&mut self, position: Self::Position) -> bool;
}
