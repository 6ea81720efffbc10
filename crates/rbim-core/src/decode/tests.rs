//! The decoder against plain elimination, which adds one error at a time to the chance of every
//! parity of the detectors that are still open. It only ever adds positive numbers.

use std::collections::HashMap;

use super::rung::{best, ln_add};
use super::{BOUNDARY, Decoder, ErrorModel, Fault, Flips, Mechanism, Unsupported, VaryingDecoder};
use crate::transfer::InstructionSet;
use crate::transfer::graph::tests::Random;

fn error(probability: f64, detectors: [u32; 2], observables: &[u32]) -> Mechanism {
    Mechanism { probability, detectors, observables: Flips::new(observables.to_vec()) }
}

/// ln of the chance of the syndrome with each value of the observables.
fn eliminated(model: &ErrorModel, syndrome: &[bool]) -> Vec<f64> {
    // Each open detector has a bit, above those of the observables.
    let (mut bits, mut used) = (HashMap::new(), (1u64 << model.observables) - 1);
    let mut chances = HashMap::from([(0u64, 0.0)]);
    for (k, error) in model.errors.iter().enumerate() {
        let detectors = || error.detectors.into_iter().filter(|&d| d != BOUNDARY);
        let mut flips = error.observables.numbers().iter().fold(0, |bits, k| bits | 1 << k);
        for detector in detectors() {
            let bit = *bits.entry(detector).or_insert(1 << used.trailing_ones());
            (flips, used) = (flips | bit, used | bit);
        }
        let (mut closed, mut wanted) = (0, 0);
        for detector in detectors()
            .filter(|d| model.errors[k + 1..].iter().all(|later| !later.detectors.contains(d)))
        {
            closed |= bits[&detector];
            wanted |= bits[&detector] * u64::from(syndrome[detector as usize]);
        }
        let ways = [(0, (-error.probability).ln_1p()), (flips, error.probability.ln())];
        for (state, ln) in std::mem::take(&mut chances) {
            for (flips, own) in ways.into_iter().filter(|way| (state ^ way.0) & closed == wanted) {
                let sum = chances.entry((state ^ flips) & !closed).or_insert(f64::NEG_INFINITY);
                *sum = ln_add(*sum, ln + own);
            }
        }
        used &= !closed;
    }
    let is_possible =
        (0..).zip(syndrome).all(|(detector, fired)| !fired || bits.contains_key(&detector));
    let chance =
        |class| chances.get(&class).copied().filter(|_| is_possible).unwrap_or(f64::NEG_INFINITY);
    (0..1 << model.observables).map(chance).collect()
}

/// The syndrome of errors that each happen with the chance that `rate` gives them.
fn draw(model: &ErrorModel, random: &mut Random, rate: impl Fn(usize, f64) -> f64) -> Vec<bool> {
    let mut syndrome = vec![false; model.detectors];
    for (k, error) in model.errors.iter().enumerate() {
        if random.uniform() < rate(k, error.probability) {
            error
                .detectors
                .iter()
                .filter(|&&d| d != BOUNDARY)
                .for_each(|&d| syndrome[d as usize] ^= true);
        }
    }
    syndrome
}

fn packed(syndrome: &[bool]) -> Vec<u8> {
    syndrome
        .chunks(8)
        .map(|bits| bits.iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(bit)))
        .collect()
}

/// Decodes the shots with the detectors and the errors in another order. Returns each one's odds and bits.
fn check(model: &ErrorModel, syndromes: &[Vec<bool>], random: &mut Random) -> Vec<(f64, usize)> {
    let (names, mut shuffled) = (random.permutation(model.detectors), model.clone());
    for error in &mut shuffled.errors {
        error.detectors = error.detectors.map(|d| names.get(d as usize).copied().unwrap_or(d));
    }
    random.shuffle(&mut shuffled.errors);
    let renamed = |syndrome: &Vec<bool>| {
        let mut own = syndrome.clone();
        names.iter().zip(syndrome).for_each(|(&name, &fired)| own[name as usize] = fired);
        packed(&own)
    };
    let shots: Vec<u8> = syndromes.iter().flat_map(renamed).collect();
    let decoder = Decoder::new(&shuffled).unwrap();
    let decode = |set, soft| decoder.session(set).decode(&shots, syndromes.len(), soft).unwrap();
    let found = decode(InstructionSet::best(), true);
    assert_eq!(decode(InstructionSet::best(), false).predictions, found.predictions, "{model:?}");
    let portable = decode(InstructionSet::Portable, true);
    for (shot, syndrome) in syndromes.iter().enumerate() {
        let expected = eliminated(model, syndrome);
        let (best, others) = best(&expected);
        for found in [&found, &portable] {
            let (own, class) = (
                found.confidences[shot],
                found.predictions.get(shot).map_or(0, |&bits| bits as usize),
            );
            let is_close = |a: f64, b: f64| a == b || (a - b).abs() < 1e-5;
            assert!(
                is_close(expected[class], expected[best])
                    && is_close(own.ln_odds, expected[best] - others)
                    && is_close(own.ln_chance, ln_add(expected[best], others)),
                "{own:?} and class {class} for {expected:?}: {syndrome:?} of {model:?}"
            );
        }
    }
    found.confidences.iter().map(|own| (own.ln_odds, own.bits)).collect()
}

