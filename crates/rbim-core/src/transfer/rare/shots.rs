//! Grows many shots by a row at a time, with one in each lane.
//!
//! Each shot has a *guide* g(x), which stands for the walls that have reached wire x. A step's appeal
//! is √g. The guide only decides where the effort goes: the weights are exact whatever it says.

use super::channel::Channel;
use super::layers::{Layer, Layers};
use super::random::{MOST_LANES, Position, Positions, uniforms};
use super::steps::{Steps, total};
use super::tuning::Tuning;
use super::walls::{Walls, rescale};
use crate::transfer::arithmetic::{Aligned, Lanes, WithLanes};

/// The shots of a population.
pub const SHOTS: usize = 256;

/// What is known of each shot, as base-2 logarithms.
pub struct Marks<'a> {
    /// The chance of its bonds under the noise, over the chance with which they were drawn.
    pub weights: &'a mut [f64],
    /// G = Σ g. After the last row it is the guide's value of R.
    pub heights: &'a [f64],
    /// Σ √g over √G.
    pub breadths: &'a [f64],
}

/// The shots of a population, each in a numbered slot.
pub trait Shots {
    fn start(&mut self, origin: Position);
    /// Adds a row to every shot.
    fn grow(&mut self, row: usize);
    fn marks(&mut self) -> Marks<'_>;
    fn copy(&mut self, from: usize, to: usize);
    /// The odds of all bonds of some shots, given the slot that each had in each row.
    fn bonds(&mut self, lineages: &[Vec<usize>]) -> Vec<Vec<f64>>;
}

pub struct Recipe {
    pub layers: Layers,
    pub channel: Channel,
    pub tuning: Tuning,
    /// How many wires to each side of a join the guide follows. With all of them it is exact.
    pub band: usize,
}

/// The lanes must be doubles.
impl WithLanes for Recipe {
    type Output = Box<dyn Shots>;

    fn with<A: Lanes>(self, a: A) -> Self::Output {
        Box::new(InLanes::new(a, self))
    }
}

/// The random numbers of a slot in one layer: two for each bond, and then two for the step.
#[derive(Clone, Copy)]
struct Numbering {
    origin: Position,
    distance: usize,
}

impl Numbering {
    /// Each row has room for two layers.
    #[inline(always)]
    fn at(self, layer: usize, slot: usize) -> Position {
        self.origin.after((layer * SHOTS + slot) * (2 * self.distance + 2))
    }
}

struct InLanes<A: Lanes> {
    a: A,
    recipe: Recipe,
    steps: Vec<Steps>,
    walls: Walls<A>,
    numbering: Numbering,
    /// For each vector of shots: its g, the exact guide's matrix, and the exponent of g's unit.
    guides: Aligned<A::V>,
    matrices: Aligned<A::V>,
    exponents: Aligned<A::V>,
    /// The fields of [`Marks`].
    marks: [Aligned<A::V>; 3],
    /// The ends of each layer's steps.
    ends: Aligned<[A::V; 2]>,
    /// One layer's appeals, tilts, odds and sums.
    scratch: [Aligned<A::V>; 4],
}

impl<A: Lanes> InLanes<A> {
    fn new(a: A, recipe: Recipe) -> Self {
        let Recipe { layers, tuning, band, .. } = recipe;
        let (vectors, distance, wires) = (SHOTS / A::LANES, layers.distance, layers.wires());
        let steps = |&layer: &Layer| Steps::new(layers, layer, tuning.factor, tuning.idle);
        let walls = Walls::new(a, layers, band);
        let entries = walls.storage();
        Self {
            a,
            steps: layers.of_row(0).iter().chain(layers.of_row(1)).map(steps).collect(),
            walls,
            numbering: Numbering { origin: Position(0), distance },
            guides: Aligned::zeros(vectors * wires),
            matrices: Aligned::zeros(vectors * entries),
            exponents: Aligned::zeros(vectors),
            marks: [vectors; 3].map(Aligned::zeros),
            ends: Aligned::zeros(vectors * 2 * distance),
            scratch: [wires, distance, distance, wires].map(Aligned::zeros),
            recipe,
        }
    }

    #[inline(always)]
    fn grow_vector(&mut self, row: usize, vector: usize) {
        let (a, Recipe { layers, channel, tuning, .. }) = (self.a, &self.recipe);
        let (vectors, wires) = (SHOTS / A::LANES, layers.wires());
        let [appeals, tilts, odds, sums] = &mut self.scratch;
        let (appeals, sums) = (&mut **appeals, &mut **sums);
        let entries = self.matrices.len() / vectors;
        let matrix = &mut self.matrices[vector * entries..][..entries];
        let g = &mut self.guides[vector * wires..][..wires];
        let mut gain = a.splat(1.0);
        if row == 0 {
            g.fill(a.splat(1.0));
            self.walls.start(matrix);
        }
        for (number, &layer) in (2 * row..).zip(layers.of_row(row)) {
            let steps =
                self.steps.iter().find(|steps| steps.layer == layer).expect("all are there");
            let bonds = layers.bonds(layer);
            let (tilts, odds) = (&mut tilts[..bonds], &mut odds[..bonds]);
            let positions: Positions =
                std::array::from_fn(|lane| self.numbering.at(number, vector * A::LANES + lane));
            let [u, v] = [2 * layers.distance, 2 * layers.distance + 1];
            let choices = [uniforms(a, &positions, u), uniforms(a, &positions, v)];
            appeal(a, g, channel.coldness, appeals);
            if layer == Layer::Down && tuning.factor > tuning.sideways {
                share(a, appeals, 0.5 * (tuning.factor - tuning.sideways));
            }
            let (ends, all) = steps.choose(a, appeals, choices);
            self.ends[number * vectors + vector] = ends;
            channel.draw(a, layer.direction(), (&positions, ends), tilts, odds);
            gain = a.mul(gain, steps.gain(a, (appeals, all), tilts, sums));
            self.walls.cross(matrix, g, layer, odds);
        }
        let [exponent, sum] = rescale(a, g);
        let (exponent, mut sum) =
            (a.add(self.exponents[vector], a.lengthen(exponent)), a.lengthen(sum));
        appeal(a, g, channel.coldness, appeals);
        let breadth = a.rough_log2(total(a, appeals));
        if row + 1 == layers.distance {
            // Where rounding has spoilt R, the sum of g is the better guess.
            let odds = self.walls.finish(matrix, g, sums);
            sum = a.if_greater(odds, a.splat(1e-290), odds, sum);
        }
        let ([weights, heights, breadths], rest) = (&mut self.marks, a.log2(sum));
        self.exponents[vector] = exponent;
        weights[vector] = a.sub(weights[vector], a.log2(gain));
        heights[vector] = a.add(exponent, rest);
        breadths[vector] = a.sub_product(breadth, rest, a.splat(0.5 / channel.coldness));
    }
}

