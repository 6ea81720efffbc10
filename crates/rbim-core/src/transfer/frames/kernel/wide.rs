//! The kernel for wide strips: each vector holds eight columns of one row of one strip.
//!
//! Any triangular change of basis keeps the exponents, so F is reduced by Gaussian elimination
//! with row pivoting, which takes 5M³/6 multiply-adds with G's share, against Gram–Schmidt's 2M³.
//! The eight columns make a panel. The last panel holds the last column, its partner, and the
//! normal to the other columns of F.

use super::common::{FLOOR, Kernel, MAX_INTERVAL, Placement, apart};
use super::slices::Nodes;
use super::state::{Entries, State};
use crate::transfer::arithmetic::Arithmetic;

const PANEL: usize = 8;
/// The most panels that are advanced and eliminated together.
const GROUP: usize = 3;
/// The last panel's lanes after the last column's, which is 0.
const PARTNER: usize = 1;
const NORMAL: usize = 2;

pub struct Wide<A: Arithmetic> {
    a: A,
    m: usize,
    nodes: Nodes<A>,
    /// The signs of the across nodes of the interval in hand.
    signs: Vec<u8>,
    /// Rows in order of pivoting, then the rows of G, then the spare row, to fill the last tile.
    order: Vec<u32>,
    /// Scratch rows, mostly of U for the panels in hand.
    upper: Entries,
    normal: Entries,
    /// The size of each pivot.
    pivots: Vec<f64>,
}

impl<A: Arithmetic> Wide<A> {
    pub fn new(a: A, m: usize, temperature: f64) -> Self {
        assert_eq!(A::LANES, PANEL);
        Self {
            a,
            m,
            nodes: Nodes::new(a, temperature),
            signs: vec![0; m * MAX_INTERVAL],
            order: vec![2 * m as u32; 2 * m + PANEL],
            upper: Entries::zeros::<A::V>(GROUP * (m + PANEL)),
            normal: Entries::zeros::<A::V>(m),
            pivots: vec![1.0; m],
        }
    }

    /// How many panels hold the first M − 1 columns.
    fn panels(&self) -> usize {
        (self.m - 1).div_ceil(PANEL)
    }

    #[inline(always)]
    fn step(&mut self, frames: &mut [A::V], slices: usize) -> f64 {
        let (m, stride, panels) = (self.m, 2 * self.m + 1, self.panels());
        for (row, entry) in self.order[..2 * m].iter_mut().enumerate() {
            *entry = row as u32;
        }
        let group = if A::REGISTERS >= 32 { GROUP } else { 1 };
        // The short group goes first, where there is least to eliminate.
        for remaining in (0..panels.div_ceil(group)).rev() {
            let end = panels - remaining * group;
            let first = end.saturating_sub(group);
            self.apply(&mut frames[first * stride..end * stride], slices);
            self.eliminate(frames, 0, first, end - first);
            for panel in first..end {
                self.eliminate(frames, first, panel, 1);
                let rows = &mut frames[panel * stride..][..stride];
                apart!(self.a, self.factorise(rows, panel * PANEL));
            }
        }
        self.apply(&mut frames[panels * stride..], slices);
        self.find_normal(frames);
        self.eliminate(frames, 0, panels, 1);
        self.last_column(&mut frames[(panels - 1) * stride..], slices)
    }

    #[inline(always)]
    fn apply(&self, mut panels: &mut [A::V], slices: usize) {
        let (a, m) = (self.a, self.m);
        let t = [self.nodes.across, a.sub(a.splat(0.0), self.nodes.across)];
        while let Some((panel, rest)) = panels.split_at_mut_checked(2 * m + 1) {
            apart!(
                a,
                self.nodes.apply(
                    panel,
                    (m, 2 * m + 1),
                    &self.signs[..slices * m],
                    #[inline(always)]
                    |&sign| t[usize::from(sign & 1)],
                )
            );
            panels = rest;
        }
    }