#[test]
fn random_planar_models_with_any_rates_and_observables_match_plain_elimination() {
    let mut random = Random::new(1);
    for case in 0..300 {
        let (sites, observables) = (3 + random.below(9), case % 4);
        let boundary = if case % 3 == 0 { BOUNDARY } else { 0 };
        let mut bonds = random.planar(sites);
        bonds.extend(std::iter::repeat_n([BOUNDARY; 2], random.below(3)));
        let mut errors = Vec::new();
        for bond in bonds {
            let detectors = bond.map(|site| if site == boundary { BOUNDARY } else { site });
            let p = match (case % 5, random.below(12)) {
                (_, k @ 0..3) => k as f64 / 2.0,
                (0, _) => 0.1,
                (1, _) => random.uniform(),
                _ => 0.5 * (-random.uniform() * [5.0, 20.0, 60.0][case % 5 - 2]).exp(),
            };
            let may_flip = case % 7 < 3 || detectors.contains(&BOUNDARY);
            let flips: Vec<u32> =
                (0..observables as u32).filter(|_| may_flip && random.below(3) == 0).collect();
            errors.push(error(p, detectors, &flips));
        }
        let model = ErrorModel { detectors: sites, observables, errors };
        let any = |_, p: f64| if p == 0.0 || p == 1.0 { p } else { 0.4 };
        let syndromes = [
            draw(&model, &mut random, |_, p| p),
            draw(&model, &mut random, any),
            draw(&model, &mut random, any),
        ];
        check(&model, &syndromes, &mut random);
        check_with_own_rates(&model, &mut random);
    }
}

/// Each shot gives the model's rates to its errors in another order.
fn check_with_own_rates(model: &ErrorModel, random: &mut Random) {
    let (mut rates, mut shots, mut expected) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..5 {
        let mut own: Vec<f64> = model.errors.iter().map(|error| error.probability).collect();
        random.shuffle(&mut own);
        let model = model.with_rates(own.iter().copied());
        let syndrome = draw(&model, random, |_, p| if p == 0.0 || p == 1.0 { p } else { 0.3 });
        expected.push(eliminated(&model, &syndrome));
        shots.extend(packed(&syndrome));
        rates.extend(own);
    }
    let decoder = VaryingDecoder::new(model).unwrap();
    for soft in [false, true] {
        let found = decoder.decode(InstructionSet::best(), (&shots, &rates), 5, soft).unwrap();
        for (shot, expected) in expected.iter().enumerate() {
            let (class, (best, others)) =
                (found.predictions.get(shot).map_or(0, |&bits| bits as usize), best(expected));
            let is_close = |a: f64, b: f64| a == b || (a - b).abs() < 1e-5;
            let is_right = |own: &super::Confidence| {
                is_close(own.ln_odds, expected[best] - others)
                    && is_close(own.ln_chance, ln_add(expected[best], others))
            };
            assert!(
                is_close(expected[class], expected[best])
                    && found.confidences.get(shot).is_none_or(is_right),
                "{found:?}, {expected:?}"
            );
        }
    }
}

