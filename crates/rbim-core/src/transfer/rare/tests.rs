//! The sweep along the wall against sums over all sets of bonds, on shots as heavy as a failure.

use super::layers::Layer;
use super::{Layers, Odds, Population};
use crate::model::{Geometry, Model};
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::Precision::{Double, DoubleDouble, QuadDouble};

/// The checks at the ends of each bond, as rows and wires. Rows 0 and d are the code's edges.
fn ends(layers: Layers) -> Vec<[(usize, usize); 2]> {
    let of_layer = |row: usize, layer: Layer| {
        (0..layers.bonds(layer)).map(move |b| match layer {
            Layer::Down => [(row, b), (row + 1, b)],
            Layer::Sideways => [(row, b), (row, b + 1)],
            Layer::Zigzag(parity) if b % 2 == parity => [(row, b / 2), (row + 1, b.div_ceil(2))],
            Layer::Zigzag(_) => [(row, b.div_ceil(2)), (row + 1, b / 2)],
        })
    };
    let of_row = |row| layers.of_row(row).iter().flat_map(move |&layer| of_layer(row, layer));
    (0..layers.distance).flat_map(of_row).collect()
}

/// log₂ R from the sets of bonds that meet every check an even number of times. It only adds, so it
/// keeps its digits. Bit 0 of a state is the top's parity, and two rows of checks share the others.
fn by_sets(layers: Layers, odds: &[f64]) -> f64 {
    let (d, wires) = (layers.distance, layers.wires());
    let bit = |(row, wire): (usize, usize)| match row {
        0 => 1,
        _ if row == d => 0,
        _ => 2 << (row % 2 * wires + wire),
    };
    let (mut sums, mut open) = (vec![0.0; 2 << (2 * wires)], 0);
    sums[0] = 1.0;
    for (ends, &x) in ends(layers).into_iter().zip(odds) {
        let (mut closed, flipped) = (0, bit(ends[0]) ^ bit(ends[1]));
        if ends[0].0 > open {
            closed = (0..wires).map(|wire| bit((open, wire)) & !1).sum();
            open = ends[0].0;
        }
        let kept = |state: usize| if state & closed == 0 { sums[state] } else { 0.0 };
        sums = (0..sums.len()).map(|state| kept(state) + x * kept(state ^ flipped)).collect();
    }
    (sums[1] / sums[0]).log2()
}

#[test]
fn the_odds_are_the_sum_over_all_walls_from_either_end() {
    let instructions = InstructionSet::best();
    for (text, d) in [
        ("code = planar, p = 0.000001", 5),
        ("code = planar, p = 0.05, p_along = 0.2, erasure = 0.1", 4),
        ("code = planar, disorder = gkp, sigma = 0.4", 2),
        ("code = rotated, p = 0.001", 9),
        ("code = rotated, disorder = gaussian, sigma = 0.6, erasure = 0.1", 8),
        ("code = rotated, p = 0.05", 2),
    ] {
        let model = Model::of(text);
        let Geometry::Code(code) = model.geometry() else { panic!("{model} has no code") };
        let layers = Layers::new(code, d).unwrap();
        let mut population = Population::new(model, layers, 1.0, layers.wires(), instructions);
        let shots = population.grow([1, 2], &mut || true).unwrap();
        let odds: Vec<&[f64]> = shots.iter().map(|shot| &shot.odds[..]).collect();
        let exact: Vec<f64> = odds.iter().map(|odds| by_sets(layers, odds)).collect();
        assert!(exact.iter().any(|&height| height > -0.1), "{text}: no shot fails");

        let assert_exact = |found: Vec<f64>, tolerance: f64| {
            let is_close = |(a, b): (&f64, &f64)| (a - b).abs() < tolerance;
            assert!(found.iter().zip(&exact).all(is_close), "{text}: {found:?}, not {exact:?}");
        };
        // The bonds that are drawn again must be those that the guide saw.
        assert_exact(shots.iter().map(|shot| shot.height).collect(), 1e-8);
        for (precision, tolerance) in [(Double, 1e-8), (DoubleDouble, 1e-12), (QuadDouble, 1e-12)] {
            let mut kernel = Odds::new(layers, precision, instructions);
            for is_turned in [false, true] {
                assert_exact(kernel.log2(&odds, is_turned, &mut || true).unwrap(), tolerance);
            }
        }
    }
}

/// A guide that is wrong leaves the mean as it is, so the tests of rates would see it only as noise.
#[test]
fn a_guide_of_a_few_wires_is_nearly_exact_where_walls_are_straight() {
    let instructions = InstructionSet::best();
    for text in ["code = planar, p = 0.001", "code = rotated, p = 0.001"] {
        let model = Model::of(text);
        let Geometry::Code(code) = model.geometry() else { panic!("{model} has no code") };
        let layers = Layers::new(code, 25).unwrap();
        let mut population = Population::new(model, layers, 1.0, 3, instructions);
        let shots: Vec<_> =
            (0..20).flat_map(|seed| population.grow([seed, seed], &mut || true).unwrap()).collect();
        let odds: Vec<&[f64]> = shots.iter().map(|shot| &shot.odds[..]).collect();
        let exact = Odds::new(layers, Double, instructions).log2(&odds, false, &mut || true);
        let misses = shots.iter().zip(exact.unwrap()).filter(|(a, b)| (a.height - b).abs() > 1.0);
        assert!(misses.count() <= 2, "{text}");
    }
}
