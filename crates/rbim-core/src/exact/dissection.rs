//! ln Z of a torus, or of any part of one, by nested dissection, in about 100·L·M² multiplications.
//!
//! Expanded in x = tanh K, Z is a sum over the sets of bonds that meet every spin an even number of
//! times. A piece of the lattice has a loose end for each bond that leaves it. The sum within the
//! piece, with a set S of those ends in use, is its weight times the Pfaffian of the rows S of its
//! matrix. For a rectangle that matrix holds the correlations of the spins on its rim, clockwise.
//!
//! Rectangles grow by pairs from single spins. They are closed into rings, once for each sign α of
//! the closing bonds, the rings are stacked, and the stack is closed with either sign β. A set of
//! bonds that winds h times around the rings and v times along the stack then counts with the sign
//! α^h β^v (−1)^(hv), so Z(α, β) is the part even in β for α, plus the part odd in β for −α.

use std::ops::Range;

use super::closure::Closure;
use super::pass::{LnZ, Pass, bond_factor};
use super::skew::Skew;
use crate::transfer::real::{Real, Weight};

const TOP: usize = 0;
const RIGHT: usize = 1;
const BOTTOM: usize = 2;
const LEFT: usize = 3;

#[derive(Clone)]
struct Piece<R> {
    /// The number of loose ends on each side. The matrix has them clockwise from the top left.
    sides: [usize; 4],
    matrix: Skew<R>,
    weight: Weight<R>,
}

/// One loose end: which of two pieces has it, and its row there.
type End = (usize, usize);

impl<R: Real> Piece<R> {
    /// The ends on one side of this piece, which is the `which`th of those being joined.
    fn ends(&self, which: usize, side: usize) -> Vec<End> {
        let first: usize = self.sides[..side].iter().sum();
        (first..first + self.sides[side]).map(|row| (which, row)).collect()
    }
}

pub fn ln_z<R: Real>(pass: &Pass) -> Option<LnZ> {
    let sample = pass.sample;
    let (m, length) = (sample.width, sample.length());
    let tanh = pass.tanh::<R>();
    let closed = [sample.closes_across(), sample.closes_along()];
    let lattice = Lattice { pass, tanh: &tanh, closed };

    // A ring much taller than it is wide would have too many loose ends before it is closed.
    let rings = if closed[0] { ((length + m / 2) / m).max(1) } else { 1 };
    let share = 1.0 / rings as f64;
    let closing = if closed[0] { 0.1 } else { 0.0 };
    let mut stacks: [Option<Piece<R>>; 2] = [None, None];
    let ends = if closed[1] { m } else { 0 };
    let mut closures = [(); 2].map(|()| Closure::new(ends));
    for ring in 0..rings {
        let rows = length * ring / rings..length * (ring + 1) / rings;
        let open = lattice.rectangle(rows.clone(), 0..m, (1.0 - 2.0 * closing) * share)?;
        for (k, alpha) in [1.0, -1.0].into_iter().enumerate() {
            let mut stack = lattice.closed_across(&open, rows.clone(), alpha, closing * share)?;
            if let Some(mut above) = stacks[k].take() {
                closures[k].separate(&mut above.matrix);
                stack = lattice.stacked([&above, &stack], rows.start, 0..m, 0.0)?;
            }
            stacks[k] = Some(stack);
        }
    }
    let parts = [0, 1].map(|k| {
        let stack = stacks[k].as_ref().expect("there is at least one ring");
        let x = sample.along(length - 1)[..ends].iter().rev().map(|&j| tanh(j));
        let factor = closures[k].factor(&stack.matrix, x.collect());
        [factor.map(|p| p.even.clone()), factor.map(|p| p.odd.clone())]
            .map(|part| stack.weight.times_weight(&part))
    });
    let uncoupled = pass.ln_z_uncoupled();
    let ln_z =
        |k: usize, beta: f64| Some(uncoupled.with(parts[k][0].plus(beta, &parts[1 - k][1]).ln()?));
    Some([[ln_z(0, 1.0)?, ln_z(0, -1.0)?], [ln_z(1, 1.0)?, ln_z(1, -1.0)?]])
}

struct Lattice<'a, R> {
    pass: &'a Pass<'a>,
    tanh: &'a dyn Fn(f64) -> R,
    /// Whether any bonds close it across, and along.
    closed: [bool; 2],
}

