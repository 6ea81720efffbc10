//! The reference against the spin basis, and every kernel against the reference.

use std::f64::consts::LN_2;
use std::path::Path as FilePath;

use nalgebra::DMatrix;

use super::driver::{Driver, Path, Strip, Tally};
use super::kernel::KernelKind;
use super::ladder::ChainSettings;
use super::reference::Frame;
use super::waves::waves;
use crate::model::couplings::Couplings;
use crate::model::signs::Signs;
use crate::model::{Cylinder, Point, StreamKey};
use crate::model::{Sector, spin_basis};
use crate::transfer::arithmetic::Precision;
use crate::transfer::{InstructionSet, StripDriver};

fn cylinder(p: f64, temperature: f64, width: usize) -> Cylinder<'static> {
    Cylinder::drawn(Point::bimodal(p, temperature, width), StreamKey::shared(1, width))
}

fn bonds(cylinder: Cylinder, slices: std::ops::Range<i64>) -> Couplings {
    Signs::new(StreamKey::shared(1, cylinder.width), cylinder.bonds.p()).couplings(slices)
}

/// ln Z of a finite cylinder with free ends, by the reference.
fn reference_ln_z(sample: &Couplings, temperature: f64, sector: Sector) -> f64 {
    let m = sample.width;
    let mut frame = Frame::free_end(DMatrix::identity(m, m));
    let mut bond_factors = 0.0;
    for n in 0..sample.length() {
        if n > 0 {
            frame.along(sample.along(n - 1), temperature);
            let factor = |j: &f64| (2.0 * (2.0 * j / temperature).sinh().abs()).ln();
            bond_factors += sample.along(n - 1).iter().map(factor).sum::<f64>();
        }
        frame.across(sample.across(n), temperature, sector);
        frame.orthonormalise();
    }
    let closure = ((&frame.f - &frame.g) / 2.0).determinant().abs().ln();
    m as f64 * LN_2 + (bond_factors + frame.growth.sum() + closure) / 2.0
}

/// The reference on the slices of `bonds` after the first, orthonormalised every `interval`.
fn reference(cylinder: Cylinder, bonds: &Couplings, sector: Sector, interval: usize) -> Frame {
    let mut frame = Frame::free_end(waves(cylinder.width, cylinder.bonds.p(), sector));
    for n in 1..bonds.length() {
        frame.along(bonds.along(n - 1), cylinder.temperature);
        frame.across(bonds.across(n), cylinder.temperature, sector);
        if n % interval == 0 {
            frame.orthonormalise();
        }
    }
    frame
}

fn kernel(
    cylinder: Cylinder,
    settings: ChainSettings,
    set: InstructionSet,
    strips: &[Strip],
    slices: u64,
) -> Vec<Tally> {
    let mut driver = Driver::new(cylinder, settings, set);
    let mut tallies = Vec::new();
    for strips in strips.chunks(driver.capacity()) {
        driver.start(strips);
        driver.advance(slices);
        tallies.extend((0..strips.len()).map(|strip| driver.tally(strip)));
    }
    tallies
}

fn strips(firsts: &[i64]) -> Vec<Strip> {
    let both = |&first| {
        Sector::BOTH.map(|sector| Strip { path: Path { first, backwards: false }, sector })
    };
    firsts.iter().flat_map(both).collect()
}

#[test]
fn the_reference_matches_the_spin_basis() {
    for (p, temperature, width) in
        [(0.1, 0.95, 2), (0.5, 0.7, 5), (0.9, 1.3, 7), (0.11, 0.95, 8), (0.3, 30.0, 3)]
    {
        let sample = bonds(cylinder(p, temperature, width), 0..40);
        for sector in Sector::BOTH {
            let difference = reference_ln_z(&sample, temperature, sector)
                - spin_basis::ln_z(&sample, temperature, sector);
            assert!(difference.abs() < 1e-10, "{difference} at p = {p}, M = {width}");
        }
    }
}

/// A file with the columns n, i, J_across and J_along, in the order of the sites.
fn read_sample(path: &FilePath) -> Couplings {
    let text = std::fs::read_to_string(path).unwrap();
    let numbers = |line: &str| line.split_whitespace().map(|x| x.parse().ok()).collect();
    let rows: Vec<Vec<f64>> = text.lines().filter_map(numbers).collect();
    let column = |k: usize| rows.iter().map(|row| row[k]).collect();
    Couplings { width: rows[rows.len() - 1][1] as usize + 1, across: column(2), along: column(3) }
}

#[test]
fn the_reference_matches_the_reference_samples() {
    let folder = FilePath::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/reference");
    let cases: Vec<serde_json::Value> =
        serde_json::from_slice(&std::fs::read(folder.join("samples.json")).unwrap()).unwrap();
    let warm: Vec<_> = cases.iter().filter(|case| case["T"].as_f64() > Some(0.5)).collect();
    assert_eq!(warm.len(), 9);
    for case in warm {
        let sample = read_sample(&folder.join(case["file"].as_str().unwrap()));
        for (sector, key) in Sector::BOTH.into_iter().zip(["ln_z_periodic", "ln_z_antiperiodic"]) {
            let found = reference_ln_z(&sample, case["T"].as_f64().unwrap(), sector);
            assert!(
                (found - case[key].as_f64().unwrap()).abs() < 1e-9,
                "{found} for {}",
                case["file"]
            );
        }
    }
}

