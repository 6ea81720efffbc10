//! A patch's matrix, with a sample in each lane of every entry.

#![expect(unsafe_code, reason = "checking each index would cost small codes a third of their time")]

use std::marker::PhantomData;

/// The lower triangle of an antisymmetric matrix: entry (l, k), for k < l, is A_kl = ⟨σ_k σ_l⟩.
///
/// It is stored as a whole square, with a spare last row and column. Tiles that overhang the
/// triangle write there and above the diagonal, and nothing that counts is ever read from either.
pub struct Matrix<'a, V> {
    start: *mut V,
    side: usize,
    storage: PhantomData<&'a mut [V]>,
}

impl<'a, V: Copy> Matrix<'a, V> {
    /// Odd, so that a column's entries spread over the cache's sets.
    fn side(slots: usize) -> usize {
        (slots + 1) | 1
    }

    /// The entries that a matrix with so many slots takes.
    pub fn entries(slots: usize) -> usize {
        Self::side(slots).pow(2)
    }

    /// A matrix at the start of `storage`, and the rest of that.
    #[inline(always)]
    pub fn new(storage: &'a mut [V], slots: usize) -> (Self, &'a mut [V]) {
        let (own, rest) = storage.split_at_mut(Self::entries(slots));
        (Self { start: own.as_mut_ptr(), side: Self::side(slots), storage: PhantomData }, rest)
    }

    /// The same matrix as a local value. Behind a reference, its address and side would be read
    /// again after every write to an entry.
    #[inline(always)]
    pub fn local(&mut self) -> Matrix<'_, V> {
        Matrix { ..*self }
    }

    /// The slot that pads a tile.
    #[inline(always)]
    pub fn spare(&self) -> u16 {
        self.side as u16 - 1
    }

    #[inline(always)]
    fn entry(&self, row: u16, column: u16) -> *mut V {
        // SAFETY: kernels pass only `spare` and the slots of the patch that the matrix was made for.
        // A plan indexes a list as long as the patch with each of those, so none is beyond it.
        unsafe { self.start.add(usize::from(row) * self.side).add(usize::from(column)) }
    }

    #[inline(always)]
    pub fn get(&self, row: u16, column: u16) -> V {
        // SAFETY: see `entry`.
        unsafe { *self.entry(row, column) }
    }

    #[inline(always)]
    pub fn set(&mut self, row: u16, column: u16, value: V) {
        // SAFETY: see `entry`. The storage is borrowed mutably.
        unsafe { *self.entry(row, column) = value }
    }

    /// The entries of one row from slot 1 up to the diagonal.
    #[inline(always)]
    pub fn row(storage: &mut [V], slots: usize, row: usize) -> &mut [V] {
        &mut storage[row * Self::side(slots)..][1..row]
    }

    /// The same of every row.
    pub fn rows(storage: &mut [V], slots: usize) -> impl Iterator<Item = &mut [V]> {
        let all = storage.chunks_exact_mut(Self::side(slots)).enumerate();
        all.take(slots).skip(2).map(|(row, entries)| &mut entries[1..row])
    }

    /// The correlation of two different slots.
    #[inline(always)]
    pub fn between(&self, a: u16, b: u16) -> V {
        self.get(a.max(b), a.min(b))
    }

    #[inline(always)]
    pub fn set_between(&mut self, a: u16, b: u16, value: V) {
        self.set(a.max(b), a.min(b), value);
    }
}
