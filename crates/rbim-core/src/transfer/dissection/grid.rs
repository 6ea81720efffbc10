//! Both codes as one picture: a grid of square cells, with a qubit in each cell and a spin at
//! every other corner. A qubit is the bond along the diagonal between its cell's two spins.
//!
//! The spins on one rising diagonal of the grid form a *wire*, and take turns in one row of the
//! matrix of correlations. A rising bond extends a wire, and a falling one joins two. Each rigid
//! edge is a wire too. Cells may be taken in any order in which none comes before one that is to
//! its left or below it.
//!
//! The rotated code fills a d × d grid, whose left and right sides are the rigid edges. Only about
//! d/2 of its wires cross any row. The planar code is a diamond in a grid of side 2d − 1: its wires
//! are the code's columns, and its first row faces the lower left corner.

use serde::{Deserialize, Serialize};

use crate::model::Code;

/// One of the two Ising models of a code, which give the same m with different rounding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Formulation {
    /// Bonds carry tanh K, and the rigid edges' correlation is m = (Z − Z′)/(Z + Z′).
    Direct,
    /// Kramers and Wannier's dual. Bonds carry exp(−2K), and that correlation is Z′/Z.
    Dual,
}

/// A corner of the grid, as (u, v). A cell is named after its lower left corner.
pub type Corner = (i32, i32);

/// Wires, in their order from one rigid edge to the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Wire {
    Left,
    /// Counted from the diagonal through a region's lower left corner.
    Inner(i32),
    Right,
}

/// The cells with `low` ≤ (u, v) < `high`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Region {
    pub low: Corner,
    pub high: Corner,
}

impl Region {
    /// Its squares with this side, row by row. Those at the far sides may be cut short.
    pub fn squares(self, side: i32) -> impl Iterator<Item = Self> {
        let Self { low, high } = self;
        let starts = move |from: i32, to: i32| (from..to).step_by(side as usize);
        starts(low.1, high.1).flat_map(move |v| {
            let square =
                move |u| Self { low: (u, v), high: (high.0.min(u + side), high.1.min(v + side)) };
            starts(low.0, high.0).map(square)
        })
    }

    pub fn cells(self) -> impl Iterator<Item = Corner> {
        self.squares(1).map(|cell| cell.low)
    }
}

/// The planar or the rotated code, of one distance and in one form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    pub code: Code,
    pub distance: usize,
    pub formulation: Formulation,
}

impl Grid {
    pub fn whole(self) -> Region {
        let d = self.distance as i32;
        let side = match self.code {
            Code::Planar => 2 * d - 1,
            _ => d,
        };
        Region { low: (0, 0), high: (side, side) }
    }

    /// The bits of a syndrome.
    pub fn checks(self) -> usize {
        let d = self.distance;
        match self.code {
            Code::Planar => d * (d - 1),
            _ => d * d / 2,
        }
    }

    /// A cell's row and column in the code. The planar code's are in half steps, so that across
    /// bonds have even numbers and along bonds odd ones.
    pub fn place(self, (u, v): Corner) -> (i32, i32) {
        let d = self.distance as i32;
        match self.code {
            Code::Planar => (u + v - d + 1, u - v + d - 1),
            _ => (v, u),
        }
    }

    /// The place of a cell's qubit among a sample's bonds. The dual form is the direct one,
    /// transposed. The formula holds for empty cells too, so that regions can count from a corner.
    pub fn bond(self, cell: Corner) -> i32 {
        let (d, (row, column)) = (self.distance as i32, self.place(cell));
        let (row, column) =
            if self.formulation == Formulation::Dual { (column, row) } else { (row, column) };
        match self.code {
            Code::Planar => row * d + (column + 1).div_euclid(2),
            _ => row * d + column,
        }
    }

    /// The corners that a cell's qubit links, if it has one.
    pub fn qubit(self, (u, v): Corner) -> Option<[Corner; 2]> {
        let ((row, column), range) = (self.place((u, v)), 0..self.whole().high.0);
        let rising = match self.code {
            Code::Planar => row % 2 != 0,
            _ => ((u + v) % 2 == 0) == (self.formulation == Formulation::Direct),
        };
        let corners = if rising { [(u, v), (u + 1, v + 1)] } else { [(u, v + 1), (u + 1, v)] };
        (range.contains(&row) && range.contains(&column)).then_some(corners)
    }

    /// The wire of the spin at a corner of `region`.
    pub fn wire(self, region: Region, (u, v): Corner) -> Wire {
        let d = self.distance as i32;
        let column = match self.code {
            Code::Planar => i32::midpoint(u - v, d),
            _ => u,
        };
        match column {
            0 => Wire::Left,
            _ if column == d => Wire::Right,
            _ => Wire::Inner((u - v - region.low.0 + region.low.1).div_euclid(2)),
        }
    }

    /// The cells that hold the bonds of the spin at a corner.
    pub fn cells_around(self, (u, v): Corner) -> impl Iterator<Item = Corner> {
        let cells = [(u - 1, v - 1), (u, v - 1), (u - 1, v), (u, v)];
        cells.into_iter().filter(move |&cell| self.qubit(cell).is_some())
    }

    /// Numbers that are equal for regions that look alike: its sides, the kind of its first cell,
    /// and how near it is to each edge of the code. There are none if it is outside the code.
    pub fn shape(self, Region { low, high }: Region) -> Option<[i32; 7]> {
        const FAR: i32 = 3;
        let last = self.whole().high.0 - 1;
        let (top, bottom) = (self.place(low).0, self.place((high.0 - 1, high.1 - 1)).0);
        let (left, right) = (self.place((low.0, high.1 - 1)).1, self.place((high.0 - 1, low.1)).1);
        let [a, b, c, d] = [top, last - bottom, left, last - right].map(|gap| gap.min(FAR));
        let inside = bottom >= 0 && top <= last && right >= 0 && left <= last;
        inside.then_some([high.0 - low.0, high.1 - low.1, (low.0 + low.1) % 2, a, b, c, d])
    }
}
