//! The reference and every kernel against the spin basis, and the controls against zero.

use std::f64::consts::LN_2;

use super::reference::Edge;
use super::source::ln_cosh;
use super::{Driver, Method, SUMS, Sum, SweepSettings, Tally};
use crate::model::couplings::Couplings;
use crate::model::{
    BondSource, Bonds, Cylinder, Direction, Lattice, Model, Point, Sector, StreamKey, spin_basis,
};
use crate::transfer::arithmetic::Precision;
use crate::transfer::{InstructionSet, StripDriver};

/// Each with a temperature, or 0 for its Nishimori temperature.
const MODELS: [(&str, f64); 12] = [
    ("p = 0.11", 0.0),
    ("p = 0.07", 1.7),
    ("p = 0.8", 0.8),
    ("p = 0.08, p_along = 0.15", 0.0),
    ("p = 0.06, erasure = 0.2", 0.0),
    ("lattice = triangular, p = 0.16", 0.0),
    ("lattice = honeycomb, p = 0.07, p_along = 0.04, erasure = 0.05", 1.1),
    ("disorder = gaussian, sigma = 1", 0.0),
    ("disorder = gaussian, sigma = 1, mean = 0", 0.9),
    ("lattice = triangular, disorder = gaussian, sigma = 1.3, mean = -0.5, erasure = 0.1", 2.0),
    ("disorder = gkp, sigma = 0.6", 0.0),
    ("lattice = honeycomb, disorder = gkp, sigma = 0.55", 1.2),
];

fn cylinder((model, temperature): (&str, f64), width: usize) -> Cylinder<'static> {
    let model = Model::of(model);
    let temperature =
        if temperature > 0.0 { temperature } else { model.nishimori_temperature().unwrap() };
    Cylinder::drawn(Point { model, temperature, width }, StreamKey::shared(1, width))
}

fn point(Cylinder { bonds, temperature, width }: Cylinder) -> Point {
    let BondSource::Drawn(model, _) = bonds else { panic!("these cylinders are drawn") };
    Point { model, temperature, width }
}

fn cylinders(widths: &[usize]) -> impl Iterator<Item = Cylinder<'static>> {
    let all = MODELS.into_iter().flat_map(|model| widths.iter().map(move |&m| cylinder(model, m)));
    all.filter(|&cylinder| point(cylinder).check().is_ok())
}

/// The K of some slices. A rigid bond gets one so large that nothing is left of the difference.
fn strengths(cylinder: Cylinder, start: i64, slices: i64) -> Couplings {
    let (point, key) = (point(cylinder), StreamKey::shared(1, cylinder.width));
    let mut sample = Bonds::new(point.model, key).couplings(start..start + slices);
    for coupling in sample.across.iter_mut().chain(&mut sample.along) {
        *coupling = (*coupling / point.temperature).min(40.0);
    }
    sample
}

/// Σ ln(1 + z) with periodic spins, and that less the same with antiperiodic ones.
fn from_spin_basis(sample: &Couplings) -> [f64; 2] {
    let along = &sample.along[..sample.along.len() - sample.width];
    let free: f64 = sample.across.iter().chain(along).map(|&k| ln_cosh(k)).sum();
    let [periodic, antiperiodic] = Sector::BOTH.map(|sector| spin_basis::ln_z(sample, 1.0, sector));
    [periodic - free - sample.across.len() as f64 * LN_2, periodic - antiperiodic]
}

fn swept(sample: &Couplings, far: &[f64], antiperiodic: bool) -> Edge {
    let tanh = |bonds: &[f64]| bonds.iter().map(|k| k.tanh()).collect::<Vec<_>>();
    let mut edge = Edge::free(far);
    for n in 0..sample.length() {
        edge.slice(&tanh(sample.across(n)), &tanh(sample.along(n)), antiperiodic);
    }
    edge
}

type Kernel = (Precision, InstructionSet, Method);

/// The tallies of strips from `starts`: for each strip, those of `runs` runs of `slices`.
fn tallies(
    cylinder: Cylinder,
    (precision, instructions, method): Kernel,
    starts: &[i64],
    (runs, slices): (usize, u64),
) -> Vec<Vec<Tally>> {
    let mut driver =
        Driver::new(method, cylinder, SweepSettings { precision, twin: false }, instructions);
    let mut all = Vec::new();
    for starts in starts.chunks(driver.capacity()) {
        driver.start(starts);
        let run = |_| {
            driver.advance(slices);
            driver.tallies()
        };
        let runs: Vec<_> = (0..runs).map(run).collect();
        all.extend((0..starts.len()).map(|strip| runs.iter().map(|run| run[strip]).collect()));
    }
    all
}

