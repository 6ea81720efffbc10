//! The engine against the plain row sweep, and both against the spin basis.

use super::{CONTROLS, CodeSettings, Engine, Formulation, Noise, Prior, Reading, reference};
use crate::model::{BondSource, Bonds, Code, Direction, Geometry, Model, StreamKey};
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::Precision::{self, Double, DoubleDouble, QuadDouble, Single};

pub fn noise(model: &str, d: usize) -> Noise<'static> {
    let model = Model::of(model);
    let Geometry::Code(code) = model.geometry() else { panic!("{model} has no code") };
    Noise { code, bonds: BondSource::Drawn(model, StreamKey::shared(1, d)) }
}

pub fn engine(noise: Noise) -> Engine {
    Engine::new(noise, InstructionSet::best())
}

pub fn read(
    engine: &mut Engine,
    (formulation, precision): (Formulation, Precision),
    prior: Prior,
    count: u64,
) -> Vec<Reading> {
    let samples: Vec<u64> = (0..count).collect();
    engine.read(CodeSettings { formulation, precision }, prior, &samples, &mut || true).unwrap()
}

/// K of each layer's bonds, by the documented definition of a sample.
pub fn layers(noise: Noise, prior: Prior, sample: u64) -> Vec<Vec<f64>> {
    let (d, s) = (noise.distance() as i64, sample as i64);
    let count = if noise.code == Code::Rotated { (d + 1) / 2 } else { d };
    let BondSource::Drawn(model, key) = noise.bonds else { panic!("this noise is drawn") };
    let bonds = Bonds::new(model, key).couplings(s * count..(s + 1) * count);
    let layer = |n| [(Direction::Across, bonds.across(n)), (Direction::Along, bonds.along(n))];
    let strengths = |(direction, bonds): (_, &[f64])| {
        bonds.iter().map(|&j| prior.strength(Some(model), direction, j)).collect()
    };
    (0..count as usize).flat_map(layer).map(strengths).collect()
}

fn plain_m(noise: Noise, prior: Prior, sample: u64) -> f64 {
    let tanh = |layer: Vec<f64>| layer.into_iter().map(f64::tanh).collect();
    reference::m(
        noise.code,
        &layers(noise, prior, sample).into_iter().map(tanh).collect::<Vec<_>>(),
    )
}

/// Z and Z′ from the weights of all states of a row. It only adds, so it keeps its digits.
fn by_spins(noise: Noise, prior: Prior, sample: u64) -> [f64; 2] {
    let (d, layers) = (noise.distance(), layers(noise, prior, sample));
    // Bit c − 1 of a state is column c's spin. The left edge is up, and the right one either way.
    let mut weights = vec![1.0; 1 << d];
    for row in 0..d {
        for column in (1..d).filter(|_| row > 0) {
            let broken = match noise.code {
                Code::Planar => (-2.0 * layers[2 * row - 1][column]).exp(),
                _ => f64::from((row + column) % 2 == 1),
            };
            let bit = 1 << (column - 1);
            weights =
                (0..1 << d).map(|state| weights[state] + broken * weights[state ^ bit]).collect();
        }
        let across = &layers[if noise.code == Code::Planar { 2 * row } else { row }];
        for (state, weight) in weights.iter_mut().enumerate() {
            let broken = (0..d).filter(|i| (state ^ state << 1) >> i & 1 == 1);
            *weight *= (-2.0 * broken.map(|i| across[i]).sum::<f64>()).exp();
        }
    }
    let (alike, unlike) = weights.split_at(1 << (d - 1));
    [alike, unlike].map(|weights| weights.iter().sum())
}

fn ratio_by_spins(noise: Noise, prior: Prior, sample: u64) -> f64 {
    let [alike, unlike] = by_spins(noise, prior, sample);
    unlike / alike
}

const MODELS: [&str; 7] = [
    "code = planar, p = 0.11",
    "code = rotated, p = 0.11",
    "code = planar, p = 0.05, p_along = 0.2, erasure = 0.1",
    "code = rotated, p = 0.7, erasure = 0.3",
    "code = planar, disorder = gaussian, sigma = 1.1, mean = 1.2",
    "code = rotated, disorder = gkp, sigma = 0.6",
    "code = planar, disorder = gkp, sigma = 0.55, erasure = 0.1",
];
const TORIC: &str = "code = toric, p = 0.08, erasure = 0.1";