    /// Eliminates the pivots of the panels `from..to` from the `count` panels that follow them.
    #[inline(always)]
    fn eliminate(&mut self, frames: &mut [A::V], from: usize, to: usize, count: usize) {
        match count {
            _ if from == to => {}
            _ if const { A::REGISTERS < 32 } => {
                apart!(self.a, self.eliminate_tiles::<4, 1>(frames, from, to));
            }
            1 => apart!(self.a, self.eliminate_tiles::<8, 1>(frames, from, to)),
            2 => apart!(self.a, self.eliminate_tiles::<8, 2>(frames, from, to)),
            _ => apart!(self.a, self.eliminate_tiles::<8, GROUP>(frames, from, to)),
        }
    }

    /// Works on `R` rows of `N` panels at a time. Every entry meets the pivots in the same order
    /// whatever the tile, so the digits do not depend on it.
    #[inline(always)]
    fn eliminate_tiles<const R: usize, const N: usize>(
        &mut self,
        frames: &mut [A::V],
        from: usize,
        to: usize,
    ) {
        let (a, m, stride) = (self.a, self.m, 2 * self.m + 1);
        let (lower, targets) = frames.split_at_mut(to * stride);
        let upper = self.upper.vectors::<A::V>().as_chunks_mut::<N>().0.as_chunks_mut::<R>().0;
        let (first, end) = (from * PANEL / R, to * PANEL / R);
        for tile in first..(2 * m).div_ceil(R).max(end) {
            let mut rows = [0; R];
            let mut sums = [[a.splat(0.0); N]; R];
            for r in 0..R {
                rows[r] = self.order[tile * R + r] as usize;
                assert!(rows[r] < stride);
                for n in 0..N {
                    sums[r][n] = targets[n * stride..][..stride][rows[r]];
                }
            }
            // Whole panels have their lanes known at compile time. A small tile may leave half of one.
            let (whole, half) = upper[first..tile.min(end)].as_flattened().as_chunks::<PANEL>();
            let mut panels = lower[from * stride..].chunks_exact(stride);
            for (u, panel) in whole.iter().zip(&mut panels) {
                // Small tiles gain from unrolling by hand; large ones would spill their registers.
                if N == 1 {
                    subtract_four_pivots(a, &mut sums, (panel, &rows, 0), &u[..4]);
                    subtract_four_pivots(a, &mut sums, (panel, &rows, 4), &u[4..]);
                } else {
                    for k in 0..PANEL {
                        subtract_pivot(a, &mut sums, (panel, &rows, k), &u[k]);
                    }
                }
            }
            if let Some(panel) = panels.next().filter(|_| R < PANEL && !half.is_empty()) {
                subtract_four_pivots(a, &mut sums, (panel, &rows, 0), half);
            }
            for r in 0..R {
                for n in 0..N {
                    targets[n * stride..][..stride][rows[r]] = sums[r][n];
                }
            }
            if tile < end {
                let panel = &lower[tile * R / PANEL * stride..][..stride];
                upper[tile] = sums;
                for r in 0..R {
                    let mut row = upper[tile][r];
                    for k in 0..r {
                        let l = a.spread(&panel[rows[r]], tile * R + k);
                        for n in 0..N {
                            row[n] = a.sub_product(row[n], l, upper[tile][k][n]);
                        }
                    }
                    upper[tile][r] = row;
                    for n in 0..N {
                        let is_pivot = tile * R + r < m - 1;
                        targets[n * stride + rows[r]] =
                            if is_pivot { a.splat(0.0) } else { row[n] };
                    }
                }
            }
        }
    }