/// A repetition code's graph under circuit noise, with its errors in an order that keeps few detectors open.
fn repetition(distance: u32, rounds: u32, p: f64) -> ErrorModel {
    let detector =
        |i: u32, n: u32| if i == 0 || i == distance { BOUNDARY } else { (i - 1) * rounds + n };
    let mut errors = Vec::new();
    for (i, n) in (0..distance).flat_map(|i| (0..rounds).map(move |n| (i, n))) {
        errors.push(error(
            p,
            [detector(i, n), detector(i + 1, n)],
            if i == distance / 2 { &[0] } else { &[] },
        ));
        if n > 0 && i + 1 < distance {
            errors.push(error(2.0 * p, [detector(i + 1, n - 1), detector(i + 1, n)], &[]));
        }
        if n + 1 < rounds && i > 0 && i + 1 < distance {
            errors.push(error(
                0.5 * p,
                [detector(i, n), detector(i + 1, n + 1)],
                if i == distance / 2 { &[0] } else { &[] },
            ));
        }
    }
    ErrorModel { detectors: ((distance - 1) * rounds) as usize, observables: 1, errors }
}

#[test]
fn heavy_shots_and_odds_beyond_doubles_get_the_digits_that_they_need() {
    let (mut random, mut all) = (Random::new(2), Vec::new());
    for (distance, rounds, p, shots) in
        [(15, 6, 0.03, 30), (15, 6, 1e-3, 60), (25, 4, 1e-6, 60), (61, 3, 1e-7, 12)]
    {
        let model = repetition(distance, rounds, p);
        // A chain from one side that is about as long as it may be, among a few other errors or many.
        let shot = |k: u32| {
            let (round, reach) =
                (random.below(rounds as usize) as u32, (k % 3) * distance / 4 * rounds);
            let is_on_chain = |error: &Mechanism| {
                error.probability == p
                    && error.detectors.iter().any(|&d| d < reach && d % rounds == round)
            };
            draw(&model, &mut random, |n, _| {
                if is_on_chain(&model.errors[n]) {
                    0.95
                } else {
                    [0.0, 0.02, 0.15, 0.5][k as usize % 4]
                }
            })
        };
        let syndromes: Vec<_> = (0..shots).map(shot).collect();
        all.extend(check(&model, &syndromes, &mut random));
    }
    assert!(
        all.iter().any(|shot| shot.0 > 800.0)
            && all.iter().any(|shot| (300.0..500.0).contains(&shot.0))
    );
    assert!([53, 104, 256].iter().all(|bits| all.iter().any(|shot| shot.1 == *bits)), "{all:?}");
}

/// With equal and tiny rates, many roundings are exact. Two plans can then agree on odds that are
/// wrong by e⁴⁰, unless every cancellation in the kernel leaves noise.
#[test]
fn results_that_are_spoilt_alike_do_not_pass_for_right() {
    let (mut random, side) = (Random::new(5), 7);
    for p in [1e-9, 1e-14] {
        let site = |i: u32, n: u32| if i == 0 || i == side { BOUNDARY } else { (i - 1) * side + n };
        let mut errors = Vec::new();
        for (i, n) in (0..side).flat_map(|i| (0..side).map(move |n| (i, n))) {
            errors.push(error(p, [site(i, n), site(i + 1, n)], if i == 0 { &[0] } else { &[] }));
            errors.extend(
                (n > 0 && i + 1 < side)
                    .then(|| error(p, [site(i + 1, n - 1), site(i + 1, n)], &[])),
            );
        }
        let model = ErrorModel { detectors: (side * (side - 1)) as usize, observables: 1, errors };
        let syndromes: Vec<_> = (0..500).map(|_| draw(&model, &mut random, |_, _| 0.15)).collect();
        check(&model, &syndromes, &mut random);
    }
}

