//! An antisymmetric matrix with a sample in each lane, and the updates that it has not had yet.
//!
//! A tie adds a_k b_l − b_k a_l to every entry. Done one at a time, that would wait for memory. So
//! several ties' vectors a and b are kept in a *panel*, and added together, on tiles of the matrix
//! that stay in the registers. Each sum runs in the same order whatever the tile, so the digits do
//! not depend on the CPU.

#![expect(
    unsafe_code,
    reason = "checking each index would cost small graphs a third of their time"
)]
#![expect(clippy::needless_range_loop, reason = "counted loops over tiles unroll into registers")]

use crate::transfer::arithmetic::Lanes;

/// The most ties in a panel.
pub const DEPTH: usize = 16;
/// A row of the panel has a spare place, which also spreads the rows over the cache's sets.
pub const STRIDE: usize = DEPTH + 1;

/// The entries of a matrix with so many rows, which is also where the next row starts.
#[inline(always)]
pub fn entries(rows: usize) -> usize {
    rows * rows.wrapping_sub(1) / 2
}

/// The item at an index that comes from a plan, in storage that was sized by that plan.
#[inline(always)]
pub fn at<T>(items: &[T], index: usize) -> &T {
    debug_assert!(index < items.len());
    // SAFETY: a `Kernel` or a `Closing` keeps its storage with the plan that it was made for, and
    // that plan has counted the rows and the entries of every matrix that it names.
    unsafe { items.get_unchecked(index) }
}

#[inline(always)]
pub fn at_mut<T>(items: &mut [T], index: usize) -> &mut T {
    debug_assert!(index < items.len());
    // SAFETY: as for `at`.
    unsafe { items.get_unchecked_mut(index) }
}

/// Gives `take` each k below `count` with A_ik, but for k = i.
#[inline(always)]
pub fn read_row<A: Lanes>(
    a: A,
    matrix: &[A::V],
    i: usize,
    count: usize,
    mut take: impl FnMut(usize, A::V),
) {
    let start = entries(i);
    for k in 0..i.min(count) {
        take(k, a.neg(*at(matrix, start + k)));
    }
    let mut place = start + 2 * i;
    for k in i + 1..count {
        take(k, *at(matrix, place));
        place += k;
    }
}

pub struct Front<'a, A: Lanes> {
    pub a: A,
    /// A_kl for k < l, row l after row l − 1.
    pub matrix: &'a mut [A::V],
    /// For each row, its entries of a and b in each tie.
    pub panel: &'a mut [[A::V; 2]],
    /// How many ties the panel holds.
    pub pending: usize,
}

