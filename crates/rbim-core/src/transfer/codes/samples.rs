//! The bonds of a code's samples. Which they are is a stored format: see `docs/formats.md`.
//!
//! Sample s takes consecutive slices of the cylinder of width d, and reads them as *layers* of d
//! bonds: across, along, across, and so on. The planar code has 2d − 1 layers, and leaves out the
//! first bond of each along layer. The rotated code has d layers, one for each row of qubits, and
//! the toric code has 2d.

use std::ops::Range;

use crate::model::couplings::Couplings;
use crate::model::normals::Normals;
use crate::model::signs::Signs;
use crate::model::{BondSource, Code, Direction, LookupTable, Model};
use crate::transfer::arithmetic::{Aligned, Lanes};
use crate::transfer::dissection::grid::Formulation;
use crate::transfer::dissection::patch::Bond;
use crate::transfer::dissection::walk::Bonds;

/// The errors on a code. The width of the bonds is its distance.
#[derive(Clone, Copy, Debug)]
pub struct Noise<'a> {
    pub code: Code,
    pub bonds: BondSource<'a>,
}

/// What a decoder believes of the noise.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Prior {
    /// The truth, which makes it the best decoder there is.
    True,
    /// That a bond J has the Boltzmann weight at this temperature.
    At(f64),
}

impl Noise<'_> {
    pub fn distance(&self) -> usize {
        self.bonds.width()
    }

    pub fn layers(&self) -> usize {
        match self.code {
            Code::Planar => 2 * self.distance() - 1,
            Code::Rotated => self.distance(),
            Code::Toric => 2 * self.distance(),
        }
    }

    pub fn slices(&self, sample: u64) -> Range<i64> {
        let count = self.layers().div_ceil(2) as i64;
        sample as i64 * count..(sample as i64 + 1) * count
    }
}

impl Prior {
    /// K of a bond J: half the logarithm of the odds that a decoder gives its sign. Without a
    /// `model`, the true prior is that J is K.
    pub fn strength(self, model: Option<Model>, direction: Direction, coupling: f64) -> f64 {
        match (self, model) {
            (Self::At(temperature), _) => coupling / temperature,
            (Self::True, None) => coupling,
            (Self::True, Some(model)) => model.nishimori_temperature().map_or_else(
                |_| libm::atanh(model.reliability(direction, coupling)),
                |temperature| coupling / temperature,
            ),
        }
    }
}

/// How a bond is encoded in one f32 or f64.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    /// x = tanh K
    Tanh,
    /// 1 − |x|, with the sign of x. Near |x| = 1 it keeps digits that tanh K would round away.
    Shortfall,
    /// x = exp(−2K)
    Dual,
}

impl Encoding {
    pub fn of<A: Lanes>(formulation: Formulation) -> Self {
        match formulation {
            Formulation::Direct if A::MANTISSA <= 53 => Self::Tanh,
            Formulation::Direct => Self::Shortfall,
            Formulation::Dual => Self::Dual,
        }
    }

    fn encode(self, k: f64) -> f64 {
        match self {
            Self::Tanh => libm::tanh(k),
            Self::Shortfall => (2.0 / (libm::exp(2.0 * k.abs()) + 1.0)).copysign(k),
            Self::Dual => libm::exp(-2.0 * k),
        }
    }

    /// The x that a number stands for.
    #[inline(always)]
    pub fn decode<A: Lanes>(self, a: A, kept: <A::Short as Lanes>::V) -> A::V {
        let kept = a.lengthen(kept);
        if A::MANTISSA > 53 && self == Self::Shortfall {
            a.times_sign(a.sub(a.splat(1.0), a.abs(kept)), kept)
        } else {
            kept
        }
    }
}

/// Every bond of the samples in a vector.
#[derive(Clone, Copy)]
pub struct Encoded<'a, A: Lanes> {
    pub a: A,
    pub bonds: &'a [<A::Short as Lanes>::V],
    pub encoding: Encoding,
}

impl<A: Lanes> Bonds<A> for Encoded<'_, A> {
    #[inline(always)]
    fn at(self, bond: Bond) -> A::V {
        self.encoding.decode(self.a, self.bonds[bond as usize])
    }
}

/// Where the bonds that are not erased come from.
enum Draws {
    /// The signs of the across bonds, and of the along bonds if those differ, with the numbers
    /// that stand for + and −.
    Signs(Vec<(Signs, [f64; 2])>),
    Normal(Box<Normals>, LookupTable, Vec<u32>),
    /// The caller's own couplings, encoded.
    Given(Couplings),
}

/// Draws samples as one decoder sees them.
pub struct Samples<'a, S: Lanes> {
    s: S,
    noise: Noise<'a>,
    draws: Draws,
    erased: Option<(Signs, f64)>,
    /// The mean t² of the across and of the along bonds, unless all have the same.
    mean_squares: Option<[f64; 2]>,
    bits: Aligned<S::Bits>,
}