#[test]
fn every_method_and_the_plain_sweep_match_the_spin_basis() {
    for (model, d) in MODELS.into_iter().flat_map(|model| [2, 3, 6, 7].map(|d| (model, d))) {
        let noise = noise(model, d);
        for prior in [Prior::True, Prior::At(1.3)] {
            let ratios = (0..19).map(|sample| ratio_by_spins(noise, prior, sample));
            let exact: Vec<f64> = ratios.map(|r| (1.0 - r) / (1.0 + r)).collect();
            for (sample, exact) in (0..).zip(&exact) {
                assert!((plain_m(noise, prior, sample) - exact).abs() < 1e-11, "{model}, d = {d}");
            }
            let direct = [Single, Double, DoubleDouble, QuadDouble]
                .map(|precision| (Formulation::Direct, precision));
            for settings in direct.into_iter().chain(
                [Double, DoubleDouble, QuadDouble].map(|precision| (Formulation::Dual, precision)),
            ) {
                // The table of couplings has an error of 1e-9.
                let tolerance = if settings.1 == Single { 2e-4 } else { 2e-8 };
                for (reading, m) in read(&mut engine(noise), settings, prior, 19).iter().zip(&exact)
                {
                    let entropy = |w: f64| if w > 0.0 { -w * w.log2() } else { 0.0 };
                    let information = 1.0 - entropy(0.5 + m / 2.0) - entropy(0.5 - m / 2.0);
                    let found = [reading.m, 1.0 - 2.0 * reading.minority, reading.information];
                    for (found, exact) in found.into_iter().zip([*m, m.abs(), information]) {
                        assert!(
                            (found - exact).abs() < tolerance,
                            "{model}, d = {d}, {settings:?}: {found}, not {exact}"
                        );
                    }
                }
            }
        }
    }
}

#[test]
fn the_evidence_is_the_chance_of_the_syndrome() {
    let prior = Prior::At(1.3);
    for (model, d) in MODELS.into_iter().flat_map(|model| [2, 5, 6].map(|d| (model, d))) {
        let noise = noise(model, d);
        let mut exact = by_spins(noise, prior, 0).iter().sum::<f64>().log2();
        for (k, layer) in layers(noise, prior, 0).iter().take(noise.layers()).enumerate() {
            let unused = if noise.code == Code::Planar { k % 2 } else { 0 };
            exact -= layer[unused..].iter().map(|k| (1.0 + (-2.0 * k).exp()).log2()).sum::<f64>();
        }
        for settings in [
            (Formulation::Direct, Single),
            (Formulation::Direct, DoubleDouble),
            (Formulation::Dual, Double),
        ] {
            let found = read(&mut engine(noise).with_sides(&[4]), settings, prior, 1)[0].evidence;
            assert!((found - exact).abs() < 1e-3, "{model}, d = {d}: {found}, not {exact}");
        }
    }
}

#[test]
fn nested_dissection_matches_the_row_sweep_on_the_same_bonds() {
    let dissections: [&[i32]; 5] = [&[], &[2], &[6], &[8, 4, 2], &[16, 6]];
    for (model, d) in
        MODELS[..3].iter().flat_map(|model| (2..=19).chain([30]).map(move |d| (model, d)))
    {
        let noise = noise(model, d);
        let plain = [0, 1].map(|sample| plain_m(noise, Prior::True, sample));
        for (sides, formulation) in
            dissections.into_iter().flat_map(|s| [(s, Formulation::Direct), (s, Formulation::Dual)])
        {
            let readings =
                read(&mut engine(noise).with_sides(sides), (formulation, Double), Prior::True, 2);
            for (reading, plain) in readings.iter().zip(plain) {
                assert!(
                    (reading.m - plain).abs() < 1e-9,
                    "{model}, d = {d}, {sides:?}, {formulation:?}"
                );
            }
        }
    }
}

#[test]
fn large_codes_give_the_same_in_both_forms_and_by_the_row_sweep() {
    for (model, d) in [(MODELS[0], 81), (MODELS[0], 130), (MODELS[1], 100), (MODELS[1], 251)] {
        let noise = noise(model, d);
        let swept =
            read(&mut engine(noise).with_sides(&[]), (Formulation::Direct, Double), Prior::True, 2);
        for formulation in [Formulation::Direct, Formulation::Dual] {
            for (found, swept) in
                read(&mut engine(noise), (formulation, Double), Prior::True, 2).iter().zip(&swept)
            {
                assert!(
                    (found.m - swept.m).abs() < 1e-8,
                    "{model}, d = {d}: {found:?}, not {swept:?}"
                );
            }
        }
    }
}

/// With erasures alone, m is 1 where a path of kept qubits links the rigid edges, and otherwise 0.
#[test]
fn the_largest_code_finds_the_paths_that_a_search_does() {
    let (d, prior) = (1024, Prior::At(0.01));
    let noise = noise("code = planar, p = 0, erasure = 0.5", d);
    let is_linked = |sample| {
        let layers = layers(noise, prior, sample);
        let mut seen = vec![false; d * d];
        let mut open: Vec<_> = (0..d).map(|row| (row, 0)).collect();
        while let Some((row, column)) = open.pop() {
            if column == d {
                return true;
            }
            if !std::mem::replace(&mut seen[row * d + column], true) {
                let is_kept = |layer: usize, bond: usize| layers[layer][bond] != 0.0;
                open.extend((row > 0 && is_kept(2 * row - 1, column)).then(|| (row - 1, column)));
                open.extend(
                    (row + 1 < d && is_kept(2 * row + 1, column)).then_some((row + 1, column)),
                );
                open.extend(
                    (column > 0 && is_kept(2 * row, column - 1)).then(|| (row, column - 1)),
                );
                open.extend(is_kept(2 * row, column).then_some((row, column + 1)));
            }
        }
        false
    };
    let exact: Vec<f64> = (0..8).map(|sample| f64::from(is_linked(sample))).collect();
    let found = read(&mut engine(noise), (Formulation::Direct, Single), prior, 8);
    assert_eq!(found.iter().map(|reading| reading.m).collect::<Vec<_>>(), exact);
    assert!(exact.contains(&0.0) && exact.contains(&1.0));
}

