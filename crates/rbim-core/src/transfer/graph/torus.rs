//! A square torus, cut open to a planar graph and closed again by four Pfaffians.
//!
//! The cut that passes the fewest sites leaves a rectangle of two diamonds. Each site on it is split,
//! and its parts are joined by bonds with x = ±1, which the plan leaves loose. With the signs α and β
//! for the bonds that cross the two seams, tying them gives
//!
//! ```text
//! P(α, β) = S₀₀ + α S₁₀ + β S₀₁ − αβ S₁₁
//! ```
//!
//! where S_hv sums over the sets of bonds that wind h times across and v times along, modulo 2. The
//! pivots of these last ties may have either sign or vanish, so each lane chooses its own.

use std::sync::Arc;

use super::embedding::Graph;
use super::front::{DEPTH, Front, STRIDE, entries};
use super::grid::Grid;
use super::order::dissect_diagonally;
use super::plan::Plan;
use super::planarity::Rotations;
use super::product::Product;
use crate::transfer::arithmetic::{Aligned, Lanes};

/// A pivot serves if it is at least this share of the largest entry in its row.
const THRESHOLD: f64 = 0.125;
/// With more loose bonds, one panel's update takes long enough to ask whether to go on.
const SLOW_BONDS: usize = 128;

/// Its bonds are numbered as a [`Grid`]'s.
pub struct Torus {
    pub plan: Arc<Plan>,
    /// For each loose bond, 1 if it crosses the seam of α, plus 2 if it crosses that of β.
    seams: Vec<u8>,
}

/// Where a site is drawn so that a half which leads `towards` a neighbour lies in the rectangle
/// 0 < x + y < 2d, 0 < x − y < d.
fn drawn(d: i32, [x, y]: [i32; 2], towards: [i32; 2]) -> [i32; 2] {
    let middle = [2 * x + towards[0], 2 * y + towards[1]];
    // A shift by d in x adds d to both x + y and x − y, and one in both x and y adds 2d to x + y.
    let across = (middle[0] - middle[1]).div_euclid(2 * d);
    let both = (middle[0] + middle[1] - 2 * d * across).div_euclid(4 * d);
    [x - d * (across + both), y - d * both]
}

impl Torus {
    pub fn new(side: usize) -> Self {
        let (d, grid) = (side as i32, Grid { width: side, length: side, closes: [true; 2] });
        let mut rotations = Rotations { first: vec![0], halves: Vec::new() };
        let (mut places, mut loose) = (Vec::new(), Vec::new());
        for (y, x) in (0..d).flat_map(|y| (0..d).map(move |x| (y, x))) {
            let labels = grid.halves(y as usize, x as usize).into_iter().flatten();
            let ways = [[-1, 0], [0, -1], [1, 0], [0, 1]];
            let halves: Vec<_> =
                ways.map(|way| drawn(d, [x, y], way)).into_iter().zip(labels).collect();
            // Halves that are drawn elsewhere than the first go to a site of their own. The bond to
            // it takes their place, and has its half a there.
            let (home, mut own) = (halves[0].0, Vec::new());
            for part in halves.chunk_by(|a, b| a.0 == b.0) {
                let (place, labels) = (part[0].0, part.iter().map(|half| half.1));
                if place == home {
                    own.extend(labels);
                    continue;
                }
                let label = 2 * (2 * side * side + loose.len()) as u32;
                let crosses = |k: usize| ((place[k] - home[k]) / d).rem_euclid(2) as u8;
                loose.push((crosses(0) + 2 * crosses(1), home.min(place), label));
                own.push(label + 1);
                rotations.halves.extend(labels.chain([label]));
                rotations.first.push(rotations.halves.len() as u32);
                places.push(place);
            }
            rotations.halves.append(&mut own);
            rotations.first.push(rotations.halves.len() as u32);
            places.push(home);
        }
        // Each seam is closed from neighbour to neighbour.
        loose.sort_unstable();
        let ends: Vec<u32> = loose.iter().flat_map(|bond| [bond.2, bond.2 + 1]).collect();
        let order = dissect_diagonally(places.into_iter().map(|[x, y]| [x + y, x - y]), None);
        let plan = Plan::new(&Graph::new(rotations), &order, &ends);
        Self { plan: Arc::new(plan), seams: loose.iter().map(|bond| bond.0).collect() }
    }
}

