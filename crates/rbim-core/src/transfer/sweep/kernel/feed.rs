//! Turns a slice's bonds into the vectors of x = tanh K that the edges take.
//!
//! An edge may need more spins than the cylinder has, to be even or to fit whole diamonds. Any that the cylinder lacks are copies
//! of its last spin: rigidly joined to it, and never extended.

use bytemuck::Zeroable;

use super::notes::Short;
use crate::model::{Cylinder, Direction, Lattice};
use crate::transfer::arithmetic::{Aligned, Lanes};
use crate::transfer::sweep::source::{self, Chunk, ln_cosh};

/// A number that many bonds share.
#[derive(Clone, Copy)]
struct Constant {
    value: f64,
    /// 1 − |value|, with all its digits.
    gap: f64,
}

impl Constant {
    fn new(value: f64) -> Self {
        Self { value, gap: 1.0 - value.abs() }
    }

    /// Rounding it to f32 would make the same error in every bond, which is a bias. So it is
    /// dithered first, by a few ulps times `dither` (−½ to ½), and is then right on average.
    #[inline(always)]
    fn vector<A: Lanes>(self, a: A, dither: f64) -> A::V {
        if const { A::MANTISSA == 24 } && self.gap != 0.0 {
            let binade = f64::from_bits(self.value.to_bits() & f64::INFINITY.to_bits());
            a.splat(self.value + dither * binade * (4.0 * f64::from(f32::EPSILON)))
        } else if const { A::MANTISSA > 53 } && self.gap < 0.5 {
            a.times_sign(a.sub(a.splat(1.0), a.splat(self.gap)), a.splat(self.value))
        } else {
            a.splat(self.value)
        }
    }
}

/// What the across bonds, or the along bonds, have in common.
#[derive(Clone, Copy)]
struct Layer {
    /// x, the reliability and ln cosh K of a positive ±J bond.
    positive: [Constant; 3],
    mean_square: Constant,
    mean_ln_cosh: Constant,
}

pub struct Feed<A: Lanes> {
    pub width: usize,
    lattice: Lattice,
    layers: [Layer; 2],
    /// By how much a twin's bonds are weaker, on average.
    nudge: f64,
    words: [Aligned<A::Bits>; 3],
    /// Those of the last slice.
    pub list: BondList<A>,
}

/// Some across bonds, and then as many along bonds.
pub struct BondList<A: Lanes> {
    /// x. The guide's may be empty.
    pub bonds: Aligned<A::V>,
    pub guide: Aligned<A::V>,
    /// x² less its mean. It is empty unless the bonds' strengths vary.
    pub excess: Aligned<Short<A>>,
}

impl<A: Lanes> BondList<A> {
    pub fn new(cylinder: &Cylinder, count: usize) -> Self {
        let guide = Aligned::zeros(if source::needs_guide(cylinder) { count } else { 0 });
        let excess = Aligned::zeros(if source::strengths_vary(cylinder) { count } else { 0 });
        Self { bonds: Aligned::zeros(count), guide, excess }
    }
}

impl<A: Lanes> Feed<A> {
    pub fn new(a: A, cylinder: &Cylinder, spins: usize, twin: bool) -> Self {
        let Cylinder { bonds, temperature, width } = *cylinder;
        let layers = Direction::BOTH.map(|direction| {
            let j = bonds.signs(direction).map_or(0.0, |(_, strength)| strength);
            let k = j / temperature;
            let x = Constant { value: libm::tanh(k), gap: 2.0 / (libm::exp(2.0 * k) + 1.0) };
            let mean = |f: fn(f64) -> f64| bonds.average(direction, |j| f(j / temperature));
            Layer {
                positive: [
                    x,
                    Constant::new(
                        bonds.model().map_or(0.0, |model| model.reliability(direction, j)),
                    ),
                    Constant::new(ln_cosh(k)),
                ],
                mean_square: Constant::new(mean(|k| libm::tanh(k).powi(2))),
                mean_ln_cosh: Constant::new(mean(ln_cosh)),
            }
        });
        let mut list = BondList::new(cylinder, 2 * spins);
        for bonds in [&mut list.bonds, &mut list.guide] {
            bonds.iter_mut().take(spins).for_each(|x| *x = a.splat(1.0));
        }
        Self {
            width,
            lattice: cylinder.lattice(),
            layers,
            nudge: if twin { libm::ldexp(4.0, -i32::from(A::MANTISSA)) } else { 0.0 },
            words: [(); 3].map(|()| Aligned::zeros(0)),
            list,
        }
    }