    /// Pivots on each column of one panel, whose first column is `first`.
    #[inline(always)]
    fn factorise(&mut self, panel: &mut [A::V], first: usize) {
        let (a, m) = (self.a, self.m);
        let order = &mut self.order[first..m];
        let rows = &mut self.upper.vectors::<A::V>()[..order.len()];
        let mut largest = Largest::default();
        for (row, &place) in rows.iter_mut().zip(&*order) {
            *row = panel[place as usize];
            largest.meet::<A>(*row);
        }
        // The column operations, gathered into one matrix for G.
        let mut operations = [a.splat(0.0); PANEL];
        let (mut scales, mut reached) = (a.splat(0.0), a.splat(0.0));
        for k in 0..PANEL.min(m - 1 - first) {
            let best = k + std::mem::take(&mut largest).place(k);
            order.swap(k, best);
            self.pivots[first + k] = A::leading(&rows[best])[k].abs();
            let (pivot, inverse) = (rows[best], a.div(a.splat(1.0), a.spread(&rows[best], k)));
            rows[best] = rows[k];
            operations[k] = unit(a, k);
            reached = a.add(reached, operations[k]);
            scales = a.add_product(scales, inverse, operations[k]);
            let ratios = a.mul(a.sub_product(pivot, pivot, reached), inverse);
            rows[k] = a.mul(pivot, reached);
            for row in &mut rows[k + 1..] {
                let reduced = a.sub_product(*row, a.spread(row, k), ratios);
                *row = reduced;
                largest.meet::<A>(reduced);
            }
            for row in &mut operations[..=k] {
                *row = a.sub_product(*row, a.spread(row, k), ratios);
            }
        }
        let floor = a.mul(a.splat(FLOOR), reached);
        for (&row, &place) in rows.iter().zip(&*order) {
            panel[place as usize] = a.add_product(floor, row, scales);
        }
        let mut scaled = operations;
        for k in 0..PANEL {
            scaled[k] = a.mul(operations[k], scales);
        }
        for row in &mut panel[m..2 * m] {
            let mut sum = floor;
            for k in 0..PANEL {
                sum = a.add_product(sum, a.spread(row, k), scaled[k]);
            }
            *row = sum;
        }
    }

    /// Finds the normal to the first M − 1 columns of F by back substitution, scaled to 1 on the
    /// row without a pivot, and puts it in the last panel.
    #[inline(always)]
    fn find_normal(&mut self, frames: &mut [A::V]) {
        let (a, m, stride, panels) = (self.a, self.m, 2 * self.m + 1, self.panels());
        let (normal, sums) = (self.normal.vectors(), self.upper.vectors());
        let sums = &mut sums[..panels];
        sums.fill(a.splat(0.0));
        for k in (0..m).rev() {
            let row = self.order[k] as usize;
            let entry = if k == m - 1 { a.splat(1.0) } else { a.spread(&sums[k / PANEL], k) };
            for panel in (0..k.div_ceil(PANEL)).rev() {
                sums[panel] = a.sub_product(sums[panel], entry, frames[panel * stride + row]);
            }
            normal[row] = entry;
            let last = &mut frames[panels * stride + row];
            *last = a.add_product(*last, entry, unit(a, NORMAL));
        }
    }

    /// Rebuilds the last column and its partner from whichever grew, and returns the defect.
    /// `panels` is the last two.
    #[inline(always)]
    fn last_column(&mut self, panels: &mut [A::V], slices: usize) -> f64 {
        let (a, m) = (self.a, self.m);
        let (before, last) = panels.split_at_mut(2 * m + 1);
        let normal = self.normal.vectors::<A::V>();
        let rest = last[self.order[m - 1] as usize];
        let sizes = A::leading(&rest);
        let grown = if sizes[PARTNER].abs() > sizes[0].abs() { PARTNER } else { 0 };
        // Eliminating the grown column too leaves minus the normal's G part.
        let ratio = a.div(a.spread(&rest, NORMAL), a.spread(&rest, grown));
        let (mut square_f, mut square_g) = (a.splat(0.0), a.splat(0.0));
        let (mut overlaps, mut imbalances) = (a.splat(0.0), a.splat(0.0));
        for i in 0..m {
            let row = &mut last[m + i];
            *row = a.sub_product(a.spread(row, NORMAL), ratio, a.spread(row, grown));
            square_f = a.add_product(square_f, normal[i], normal[i]);
            square_g = a.add_product(square_g, *row, *row);
            overlaps = a.add_product(overlaps, *row, before[m + i]);
            let square = a.mul(before[i], before[i]);
            imbalances = a.add(imbalances, a.sub_product(square, before[m + i], before[m + i]));
        }
        let (norm_f, norm_g) = (a.sqrt(square_f), a.sqrt(square_g));
        let sign = if grown == PARTNER { 1.0 } else { -1.0 };
        let scale_f = a.div(a.starting_with(&[1.0, 1.0]), norm_f);
        let scale_g = a.div(a.starting_with(&[sign, -sign]), norm_g);
        let floor = a.starting_with(&[FLOOR, FLOOR]);
        for i in 0..m {
            last[i] = a.add_product(floor, normal[i], scale_f);
            last[m + i] = a.add_product(floor, last[m + i], scale_g);
        }

        let mismatch = A::leading(&a.div(a.sub(norm_g, norm_f), norm_f))[0];
        let growth = sizes[grown].abs() / A::leading(&norm_f)[0] * (1.0 + mismatch / 2.0);
        let shrink = (0..slices).fold(1.0, |product, _| product * self.nodes.shrink);
        self.pivots[m - 1] = if grown == PARTNER { shrink / growth } else { growth };
        let lane = (m - 2) % PANEL;
        let overlap = A::leading(&overlaps)[lane] / A::leading(&norm_g)[0];
        mismatch.abs() + overlap.abs() + A::leading(&imbalances)[lane].abs()
    }
}