impl<R: Real> Lattice<'_, R> {
    /// `share` is its part of the whole pass, for the progress.
    fn rectangle(&self, rows: Range<usize>, columns: Range<usize>, share: f64) -> Option<Piece<R>> {
        let sample = self.pass.sample;
        let (height, width) = (rows.len(), columns.len());
        if height * width == 1 {
            let [across, along] = self.closed;
            let sides = [
                along || rows.start > 0,
                across || columns.end < sample.width,
                along || rows.end < sample.length(),
                across || columns.start > 0,
            ]
            .map(usize::from);
            (self.pass.advance)(share);
            let matrix = Skew::from_fn(sides.iter().sum(), |_, _| R::from_f64(1.0));
            return Some(Piece { sides, matrix, weight: Weight::one() });
        }
        let seam_share = share * 0.35 * height.min(width) as f64 / height.max(width) as f64;
        let half_share = (share - seam_share) / 2.0;
        if height >= width {
            let middle = rows.start + height / 2;
            let above = self.rectangle(rows.start..middle, columns.clone(), half_share)?;
            let below = self.rectangle(middle..rows.end, columns.clone(), half_share)?;
            return self.stacked([&above, &below], middle, columns, seam_share);
        }
        let middle = columns.start + width / 2;
        let a = self.rectangle(rows.clone(), columns.start..middle, half_share)?;
        let b = self.rectangle(rows.clone(), middle..columns.end, half_share)?;
        let kept = [
            [a.ends(0, TOP), b.ends(1, TOP)].concat(),
            b.ends(1, RIGHT),
            [b.ends(1, BOTTOM), a.ends(0, BOTTOM)].concat(),
            a.ends(0, LEFT),
        ];
        // Moving the left side of `b` before its top, next to its partners, changes its sign.
        let bonds = rows.map(|n| -sample.across(n)[middle - 1]);
        self.joined(
            &[&a, &b],
            &kept,
            (a.ends(0, RIGHT), b.ends(1, LEFT)),
            bonds.collect(),
            seam_share,
        )
    }

    /// Joins two pieces, the second of which starts at the slice `row`.
    fn stacked(
        &self,
        [a, b]: [&Piece<R>; 2],
        row: usize,
        columns: Range<usize>,
        share: f64,
    ) -> Option<Piece<R>> {
        let kept = [
            a.ends(0, TOP),
            [a.ends(0, RIGHT), b.ends(1, RIGHT)].concat(),
            b.ends(1, BOTTOM),
            [b.ends(1, LEFT), a.ends(0, LEFT)].concat(),
        ];
        let bonds = self.pass.sample.along(row - 1)[columns].iter().rev().copied();
        self.joined(&[a, b], &kept, (a.ends(0, BOTTOM), b.ends(1, TOP)), bonds.collect(), share)
    }

    fn closed_across(
        &self,
        open: &Piece<R>,
        rows: Range<usize>,
        alpha: f64,
        share: f64,
    ) -> Option<Piece<R>> {
        let sample = self.pass.sample;
        let kept = [open.ends(0, TOP), vec![], open.ends(0, BOTTOM), vec![]];
        let bonds = rows.map(|n| alpha * sample.across(n)[sample.width - 1]).collect();
        self.joined(&[open], &kept, (open.ends(0, RIGHT), open.ends(0, LEFT)), bonds, share)
    }

    /// Ties the two sides of a `seam` together by `bonds`, which are in the order of the first side.
    /// The second runs against it, as both are clockwise.
    fn joined(
        &self,
        pieces: &[&Piece<R>],
        kept: &[Vec<End>; 4],
        seam: (Vec<End>, Vec<End>),
        bonds: Vec<f64>,
        share: f64,
    ) -> Option<Piece<R>> {
        let count = seam.0.len();
        let pairs = seam.0.into_iter().zip(seam.1.into_iter().rev());
        let ends: Vec<End> =
            kept.concat().into_iter().chain(pairs.flat_map(<[End; 2]>::from)).collect();
        let mut matrix = Skew::from_fn(ends.len(), |k, l| match (ends[k], ends[l]) {
            ((a, k), (b, l)) if a == b => pieces[a].matrix.get(k, l),
            _ => R::from_f64(0.0),
        });
        let mut weight =
            pieces.iter().fold(Weight::one(), |w, piece| piece.weight.times_weight(&w));
        for coupling in bonds.into_iter().take(count).rev() {
            let x = (self.tanh)(coupling);
            let factor = bond_factor(&x, &matrix.corner())?;
            matrix.eliminate(&x.over(&factor));
            weight = weight.times(&factor);
            (self.pass.advance)(share / count as f64);
        }
        Some(Piece { sides: [0, 1, 2, 3].map(|side| kept[side].len()), matrix, weight })
    }
}
