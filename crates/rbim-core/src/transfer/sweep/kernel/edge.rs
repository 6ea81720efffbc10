//! The correlations of the free edge, and how a slice changes them.
//!
//! Only the upper triangle is kept, row after row. The next join is always that of the first two
//! spins: a spin that has had both its joins moves to the end, which costs nothing since every
//! entry is rewritten anyway. In that order the bond that closes the ring is like any other.

#![expect(unsafe_code, reason = "checking the bounds of each short row costs a fifth of the time")]

use super::notes::{FarSums, LATER_SPINS, Notes, Record, RowSums, Short, short, with_column};
use super::pair::{Column, Pair};
use crate::transfer::arithmetic::{Aligned, Lanes};

/// The edge of an even number of spins, at least four.
pub struct Edge<A: Lanes> {
    pub triangle: Aligned<A::V>,
    /// w, the correlations with a spin far back. It is empty where it is not wanted.
    pub far: Aligned<A::V>,
    /// Of the last slice.
    pub record: Record<A>,
}

/// What a pair of joins leaves for the other rows, by their place after that pair. Only the
/// columns are read often, so they lie together in the cache.
pub struct Pending<A: Lanes> {
    columns: Aligned<Column<A::V>>,
    /// The correlations with the two spins that the pair finished.
    finished: Aligned<[A::V; 2]>,
}

impl<A: Lanes> Pending<A> {
    pub fn new(spins: usize) -> Self {
        Self { columns: Aligned::zeros(spins), finished: Aligned::zeros(spins) }
    }
}

impl<A: Lanes> Edge<A> {
    /// A free end.
    pub fn new(spins: usize, with_far_spin: bool) -> Self {
        Self {
            triangle: Aligned::zeros(spins * (spins - 1) / 2),
            far: Aligned::zeros(if with_far_spin { spins } else { 0 }),
            record: Record::new(spins, with_far_spin),
        }
    }

