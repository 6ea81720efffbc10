//! A square of a code, or the whole of it, as a list of steps on a matrix of its own.
//!
//! The matrix's rows are *slots*:
//!
//! - the left edge, the wires that the patch's bonds touch, and the right edge, in this order;
//! - a *tag* for each wire with bonds in earlier patches. Tag b is at first a column that is 1 in wire b's
//!   row and 0 elsewhere. Every step is linear in such columns, so the tags end up saying what
//!   the patch does to all the spins that it does not touch.

use std::ops::Range;

use super::grid::Wire;

/// A bond's place among the sample's, counted from that of the patch's first cell.
pub type Bond = i32;

/// A join, or two that share a wire, with the extensions that come just before.
#[derive(Clone, Debug)]
pub struct Joins {
    /// The first join is of the first two, and a second one is of the last two.
    pub slots: [u16; 3],
    pub extensions: [Option<Bond>; 3],
    pub first: Bond,
    /// An extension of the middle wire between the joins, and the second join.
    pub second: Option<(Option<Bond>, Bond)>,
}

/// What a step does.
#[derive(Clone, Debug)]
pub enum Action {
    Join(Joins),
    /// An extension that no join follows within the patch.
    Extend {
        slot: u16,
        bond: Bond,
    },
    /// A smaller square. Its inner wires' slots are `shift` less than the ones here.
    Square {
        patch: usize,
        shift: u16,
        first_bond: Bond,
    },
}

#[derive(Clone, Debug)]
pub struct Step {
    pub action: Action,
    /// Where the patch lists the slots that are in use and that the step does not touch. They
    /// rise, and none lies between two that it touches.
    pub others: Range<usize>,
    /// How many of those come before the touched ones.
    pub before: usize,
}

#[derive(Debug, Default)]
pub struct Patch {
    /// The slot of the right edge. The tags follow it.
    pub right: u16,
    /// The slots that have a tag.
    pub inputs: Vec<u16>,
    /// The slots that the patch touches, and that may be needed after it.
    pub outputs: Vec<u16>,
    pub steps: Vec<Step>,
    pub others: Vec<u16>,
    /// How many joins it has, with those of its squares.
    pub joins: usize,
    /// The slots that it touches.
    pub touched: Vec<u16>,
    /// The wire in slot 1.
    pub first_wire: i32,
}

impl Patch {
    /// Its slots.
    pub fn size(&self) -> usize {
        usize::from(self.right) + 1 + self.inputs.len()
    }

    /// The slot that one of its wires has in a larger patch, whose right edge is in slot `right`.
    #[inline]
    pub fn slot_outside(&self, slot: u16, shift: u16, right: u16) -> u16 {
        match slot {
            0 => 0,
            _ if slot == self.right => right,
            _ => slot + shift,
        }
    }

    pub fn slot(&self, wire: Wire) -> u16 {
        match wire {
            Wire::Left => 0,
            Wire::Inner(wire) => (wire - self.first_wire + 1) as u16,
            Wire::Right => self.right,
        }
    }
}