    /// Starts the far spin as if it were aligned with the whole first slice. That is the slowest
    /// mode of a pure model, and like everything that controls use it is free of the gauge.
    pub fn start_far_spin(&self, far: &mut [A::V]) {
        for lane in 0..A::LANES {
            let mut w = 1.0 / self.width as f64;
            for (entry, x) in far.iter_mut().zip(&self.list.bonds[..self.width]) {
                A::set(entry, lane, w);
                w *= if A::get(x, lane) == 0.0 { 0.0 } else { A::get(x, lane).signum() };
            }
        }
    }

    /// Takes the bits of a new chunk.
    #[inline(always)]
    pub fn load(&mut self, chunk: &Chunk) {
        for (vectors, words) in self.words.iter_mut().zip(&chunk.bits) {
            if vectors.len() * A::LANES < words.len() {
                *vectors = Aligned::zeros(words.len() / A::LANES);
            }
            for (vector, words) in vectors.iter_mut().zip(words.chunks_exact(A::LANES)) {
                let mut bits = A::Bits::zeroed();
                for (lane, &word) in words.iter().enumerate() {
                    A::set_bits(&mut bits, lane, word);
                }
                *vector = bits;
            }
        }
    }

    /// Prepares one slice of the chunk. Returns its Σ ln cosh K, less the mean of that.
    #[inline(always)]
    pub fn fill(&mut self, a: A, chunk: &Chunk, slice: usize) -> Short<A> {
        let (s, m, step) = (a.short(), self.width, chunk.first + slice as u64);
        let dither = step.wrapping_mul(0x9e37_79b9_7f4a_7c15) as i64 as f64 / 2f64.powi(64);
        let (bonds, guide, excess) =
            (&mut *self.list.bonds, &mut *self.list.guide, &mut *self.list.excess);
        let (spins, erased) = (bonds.len() / 2, &*self.words[2]);
        let mut strengths = s.splat(0.0);
        for (k, layer) in self.layers.iter().enumerate() {
            let (first, places) = ((2 * slice + k) * m, k * spins..k * spins + m);
            let (bonds, guide) =
                (&mut bonds[places.clone()], guide.get_mut(places.clone()).unwrap_or_default());
            let excess = excess.get_mut(places).unwrap_or_default();
            let smooth = !chunk.numbers[0].is_empty();
            if smooth {
                smooth_bonds(a, chunk, first, (bonds, guide), excess);
            } else {
                let signs = &*self.words[if self.words[1].is_empty() { 0 } else { k }];
                signed(a, layer.positive[0].vector(a, dither), (signs, first), bonds);
                if !guide.is_empty() {
                    signed(a, layer.positive[1].vector(a, dither), (signs, first), guide);
                }
            }
            // Strips begin at even slices, so the steps' parity is that of the slices.
            let fixed = |i| self.lattice.fixed_along(step as i64, i).filter(|_| k == 1);
            if !excess.is_empty() {
                let (zero, ln_cosh) = (a.splat(0.0), layer.positive[2].vector(s, dither));
                let means =
                    (layer.mean_square.vector(s, dither), layer.mean_ln_cosh.vector(s, dither));
                for (i, excess) in excess.iter_mut().enumerate() {
                    let mut ln_cosh = if smooth { *excess } else { ln_cosh };
                    if let Some(&bits) = erased.get((first + i) / 32) {
                        let bit = (first + i) % 32;
                        ln_cosh = s.if_bit(bits, bit, s.splat(0.0), ln_cosh);
                        bonds[i] = a.if_bit(bits, bit, zero, bonds[i]);
                        if let Some(t) = guide.get_mut(i) {
                            *t = a.if_bit(bits, bit, zero, *t);
                        }
                    }
                    let x = a.shorten(bonds[i]);
                    *excess = s.splat(0.0);
                    if fixed(i).is_none() {
                        *excess = s.add_product(s.neg(means.0), x, x);
                        strengths = s.add(strengths, s.sub(ln_cosh, means.1));
                    }
                }
            }
            if self.nudge > 0.0 {
                let nudge = a.splat(self.nudge * (1.0 + dither));
                for x in bonds.iter_mut().chain(guide.iter_mut()) {
                    *x = a.sub_product(*x, *x, nudge);
                }
            }
            if self.lattice != Lattice::Square && k == 1 {
                for i in 0..m {
                    let Some(coupling) = fixed(i) else { continue };
                    bonds[i] = a.splat(coupling.min(1.0));
                    if let Some(t) = guide.get_mut(i) {
                        *t = bonds[i];
                    }
                }
            }
        }
        if spins > m {
            // The bond that closes the ring comes after the copies.
            for (list, rigid) in [(bonds, a.splat(1.0)), (guide, a.splat(1.0))] {
                if !list.is_empty() {
                    list[spins - 1] = std::mem::replace(&mut list[m - 1], rigid);
                }
            }
            if !excess.is_empty() {
                excess[spins - 1] = std::mem::replace(&mut excess[m - 1], s.splat(0.0));
            }
        }
        strengths
    }
}

