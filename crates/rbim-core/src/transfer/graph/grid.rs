//! Square grids, which need no search for their embedding or their order.

use super::embedding::Graph;
use super::order::dissect_diagonally;
use super::plan::Plan;
use super::planarity::Rotations;

/// `length` slices of `width` sites. Bond 2nM + i leads across from site i of slice n, and bond
/// (2n + 1)M + i along.
#[derive(Clone, Copy)]
pub struct Grid {
    pub width: usize,
    pub length: usize,
    /// Whether bonds lead from each slice's last site to its first, and from the last slice to the first.
    pub closes: [bool; 2],
}

impl Grid {
    /// The labels of a site's halves, towards the left, up, to the right and down.
    ///
    /// The half a is a bond's left or upper one, which meets Kasteleyn's condition. Closing bonds
    /// are the other way round, so that a straight loop around the grid counts with a plus sign too.
    pub(super) fn halves(self, n: usize, i: usize) -> [Option<u32>; 4] {
        let Self { width, length, closes } = self;
        let half = |way: usize, n: usize, i: usize, is_far: bool| {
            let is_closing = [i + 1 == width, n + 1 == length][way];
            let label = 2 * ((2 * n + way) * width + i) + usize::from(is_far != is_closing);
            (closes[way] || !is_closing).then_some(label as u32)
        };
        let (left, up) = ((i + width - 1) % width, (n + length - 1) % length);
        [half(0, n, left, true), half(1, up, i, true), half(0, n, i, false), half(1, n, i, false)]
    }

    /// Whether a bond leads from the last site of a slice to the first.
    pub fn closes_a_slice(self, bond: u32) -> bool {
        bond as usize % (2 * self.width) == self.width - 1
    }

    fn sites(self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.length).flat_map(move |n| (0..self.width).map(move |i| (n, i)))
    }

    pub(super) fn graph(self) -> Graph {
        let (mut first, mut halves) = (vec![0], Vec::new());
        for (n, i) in self.sites() {
            halves.extend(self.halves(n, i).into_iter().flatten());
            first.push(halves.len() as u32);
        }
        Graph::new(Rotations { first, halves })
    }

    /// By nested dissection.
    pub fn dissection(self) -> Plan {
        let diagonals = self.sites().map(|(n, i)| {
            // A ring is folded, since neighbours must differ by at most 1.
            let x = if self.closes[0] { i.min(self.width - i) } else { i } as i32;
            [x + n as i32, x - n as i32]
        });
        // A long ring with loose ends on both sides would have entries that grow exponentially
        // with its length, and later cancel. So a long cylinder grows from one end.
        let is_long = self.closes[0] && self.length > 2 * self.width;
        self.plan(&dissect_diagonally(diagonals, is_long.then_some(self.width.next_multiple_of(2))))
    }

    /// Slice by slice.
    pub fn sweep(self) -> Plan {
        self.plan(&(0..(self.width * self.length) as u32).collect::<Vec<_>>())
    }

    /// The bonds from the last slice to the first are not tied. Their halves are the plan's ends:
    /// the first slice's from left to right, and then the last slice's from right to left.
    fn plan(self, order: &[u32]) -> Plan {
        let top = (0..self.width).filter_map(|i| self.halves(0, i)[1]);
        let bottom = (0..self.width).rev().filter_map(|i| self.halves(self.length - 1, i)[3]);
        Plan::new(&self.graph(), order, &top.chain(bottom).collect::<Vec<_>>())
    }
}
