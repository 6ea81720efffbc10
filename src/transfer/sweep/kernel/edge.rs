//! The correlations of the free edge, and how a slice changes them.
//!
//! Only the upper triangle is kept, row after row. The next join is always that of the first two
//! spins: a spin that has had both its joins moves to the end, which costs nothing since every
//! entry is rewritten anyway. In that order the bond that closes the ring is like any other.

#![expect(unsafe_code, reason = "checking the bounds of each short row costs a fifth of the time")]

use super::notes::{FarSums, Notes, RowSums};
use super::pair::{Column, Pair};
use crate::transfer::arithmetic::{Aligned, Lanes};

/// The edge of an even number of spins, at least four.
pub struct Edge<A: Lanes> {
    pub triangle: Aligned<A::V>,
    /// w, the correlations with a spin far back. It is empty where it is not wanted.
    pub far: Aligned<A::V>,
    /// For each join of the last slice, the correlation y that it met, and its notes.
    pub met: Aligned<A::V>,
    pub notes: Aligned<Notes<A>>,
}

impl<A: Lanes> Edge<A> {
    /// A free end.
    pub fn new(spins: usize, with_far_spin: bool) -> Self {
        Self {
            triangle: Aligned::zeros(spins * (spins - 1) / 2),
            far: Aligned::zeros(if with_far_spin { spins } else { 0 }),
            met: Aligned::zeros(spins),
            notes: Aligned::zeros(spins),
        }
    }

    /// Joins every two neighbours, and extends every spin. `slice` has the x of the across bonds,
    /// then those of the along bonds. `reversed` turns the sign of the bond that closes the ring.
    /// `columns` is room for two for each spin.
    #[inline(never)]
    pub fn advance(&mut self, a: A, slice: &[A::V], reversed: bool, columns: &mut [Column<A::V>]) {
        let (triangle, far) = (&mut *self.triangle, &mut *self.far);
        let (met, notes) = (&mut *self.met, &mut *self.notes);
        a.enable(
            #[inline(always)]
            || {
                let n = notes.len();
                assert!(
                    (4..1 << 16).contains(&n) && n % 2 == 0 && triangle.len() == n * (n - 1) / 2
                );
                let (earlier, later) = columns[..2 * n].split_at_mut(n);
                let mut step = Step {
                    a,
                    n,
                    triangle,
                    far,
                    met: &mut met[..n],
                    notes,
                    slice: &slice[..2 * n],
                    reversed,
                };
                step.all(earlier, later);
            },
        );
    }
}

/// An edge of `n` spins on its way through a slice.
struct Step<'a, A: Lanes> {
    a: A,
    n: usize,
    triangle: &'a mut [A::V],
    far: &'a mut [A::V],
    met: &'a mut [A::V],
    notes: &'a mut [Notes<A>],
    slice: &'a [A::V],
    reversed: bool,
}