/// Rows, and diamonds with these sides.
fn methods(sides: &[usize]) -> impl Iterator<Item = Method> {
    [Method::Rows].into_iter().chain(sides.iter().copied().map(Method::Diamonds))
}

fn kernels(sides: &[usize]) -> impl Iterator<Item = Kernel> {
    let with = |precision| InstructionSet::available().into_iter().map(move |set| (precision, set));
    let all = Precision::VECTORISED.into_iter().flat_map(with);
    all.flat_map(|(precision, set)| methods(sides).map(move |method| (precision, set, method)))
}

#[test]
fn the_reference_has_the_spin_basis_s_partition_functions_and_far_spin() {
    for cylinder in cylinders(&[2, 5, 6]) {
        let (m, sample) = (cylinder.width, strengths(cylinder, 0, 9));
        let first: Vec<f64> = (0..m).map(|i| f64::from(i == 0)).collect();
        let [periodic, antiperiodic] =
            [false, true].map(|reversed| swept(&sample, &first, reversed));
        let expected = from_spin_basis(&sample);
        assert!((periodic.ln_z - expected[0]).abs() < 1e-11, "{}", point(cylinder));
        assert!(
            (periodic.ln_z - antiperiodic.ln_z - expected[1]).abs() < 1e-11,
            "{}",
            point(cylinder)
        );

        // With antiperiodic spins, w·Z is Z⟨σσ⟩ of periodic spins between the two ends.
        let mut odd = spin_basis::Weights::free_end(m);
        odd.states
            .iter_mut()
            .enumerate()
            .for_each(|(state, weight)| *weight = spin_basis::spin(state, 0));
        let mut even = spin_basis::Weights::free_end(m);
        for (n, weights) in (0..9).flat_map(|n| [(n, 0), (n, 1)]) {
            let weights = if weights == 0 { &mut odd } else { &mut even };
            weights.across(sample.across(n), 1.0, Sector::Even);
            weights.along(sample.along(n), 1.0);
        }
        let end = spin_basis::Weights::free_end(m);
        for i in (0..m).filter(|_| odd.ln_scale.is_finite()) {
            let ratio =
                odd.overlap(&end, |state| spin_basis::spin(state, i)) / even.overlap(&end, |_| 1.0);
            let correlation = ratio * (odd.ln_scale - even.ln_scale).exp();
            let ours = antiperiodic.far()[i] * (-expected[1]).exp();
            assert!(
                (ours - correlation).abs() < 1e-11,
                "{}: {ours} for {correlation}",
                point(cylinder)
            );
        }
    }
}

#[test]
fn every_kernel_has_the_spin_basis_s_partition_functions_for_every_model() {
    let starts = [-40, 0, 2, 1000, 123_456];
    for cylinder in cylinders(&[2, 3, 4, 7, 8, 10]) {
        let point = point(cylinder);
        let samples = starts.map(|start| strengths(cylinder, start, 13));
        let expected = samples.each_ref().map(from_spin_basis);
        for kernel in kernels(&[4]) {
            // Gaussian and GKP couplings come from tables with nine digits.
            let exact = if point.model.number("p").is_some() { 1e-11 } else { 5e-8 };
            let tolerance = if kernel.0 == Precision::Single { 2e-3 } else { exact };
            for (strip, expected) in
                tallies(cylinder, kernel, &starts, (1, 13)).iter().zip(expected)
            {
                let ours = [Sum::Periodic, Sum::Tension].map(|sum| strip[0].get(sum));
                let close = (0..2).all(|k| (ours[k] - expected[k]).abs() < tolerance);
                assert!(close, "{point}, {kernel:?}: {ours:?} for {expected:?}");
            }
        }

        let is_square = cylinder.lattice() == Lattice::Square;
        let mean = |direction| point.model.average(direction, |j| ln_cosh(j / point.temperature));
        let mean =
            mean(Direction::Across) + mean(Direction::Along) * if is_square { 1.0 } else { 0.5 };
        let random = samples[1].across.iter().chain(&samples[1].along).filter(|&&k| k != 40.0);
        let excess = random.map(|&k| ln_cosh(k)).sum::<f64>() - 13.0 * point.width as f64 * mean;
        for kernel in kernels(&[]) {
            let ours = tallies(cylinder, kernel, &[0], (1, 13))[0][0].get(Sum::Strengths);
            let tolerance = if kernel.0 == Precision::Single { 1e-4 } else { 1e-7 };
            assert!((ours - excess).abs() < tolerance, "{point}, {kernel:?}: {ours} for {excess}");
        }
    }
}

