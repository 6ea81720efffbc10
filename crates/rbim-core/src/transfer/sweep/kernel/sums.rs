//! Adds up the logarithms and the controls, and watches for correlations beyond ±1.

use bytemuck::Zeroable;

use super::controls::Joins;
use super::feed::{BondList, Feed};
use super::notes::{Records, Short};
use crate::transfer::arithmetic::{Aligned, Lanes};
use crate::transfer::sweep::source::Chunk;
use crate::transfer::sweep::tally::{SPOILT, SUMS, Sum, Tally};

/// After the sums come three products, as mantissa and exponent so that logarithms are rare: of
/// the periodic 1 + z, of the antiperiodic, and of the far spin's growth. Last comes
/// the largest |y| of the periodic edge or the guide, and that of the antiperiodic edge.
const PRODUCTS: usize = SUMS;
const LARGEST: usize = PRODUCTS + 6;
/// Where a strip is cut, the far spin's correlations count as having fallen by 2 to this power.
pub const CUT: i32 = -14;

pub struct Sums<A: Lanes>(pub Aligned<Short<A>>);

impl<A: Lanes> Sums<A> {
    pub fn new(a: A) -> Self {
        let mut sums = Self(Aligned::zeros(LARGEST + 2));
        sums.0[PRODUCTS..PRODUCTS + 3].fill(a.short().splat(1.0));
        sums
    }

    #[inline(always)]
    pub fn add(&mut self, a: A, first: Sum, terms: &[Short<A>]) {
        for (sum, &term) in self.0[first as usize..][..terms.len()].iter_mut().zip(terms) {
            *sum = a.short().add(*sum, term);
        }
    }

    #[inline(always)]
    fn multiply(s: A::Short, sums: &mut [Short<A>], product: usize, factor: Short<A>) {
        let [mantissa, exponent] = s.split(s.mul(sums[PRODUCTS + product], factor));
        sums[PRODUCTS + product] = mantissa;
        sums[PRODUCTS + 3 + product] = s.add(sums[PRODUCTS + 3 + product], exponent);
    }

    /// Has `feed` prepare one slice of a chunk, and books its bonds' own part of ln Z.
    #[inline(never)]
    pub fn feed(&mut self, a: A, feed: &mut Feed<A>, chunk: &Chunk, slice: usize) {
        a.enable(
            #[inline(always)]
            || {
                if slice == 0 {
                    feed.load(chunk);
                }
                let strengths = feed.fill(a, chunk, slice);
                self.add(a, Sum::Strengths, &[strengths]);
            },
        );
    }

    /// Books the logarithms and the controls of some joins. If `warm`, |z| is seldom above 0.8.
    #[inline(never)]
    pub fn add_joins(&mut self, a: A, list: &BondList<A>, edges: &Records<A>, warm: bool) {
        a.enable(
            #[inline(always)]
            || {
                let joins = Joins::new(a, list, edges);
                self.add_logarithms(a, &list.bonds, edges);
                let surprises =
                    if warm { joins.surprises::<true>() } else { joins.surprises::<false>() };
                self.add(a, Sum::PeriodicSurprise, &surprises);
                self.add(a, Sum::Linear, &joins.of_guide());
                self.add(a, Sum::WallProducts, &joins.of_wall());
                if !list.guide.is_empty() {
                    self.add(a, Sum::GuideSurprise, &[joins.surprise_of_guide()]);
                }
                if !list.excess.is_empty() {
                    self.add(a, Sum::Across, &joins.of_strengths(&list.excess));
                }
            },
        );
    }

