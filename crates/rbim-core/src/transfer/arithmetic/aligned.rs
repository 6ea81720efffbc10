//! Storage for vectors. A plain `Vec` would not do: `pulp`'s vectors are aligned only like their
//! lanes, and one that straddles two cache lines takes twice as long to load or store.

use std::marker::PhantomData;
use std::mem::MaybeUninit;
use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

/// Makes the calling function's frame start on a cache line. The vectors that do not fit in the
/// registers are otherwise aligned only by luck, and speed varies by a third from run to run.
#[inline(always)]
pub(super) fn align_stack() {
    let line = MaybeUninit::<CacheLine>::uninit();
    std::hint::black_box(&line);
}

/// A slice that starts on a cache line.
#[derive(Clone)]
pub struct Aligned<T> {
    lines: Vec<CacheLine>,
    len: usize,
    item: PhantomData<T>,
}

impl<T: Pod> Aligned<T> {
    pub fn zeros(len: usize) -> Self {
        let lines = vec![CacheLine([0; 64]); (len * size_of::<T>()).div_ceil(64)];
        Self { lines, len, item: PhantomData }
    }
}

impl<T: Pod> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        let bytes: &[u8] = bytemuck::cast_slice(&self.lines);
        bytemuck::cast_slice(&bytes[..self.len * size_of::<T>()])
    }
}

impl<T: Pod> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.lines);
        bytemuck::cast_slice_mut(&mut bytes[..self.len * size_of::<T>()])
    }
}
