//! The noise, as it is and as it is on a wall.
//!
//! On a wall a bond is drawn from √(P(J) P(−J)), which is P(J) √ρ over the mean of √ρ. That mean
//! is the channel's *overlap* w: 2√(p(1 − p)) for bit flips. So a qubit on a wall flips with the
//! chance ½, and is erased 1/w times as often as elsewhere.

use super::random::{Positions, uniforms};
use super::smooth::{self, Smooth};
use crate::model::{Direction, Law, Model};
use crate::transfer::arithmetic::Lanes;

/// The bonds of one direction that are not erased.
enum Kept {
    /// The chance of a flip, and √ρ and the decoder's ρ of a bond without one and with one.
    Signs {
        p: f64,
        roots: [f64; 2],
        odds: [f64; 2],
    },
    Smooth(Box<Smooth>),
}

pub struct Channel {
    /// For the across bonds, and for the along bonds if those differ.
    kept: Vec<Kept>,
    /// The chance of an erasure off a wall, and on one for each direction.
    erasure: f64,
    erasure_on_wall: [f64; 2],
    /// The decoder's ρ is the true one to this power: the Nishimori temperature over its own.
    pub coldness: f64,
}

/// What a bond that is not erased is drawn from.
enum Source {
    /// The chance of a flip.
    Flips(f64),
    /// A normal number, with the Nishimori temperature.
    Normal(f64),
}

/// Noise that has no Nishimori temperature must be one that never flips a qubit.
fn source(model: &Model, direction: Direction) -> Source {
    match (model.law(direction), model.nishimori_temperature()) {
        (Law::Signs { p, .. }, _) => Source::Flips(p),
        (Law::Normal, Ok(temperature)) => Source::Normal(temperature),
        (Law::Normal, Err(_)) => Source::Flips(0.0),
    }
}

fn overlap_of_flips(p: f64) -> f64 {
    2.0 * (p * (1.0 - p)).sqrt()
}

/// The overlap, in microseconds. It is exact for bit flips, and otherwise good to a few percent.
pub fn rough_overlap(model: &Model, direction: Direction) -> f64 {
    let kept = match source(model, direction) {
        Source::Flips(p) => overlap_of_flips(p),
        Source::Normal(temperature) => smooth::overlap(*model, temperature, 1.0).min(1.0),
    };
    model.erasure() + (1.0 - model.erasure()) * kept
}

impl Channel {
    /// `erased` turns the chance that a wall's bond is erased into the one to draw it with.
    pub fn new(model: Model, coldness: f64, erased: impl Fn(f64) -> f64) -> Self {
        let signs = |p: f64| {
            // Without flips, a wall can cross only erased bonds.
            let root = (p / (1.0 - p)).sqrt();
            let odds = libm::pow(root, 2.0 * coldness);
            let with_inverse = |x: f64| [x, if p > 0.0 { 1.0 / x } else { 0.0 }];
            Kept::Signs { p, roots: with_inverse(root), odds: with_inverse(odds) }
        };
        let kinds = if model.law(Direction::Across) == model.law(Direction::Along) { 1 } else { 2 };
        let of = |&direction| match source(&model, direction) {
            Source::Flips(p) => signs(p),
            Source::Normal(temperature) => Kept::Smooth(Box::new(Smooth::new(model, temperature))),
        };
        let (kept, erasure) = (Direction::BOTH[..kinds].iter().map(of).collect(), model.erasure());
        let mut channel = Self { kept, erasure, erasure_on_wall: [0.0; 2], coldness };
        channel.erasure_on_wall =
            Direction::BOTH.map(|direction| erased(erasure / channel.overlap(direction)));
        channel
    }

    #[inline(always)]
    fn kept(&self, direction: Direction) -> &Kept {
        &self.kept[direction as usize % self.kept.len()]
    }

    fn overlap_of_kept(&self, direction: Direction) -> f64 {
        match self.kept(direction) {
            Kept::Signs { p, .. } => overlap_of_flips(*p),
            Kept::Smooth(smooth) => smooth.overlap,
        }
    }

    fn overlap(&self, direction: Direction) -> f64 {
        self.erasure + (1.0 - self.erasure) * self.overlap_of_kept(direction)
    }