impl<A: Lanes> Front<'_, A> {
    /// A row's entries in the ties that are pending.
    #[inline(always)]
    fn ties(&self, row: usize) -> &[[A::V; 2]] {
        debug_assert!(row * STRIDE + self.pending <= self.panel.len());
        // SAFETY: as for `at`.
        unsafe { self.panel.get_unchecked(row * STRIDE..row * STRIDE + self.pending) }
    }

    /// A row's entries in the next tie, or in the one after it.
    #[inline(always)]
    pub fn next(&mut self, row: usize, later: usize) -> &mut [A::V; 2] {
        at_mut(self.panel, row * STRIDE + self.pending + later)
    }

    /// A_ij as it is now.
    #[inline(always)]
    pub fn entry(&self, i: usize, j: usize) -> A::V {
        let (k, l) = (i.min(j), i.max(j));
        let entry = self.a.add_wedges(*at(self.matrix, entries(l) + k), self.ties(k), self.ties(l));
        if i < j { entry } else { self.a.neg(entry) }
    }

    /// Puts the first `count` entries of two rows, as they are now, in [`Self::next`]. Their entries
    /// on the diagonal are left undefined.
    #[inline(always)]
    pub fn fetch(&mut self, rows: [usize; 2], count: usize, later: usize) {
        let (panel, place) = (&mut *self.panel, self.pending + later);
        for side in 0..2 {
            read_row(
                self.a,
                self.matrix,
                rows[side],
                count,
                #[inline(always)]
                |k, entry| at_mut(panel, k * STRIDE + place)[side] = entry,
            );
        }
        if self.pending > 0 {
            let together = if const { A::MANTISSA > 53 } { 0 } else { count / 4 * 4 };
            for first in (0..together).step_by(4) {
                self.update_fetched::<4>(rows, first, later);
            }
            for k in together..count {
                self.update_fetched::<1>(rows, k, later);
            }
        }
    }

    #[inline(always)]
    fn update_fetched<const R: usize>(&mut self, rows: [usize; 2], first: usize, later: usize) {
        let mut sums = [*self.next(first, later); R];
        for r in 1..R {
            sums[r] = *self.next(first + r, later);
        }
        self.add_ties(&mut sums, first, rows);
        for r in 0..R {
            *self.next(first + r, later) = sums[r];
        }
    }

    /// Makes the fetched rows v and u a tie, which adds `factor`·(v_k u_l − u_k v_l).
    #[inline(always)]
    pub fn push(&mut self, factor: A::V, count: usize) {
        let a = self.a;
        for k in 0..count {
            let v = &mut self.next(k, 0)[0];
            *v = a.mul(*v, factor);
        }
        self.pending += 1;
    }

    /// Sets the first `count` entries of row i to the fetched rows times these `factors`.
    #[inline(always)]
    pub fn set_row(&mut self, i: usize, count: usize, factors: [A::V; 2]) {
        let (a, start) = (self.a, entries(i));
        let negated = [a.neg(factors[0]), a.neg(factors[1])];
        for k in 0..i {
            let [v, u] = *self.next(k, 0);
            *at_mut(self.matrix, start + k) = a.add_product(a.mul(v, negated[0]), u, negated[1]);
        }
        let mut place = start + 2 * i;
        for k in i + 1..count {
            let [v, u] = *self.next(k, 0);
            *at_mut(self.matrix, place) = a.add_product(a.mul(v, factors[0]), u, factors[1]);
            place += k;
        }
    }

    /// Spares row i the pending updates.
    #[inline(always)]
    pub fn exempt(&mut self, i: usize) {
        for tie in 0..self.pending {
            *at_mut(self.panel, i * STRIDE + tie) = [self.a.splat(0.0); 2];
        }
    }

    /// Gives the first `count` rows all their updates.
    #[inline(always)]
    pub fn flush(&mut self, count: usize) {
        if const { A::REGISTERS < 4 } {
            self.flush_tiles::<1>(count);
        } else if const { A::MANTISSA > 53 || A::REGISTERS < 16 } {
            self.flush_tiles::<2>(count);
        } else if const { A::REGISTERS < 32 } {
            self.flush_tiles::<3>(count);
        } else {
            self.flush_tiles::<4>(count);
        }
        self.pending = 0;
    }

    #[inline(always)]
    fn flush_tiles<const T: usize>(&mut self, count: usize) {
        let whole = count / T * T;
        // The panel's rows for one band of columns stay in the first cache.
        let band = if self.pending > 4 { 24 } else { 96 };
        let mut left = 0;
        while left < whole {
            let mut l = left;
            while l < whole {
                let mut k = left;
                while k < l.min(left + band) {
                    self.update::<T, T>(l, k);
                    k += T;
                }
                l += T;
            }
            left += band;
        }
        for corner in (0..count / T).map(|tile| tile * T) {
            for l in 1..T {
                for k in 0..l {
                    self.update::<1, 1>(corner + l, corner + k);
                }
            }
        }
        for l in whole..count {
            for tile in 0..count / T {
                self.update::<1, T>(l, tile * T);
            }
            for k in whole..l {
                self.update::<1, 1>(l, k);
            }
        }
    }

    /// The tile of R rows from `l` on, and C columns from `k` on.
    #[inline(always)]
    fn update<const R: usize, const C: usize>(&mut self, l: usize, k: usize) {
        let (mut sums, mut columns) = ([[*at(self.matrix, entries(l) + k); C]; R], [k; C]);
        for c in 0..C {
            columns[c] += c;
            for r in 0..R {
                sums[r][c] = *at(self.matrix, entries(l + r) + k + c);
            }
        }
        self.add_ties(&mut sums, l, columns);
        for r in 0..R {
            for c in 0..C {
                *at_mut(self.matrix, entries(l + r) + k + c) = sums[r][c];
            }
        }
    }

    /// Adds what the pending ties add to A_kl, for R rows l from `first` on, and each k of `columns`.
    #[inline(always)]
    fn add_ties<const R: usize, const C: usize>(
        &self,
        sums: &mut [[A::V; C]; R],
        first: usize,
        columns: [usize; C],
    ) {
        let a = self.a;
        if const { A::REGISTERS < 4 } {
            for r in 0..R {
                for c in 0..C {
                    sums[r][c] =
                        a.add_wedges(sums[r][c], self.ties(columns[c]), self.ties(first + r));
                }
            }
            return;
        }
        for tie in 0..self.pending {
            for side in 0..2 {
                for r in 0..R {
                    let of_row = at(self.panel, (first + r) * STRIDE + tie)[1 - side];
                    for c in 0..C {
                        let of_column = at(self.panel, columns[c] * STRIDE + tie)[side];
                        sums[r][c] = match side {
                            0 => a.add_product(sums[r][c], of_column, of_row),
                            _ => a.sub_product(sums[r][c], of_column, of_row),
                        };
                    }
                }
            }
        }
    }
}