/// √g. A decoder with the wrong prior has its own g, and gets the power of it that turns its ρ into
/// the true √ρ. No wire's appeal is zero, so no shot that can fail is impossible.
#[inline(always)]
fn appeal<A: Lanes>(a: A, g: &[A::V], coldness: f64, appeals: &mut [A::V]) {
    for (appeal, &g) in appeals.iter_mut().zip(g) {
        let g = a.min(a.max(g, a.splat(1e-60)), a.splat(1e60));
        *appeal = if coldness == 1.0 {
            a.sqrt(g)
        } else {
            // exp x is roughly (1 + x/256)²⁵⁶.
            let slope = a.splat(std::f64::consts::LN_2 / 512.0 / coldness);
            let base = a.add_product(a.splat(1.0), slope, a.rough_log2(g));
            let mut power = a.min(a.max(base, a.splat(0.75)), a.splat(1.25));
            for _ in 0..8 {
                power = a.mul(power, power);
            }
            power
        };
    }
}

/// Gives each wire this `part` of its neighbours' appeal too. Where sideways steps are favoured, that
/// lets a wall go on from one whose bond did not flip.
#[inline(always)]
fn share<A: Lanes>(a: A, appeals: &mut [A::V], part: f64) {
    let (part, mut before) = (a.splat(part), a.splat(0.0));
    for wire in 0..appeals.len() {
        let neighbours =
            if wire + 1 < appeals.len() { a.add(before, appeals[wire + 1]) } else { before };
        before = appeals[wire];
        appeals[wire] = a.add_product(before, part, neighbours);
    }
}

impl<A: Lanes> Shots for InLanes<A> {
    fn start(&mut self, origin: Position) {
        self.numbering.origin = origin;
        for sums in [&mut self.exponents, &mut self.marks[0]] {
            sums.fill(bytemuck::Zeroable::zeroed());
        }
    }

    fn grow(&mut self, row: usize) {
        self.a.enable(
            #[inline(always)]
            || {
                for vector in 0..SHOTS / A::LANES {
                    self.grow_vector(row, vector);
                }
            },
        );
    }

    fn marks(&mut self) -> Marks<'_> {
        let [weights, heights, breadths] =
            self.marks.each_mut().map(|marks| bytemuck::cast_slice_mut(marks));
        Marks { weights, heights, breadths }
    }

    fn copy(&mut self, from: usize, to: usize) {
        let vectors = SHOTS / A::LANES;
        let copy = |all: &mut [A::V], entries: std::ops::Range<usize>| {
            let [from, to] = [from, to]
                .map(|slot| slot / A::LANES * (all.len() / vectors) * A::LANES + slot % A::LANES);
            let all: &mut [f64] = bytemuck::cast_slice_mut(all);
            for entry in entries {
                all[to + entry * A::LANES] = all[from + entry * A::LANES];
            }
        };
        copy(&mut self.guides, 0..self.recipe.layers.wires());
        copy(&mut self.exponents, 0..1);
        copy(&mut self.marks[0], 0..1);
        let matrices = &mut *self.matrices;
        self.walls.in_use().for_each(|entries| copy(matrices, entries));
    }

    fn bonds(&mut self, lineages: &[Vec<usize>]) -> Vec<Vec<f64>> {
        let (a, Recipe { layers, channel, .. }) = (self.a, &self.recipe);
        let mut all: Vec<_> =
            lineages.iter().map(|_| Vec::with_capacity(layers.qubits())).collect();
        let ([_, tilts, odds, _], ends) = (&mut self.scratch, &*self.ends);
        a.enable(
            #[inline(always)]
            || {
                for (lineages, shots) in lineages.chunks(A::LANES).zip(all.chunks_mut(A::LANES)) {
                    for row in 0..layers.distance {
                        let slots: [usize; MOST_LANES] = std::array::from_fn(|lane| {
                            lineages.get(lane).map_or(0, |one| one[row])
                        });
                        for (number, &layer) in (2 * row..).zip(layers.of_row(row)) {
                            let ends = [0, 1].map(|end| {
                                a.gather(|lane| {
                                    let slot = number * SHOTS + slots[lane];
                                    A::get(&ends[slot / A::LANES][end], slot % A::LANES)
                                })
                            });
                            let positions = slots.map(|slot| self.numbering.at(number, slot));
                            let odds = &mut odds[..layers.bonds(layer)];
                            channel.draw(a, layer.direction(), (&positions, ends), tilts, odds);
                            for (lane, shot) in shots.iter_mut().enumerate() {
                                shot.extend(odds.iter().map(|own| A::get(own, lane)));
                            }
                        }
                    }
                }
            },
        );
        all
    }
}