    /// The values that log₂ √ρ has on a wall, with their chances; or a sample of them.
    pub fn strides(&self, direction: Direction) -> Vec<(f64, f64)> {
        let roots = match self.kept(direction) {
            Kept::Signs { p: 0.0, .. } => vec![1.0],
            Kept::Signs { roots, .. } => vec![roots[0]],
            Kept::Smooth(smooth) => (0..256).map(|word| smooth.on_wall(word)).collect(),
        };
        let erased = self.erasure / self.overlap(direction);
        let chance = (1.0 - erased) / (2 * roots.len()) as f64;
        let both = |root| [(libm::log2(root), chance), (-libm::log2(root), chance)];
        roots.into_iter().flat_map(both).chain([(0.0, erased)]).collect()
    }

    /// Draws a layer's bonds, from two random numbers each. A lane's wall crosses those between its
    /// two `ends`. A bond's *tilt* is how much likelier its value is on a wall than off it, and its
    /// `odds` are the decoder's ρ.
    #[inline(always)]
    pub fn draw<A: Lanes>(
        &self,
        a: A,
        direction: Direction,
        (positions, ends): (&Positions, [A::V; 2]),
        tilts: &mut [A::V],
        odds: &mut [A::V],
    ) {
        // The wall crosses bond b if b + ½ is within `reach` of `middle`.
        let half = a.splat(0.5);
        let middle = a.sub(a.mul(half, a.add(ends[0], ends[1])), half);
        let reach = a.mul(half, a.abs(a.sub(ends[0], ends[1])));
        let erasure_on_wall = self.erasure_on_wall[direction as usize];
        // The tilt of a bond that is not erased, over its √ρ.
        let overlap = self.overlap_of_kept(direction).max(1e-300);
        let unit = (1.0 - erasure_on_wall) / (1.0 - self.erasure) / overlap;
        let bonds = tilts.iter_mut().zip(&mut *odds).enumerate();
        match self.kept(direction) {
            Kept::Signs { p, roots, odds } => {
                let (unflipped, flipped) = (a.splat(unit * roots[0]), a.splat(unit * roots[1]));
                let on_wall = a.splat(if *p > 0.0 { 0.5 } else { 0.0 });
                for (b, (tilt, own)) in bonds {
                    let away = a.abs(a.sub(a.splat(b as f64), middle));
                    let chance = a.if_greater(reach, away, on_wall, a.splat(*p));
                    let uniform = uniforms(a, positions, 2 * b);
                    *tilt = a.if_greater(chance, uniform, flipped, unflipped);
                    *own = a.if_greater(chance, uniform, a.splat(odds[1]), a.splat(odds[0]));
                }
            }
            Kept::Smooth(smooth) => {
                for (b, (tilt, own)) in bonds {
                    for (lane, position) in positions.iter().enumerate().take(A::LANES) {
                        let word = position.after(2 * b).word();
                        let is_on = (b as f64 - A::get(&middle, lane)).abs() < A::get(&reach, lane);
                        let x = if is_on { smooth.on_wall(word) } else { smooth.off_wall(word) };
                        A::set(tilt, lane, x);
                    }
                    *own = if self.coldness == 1.0 {
                        a.mul(*tilt, *tilt)
                    } else {
                        a.gather(|lane| libm::pow(A::get(tilt, lane), 2.0 * self.coldness))
                    };
                    *tilt = a.mul(*tilt, a.splat(unit));
                }
            }
        }
        if self.erasure > 0.0 {
            let (on_wall, one) = (a.splat(erasure_on_wall), a.splat(1.0));
            let of_erased = a.splat(erasure_on_wall / self.erasure);
            for (b, (tilt, own)) in tilts.iter_mut().zip(odds).enumerate() {
                let away = a.abs(a.sub(a.splat(b as f64), middle));
                let chance = a.if_greater(reach, away, on_wall, a.splat(self.erasure));
                let uniform = uniforms(a, positions, 2 * b + 1);
                *tilt = a.if_greater(chance, uniform, of_erased, *tilt);
                *own = a.if_greater(chance, uniform, one, *own);
            }
        }
    }
}