impl<A: Lanes> Step<'_, A> {
    /// `earlier` and `later` take the columns of two pairs of joins, by their place after that pair.
    #[inline(always)]
    fn all(&mut self, earlier: &mut [Column<A::V>], later: &mut [Column<A::V>]) {
        let (a, n) = (self.a, self.n);
        // Two pairs share a pass over the triangle, which halves its loads and stores. With 104
        // bits those do not count.
        let (sharing, mut waiting) = (A::MANTISSA < 100 && n > 4, None);
        for join in (0..n / 2).map(|pair| 2 * pair) {
            let own = if waiting.is_some() { &mut *later } else { &mut *earlier };
            let corner = if self.far.is_empty() {
                self.first_rows::<false>(join, own)
            } else {
                self.first_rows::<true>(join, own)
            };
            if let Some(first) = waiting.take().filter(|_| sharing) {
                self.other_rows([&earlier[2..], later], n - 5);
                self.append_two_pairs([earlier, later], [first, corner]);
            } else if sharing && join + 2 < n {
                // The next pair needs only its own rows now.
                self.other_rows([earlier], 2);
                self.append(earlier, 2);
                waiting = Some(corner);
            } else {
                self.other_rows([earlier], n - 3);
                self.append(earlier, n - 3);
                self.triangle[n * (n - 1) / 2 - 1] = corner;
            }
        }
        // The first spin had to wait for the bond that closes the ring.
        let x = self.slice[n];
        for entry in &mut self.triangle[..n - 1] {
            *entry = a.mul(*entry, x);
        }
        if let Some(entry) = self.far.first_mut() {
            *entry = a.mul(*entry, x);
        }
    }

    /// Makes two joins in the first three rows, and leaves the third as the new first row. Returns
    /// the correlation of the two spins that are finished.
    #[inline(always)]
    fn first_rows<const FAR: bool>(&mut self, join: usize, columns: &mut [Column<A::V>]) -> A::V {
        let (a, n) = (self.a, self.n);
        let (across, along) = (&self.slice[join..join + 2], &self.slice[n + join..][..2]);
        let (first, rest) = self.triangle.split_at_mut(n - 1);
        let (second, third) = (&rest[1..n - 2], &rest[n - 2..][..n - 3]);
        let e0 = if join == 0 { a.splat(1.0) } else { along[0] };
        let before = [first[0], first[1], rest[0]];
        let x2 = if self.reversed && join + 2 == n { a.neg(across[1]) } else { across[1] };
        let pair = Pair::new(a, before, [across[0], x2], [e0, along[1]]);
        let (columns, notes) = (&mut columns[1..n - 2], &mut self.notes[join..join + 2]);
        (self.met[join], self.met[join + 1]) = (before[0], pair.halfway[2]);

        if const { FAR } {
            let far = &mut self.far[..n];
            let w = [far[0], far[1], far[2]];
            let (far_column, carried) = pair.after_both(w[0], pair.after_first(w));
            let mut sums = FarSums::new(a, &pair, w);
            for l in 0..n - 3 {
                let (u, v) = (first[l + 2], second[l]);
                let [t, r] = pair.after_first([u, v, third[l]]);
                sums.add([u, v, t, r], far[l + 3]);
                let (column, entry) = pair.after_both(u, [t, r]);
                (columns[l], first[l]) = (column, entry);
                far[l + 1] = column.update(a, &far_column, far[l + 3]);
            }
            let finished = far_column.finished();
            (far[0], far[n - 2], far[n - 1]) = (carried, a.neg(finished[0]), a.neg(finished[1]));
            [notes[0], notes[1]] = sums.notes(&pair, w);
        } else {
            let (mut right, mut sums) = (RowSums::new(a), RowSums::new(a));
            for l in 0..n - 3 {
                if l == n / 2 - 2 {
                    right = std::mem::replace(&mut sums, RowSums::new(a));
                }
                let (u, v) = (first[l + 2], second[l]);
                let [t, r] = pair.after_first([u, v, third[l]]);
                sums.add([u, v, t, r]);
                (columns[l], first[l]) = pair.after_both(u, [t, r]);
            }
            [notes[0], notes[1]] = RowSums::notes(&pair, sums, right);
        }
        (first[n - 3], first[n - 2]) = (pair.corner[1], pair.corner[2]);
        pair.corner[0]
    }

    /// Makes the new rows from 1 to `last`, but for their entries in the finished spins' columns,
    /// by applying `PAIRS` pairs of joins to the old ones.
    #[inline(always)]
    fn other_rows<const PAIRS: usize>(&mut self, pairs: [&[Column<A::V>]; PAIRS], last: usize) {
        let (a, n) = (self.a, self.n);
        let width = n - 2 * PAIRS;
        assert!(last < width && pairs[0].len() >= width && pairs[PAIRS - 1].len() >= width);
        let triangle = self.triangle.as_mut_ptr();
        let mut columns = [pairs[0][1..].as_ptr(), pairs[PAIRS - 1][1..].as_ptr()];
        // SAFETY: row k of the triangle has n − 1 − k entries. The loop reads whole rows from
        // 2·PAIRS + 1 on, writes the beginnings of the rows 2·PAIRS before them, and reads columns
        // below `width`. The assertions here and in `Edge::advance` put all these in range.
        unsafe {
            let mut new = triangle.add(n - 1);
            let mut old = triangle.add((2 * PAIRS + 1) * (n - 1 - PAIRS));
            // Two rows at a time. Of an odd number of rows, the last has no entries to make.
            let mut count = width - 1;
            for _ in 0..last / 2 {
                count -= 2;
                let upper = [*columns[0], *columns[1]];
                let lower = [*columns[0].add(1), *columns[1].add(1)];
                columns = [columns[0].add(2), columns[1].add(2)];
                let mut between = *old;
                for p in 0..PAIRS {
                    between = upper[p].update(a, &lower[p], between);
                }
                *new = between;
                (new, old) = (new.add(1), old.add(1));
                let (new_lower, old_lower) = (new.add(count + 2 * PAIRS), old.add(count));
                for l in 0..count {
                    let (mut above, mut below) = (*old.add(l), *old_lower.add(l));
                    for p in 0..PAIRS {
                        let column = &*columns[p].add(l);
                        above = upper[p].update(a, column, above);
                        below = lower[p].update(a, column, below);
                    }
                    (*new.add(l), *new_lower.add(l)) = (above, below);
                }
                (new, old) = (new_lower.add(count + 2 * PAIRS), old_lower.add(count));
            }
        }
    }

    /// Ends the rows from 1 to `last` with their entries for the two spins that a pair finished.
    #[inline(always)]
    fn append(&mut self, columns: &[Column<A::V>], last: usize) {
        let mut end = self.n - 1;
        for k in 1..last + 1 {
            end += self.n - 1 - k;
            [self.triangle[end - 2], self.triangle[end - 1]] = columns[k].finished();
        }
    }

    /// Likewise for four spins, of which the first two still need the second pair's joins.
    #[inline(always)]
    fn append_two_pairs(&mut self, [earlier, later]: [&[Column<A::V>]; 2], corners: [A::V; 2]) {
        let (a, n, mut end) = (self.a, self.n, self.n - 1);
        let (left, right) = (later[n - 4], later[n - 3]);
        for (k, (earlier, later)) in earlier[3..n - 2].iter().zip(&later[1..]).enumerate() {
            end += n - 2 - k;
            let ([first, second], [third, fourth]) = (earlier.finished(), later.finished());
            let tail = &mut self.triangle[end - 4..end];
            (tail[0], tail[1]) = (later.update(a, &left, first), later.update(a, &right, second));
            (tail[2], tail[3]) = (third, fourth);
        }
        let ([l0, l1], [r0, r1]) = (left.finished(), right.finished());
        let tail = [left.update(a, &right, corners[0]), l0, l1, r0, r1, corners[1]];
        self.triangle[end..].copy_from_slice(&tail);
    }
}
