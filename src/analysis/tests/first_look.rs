//! The first look, and the interpolation, on curves whose answer is plain.

use super::made_up::{Random, Study};
use crate::analysis::finite_size::{Choices, Corrections, Look, OMEGAS, first_look};

const SCAN: Study = Study {
    widths: &[4.0, 8.0, 16.0, 32.0],
    xs: &[0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9],
    error: 0.002,
    growth: 0.0,
};

fn look(y: impl Fn(f64, f64) -> f64, random: &mut Random) -> Look {
    first_look(&SCAN.table(y, random), &Corrections::new(Choices::default(), OMEGAS), &|_| 0.0)
}

/// Rises from 0 to 1 at a distance of 0, the more steeply the larger the size.
fn step(m: f64, distance: f64) -> f64 {
    0.5 + 0.5 * (distance * m.powf(0.7)).tanh()
}

#[test]
fn each_transition_gets_a_bracket_and_its_sides() {
    let found = look(|m, x| step(m, 0.24 - (x - 0.5).abs()), &mut Random::new(1));
    let [first, second] = found.brackets() else { panic!("there are two") };
    assert!(
        first.holds(0.26) && second.holds(0.74) && first.ends[1] < 0.41 && second.ends[0] > 0.59
    );
    assert!(!first.rises_below && second.rises_below);
}

/// Far from a transition all sizes come together, and noise alone decides which is higher.
#[test]
fn curves_that_level_off_together_give_a_bound_and_never_a_bracket() {
    let mut random = Random::new(2);
    for _ in 0..200 {
        let found = look(|m, x| step(m, 3.0 * (x + 0.02)), &mut random);
        let is_bound =
            matches!(found, Look::OnePhase { rises: true, ends: [f64::NEG_INFINITY, 0.1] });
        assert!(is_bound || matches!(found, Look::Nothing));
    }
}

#[test]
fn crossings_that_fall_towards_zero_give_only_a_bound() {
    let found = look(|m, x| step(1.0, x * m / 8.0 - 0.4 * m.ln()), &mut Random::new(3));
    assert!(matches!(found, Look::Drifting([f64::NEG_INFINITY, high]) if high > 0.15));
}

#[test]
fn large_sizes_that_cross_get_a_bracket_though_the_smallest_lies_far_off() {
    let found = look(|m, x| step(m, 0.2 * (x - 0.45)) + (4.0 / m).powi(5), &mut Random::new(6));
    assert!(matches!(found.brackets(), [bracket] if bracket.holds(0.45)));
}

#[test]
fn the_error_of_interpolation_covers_a_coarse_grid_and_spares_a_fine_one() {
    let exact = Study { widths: &[1.0], error: 0.0, ..SCAN };
    for steepness in [0.5, 2.0, 5.0, 10.0, 20.0] {
        for x in [0.42, 0.45, 0.47, 0.53, 0.56] {
            let y = |x: f64| (steepness * (x - 0.48)).tanh();
            let found = exact.table(|_, x| y(x), &mut Random::new(4))[0].at(x).unwrap();
            let (miss, error) = ((found.value() - y(x)).abs(), found.error());
            assert!(
                miss < 4.0 * error && error < 2e-3 * steepness * steepness,
                "{steepness}, {x}: {miss} ± {error}"
            );
        }
    }
}

#[test]
fn rates_that_span_decades_are_interpolated_in_logarithms() {
    let sweep =
        Study { widths: &[1.0], xs: &[0.001, 0.002, 0.004, 0.008, 0.016], error: 0.0, growth: 0.0 };
    let rate = |p: f64| 0.1 * (p / 0.01).powi(6);
    let found = sweep.table(|_, p| rate(p), &mut Random::new(5))[0].at(0.011).unwrap();
    assert!((found.value() / rate(0.011) - 1.0).abs() < 1e-6);
}