#[test]
fn the_dual_form_keeps_its_relative_accuracy_far_below_threshold() {
    let models = [
        "code = planar, p = 1e-5",
        "code = rotated, p = 0.01",
        "code = rotated, disorder = gkp, sigma = 0.25",
    ];
    for (model, sides) in models.into_iter().flat_map(|model| [(model, &[][..]), (model, &[4][..])])
    {
        let noise = noise(model, 11);
        let readings = read(
            &mut engine(noise).with_sides(sides),
            (Formulation::Dual, Double),
            Prior::True,
            16,
        );
        for (sample, reading) in (0..).zip(readings) {
            let exact = ratio_by_spins(noise, Prior::True, sample);
            assert!(
                exact < 1e-8 && (reading.minority / exact - 1.0).abs() < 2e-8,
                "{model}: {reading:?}, not {exact}"
            );
        }
    }
}

#[test]
fn more_bits_cure_a_cold_decoder() {
    let (noise, prior) = (noise("code = planar, p = 0.15", 9), Prior::At(0.1));
    let exact: Vec<f64> = (0..64).map(|sample| ratio_by_spins(noise, prior, sample)).collect();
    let wrong = [Double, DoubleDouble, QuadDouble].map(|precision| {
        let readings = read(&mut engine(noise), (Formulation::Direct, precision), prior, 64);
        let right = readings
            .iter()
            .zip(&exact)
            .filter(|&(x, r)| (x.m - (1.0 - r) / (1.0 + r)).abs() < 1e-6);
        64 - right.count()
    });
    assert!(wrong[0] > wrong[1] && wrong[1] > 0 && wrong[2] == 0, "{wrong:?}");
}

#[test]
fn every_control_has_mean_zero() {
    const COUNT: u64 = 30_000;
    for (model, sides) in MODELS.into_iter().flat_map(|model| [(model, &[][..]), (model, &[4][..])])
    {
        let readings = read(
            &mut engine(noise(model, 6)).with_sides(sides),
            (Formulation::Direct, Single),
            Prior::True,
            COUNT,
        );
        for k in 0..CONTROLS {
            let moment = |power| readings.iter().map(|x| x.controls[k].powi(power)).sum::<f64>();
            let is_constant = k == CONTROLS - 1 && model.ends_with("p = 0.11");
            assert_eq!(moment(2) == 0.0, is_constant, "{model}, control {k}");
            assert!(moment(1).abs() <= 4.0 * moment(2).sqrt(), "{model}, control {k}");
        }
    }
}

#[test]
fn digits_depend_on_neither_the_instruction_set_nor_the_neighbours() {
    for (model, d) in [(MODELS[2], 5), (MODELS[5], 12), (MODELS[0], 29), (TORIC, 14)] {
        for (formulation, precision) in [
            (Formulation::Direct, Single),
            (Formulation::Dual, Double),
            (Formulation::Direct, DoubleDouble),
        ] {
            let all = read(&mut engine(noise(model, d)), (formulation, precision), Prior::True, 20);
            for instructions in InstructionSet::like_best() {
                let mut engine = Engine::new(noise(model, d), instructions);
                let some = engine.read(
                    CodeSettings { formulation, precision },
                    Prior::True,
                    &[19, 3, 4],
                    &mut || true,
                );
                assert_eq!(some.unwrap(), [all[19], all[3], all[4]], "{model}, {instructions:?}");
            }
            let mut portable = Engine::new(noise(model, d), InstructionSet::Portable);
            for (ours, theirs) in
                all.iter().zip(read(&mut portable, (formulation, precision), Prior::True, 5))
            {
                assert!((ours.m - theirs.m).abs() < if precision == Single { 1e-3 } else { 1e-9 });
            }
        }
    }
}

#[test]
fn a_large_code_stops_when_asked() {
    for (model, d) in [(MODELS[0], 200), (TORIC, 128)] {
        let (mut engine, mut asked) = (engine(noise(model, d)), 0);
        let mut go_on = || {
            asked += 1;
            asked < 20
        };
        assert!(engine.read(CodeSettings::direct(Single), Prior::True, &[0], &mut go_on).is_none());
        assert_eq!(asked, 20);
    }
}