/// ±x, with the signs of the bits from number `first` on.
#[inline(always)]
fn signed<A: Lanes>(a: A, x: A::V, (words, first): (&[A::Bits], usize), out: &mut [A::V]) {
    let negative = a.neg(x);
    for (i, out) in out.iter_mut().enumerate() {
        *out = a.if_bit(words[(first + i) / 32], (first + i) % 32, negative, x);
    }
}

/// x, the reliability and ln cosh K of the chunk's bonds from number `first` on.
#[inline(always)]
fn smooth_bonds<A: Lanes>(
    a: A,
    chunk: &Chunk,
    first: usize,
    (bonds, guide): (&mut [A::V], &mut [A::V]),
    ln_cosh: &mut [Short<A>],
) {
    let s = a.short();
    // Beyond the largest K, x is 1 to the last digit.
    let (halvings, largest, terms) = if A::MANTISSA == 24 { (6, 10.0, 7) } else { (8, 48.0, 13) };
    let strengths = chunk.numbers[0][first * A::LANES..].chunks_exact(A::LANES);
    for ((x, ln_cosh), lanes) in bonds.iter_mut().zip(ln_cosh).zip(strengths) {
        let k = s.gather(|lane| lanes[lane]);
        let small =
            s.mul(s.min(s.abs(k), s.splat(largest)), s.splat(-2.0 / f64::from(1 << halvings)));
        // e = exp(−2|K|) − 1: a series for a small part of K, which is then doubled again and again.
        let mut series = s.splat(1.0);
        for term in (2..=terms).rev() {
            series =
                s.add_product(s.splat(1.0), s.mul(small, s.splat(1.0 / f64::from(term))), series);
        }
        let (mut e, two) = (a.lengthen(s.mul(series, small)), a.splat(2.0));
        for _ in 0..halvings {
            e = a.mul(e, a.add(two, e));
        }
        let sum = a.add(two, e);
        *x = a.times_sign(a.div(a.neg(e), sum), a.lengthen(k));
        let log = s.sub(s.log2(a.shorten(sum)), s.splat(1.0));
        *ln_cosh = s.add_product(s.abs(k), log, s.splat(std::f64::consts::LN_2));
    }
    for (i, t) in guide.iter_mut().enumerate() {
        let lanes = &chunk.numbers[1][(first + i) * A::LANES..][..A::LANES];
        let (reliability, one) = (s.gather(|lane| lanes[lane]), s.splat(1.0));
        *t = a.lengthen(s.max(s.min(reliability, one), s.neg(one)));
    }
}