    /// Books 1 + z for each join of both sectors. `bonds` begins with their x.
    #[inline(always)]
    fn add_logarithms(&mut self, a: A, bonds: &[A::V], edges: &Records<A>) {
        let (s, n) = (a.short(), edges.periodic.met.len());
        let met = [&edges.periodic.met[..n], &edges.antiperiodic.met[..n], &edges.guide.met[..n]];
        let (sums, bonds) = (&mut self.0[..LARGEST + 2], &bonds[..n]);
        let (one, mut largest) = (s.splat(1.0), [sums[LARGEST], sums[LARGEST + 1], sums[LARGEST]]);
        let mut products = [one; 2];
        for j in 0..n {
            for k in 0..2 {
                let weight = a.add_product(a.splat(1.0), bonds[j], met[k][j]);
                products[k] = s.mul(products[k], a.shorten(weight));
            }
            for k in 0..3 {
                largest[k] = s.max(largest[k], s.abs(a.shorten(met[k][j])));
            }
            // A product of this many factors cannot overflow or underflow.
            if j % 8 == 7 || j + 1 == n {
                Self::multiply(s, sums, 0, products[0]);
                Self::multiply(s, sums, 1, products[1]);
                products = [one; 2];
            }
        }
        (sums[LARGEST], sums[LARGEST + 1]) = (s.max(largest[0], largest[2]), largest[1]);
    }

    /// Scales the far spin's correlations back to 1, and books their growth. Where that is below
    /// `least` the strip has been cut, and the first spin becomes the far one.
    #[inline(always)]
    pub fn add_growth(&mut self, a: A, far: &mut [A::V], least: f64) {
        let s = a.short();
        let (zero, one, least) = (s.splat(0.0), s.splat(1.0), s.splat(least));
        let mut growth = zero;
        for &w in far.iter() {
            growth = s.add(growth, s.abs(a.shorten(w)));
        }
        let cut = s.if_greater(least, growth, one, zero);
        let factor = a.lengthen(s.if_greater(least, growth, zero, s.div(one, growth)));
        for w in far.iter_mut() {
            *w = a.mul(*w, factor);
        }
        far[0] = a.add(far[0], a.lengthen(cut));
        let growth = s.if_greater(least, growth, s.splat(2f64.powi(CUT)), growth);
        Self::multiply(s, &mut self.0, 2, growth);
        self.add(a, Sum::Cuts, &[cut]);
    }

    /// What each lane has added up since the last time.
    pub fn take(&mut self, a: A) -> Vec<Tally> {
        let (sums, mut tallies) = (&mut *self.0, vec![Tally::zeroed(); A::LANES]);
        for (lane, tally) in tallies.iter_mut().enumerate() {
            let get = |k: usize| A::Short::get(&sums[k], lane);
            let [periodic, antiperiodic, growth] = [0, 1, 2].map(|k| {
                libm::log(get(PRODUCTS + k)) + get(PRODUCTS + 3 + k) * std::f64::consts::LN_2
            });
            tally.sums = std::array::from_fn(get);
            let tension = periodic - antiperiodic;
            tally.sums[..3].copy_from_slice(&[periodic, tension, tension - growth]);
            // Splitting off an exponent turns NaN into a finite number, so look for NaN in the controls.
            let defect = |k: usize, control: Sum| {
                if get(control as usize).is_finite() {
                    (get(LARGEST + k) - 1.0).max(0.0)
                } else {
                    f64::INFINITY
                }
            };
            let periodic = defect(0, Sum::RowSquares).max(defect(0, Sum::PeriodicSurprise));
            let antiperiodic = defect(1, Sum::WallRowSquares).max(defect(1, Sum::FarProducts));
            tally.defects = [periodic, periodic.max(antiperiodic)];
        }
        sums.fill(a.short().splat(0.0));
        sums[PRODUCTS..PRODUCTS + 3].fill(a.short().splat(1.0));
        tallies
    }
}

/// Makes a free end of each lane whose tally is spoilt, and in which `edge` no longer consists of
/// correlations. The last of its lists is the far spin's, or empty.
pub fn mend<A: Lanes>(tallies: &[Tally], edge: &mut [&mut [A::V]]) {
    for lane in (0..A::LANES).filter(|&lane| tallies[lane].defects[1] > SPOILT) {
        let is_sound = |entry: &A::V| A::get(entry, lane).abs() <= 1.0 + SPOILT;
        if !edge.iter().flat_map(|list| list.iter()).all(is_sound) {
            edge.iter_mut()
                .flat_map(|list| list.iter_mut())
                .for_each(|entry| A::set(entry, lane, 0.0));
            edge.last_mut()
                .into_iter()
                .filter_map(|far| far.first_mut())
                .for_each(|entry| A::set(entry, lane, 1.0));
        }
    }
}
