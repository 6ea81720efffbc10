//! Both codes as a wall sees them: layers of bonds between rows of checks.
//!
//! A wall runs from check to check. The checks of one row are *wires*, numbered from the left. The
//! planar code has d of them. The rotated code's checks lie at every other one of the *places* 0
//! to d, at the odd ones above its first row, and place u belongs to wire u/2.

use crate::model::{Code, Direction};

/// How a layer's bonds link the checks. Except in `Down`, bond b links the places b and b + 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layer {
    /// The planar code's across bonds, each from a wire to the same wire in the next row.
    Down,
    /// Its along bonds, between the neighbours of one row.
    Sideways,
    /// The rotated code's qubits, from the places of this parity to the others in the next row.
    Zigzag(usize),
}

impl Layer {
    pub fn direction(self) -> Direction {
        if self == Self::Sideways { Direction::Along } else { Direction::Across }
    }

    /// The wire from which a wall can enter the layer at this place.
    #[inline(always)]
    pub fn entry(self, place: usize) -> Option<usize> {
        match self {
            Self::Zigzag(parity) => (place % 2 == parity).then_some(place / 2),
            _ => Some(place),
        }
    }

    /// The wire on which it can leave there.
    #[inline(always)]
    pub fn exit(self, place: usize) -> Option<usize> {
        match self {
            Self::Zigzag(parity) => Self::Zigzag(1 - parity).entry(place),
            _ => Some(place),
        }
    }
}

/// A code of one distance. A shot lists its bonds layer by layer, so the reversed list is the same
/// code turned by half a turn.
#[derive(Clone, Copy, Debug)]
pub struct Layers {
    pub distance: usize,
    is_planar: bool,
}

impl Layers {
    /// `None` for a code that has no such layers.
    pub fn new(code: Code, distance: usize) -> Option<Self> {
        let is_planar = code == Code::Planar;
        (is_planar || code == Code::Rotated).then_some(Self { distance, is_planar })
    }

    pub fn is_planar(self) -> bool {
        self.is_planar
    }

    pub fn wires(self) -> usize {
        if self.is_planar { self.distance } else { self.distance / 2 + 1 }
    }

    /// The layers that take a wall through one of the d rows.
    #[inline(always)]
    pub fn of_row(self, row: usize) -> &'static [Layer] {
        match (self.is_planar, row) {
            (true, 0) => &[Layer::Down],
            (true, _) => &[Layer::Sideways, Layer::Down],
            _ if row.is_multiple_of(2) => &[Layer::Zigzag(1)],
            _ => &[Layer::Zigzag(0)],
        }
    }

    #[inline(always)]
    pub fn bonds(self, layer: Layer) -> usize {
        self.distance - usize::from(layer == Layer::Sideways)
    }

    /// Where a wall can enter or leave a layer.
    #[inline(always)]
    pub fn places(self) -> usize {
        self.distance + usize::from(!self.is_planar)
    }

    pub fn qubits(self) -> usize {
        self.distance.pow(2) + if self.is_planar { (self.distance - 1).pow(2) } else { 0 }
    }
}