#[test]
fn wide_kernels_follow_the_reference_and_its_far_spin() {
    for (model, width) in [(0, 33), (0, 70), (2, 12), (5, 18), (7, 21)] {
        let cylinder = cylinder(MODELS[model], width);
        let sample = strengths(cylinder, 0, 40);
        // The kernel starts the far spin along the first slice.
        let signs = sample
            .across(0)
            .iter()
            .scan(1.0, |sign, k| Some(std::mem::replace(sign, *sign * k.signum())));
        let far: Vec<f64> = signs.map(|sign| sign / width as f64).collect();
        let [periodic, antiperiodic] = [false, true].map(|reversed| swept(&sample, &far, reversed));
        let tension = periodic.ln_z - antiperiodic.ln_z;
        let expected = [periodic.ln_z, tension, tension - antiperiodic.far().abs().sum().ln()];
        for kernel in kernels(if width == 70 { &[12, 20, 52] } else { &[6, 8] }) {
            // The edge is straightened at a tally, from wherever in a row of diamonds that falls.
            let ours = &Tally::total(&tallies(cylinder, kernel, &[0], (2, 20))[0]).sums[..3];
            let tolerance = if kernel.0 == Precision::Single { 5e-3 } else { 1e-7 };
            let close = (0..3).all(|k| (ours[k] - expected[k]).abs() < tolerance);
            assert!(close, "{}, {kernel:?}: {ours:?} for {expected:?}", point(cylinder));
        }
    }
}

#[test]
fn digits_depend_neither_on_the_lane_nor_on_the_instruction_set() {
    let starts: Vec<i64> = (0..19).map(|k| 100 * k).collect();
    for cylinder in cylinders(&[6, 9]) {
        for (precision, method) in
            Precision::VECTORISED.into_iter().flat_map(|p| methods(&[4]).map(move |m| (p, m)))
        {
            let last = &tallies(
                cylinder,
                (precision, InstructionSet::best(), method),
                &starts[18..],
                (2, 40),
            )[0];

            for instructions in InstructionSet::like_best() {
                let all = tallies(cylinder, (precision, instructions, method), &starts, (2, 40));
                assert_eq!(&all[18], last, "{}, {precision:?}, {instructions:?}", point(cylinder));
            }
        }
    }
}

/// The mean of `values`, and its error.
fn mean(values: &[f64]) -> (f64, f64) {
    let (count, mean) = (values.len() as f64, values.iter().sum::<f64>() / values.len() as f64);
    (mean, values.iter().map(|x| (x - mean).powi(2)).sum::<f64>().sqrt() / count)
}

fn long_run(
    cylinder: Cylinder,
    (precision, method): (Precision, Method),
    runs: usize,
) -> Vec<Tally> {
    let starts: Vec<i64> = (0..16).map(|k| k << 24).collect();
    tallies(cylinder, (precision, InstructionSet::best(), method), &starts, (runs, 512)).concat()
}

#[test]
fn every_control_has_the_mean_zero() {
    let mut varied = [false; SUMS];
    let narrow = cylinders(&[6]).chain([cylinder(MODELS[0], 9), cylinder(("p = 0.11", 0.5), 4)]);
    let wide = cylinders(&[22]).map(|cylinder| (cylinder, Method::Diamonds(8), 8));
    for (cylinder, method, runs) in narrow.map(|cylinder| (cylinder, Method::Rows, 24)).chain(wide)
    {
        let cells = long_run(cylinder, (Precision::Double, method), runs);
        for k in (Sum::PeriodicSurprise as usize..SUMS).chain([Sum::Strengths as usize]) {
            let (mean, error) = mean(&cells.iter().map(|cell| cell.sums[k]).collect::<Vec<_>>());
            assert!(mean.abs() <= 4.0 * error, "{}: sum {k} is {mean} ± {error}", point(cylinder));
            varied[k] |= error > 0.0;
        }
    }
    assert!(varied[Sum::PeriodicSurprise as usize..].iter().all(|&varied| varied));
}

#[test]
fn singles_are_not_biased_by_the_rounding_of_x() {
    // This x lies halfway between two singles. Rounded, it would move ln Z by 2e-7 a slice.
    let x = f64::midpoint(0.78f32.into(), 0.78f32.next_up().into());
    let cylinder = cylinder((&format!("p = {}", (1.0 - x) / 2.0), 0.0), 8);
    let [singles, doubles] = [Precision::Single, Precision::Double]
        .map(|precision| long_run(cylinder, (precision, Method::Rows), 40));
    for sum in [Sum::Periodic, Sum::PeriodicSurprise] {
        let differences: Vec<f64> =
            singles.iter().zip(&doubles).map(|(a, b)| (a.get(sum) - b.get(sum)) / 512.0).collect();
        let (bias, error) = mean(&differences);
        assert!(bias.abs() < 1e-8 && error < 3e-9, "{sum:?}: {bias} ± {error}");
    }
}
