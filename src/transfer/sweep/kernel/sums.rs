//! Adds up the logarithms and the controls of a slice, from what its joins met.

use super::edge::Edge;
use super::feed::Feed;
use super::notes::Short;
use crate::transfer::arithmetic::{Aligned, Lanes};
use crate::transfer::sweep::tally::{SUMS, Sum, Tally};

/// After the sums come three products, as mantissa and exponent so that logarithms are rare: of
/// the periodic 1 + z, of the antiperiodic, and of the far spin's growth. Last comes
/// the largest |y| of the periodic edge or the guide, and that of the antiperiodic edge.
const PRODUCTS: usize = SUMS;
const LARGEST: usize = PRODUCTS + 6;
/// Where a strip is cut, the far spin's correlations count as having fallen by 2 to this power.
pub const CUT: i32 = -14;

pub struct Sums<A: Lanes>(pub Aligned<Short<A>>);

/// The three edges. The guide may be the periodic one.
pub struct Edges<'a, A: Lanes> {
    pub periodic: &'a Edge<A>,
    pub antiperiodic: &'a Edge<A>,
    pub guide: &'a Edge<A>,
}

/// Nearly artanh z. A control needs only that it be odd, exactly.
#[inline(always)]
fn artanh<S: Lanes, const WARM: bool>(s: S, z: S::V) -> S::V {
    if const { WARM } {
        return s.mul(z, s.polynomial(s.mul(z, z), [1.0, 0.3, 0.42]));
    }
    let (one, size) = (s.splat(1.0), s.abs(z));
    let odds = s.div(s.add(one, size), s.max(s.sub(one, size), s.splat(1e-14)));
    s.times_sign(s.mul(s.rough_log2(odds), s.splat(std::f64::consts::LN_2 / 2.0)), z)
}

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

    /// `WARM` says that |z| is seldom above 0.8, so that a short series is nearly artanh z.
    #[inline(always)]
    pub fn add_joins<const WARM: bool>(&mut self, a: A, feed: &Feed<A>, edges: &Edges<A>) {
        let (s, n) = (a.short(), edges.periodic.met.len());
        let (bonds, reliabilities) =
            (&feed.bonds[..n], feed.guide.get(..n).unwrap_or(&feed.bonds[..n]));
        let met = [&edges.periodic.met[..n], &edges.antiperiodic.met[..n], &edges.guide.met[..n]];
        let (rows, far) = (&edges.guide.notes[..n], &edges.antiperiodic.notes[..n]);
        let sums = &mut self.0[..LARGEST + 2];
        let (one, mut largest) = (s.splat(1.0), [sums[LARGEST], sums[LARGEST + 1]]);
        let (mut products, mut controls) = ([one; 2], [s.splat(0.0); 13]);
        for j in 0..n {
            for k in 0..2 {
                let weight = a.add_product(a.splat(1.0), bonds[j], met[k][j]);
                products[k] = s.mul(products[k], a.shorten(weight));
                largest[k] = s.max(largest[k], s.abs(a.shorten(met[k][j])));
            }
            // So few factors stay within range.
            if j % 8 == 7 || j + 1 == n {
                Self::multiply(s, sums, 0, products[0]);
                Self::multiply(s, sums, 1, products[1]);
                products = [one; 2];
            }
            let (x, t) = (a.shorten(bonds[j]), a.shorten(reliabilities[j]));
            let (periodic, antiperiodic) =
                (s.mul(x, a.shorten(met[0][j])), s.mul(x, a.shorten(met[1][j])));
            let z = s.mul(t, a.shorten(met[2][j]));
            let q = s.sub(one, z);
            let (qz, qt, qx) = (s.mul(q, z), s.mul(q, t), s.mul(q, x));
            let with_far_spin = s.add_product(antiperiodic, x, far[j][0]);
            let with_far_spin = s.times_sign(s.min(s.abs(with_far_spin), s.abs(x)), with_far_spin);
            let surprise = artanh::<_, WARM>(s, periodic);
            let terms = [
                (q, surprise),
                (q, s.sub(surprise, artanh::<_, WARM>(s, antiperiodic))),
                (q, s.sub(surprise, artanh::<_, WARM>(s, with_far_spin))),
                (q, z),
                (qz, s.abs(z)),
                (qt, rows[j][0]),
                (qz, rows[j][1]),
                (qt, rows[j][2]),
                (qz, rows[j][3]),
                (qx, far[j][0]),
                (s.mul(q, s.sub(periodic, antiperiodic)), far[j][1]),
                (qx, far[j][2]),
                (s.mul(q, antiperiodic), far[j][3]),
            ];
            for k in 0..13 {
                controls[k] = s.add_product(controls[k], terms[k].0, terms[k].1);
            }
        }
        [sums[LARGEST], sums[LARGEST + 1]] = largest;
        self.add(a, Sum::PeriodicSurprise, &controls);
    }

    /// The controls that only some models have.
    #[inline(always)]
    pub fn add_extras(&mut self, a: A, feed: &Feed<A>, edges: &Edges<A>) {
        let (s, n) = (a.short(), edges.periodic.met.len());
        if !feed.guide.is_empty() {
            let (mut sum, mut largest) = (s.splat(0.0), self.0[LARGEST]);
            for (&t, &y) in feed.guide.iter().zip(edges.guide.met.iter()) {
                let z = s.mul(a.shorten(t), a.shorten(y));
                sum = s.add_product(sum, s.sub(s.splat(1.0), z), artanh::<_, false>(s, z));
                largest = s.max(largest, s.abs(a.shorten(y)));
            }
            self.0[LARGEST] = largest;
            self.add(a, Sum::GuideSurprise, &[sum]);
        }
        if !feed.excess.is_empty() {
            let (across, along) = feed.excess.split_at(n);
            let met = (&edges.periodic.met[..n], &edges.antiperiodic.met[..n]);
            let (mut sums, rows) = ([s.splat(0.0); 5], &edges.periodic.notes[..n]);
            for j in 0..n {
                let y = a.shorten(met.0[j]);
                let wall = s.sub(y, a.shorten(met.1[j]));
                sums = [
                    s.add(sums[0], across[j]),
                    s.add_product(sums[1], across[j], s.mul(y, y)),
                    s.add_product(sums[2], across[j], s.mul(wall, wall)),
                    s.add(sums[3], along[j]),
                    s.add_product(sums[4], along[j], rows[j][1]),
                ];
            }
            self.add(a, Sum::Across, &sums);
        }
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
    pub fn take(&mut self, a: A, tallies: &mut [Tally]) {
        let sums = &mut *self.0;
        for (lane, tally) in tallies.iter_mut().enumerate() {
            let get = |k: usize| A::Short::get(&sums[k], lane);
            let [periodic, antiperiodic, growth] = [0, 1, 2].map(|k| {
                libm::log(get(PRODUCTS + k)) + get(PRODUCTS + 3 + k) * std::f64::consts::LN_2
            });
            tally.sums = std::array::from_fn(get);
            let tension = periodic - antiperiodic;
            tally.sums[..3].copy_from_slice(&[periodic, tension, tension - growth]);
            // A product hides a factor that is not a number, but the controls do not.
            let defect = |k: usize, control: Sum| {
                if get(control as usize).is_finite() {
                    (get(LARGEST + k) - 1.0).max(0.0)
                } else {
                    f64::INFINITY
                }
            };
            let periodic = defect(0, Sum::RowSquares).max(defect(0, Sum::PeriodicSurprise));
            tally.defects = [periodic, periodic.max(defect(1, Sum::FarShare))];
        }
        sums.fill(a.short().splat(0.0));
        sums[PRODUCTS..PRODUCTS + 3].fill(a.short().splat(1.0));
    }
}
