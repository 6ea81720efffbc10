//! Which class a decoder with the wrong prior picks.
//!
//! A cold decoder loses digits without any sign of it, and often ends with a confident wrong
//! answer. So a decoder with the wrong prior is believed only where two settings agree. Agreeing on
//! m is not enough: at T = 0.2, two spoilt settings end with the same wrong m = ±1 on one sample in
//! ten thousand. They must also agree on the syndrome's chance, where those differ by several bits.

use super::forecast::OTHER;
use super::reader::Reader;
use super::verdict::{DUAL_TIE, Verdict, contenders, members};
use crate::engine::Stopped;
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::Precision;
use crate::transfer::codes::{CodeSettings, Engine, Formulation, Noise, Prior, Reading};

/// Two readings agree if their chances are this close, and much closer than to a tie.
const AGREEMENT: f64 = 1e-4;
/// The same for log₂ of the syndrome's chance.
const EVIDENCE_AGREEMENT: f64 = 0.01;
/// A tie is one at every temperature, and its gap shrinks with the rounding. So it is told by a gap
/// below the first of these in long numbers, where the best decoder's is below the second.
const TIE: [f64; 2] = [1e-22, 1e-2];

/// The verdicts of a decoder with the wrong prior, given what the best one made of the samples.
pub fn decode(
    reader: &mut Reader,
    (prior, ladder): (Prior, &[CodeSettings]),
    samples: &[u64],
    best: &[Reading],
) -> Result<Vec<Verdict>, Stopped> {
    // Where the classes are equally likely, every decoder guesses.
    let first = |best: &Reading| match contenders(best, 0.0) {
        all if all.count_ones() as usize == best.classes() && !best.m.is_nan() => {
            Verdict::Picks(all)
        }
        _ => Verdict::Unresolved,
    };
    let mut verdicts: Vec<Verdict> = best.iter().map(first).collect();
    // Each sample that has no verdict yet, with its readings so far.
    let mut open: Vec<(usize, Vec<Reading>)> =
        (0..samples.len()).map(|k| (k, Vec::new())).collect();
    for (count, &settings) in ladder.iter().enumerate() {
        open.retain(|sample| verdicts[sample.0] == Verdict::Unresolved);
        if open.is_empty() {
            break;
        }
        let wanted: Vec<u64> = open.iter().map(|sample| samples[sample.0]).collect();
        reader.note(settings, if count < 2 { 0 } else { open.len() });
        for ((k, earlier), reading) in open.iter_mut().zip(reader.read(settings, prior, &wanted)?) {
            let agreeing = ladder.iter().zip(&*earlier).filter(|(_, other)| {
                reading.distance(other) < AGREEMENT
                    && (reading.evidence - other.evidence).abs() < EVIDENCE_AGREEMENT
            });
            let judge = if reading.gaps.is_some() { of_four } else { of_two };
            let picks = judge((settings, &reading), &mut { agreeing }, &best[*k]);
            verdicts[*k] = picks.map_or(Verdict::Unresolved, Verdict::Picks);
            earlier.push(reading);
        }
    }
    Ok(verdicts)
}

/// The earlier readings of a sample that roughly agree with the latest.
type Agreeing<'a> = &'a mut dyn Iterator<Item = (&'a CodeSettings, &'a Reading)>;

fn is_fine(settings: CodeSettings) -> bool {
    settings.formulation == Formulation::Direct && settings.precision > Precision::Double
}

/// The likeliest of two classes, if that is settled. Even a tiny m has its relative accuracy.
fn of_two(
    (settings, reading): (CodeSettings, &Reading),
    mut agreeing: Agreeing,
    best: &Reading,
) -> Option<u8> {
    let least = if settings.formulation == Formulation::Dual { DUAL_TIE } else { 0.0 };
    let size = reading.m.abs();
    if (least..1.0 + AGREEMENT).contains(&size)
        && (&mut agreeing).any(|(_, other)| (reading.m - other.m).abs() < size / 4.0)
    {
        return Some(contenders(reading, 0.0));
    }
    (is_fine(settings) && size < TIE[0] && best.m.abs() < TIE[1]).then_some(0b11)
}

/// The same for four, whose gaps are differences, and so have only an absolute accuracy.
fn of_four(
    (settings, reading): (CodeSettings, &Reading),
    agreeing: Agreeing,
    best: &Reading,
) -> Option<u8> {
    let bits = |settings: &CodeSettings| f64::from(settings.precision.bits());
    let least = |settings: &CodeSettings| match settings.formulation {
        Formulation::Direct => libm::exp2(12.0 - bits(settings)),
        Formulation::Dual => DUAL_TIE,
    };
    // More bits gain nearly as many over an earlier reading's error.
    let error = |(earlier, other): (&CodeSettings, &Reading)| {
        let gain = (bits(&settings) - bits(earlier) - 20.0).max(-2.0);
        reading.distance(other).max(least(earlier)) * libm::exp2(-gain)
    };
    let margin = agreeing.map(error).reduce(f64::min)?.max(least(&settings));
    let picks = contenders(reading, margin);
    // Between classes that are equally likely in truth, a coin does as well as the decoder's choice.
    let spread = |classes: u8| {
        let gaps = || members(classes).map(|class| best.gap(class));
        gaps().fold(0.0, f64::max) - gaps().fold(1.0, f64::min)
    };
    let is_tie = is_fine(settings) && margin < TIE[0] && spread(picks) < TIE[1];
    let is_possible = (0..4).all(|class| reading.miss(class) < 1.0 + AGREEMENT);
    (is_possible && (spread(picks) <= 1e-5 * spread(0b1111) || is_tie)).then_some(picks)
}

/// The chance of the true class in the first sample of `noise`, whose couplings are taken as K, to
/// within `DUAL_TIE`; and the precision at which two settings first agreed on it. Nothing says that
/// the sample is typical of those couplings, so it is checked as a cold decoder's is.
pub fn settle(noise: Noise, instructions: InstructionSet) -> Option<(f64, Precision)> {
    let (mut engine, mut earlier) = (Engine::new(noise, instructions), Vec::<Reading>::new());
    for settings in OTHER.into_iter().filter(|settings| settings.precision > Precision::Single) {
        let reading = engine.read(settings, Prior::At(1.0), &[0], &mut || true)?[0];
        let agrees = |other: &Reading| {
            reading.distance(other) < DUAL_TIE && (reading.evidence - other.evidence).abs() < 1e-6
        };
        if earlier.iter().any(agrees) {
            let chance =
                reading.gaps.map_or(f64::midpoint(1.0, reading.m), |_| 1.0 - reading.miss(0));
            return Some((chance, settings.precision));
        }
        earlier.push(reading);
    }
    None
}