#[test]
fn a_large_planar_code_has_the_posteriors_of_its_own_engine() {
    let (d, mut random) = (33u32, Random::new(6));
    let check = |n: u32, i: u32| if n == 0 || n == d { BOUNDARY } else { (n - 1) * d + i };
    let mut errors = Vec::new();
    for n in 0..d {
        let long = (0..d).map(|i| ([check(n, i), check(n + 1, i)], n == 0));
        let short = (1..d).map(|i| ([check(n + 1, i - 1), check(n + 1, i)], false));
        for (ends, is_logical) in long.chain(short.filter(|_| n + 1 < d)) {
            let p = 0.02 + 0.2 * random.uniform();
            errors.push(error(p, ends, if is_logical { &[0] } else { &[] }));
        }
    }
    let model = ErrorModel { detectors: (d * (d - 1)) as usize, observables: 1, errors };
    let decoder = Decoder::new(&model).unwrap();
    for _ in 0..8 {
        let flips: Vec<bool> =
            model.errors.iter().map(|error| random.uniform() < error.probability).collect();
        let syndrome = draw(&model, &mut random, |k, _| f64::from(flips[k]));
        let coupling = |(error, &is_flipped): (&Mechanism, &bool)| {
            (1.0 / error.probability - 1.0).ln() * if is_flipped { -0.5 } else { 0.5 }
        };
        let couplings: Vec<f64> = model.errors.iter().zip(&flips).map(coupling).collect();
        let expected = crate::shot(crate::Code::Planar, d as usize, &couplings).unwrap().posterior;
        let found = decoder.session(InstructionSet::best()).decode(&packed(&syndrome), 1, true);
        let (found, truth) = (found.unwrap(), flips[..d as usize].iter().filter(|&&f| f).count());
        let sign = if usize::from(found.predictions[0]) == truth % 2 { 1.0 } else { -1.0 };
        let posterior = 1.0 / (1.0 + (-sign * found.confidences[0].ln_odds).exp());
        assert!((posterior - expected).abs() < 1e-7, "{posterior}, not {expected}");
    }
}

#[test]
fn a_ring_has_its_odds_from_sums_with_signs_also_at_ties() {
    let mut random = Random::new(3);
    for p in [0.1, 1e-9] {
        let (around, rounds) = (12, 3);
        let mut errors = Vec::new();
        for site in 0..around * rounds {
            errors.push(error(
                p,
                [site, (site + rounds) % (around * rounds)],
                if site < rounds { &[0] } else { &[] },
            ));
            errors.extend((site % rounds > 0).then(|| error(p, [site - 1, site], &[])));
        }
        let model = ErrorModel { detectors: (around * rounds) as usize, observables: 1, errors };
        let mut syndromes: Vec<_> =
            (0..20).map(|k| draw(&model, &mut random, |_, _| 0.01 * f64::from(k))).collect();
        syndromes.push((0..around * rounds).map(|site| site % (6 * rounds) == 1).collect());
        assert!(check(&model, &syndromes, &mut random)[20].0.abs() < 1e-9);
    }
}

#[test]
fn a_shots_digits_depend_neither_on_its_neighbours_nor_on_the_instructions() {
    let (model, mut random) = (repetition(9, 9, 0.04), Random::new(4));
    let shots: Vec<Vec<u8>> =
        (0..37).map(|_| packed(&draw(&model, &mut random, |_, p| 2.0 * p))).collect();
    let decoder = Decoder::new(&model).unwrap();
    let together =
        decoder.session(InstructionSet::best()).decode(&shots.concat(), 37, true).unwrap();
    for set in InstructionSet::like_best() {
        let mut session = decoder.session(set);
        for (shot, expected) in shots.iter().zip(&together.confidences).rev() {
            assert_eq!(session.decode(shot, 1, true).unwrap().confidences, [*expected]);
        }
    }
}

#[test]
fn what_cannot_be_decoded_is_named() {
    let pairs = (0..5).flat_map(|b| (0..b).map(move |a| [a, if b == 4 { BOUNDARY } else { b }]));
    let mut model = ErrorModel {
        detectors: 5,
        observables: 12,
        errors: pairs.map(|ends| error(0.1, ends, &[])).collect(),
    };
    model.errors.push(error(0.1, [0, 4], &[]));
    assert_eq!(Decoder::new(&model).err(), Some(Unsupported::NotPlanar(9)));
    model.errors[3].probability = 0.0;
    assert!(Decoder::new(&model).is_ok());
    model.errors = (0..12).map(|k| error(0.1, [0, 1], &[k])).collect();
    assert_eq!(Decoder::new(&model).err(), Some(Unsupported::TooManyClasses(9)));

    model.errors = vec![error(0.1, [1, 2], &[]), error(1.0, [3, BOUNDARY], &[])];
    let decoder = Decoder::new(&model).unwrap();
    let fault =
        |shot: u8| decoder.session(InstructionSet::best()).decode(&[0b1110, shot], 2, false).err();
    assert_eq!(fault(0b1000), None);
    assert_eq!(fault(0b1100), Some((1, Fault::Unpaired(2))));
    assert_eq!(fault(0b1001), Some((1, Fault::Untouched(0))));
    assert_eq!(fault(0b0000), Some((1, Fault::Untouched(3))));
}
