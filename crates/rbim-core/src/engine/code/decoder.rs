//! Whether a decoder gets a sample right.
//!
//! A cold decoder loses digits without any sign of it, and often ends with a confident wrong
//! answer. So a decoder with the wrong prior is believed only where two settings agree. Agreeing on
//! m is not enough: at T = 0.2, two spoilt settings end with the same wrong m = ±1 on one sample in
//! ten thousand. They must also agree on the syndrome's chance, where those differ by several bits.

use super::forecast::OTHER;
use super::reader::Reader;
use crate::engine::Stopped;
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::Precision;
use crate::transfer::codes::{CodeSettings, Engine, Formulation, Noise, Prior, Reading};

/// Two values of m agree if they are this close, and much closer than either is to zero.
const AGREEMENT: f64 = 1e-4;
/// The same for log₂ of the syndrome's chance.
const EVIDENCE_AGREEMENT: f64 = 0.01;
/// The dual form cannot tell a smaller |m| from a tie, with any number of bits: the rounded weights
/// of a right and a wrong bond are not exact inverses, and always favour the same class.
const DUAL_TIE: f64 = 1e-8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Right,
    Wrong,
    /// Both classes are equally likely, and a coin decides.
    Tie,
    /// No number type could tell. It is counted like a tie, and reported.
    Unresolved,
}

impl Verdict {
    fn of(m: f64) -> Self {
        if m > 0.0 { Self::Right } else { Self::Wrong }
    }

    /// The best decoder's.
    ///
    /// Rounding may hide a tie. In the direct form that does no harm: the other class would give
    /// the same digits with the other sign, so the rounding is itself a fair coin.
    pub fn of_best(formulation: Formulation, best: &Reading) -> Self {
        match best.m.abs() {
            _ if best.suspect => Self::Unresolved,
            0.0 => Self::Tie,
            ..DUAL_TIE if formulation == Formulation::Dual => Self::Tie,
            _ => Self::of(best.m),
        }
    }

    /// The chance that this decoder fails on the sample's syndrome.
    pub fn failure_rate(self, best: &Reading) -> f64 {
        match self {
            Self::Tie | Self::Unresolved => 0.5,
            _ if self == Self::of(best.m) => best.minority,
            _ => 1.0 - best.minority,
        }
    }

    /// Whether it really failed. The coin is a stored format: the top bit of SplitMix64's output.
    pub fn fails(self, seed: u64, sample: u64) -> bool {
        let mix = |z: u64, shift: u32, factor: u64| (z ^ z >> shift).wrapping_mul(factor);
        let state = seed.wrapping_add((sample + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        match self {
            Self::Right | Self::Wrong => self == Self::Wrong,
            _ => mix(mix(state, 30, 0xbf58_476d_1ce4_e5b9), 27, 0x94d0_49bb_1331_11eb) >> 63 == 1,
        }
    }
}

/// The verdicts of a decoder with the wrong prior, given what the best one made of the samples.
pub fn decode(
    reader: &mut Reader,
    (prior, ladder): (Prior, &[CodeSettings]),
    samples: &[u64],
    best: &[Reading],
) -> Result<Vec<Verdict>, Stopped> {
    // Where the classes are equally likely, every decoder fails half the time.
    let first = |best: &Reading| if best.m == 0.0 { Verdict::Tie } else { Verdict::Unresolved };
    let mut verdicts: Vec<Verdict> = best.iter().map(first).collect();
    let mut open: Vec<usize> = (0..samples.len()).collect();
    let mut found = vec![[f64::NAN; 2]; samples.len() * ladder.len()];
    for (count, &settings) in ladder.iter().enumerate() {
        open.retain(|&k| verdicts[k] == Verdict::Unresolved);
        if open.is_empty() {
            break;
        }
        let wanted: Vec<u64> = open.iter().map(|&k| samples[k]).collect();
        reader.note(settings, if count < 2 { 0 } else { open.len() });
        let readings = reader.read(settings, prior, &wanted)?;
        for (&k, Reading { m, evidence, .. }) in open.iter().zip(readings) {
            let found = &mut found[k * ladder.len()..][..=count];
            let agrees = |[other_m, other_evidence]: &[f64; 2]| {
                (m - other_m).abs() < AGREEMENT.min(m.abs() / 4.0)
                    && (evidence - other_evidence).abs() < EVIDENCE_AGREEMENT
            };
            // A tie is one at every temperature, and its m shrinks with the rounding.
            let is_fine = settings.formulation == Formulation::Direct
                && settings.precision > Precision::Double;
            let is_tie = is_fine && m.abs() < 1e-22 && best[k].m.abs() < 1e-2;
            let least = if settings.formulation == Formulation::Dual { DUAL_TIE } else { 0.0 };
            if (least..1.0 + AGREEMENT).contains(&m.abs()) && found.iter().any(agrees) {
                verdicts[k] = Verdict::of(m);
            } else if is_tie {
                verdicts[k] = Verdict::Tie;
            }
            found[count] = [m, evidence];
        }
    }
    Ok(verdicts)
}

/// m of the first sample of `noise`, whose couplings are taken as K, to within `DUAL_TIE`; and the
/// precision at which two settings first agreed on it. Nothing says that the sample is typical of
/// those couplings, so it is checked as a cold decoder's is.
pub fn settle(noise: Noise, instructions: InstructionSet) -> Option<(f64, Precision)> {
    let (mut engine, mut earlier) = (Engine::new(noise, instructions), Vec::<Reading>::new());
    for settings in OTHER.into_iter().filter(|settings| settings.precision > Precision::Single) {
        let reading = engine.read(settings, Prior::At(1.0), &[0], &mut || true)?[0];
        let agrees = |other: &Reading| {
            (reading.m - other.m).abs() < DUAL_TIE
                && (reading.evidence - other.evidence).abs() < 1e-6
        };
        if earlier.iter().any(agrees) {
            return Some((reading.m, settings.precision));
        }
        earlier.push(reading);
    }
    None
}