    /// Joins every two neighbours, and extends every spin. `slice` has the x of the across bonds,
    /// then those of the along bonds. The edge with the far spin is the antiperiodic one.
    #[inline(never)]
    pub fn advance<const FAR: bool>(&mut self, a: A, slice: &[A::V], room: &mut [Pending<A>; 2]) {
        a.enable(
            #[inline(always)]
            || {
                let Self { triangle, far, record: Record { met, notes, far_notes } } = self;
                let (n, [earlier, later]) = (notes.len(), room);
                assert!(
                    (4..1 << 16).contains(&n) && n % 2 == 0 && triangle.len() == n * (n - 1) / 2
                );
                let far_spins = if FAR { n } else { 0 };
                let mut step = Step {
                    a,
                    n,
                    triangle,
                    far: &mut far[..far_spins],
                    met: &mut met[..n],
                    notes,
                    far_notes: &mut far_notes[..far_spins],
                    slice: &slice[..2 * n],
                };
                step.all::<FAR>(
                    [&mut earlier.columns[..n], &mut later.columns[..n]],
                    [&mut earlier.finished[..n], &mut later.finished[..n]],
                );
                if const { FAR } {
                    step.move_seam_away();
                }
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
    notes: &'a mut [Notes<Short<A>>],
    far_notes: &'a mut [[Short<A>; 2]],
    slice: &'a [A::V],
}

impl<A: Lanes> Step<'_, A> {
    /// The arguments are the lists of an earlier and a later [`Pending`].
    #[inline(always)]
    fn all<const FAR: bool>(
        &mut self,
        [earlier, later]: [&mut [Column<A::V>]; 2],
        [early, late]: [&mut [[A::V; 2]]; 2],
    ) {
        let (a, n) = (self.a, self.n);
        // Two pairs share a pass over the triangle, which halves its loads and stores. In
        // double-double, arithmetic dominates and nothing is gained.
        let (sharing, mut waiting) = (A::MANTISSA < 100 && n > 4, None);
        for join in (0..n / 2).map(|pair| 2 * pair) {
            let (columns, finished) = if waiting.is_some() {
                (&mut *later, &mut *late)
            } else {
                (&mut *earlier, &mut *early)
            };
            let corner = self.first_rows::<FAR>(join, columns, finished);
            if let Some(first) = waiting.take().filter(|_| sharing) {
                self.other_rows([&earlier[2..], later], n - 5);
                self.append_two_pairs(later, [early, late], [first, corner]);
            } else if sharing && join + 2 < n {
                // The next pair needs only its own rows now.
                self.other_rows([earlier], 2);
                self.append(early, 2);
                waiting = Some(corner);
            } else {
                self.other_rows([earlier], n - 3);
                self.append(early, n - 3);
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
    fn first_rows<const FAR: bool>(
        &mut self,
        join: usize,
        columns: &mut [Column<A::V>],
        finished: &mut [[A::V; 2]],
    ) -> A::V {
        let (a, s, n) = (self.a, self.a.short(), self.n);
        let (across, along) = (&self.slice[join..join + 2], &self.slice[n + join..][..2]);
        let (first, rest) = self.triangle.split_at_mut(n - 1);
        let (second, third) = (&rest[1..n - 2], &rest[n - 2..][..n - 3]);
        let e0 = if join == 0 { a.splat(1.0) } else { along[0] };
        let before = [first[0], first[1], rest[0]];
        let x2 = if FAR && join + 2 == n { a.neg(across[1]) } else { across[1] };
        let pair = Pair::new(a, before, [across[0], x2], [e0, along[1]]);
        let (columns, finished) = (&mut columns[1..n - 2], &mut finished[1..n - 2]);
        (self.met[join], self.met[join + 1]) = (before[0], pair.halfway[2]);

        let [one, two] = &mut self.notes[join..join + 2] else { unreachable!() };
        let ([_, a02, a12], [b01, b02, _]) = (short(a, before), short(a, pair.halfway));
        let (near_one, near_two) = (one.near_mut(), two.near_mut());
        near_one[0] = [a.shorten(first[n - 2]), a.shorten(second[n - 4])];
        (near_one[1], near_two[0]) = ([a02, a12], [b01, b02]);
        for k in 0..LATER_SPINS {
            // The narrowest edge has too few spins, and repeats one.
            let l = k.min(n - 4);
            let (u, v) = (first[l + 2], second[l]);
            let [t, r] = pair.after_first([u, v, third[l]]);
            near_two[k + 1] = [s.mul(a.shorten(t), a.shorten(pair.inverse)), a.shorten(r)];
            if k + 1 < LATER_SPINS {
                near_one[k + 2] = [a.shorten(u), a.shorten(v)];
            }
        }

        let far = if FAR { &mut self.far[..n] } else { &mut [] };
        let w = if FAR { [far[0], far[1], far[2]] } else { before };
        let (far_column, far_entries) = pair.after_both(w[0], pair.after_first(w));
        let (mut right, mut sums, mut far_sums) =
            (RowSums::new(a), RowSums::new(a), FarSums::new(a));
        for l in 0..n - 3 {
            if l == n / 2 - 2 {
                right = std::mem::replace(&mut sums, RowSums::new(a));
            }
            let (u, v) = (first[l + 2], second[l]);
            let [t, r] = pair.after_first([u, v, third[l]]);
            sums.add([u, v], [t, r]);
            let (column, [row_0, row_1, row_2]) = pair.after_both(u, [t, r]);
            (columns[l], finished[l], first[l]) = (column, [row_0, row_1], row_2);
            if const { FAR } {
                far_sums.add(short(a, [u, v, r]), a.shorten(far[l + 3]));
                far[l + 1] = column.update(a, &far_column, far[l + 3]);
            }
        }
        (first[n - 3], first[n - 2]) = (pair.corner[1], pair.corner[2]);

        let rings = [
            one.set_sums(s, sums.first, with_column(s, right.first, [a02, a12])),
            two.set_sums(s, with_column(s, sums.second(&pair), [b01, b02]), right.second(&pair)),
        ];
        if const { FAR } {
            (far[n - 2], far[n - 1]) = (a.neg(far_entries[0]), a.neg(far_entries[1]));
            far[0] = far_entries[2];
            [self.far_notes[join], self.far_notes[join + 1]] =
                far_sums.notes(&pair, w, [&sums, &right], rings);
        }
        pair.corner[0]
    }

    /// Changes what each join of the antiperiodic edge met and noted, as if the reversed bond had
    /// been on the far side of the ring. That can then be compared with the periodic edge.
    #[inline(always)]
    fn move_seam_away(&mut self) {
        let (s, n) = (self.a.short(), self.n);
        self.notes[0].reverse_near(s, 0);
        for k in 1..LATER_SPINS + 1 {
            for join in n - 1 - k..n {
                self.notes[join].reverse_near(s, k);
            }
        }
        self.notes[n - 1].reverse_second_spin(s);
        self.met[n - 1] = self.a.neg(self.met[n - 1]);
        let [growth, products] = self.far_notes[n - 1];
        self.far_notes[n - 1] = [s.neg(growth), s.neg(products)];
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
    fn append(&mut self, finished: &[[A::V; 2]], last: usize) {
        let mut end = self.n - 1;
        for k in 1..last + 1 {
            end += self.n - 1 - k;
            [self.triangle[end - 2], self.triangle[end - 1]] = finished[k];
        }
    }

    /// Likewise for four spins, of which the first two still need the second pair's joins.
    #[inline(always)]
    fn append_two_pairs(
        &mut self,
        later: &[Column<A::V>],
        [early, late]: [&[[A::V; 2]]; 2],
        corners: [A::V; 2],
    ) {
        let (a, n, mut end) = (self.a, self.n, self.n - 1);
        let (left, right) = (later[n - 4], later[n - 3]);
        let rows = early[3..n - 2].iter().zip(&late[1..]).zip(&later[1..]);
        for (k, ((&[first, second], &[third, fourth]), later)) in rows.enumerate() {
            end += n - 2 - k;
            let tail = &mut self.triangle[end - 4..end];
            (tail[0], tail[1]) = (later.update(a, &left, first), later.update(a, &right, second));
            (tail[2], tail[3]) = (third, fourth);
        }
        let ([l0, l1], [r0, r1]) = (late[n - 4], late[n - 3]);
        let tail = [left.update(a, &right, corners[0]), l0, l1, r0, r1, corners[1]];
        self.triangle[end..].copy_from_slice(&tail);
    }
}