impl<'a, S: Lanes> Samples<'a, S> {
    pub fn new(s: S, noise: Noise<'a>, prior: Prior, encoding: Encoding) -> Self {
        let model = noise.bonds.model();
        let number = move |direction, j| encoding.encode(prior.strength(model, direction, j));
        let bits = Aligned::zeros((noise.layers() * noise.distance()).div_ceil(64) * 2);
        let (model, key) = match noise.bonds {
            BondSource::Drawn(model, key) => (model, key),
            BondSource::Given(Couplings { width, across, along }) => {
                let encoded =
                    |direction, js: &[f64]| js.iter().map(|&j| number(direction, j)).collect();
                let (across, along) =
                    (encoded(Direction::Across, across), encoded(Direction::Along, along));
                let draws = Draws::Given(Couplings { width: *width, across, along });
                return Self { s, noise, draws, erased: None, mean_squares: None, bits };
            }
        };
        let directions = Direction::BOTH;
        let kinds = if model.law(directions[0]) == model.law(directions[1]) { 1 } else { 2 };
        let signs = directions[..kinds].iter().map(|&direction| {
            let (p, strength) = noise.bonds.signs(direction)?;
            Some((Signs::new(key, p), [strength, -strength].map(|j| number(direction, j))))
        });
        let draws = signs.collect::<Option<_>>().map_or_else(
            || {
                let table = LookupTable::new(move |z| number(Direction::Across, model.coupling(z)));
                Draws::Normal(Box::new(Normals::new(key)), table, Vec::new())
            },
            Draws::Signs,
        );
        let erased = (model.erasure() > 0.0)
            .then(|| (Signs::erasures(key, model.erasure()), encoding.encode(0.0)));
        let varies = erased.is_some() || matches!(draws, Draws::Normal(..));
        let mean_square =
            |direction| model.average(direction, |j| model.reliability(direction, j).powi(2));
        let mean_squares = (varies && prior == Prior::True && encoding != Encoding::Dual)
            .then(|| directions.map(mean_square));
        Self { s, noise, draws, erased, mean_squares, bits }
    }

    /// Puts the bonds of `samples` in the first lanes of `x`.
    #[inline(always)]
    pub fn draw(&mut self, samples: &[u64], x: &mut [S::V]) {
        let (s, d, bits) = (self.s, self.noise.distance(), &mut *self.bits);
        match &mut self.draws {
            Draws::Signs(kinds) => {
                let step = kinds.len();
                for (kind, (signs, [plus, minus])) in kinds.iter_mut().enumerate() {
                    read_bits::<S>(&self.noise, signs, samples, bits);
                    let (plus, minus) = (s.splat(*plus), s.splat(*minus));
                    // With one kind, all the layers are one run of bonds.
                    let run = if step == 1 { x.len() } else { d };
                    for first in (kind * run..x.len()).step_by(step * run) {
                        for (bond, x) in (first..).zip(&mut x[first..first + run]) {
                            *x = s.if_bit(bits[bond / 32], bond % 32, minus, plus);
                        }
                    }
                }
            }
            Draws::Given(numbers) => {
                for (lane, &sample) in samples.iter().enumerate() {
                    let own = numbers.repeated(self.noise.slices(sample));
                    x.iter_mut().zip(own).for_each(|(x, number)| S::set(x, lane, number));
                }
            }
            Draws::Normal(normals, table, words) => {
                words.resize(self.noise.layers().next_multiple_of(2) * d, 0);
                for (lane, &sample) in samples.iter().enumerate() {
                    normals.words(self.noise.slices(sample).start, words);
                    for (x, &word) in x.iter_mut().zip(&*words) {
                        S::set(x, lane, table.at(word));
                    }
                }
            }
        }
        if let Some((erased, number)) = &mut self.erased {
            read_bits::<S>(&self.noise, erased, samples, bits);
            for (bond, x) in x.iter_mut().enumerate() {
                *x = s.if_bit(bits[bond / 32], bond % 32, s.splat(*number), *x);
            }
        }
    }

    /// Σ (t² − its mean) over the qubits: a control for how reliable the sample's bonds are.
    #[inline(always)]
    pub fn excess_reliability(&self, encoding: Encoding, x: &[S::V]) -> S::V {
        let (s, mut total) = (self.s, self.s.splat(0.0));
        let Some(means) = self.mean_squares else { return total };
        for (layer, x) in self.qubits(x).enumerate() {
            let (mean, mut sum) = (s.splat(-means[layer % 2]), s.splat(0.0));
            for &x in x {
                let t =
                    if encoding == Encoding::Shortfall { s.sub(s.splat(1.0), s.abs(x)) } else { x };
                sum = s.add(sum, s.add_product(mean, t, t));
            }
            total = s.add(total, sum);
        }
        total
    }

    /// Σ log₂(1 + x) over the qubits. In the dual form it normalises the weights of the errors.
    #[inline(always)]
    pub fn log_norm(&self, x: &[S::V]) -> S::V {
        let (s, mut sum) = (self.s, self.s.splat(0.0));
        for x in self.qubits(x) {
            for &x in x {
                sum = s.add(sum, s.log2(s.add(s.splat(1.0), x)));
            }
        }
        sum
    }

    /// The bonds of each layer that the code uses.
    #[inline(always)]
    fn qubits<'x>(&self, x: &'x [S::V]) -> impl Iterator<Item = &'x [S::V]> {
        let is_planar = self.noise.code == Code::Planar;
        let layers = x.chunks(self.noise.distance()).enumerate();
        layers.map(move |(layer, x)| &x[if is_planar { layer % 2 } else { 0 }..])
    }
}

/// Gives each lane its sample's bits, 32 bonds to an entry.
fn read_bits<S: Lanes>(noise: &Noise, signs: &mut Signs, samples: &[u64], bits: &mut [S::Bits]) {
    for (lane, &sample) in samples.iter().enumerate() {
        let window = signs.window(noise.slices(sample));
        for (pair, [low, high]) in bits.as_chunks_mut().0.iter_mut().enumerate() {
            let word = window.bits(0, 64 * pair);
            S::set_bits(low, lane, word as u32);
            S::set_bits(high, lane, (word >> 32) as u32);
        }
    }
}