/// Ties a torus's loose bonds.
pub struct Closing<A: Lanes> {
    a: A,
    seams: Vec<u8>,
    matrix: Aligned<A::V>,
    panel: Aligned<[A::V; 2]>,
    pivots: Aligned<A::V>,
}

impl<A: Lanes> Closing<A> {
    pub fn new(a: A, torus: &Torus) -> Self {
        let bonds = torus.seams.len();
        Self {
            a,
            seams: torus.seams.clone(),
            matrix: Aligned::zeros(entries(2 * bonds)),
            panel: Aligned::zeros(2 * bonds * STRIDE),
            pivots: Aligned::zeros(bonds),
        }
    }

    /// P(α, β) over the sum of the open torus, from the matrix of its `ends`; or `None` once `go_on`
    /// says no. The index is 1 for α = −1, plus 2 for β = −1.
    pub fn factors(
        &mut self,
        ends: &[A::V],
        go_on: &mut dyn FnMut() -> bool,
    ) -> Option<[Product<A>; 4]> {
        let mut factor = |signs| self.factor(ends, signs, go_on);
        Some([factor(0)?, factor(1)?, factor(2)?, factor(3)?])
    }

    fn factor(
        &mut self,
        ends: &[A::V],
        signs: u8,
        go_on: &mut dyn FnMut() -> bool,
    ) -> Option<Product<A>> {
        let (a, mut product) = (self.a, None);
        self.matrix.copy_from_slice(ends);
        a.enable(
            #[inline(always)]
            || {
                let mut front =
                    Front { a, matrix: &mut self.matrix, panel: &mut self.panel, pending: 0 };
                let x = |seams: u8| if (seams & signs).count_ones() % 2 == 1 { -1.0 } else { 1.0 };
                // For x = ±1, a tie's pivot is x (A_ab + x).
                for (bond, &seams) in self.seams.iter().enumerate() {
                    let entry = &mut front.matrix[entries(2 * bond + 1) + 2 * bond];
                    *entry = a.add(*entry, a.splat(x(seams)));
                }
                for (bond, pivot) in self.pivots.iter_mut().enumerate().rev() {
                    *pivot =
                        a.times_sign(eliminate(&mut front, 2 * bond), a.splat(x(self.seams[bond])));
                    if front.pending >= (bond / 2).clamp(2, DEPTH - 1) {
                        front.flush(2 * bond);
                        if bond > SLOW_BONDS && !go_on() {
                            return;
                        }
                    }
                }
                product.insert(Product::one(a)).multiply(a, &self.pivots);
            },
        );
        product
    }
}

/// One step of a Pfaffian: eliminates the last rows, i and i + 1, and returns the pivot.
///
/// In a lane where A_i,i+1 is small, the row with the largest A_ik is first added to row i + 1. That
/// changes no Pfaffian, and unlike a swap it leaves the other rows where the other lanes have them.
#[inline(always)]
fn eliminate<A: Lanes>(front: &mut Front<A>, i: usize) -> A::V {
    let (a, s) = (front.a, front.a.short());
    let get = <A::Short as Lanes>::get;
    let mut pivot = front.entry(i, i + 1);
    front.fetch([i + 1, i], i, 0);
    let mut largest = s.splat(0.0);
    for k in 0..i {
        largest = s.max(s.abs(a.shorten(front.next(k, 0)[1])), largest);
    }
    let shortfall = s.sub(s.mul(largest, s.splat(THRESHOLD)), s.abs(a.shorten(pivot)));
    let zero = a.splat(0.0);
    for lane in 0..A::LANES {
        if get(&shortfall, lane) > 0.0 {
            let is_largest =
                |k: &usize| A::get(&front.next(*k, 0)[1], lane).abs() == get(&largest, lane);
            let k = (0..i).find(is_largest).unwrap_or(0);
            let mut mask = zero;
            A::set(&mut mask, lane, 1.0);
            front.fetch([k, k], i, 1);
            front.next(k, 1)[0] = zero;
            pivot = a.if_greater(mask, zero, a.add(pivot, front.next(k, 0)[1]), pivot);
            for l in 0..i {
                let (v, added) = (front.next(l, 0)[0], front.next(l, 1)[0]);
                front.next(l, 0)[0] = a.if_greater(mask, zero, a.add(v, added), v);
            }
        }
    }
    // A pivot of zero is left only in a row of zeros, and then the Pfaffian is zero.
    front.push(a.if_greater(a.abs(pivot), zero, a.div(a.splat(1.0), pivot), zero), i);
    pivot
}
