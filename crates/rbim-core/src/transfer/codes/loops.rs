//! Sums over the joins: the controls, ln Z, and the extremes that reveal rounding.
//!
//! A join closes a loop, and so reveals one bit of the syndrome. Given the earlier bits, the value
//! it met had the probability (1 + z)/2, where z = xy, and the other value had q = (1 − z)/2. So
//! for any g that depends on that bit, the *surprise* q·(g(as met) − g(reversed)) has mean zero.
//!
//! The surprises of z measure whether a sample has fewer errors than usual, and those of m whether its
//! errors are easy to decode. The later a join, the more of its effect on m lasts, so the latter
//! are weighted by powers of s, the share of the joins that are done. Early joins count mostly in
//! the bulk, so others are weighted by b = 4t(1 − t), where t goes from 0 to 1 between the rigid edges.

use bytemuck::Zeroable;

use crate::transfer::arithmetic::{Aligned, Lanes};
use crate::transfer::dissection::joins::Seen;
use crate::transfer::dissection::patch::Bond;
use crate::transfer::dissection::plan::Plan;
use crate::transfer::dissection::walk::Witness;

/// The sums of surprises. Their g are s m², b (1 − m₀²) z, s² m⁶, s⁴ |m|, b (1 − s) m² and s (1 − s) z,
/// where m₀ is m before the join. Among a hundred such terms, these took the most variance away.
/// Large codes store them under names, so one that changes needs a new name.
pub const SURPRISES: usize = 6;

/// Joins are buffered, and added to the sums in batches of this many.
const BATCH: usize = 32;

/// What is summed, apart from the extremes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sums {
    Surprises,
    Logarithms,
    Nothing,
}

/// Sums over the joins so far, in f32 or f64.
#[repr(C, align(64))]
pub struct Loops<S: Lanes> {
    notes: [Seen<S::V>; BATCH + 1],
    m: S::V,
    pub surprises: [S::V; SURPRISES],
    /// The least and the largest y, and the largest z.
    pub extremes: [S::V; 3],
    /// Σ log₂(1 + z) for each lane.
    pub logarithms: Vec<f64>,
    pub sums: Sums,
    s: S,
    /// The bond of each note.
    bonds: [Bond; BATCH + 1],
    /// b for each column.
    bulk: Aligned<S::V>,
    /// The share of all joins that one is.
    step: f64,
    done: usize,
    noted: usize,
}

impl<S: Lanes> Loops<S> {
    pub fn new(s: S, plan: &Plan, sums: Sums) -> Self {
        let distance = plan.grid.distance;
        let mut bulk = Aligned::zeros(distance);
        for (column, b) in bulk.iter_mut().enumerate() {
            let t = (column as f64 + 0.5) / distance as f64;
            *b = s.splat(4.0 * t * (1.0 - t));
        }
        let zero = S::V::zeroed();
        let notes = [Seen { x: zero, y: zero, weight: zero, m: zero }; BATCH + 1];
        Self {
            s,
            bonds: [0; BATCH + 1],
            bulk,
            step: 1.0 / plan.whole().joins as f64,
            sums,
            logarithms: vec![0.0; S::LANES],
            done: 0,
            noted: 0,
            notes,
            m: zero,
            surprises: Zeroable::zeroed(),
            extremes: [zero; 3],
        }
    }

    /// Starts on new samples.
    #[inline(always)]
    pub fn start(&mut self) {
        self.logarithms.fill(0.0);
        (self.done, self.noted) = (0, 0);
        (self.m, self.surprises, self.extremes) = Zeroable::zeroed();
    }

    /// Brings the sums up to date.
    #[inline(never)]
    pub fn catch_up(&mut self) {
        let s = self.s;
        s.enable(
            #[inline(always)]
            || {
                match self.sums {
                    Sums::Surprises => self.add_surprises(),
                    Sums::Logarithms => self.add_logarithms(),
                    Sums::Nothing => {}
                }
                let [mut least, mut largest, mut largest_z] = self.extremes;
                for &Seen { x, y, .. } in &self.notes[..self.noted] {
                    (least, largest) = (s.min(y, least), s.max(y, largest));
                    largest_z = s.max(s.mul(x, y), largest_z);
                }
                self.extremes = [least, largest, largest_z];
            },
        );
        self.done += std::mem::take(&mut self.noted);
    }

    #[inline(always)]
    fn add_logarithms(&mut self) {
        let (s, mut sum) = (self.s, self.s.splat(0.0));
        for note in &self.notes[..self.noted] {
            sum = s.add(sum, s.log2(s.abs(note.weight)));
        }
        for (lane, total) in self.logarithms.iter_mut().enumerate() {
            *total += S::get(&sum, lane);
        }
    }

    #[inline(always)]
    fn add_surprises(&mut self) {
        let s = self.s;
        let (one, half, tiny) = (s.splat(1.0), s.splat(0.5), s.splat(1e-30));
        let (step, mut share) = (s.splat(self.step), s.splat(self.step * self.done as f64));
        let (mut before, mut sums) = (self.m, self.surprises);
        let bulk = &*self.bulk;
        for (&Seen { x, y, m, .. }, &bond) in self.notes[..self.noted].iter().zip(&self.bonds) {
            let b = bulk[(bond as u32 % bulk.len() as u32) as usize];
            share = s.add(share, step);
            let z = s.mul(x, y);
            let q = s.sub_product(half, half, z);
            // The m before is the mean of the two that could follow.
            let reversed = s.add(m, s.div(s.sub(before, m), s.max(q, tiny)));
            let reversed = s.min(s.abs(reversed), one);
            let (met2, reversed2) = (s.mul(m, m), s.mul(reversed, reversed));
            let (square, rest) = (s.sub(met2, reversed2), s.sub(one, share));
            let (qb, qs) = (s.mul(q, b), s.mul(q, share));
            let qs2 = s.mul(qs, share);
            let sixth = s.sub_product(
                s.mul(s.mul(met2, met2), met2),
                s.mul(reversed2, reversed2),
                reversed2,
            );
            sums = [
                s.add_product(sums[0], qs, square),
                s.add_product(sums[1], s.mul(qb, z), s.sub_product(one, before, before)),
                s.add_product(sums[2], qs2, sixth),
                s.add_product(sums[3], s.mul(qs2, s.mul(share, share)), s.sub(s.abs(m), reversed)),
                s.add_product(sums[4], s.mul(qb, rest), square),
                s.add_product(sums[5], s.mul(qs, rest), z),
            ];
            before = m;
        }
        (self.m, self.surprises) = (before, sums);
    }
}

impl<A: Lanes> Witness<A> for Loops<A::Short> {
    #[inline(always)]
    fn note<const N: usize>(&mut self, a: A, joins: [Seen<A::V>; N], bonds: [Bond; N]) {
        for k in 0..N {
            let Seen { x, y, weight, m } = joins[k];
            self.bonds[self.noted + k] = bonds[k];
            self.notes[self.noted + k] = Seen {
                x: a.shorten(x),
                y: a.shorten(y),
                weight: a.shorten(weight),
                m: a.shorten(m),
            };
        }
        self.noted += N;
        if self.noted >= BATCH {
            self.catch_up();
        }
    }
}