#[test]
fn every_kernel_matches_the_reference() {
    let points = [(0.1093, 0.95), (0.5, 1.5), (0.93, 1.2), (0.2, 1e6)];
    let widths = [2, 3, 4, 5, 6, 7, 8, 9, 10, 13, 16, 17, 26, 33, 64, 65, 130];
    for (k, width) in widths.into_iter().enumerate() {
        let (p, temperature) = points[k % points.len()];
        let cylinder = cylinder(p, temperature, width);
        let (strips, slices) = (strips(if width < 30 { &[-20, 1000, 77] } else { &[-20] }), 23);
        let expected: Vec<Frame> = strips
            .iter()
            .map(|strip| {
                reference(
                    cylinder,
                    &bonds(cylinder, strip.path.first - 1..strip.path.first + slices),
                    strip.sector,
                    1,
                )
            })
            .collect();
        let methods = if width <= 64 {
            &[KernelKind::Narrow, KernelKind::Separate, KernelKind::Wide][..]
        } else {
            &[KernelKind::Wide]
        };
        for set in InstructionSet::available() {
            for precision in [Precision::Double, Precision::DoubleDouble] {
                for &kind in methods {
                    let settings = ChainSettings { precision, interval: 5, kind };
                    for (found, expected) in kernel(cylinder, settings, set, &strips, slices as u64)
                        .iter()
                        .zip(&expected)
                    {
                        let errors =
                            found.growth.iter().zip(&expected.growth).map(|(a, b)| (a - b).abs());
                        let worst = errors
                            .fold(0.0, |worst, error| if error <= worst { worst } else { error });
                        assert!(
                            worst < 2e-8,
                            "{worst} for {cylinder:?} {settings:?} {}",
                            set.name()
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn instruction_sets_with_fused_multiply_add_give_the_same_digits() {
    for (width, kind) in [(11, KernelKind::Narrow), (70, KernelKind::Wide)] {
        let settings = ChainSettings { precision: Precision::Double, interval: 7, kind };
        let growth = |set, firsts: &[i64]| {
            kernel(cylinder(0.11, 0.95, width), settings, set, &strips(firsts), 100)
                .pop()
                .unwrap()
                .growth
        };
        let expected = growth(InstructionSet::best(), &[5]);
        for set in InstructionSet::like_best() {
            // The last strip is the same whatever shares its vector.
            assert_eq!(growth(set, &[900, 300, 5]), expected, "{}", set.name());
        }
    }
}

/// The paper's algorithm goes wrong for good on these bonds. The kernel, at the same interval,
/// keeps the sign, and agrees with the paper's algorithm done carefully.
#[test]
fn a_chain_that_flips_without_the_guard_keeps_its_sign() {
    let (cylinder, slices) = (cylinder(0.1093, 0.7, 8), 60_000);
    let sample = bonds(cylinder, -1..slices);
    let exponent = |growth: f64| 8.0 * growth / slices as f64;
    let careful = reference(cylinder, &sample, Sector::Odd, 1);
    let unguarded = reference(cylinder, &sample, Sector::Odd, 6);
    assert!(exponent(careful.growth[7]) < -2.8);
    assert!(exponent(unguarded.growth[7]) > -2.0, "{}", exponent(unguarded.growth[7]));

    let settings =
        ChainSettings { precision: Precision::Double, interval: 6, kind: KernelKind::Narrow };
    let guarded =
        &kernel(cylinder, settings, InstructionSet::best(), &strips(&[0]), slices as u64)[1];
    assert!((exponent(guarded.growth[7]) - exponent(careful.growth[7])).abs() < 1e-4);
}

#[test]
fn a_wrecked_frame_is_repaired_and_reported() {
    let cylinder = cylinder(0.1093, 0.4, 8);
    let run = |precision, interval| {
        let settings = ChainSettings { precision, interval, kind: KernelKind::Narrow };
        kernel(cylinder, settings, InstructionSet::best(), &strips(&[0]), 40_000).pop().unwrap()
    };
    let (truth, spoilt) = (run(Precision::DoubleDouble, 1), run(Precision::Double, 4));
    assert_eq!(truth.rounding.repairs, 0);
    assert!(spoilt.rounding.repairs > 0 && spoilt.rounding.worst_defect > 0.1);
    assert!(spoilt.growth[7] < 0.0);
    assert!((spoilt.growth[7] - truth.growth[7]).abs() < spoilt.rounding.error);
}

#[test]
fn the_defects_bound_the_error_that_more_digits_reveal() {
    let cases = [
        (0.95, 8, 9, KernelKind::Narrow),
        (0.7, 24, 4, KernelKind::Narrow),
        (0.5, 16, 1, KernelKind::Narrow),
        (0.95, 60, 8, KernelKind::Wide),
    ];
    for (temperature, width, interval, kind) in cases {
        let run = |precision| {
            let settings = ChainSettings { precision, interval, kind };
            kernel(
                cylinder(0.1093, temperature, width),
                settings,
                InstructionSet::best(),
                &strips(&[0]),
                200_000 / width as u64,
            )
        };
        let (found, truth) = (run(Precision::Double), run(Precision::DoubleDouble));
        let sum = |tallies: &[Tally]| tallies.iter().flat_map(|tally| &tally.growth).sum::<f64>();
        let (error, bound) =
            ((sum(&found) - sum(&truth)).abs(), found[0].rounding.error + found[1].rounding.error);
        assert!(
            error < bound && bound < 1e4 * error,
            "{error} and {bound} at T = {temperature}, M = {width}"
        );
    }
}

#[test]
fn localised_frames_hold_no_subnormal_numbers() {
    for (width, kind) in [(56, KernelKind::Narrow), (200, KernelKind::Wide)] {
        let settings = ChainSettings { precision: Precision::Double, interval: 8, kind };
        let mut driver = Driver::new(cylinder(0.5, 1e6, width), settings, InstructionSet::best());
        driver.start(&strips(&[0])[..1]);
        driver.advance(2000);
        // Even a product of two entries is then a normal number.
        assert!(driver.frame::<f64>(0).iter().all(|&x| x == 0.0 || x.abs() > 1e-150));
    }
}