/// Subtracts one row of U from a tile, weighted by one `lane` of the tile's `rows` of `panel`.
#[inline(always)]
fn subtract_pivot<A: Arithmetic, const R: usize, const N: usize>(
    a: A,
    sums: &mut [[A::V; N]; R],
    (panel, rows, lane): (&[A::V], &[usize; R], usize),
    u: &[A::V; N],
) {
    for r in 0..R {
        let l = a.spread(&panel[rows[r]], lane);
        for n in 0..N {
            sums[r][n] = a.sub_product(sums[r][n], l, u[n]);
        }
    }
}

#[inline(always)]
fn subtract_four_pivots<A: Arithmetic, const R: usize, const N: usize>(
    a: A,
    sums: &mut [[A::V; N]; R],
    (panel, rows, lane): (&[A::V], &[usize; R], usize),
    u: &[[A::V; N]],
) {
    subtract_pivot(a, sums, (panel, rows, lane), &u[0]);
    subtract_pivot(a, sums, (panel, rows, lane + 1), &u[1]);
    subtract_pivot(a, sums, (panel, rows, lane + 2), &u[2]);
    subtract_pivot(a, sums, (panel, rows, lane + 3), &u[3]);
}

/// For each lane, the largest entry of some rows, to twelve digits. Each size carries its row's
/// place in its low bits, so that one maximum of whole numbers finds both.
#[derive(Default)]
struct Largest {
    keys: [i64; PANEL],
    /// The next row's place, in every lane.
    places: [i64; PANEL],
}

impl Largest {
    #[inline(always)]
    fn meet<A: Arithmetic>(&mut self, row: A::V) {
        let entries = A::leading(&row);
        for lane in 0..PANEL {
            let key = entries[lane].abs().to_bits() as i64 & !0xfff | self.places[lane];
            self.keys[lane] = self.keys[lane].max(key);
            self.places[lane] += 1;
        }
    }

    #[inline(always)]
    fn place(self, lane: usize) -> usize {
        (self.keys[lane % PANEL] & 0xfff) as usize
    }
}

/// The vector with 1 in one lane.
#[inline(always)]
fn unit<A: Arithmetic>(a: A, lane: usize) -> A::V {
    static ONE_IN_THE_MIDDLE: [f64; 2 * PANEL] = {
        let mut lanes = [0.0; 2 * PANEL];
        lanes[PANEL] = 1.0;
        lanes
    };
    a.starting_with(&ONE_IN_THE_MIDDLE[PANEL - lane..][..PANEL])
}

impl<A: Arithmetic> Kernel for Wide<A> {
    fn placement(&self) -> Placement {
        Placement::of::<A>(self.m, true)
    }

    fn state(&self) -> State {
        State::new::<A::V>((self.panels() + 1) * (2 * self.m + 1), self.m, 1)
    }

    fn advance(&mut self, state: &mut State, signs: &[u64], interval: usize) {
        let (m, words) = (self.m, self.m.div_ceil(64));
        self.a.enable(
            #[inline(always)]
            || {
                for signs in signs.chunks(interval * words) {
                    for (bytes, bits) in self.signs.chunks_mut(m).zip(signs.chunks(words)) {
                        for (bytes, word) in bytes.chunks_mut(64).zip(bits) {
                            for (i, byte) in bytes.iter_mut().enumerate() {
                                *byte = (word >> i) as u8;
                            }
                        }
                    }
                    state.defects[0] += self.step(state.frames.vectors(), signs.len() / words);
                    state.growth.multiply(&self.pivots);
                }
            },
        );
    }
}
