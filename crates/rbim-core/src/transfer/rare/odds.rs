//! R = Z′/Z of finished shots, in any precision.

use super::layers::Layers;
use super::walls::{Walls, rescale};
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::{
    Aligned, Lanes, Precision, QuadDoubles, WithLanes, without_subnormals,
};

pub struct Odds(Box<dyn Kernel>);

impl Odds {
    /// It takes at least doubles, since singles have too little range for the odds of a few bonds.
    pub fn new(layers: Layers, precision: Precision, instructions: InstructionSet) -> Self {
        let recipe = Recipe(layers);
        Self(match precision {
            Precision::QuadDouble => recipe.with(QuadDoubles(instructions)),
            Precision::DoubleDouble => Precision::dispatch_bits::<104, _>(instructions, recipe),
            _ => Precision::dispatch_bits::<53, _>(instructions, recipe),
        })
    }

    /// log₂ R of shots with these odds of their bonds, or `None` once `go_on` says no. It is NaN
    /// where rounding made R negative. Turned shots have the same R, with other rounding.
    pub fn log2(
        &mut self,
        shots: &[&[f64]],
        is_turned: bool,
        go_on: &mut dyn FnMut() -> bool,
    ) -> Option<Vec<f64>> {
        let mut found = Vec::with_capacity(shots.len());
        without_subnormals(|| self.0.read(shots, is_turned, &mut found, go_on));
        (found.len() == shots.len()).then_some(found)
    }
}

trait Kernel {
    fn read(
        &mut self,
        shots: &[&[f64]],
        is_turned: bool,
        found: &mut Vec<f64>,
        go_on: &mut dyn FnMut() -> bool,
    );
}

struct InLanes<A: Lanes> {
    a: A,
    layers: Layers,
    walls: Walls<A>,
    matrix: Aligned<A::V>,
    g: Aligned<A::V>,
    odds: Aligned<A::V>,
}

struct Recipe(Layers);

impl WithLanes for Recipe {
    type Output = Box<dyn Kernel>;

    fn with<A: Lanes>(self, a: A) -> Self::Output {
        let (layers, walls) = (self.0, Walls::new(a, self.0, self.0.wires()));
        let lengths = [walls.storage(), layers.wires(), layers.distance];
        let [matrix, g, odds] = lengths.map(Aligned::zeros);
        Box::new(InLanes { a, layers, walls, matrix, g, odds })
    }
}

impl<A: Lanes> Kernel for InLanes<A> {
    fn read(
        &mut self,
        shots: &[&[f64]],
        is_turned: bool,
        found: &mut Vec<f64>,
        go_on: &mut dyn FnMut() -> bool,
    ) {
        let Self { a, layers, ref mut walls, ref mut matrix, ref mut g, ref mut odds } = *self;
        let (s, last) = (a.short(), layers.qubits() - 1);
        a.enable(
            #[inline(always)]
            || {
                for shots in shots.chunks(A::LANES) {
                    let (mut height, mut bond) = (s.splat(0.0), 0);
                    walls.start(matrix);
                    g.fill(a.splat(1.0));
                    for row in 0..layers.distance {
                        if layers.wires() > 16 && !go_on() {
                            return;
                        }
                        for &layer in layers.of_row(row) {
                            let odds = &mut odds[..layers.bonds(layer)];
                            for own in &mut *odds {
                                let at = if is_turned { last - bond } else { bond };
                                *own =
                                    a.gather(|lane| shots.get(lane).map_or(0.0, |shot| shot[at]));
                                bond += 1;
                            }
                            walls.cross(matrix, g, layer, odds);
                        }
                        height = s.add(height, rescale(a, g)[0]);
                    }
                    let rest = walls.finish(matrix, g, odds);
                    let log2 =
                        |k| <A::Short as Lanes>::get(&height, k) + libm::log2(A::get(&rest, k));
                    found.extend((0..shots.len()).map(log2));
                }
            },
        );
    }
}
