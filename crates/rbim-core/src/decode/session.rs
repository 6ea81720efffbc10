//! Decodes shots: sorts their detections into components, and puts the components' classes together.

use super::component::Component;
use super::decoder::{Decoder, Group};
use super::ladder::{Ladder, Need};
use super::matching::{Errors, Matcher};
use super::rates::Rates;
use super::rung::{best, ln_add};
use crate::transfer::InstructionSet;

/// Why a shot has no prediction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
    #[error("the model makes this syndrome impossible: no errors can give D{0} the value it has")]
    Untouched(u32),
    #[error(
        "the model makes this syndrome impossible: its errors flip D{0} and the detectors \
         connected to it only in pairs, and one is left without a partner"
    )]
    Unpaired(u32),
    #[error("no precision suffices for this syndrome, since the model's rates are too extreme")]
    Unstable,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Confidence {
    /// ln of the odds of the predicted class against all others.
    pub ln_odds: f64,
    /// ln of the syndrome's chance.
    pub ln_chance: f64,
    /// The most bits that any of its sums took.
    pub bits: usize,
}

#[derive(Debug, Default, PartialEq)]
pub struct Decoded {
    /// The observables that each shot most likely flipped, a bit for each, in whole bytes.
    pub predictions: Vec<u8>,
    /// For each shot, if it was asked for.
    pub confidences: Vec<Confidence>,
}

impl Decoder {
    /// Room for one thread's work.
    pub fn session(&self, instructions: InstructionSet) -> Session<'_> {
        let part = |component| Part {
            component,
            own: None,
            matcher: Matcher::new(&component.network),
            ladder: Ladder::new(component, instructions),
            fired: Vec::new(),
            errors: Vec::new(),
        };
        Session { decoder: self, parts: self.components().map(part).collect() }
    }
}

impl Group {
    /// Whether the class of the members' E is surely the best.
    ///
    /// Against the empty syndrome, each error of E multiplies some terms by e^(2w), and lowers none.
    /// So the odds against E's class are at most those of the empty syndrome, times e^(2·weight).
    fn is_quiet(&self, parts: &mut [Part], shot: usize) -> bool {
        if parts[0].own.is_some() {
            return false;
        }
        let quiet_odds = self.quiet_odds.get_or_init(|| {
            let of = |part: &mut Part| match part
                .ladder
                .climb(&[&Errors::none(&part.component.network)], Need::Odds)
                .remove(0)
            {
                Some((ln_sums, _)) => {
                    ln_sums[1..].iter().fold(f64::NEG_INFINITY, |sum, &x| ln_add(sum, x))
                        - ln_sums[0]
                }
                None => f64::INFINITY,
            };
            parts.iter_mut().map(of).collect()
        });
        let bounds = parts
            .iter()
            .zip(quiet_odds)
            .map(|(part, odds)| libm::exp(odds + 2.0 * part.errors[shot].weight));
        // Then Π (1 + bound) < 2, so E's class has more than half of the chance.
        bounds.sum::<f64>() < 0.69
    }
}

/// A thread's room for one component.
pub(super) struct Part<'a> {
    component: &'a Component,
    /// The rates of the shot at hand, if it has its own.
    pub own: Option<Rates>,
    matcher: Matcher,
    ladder: Ladder<'a>,
    /// The sites that fired in the shot at hand, and E of each shot.
    fired: Vec<u32>,
    errors: Vec<Errors>,
}

pub struct Session<'a> {
    decoder: &'a Decoder,
    pub(super) parts: Vec<Part<'a>>,
}

impl Session<'_> {
    /// Decodes `count` shots. Each has a bit for each detector, from the first byte's lowest on, and
    /// is filled up with zeros to whole bytes. No shot's result depends on the others.
    ///
    /// # Errors
    ///
    /// With the number of a shot that cannot be decoded, from 0.
    pub fn decode(
        &mut self,
        shots: &[u8],
        count: usize,
        with_confidence: bool,
    ) -> Result<Decoded, (usize, Fault)> {
        let (length, width) =
            (self.decoder.usual_syndrome.len(), self.decoder.observables.div_ceil(8));
        let mut predictions = vec![0; count * width];
        for shot in 0..count {
            let prediction = &mut predictions[shot * width..][..width];
            self.explain(&shots[shot * length..][..length], shot, prediction)
                .map_err(|fault| (shot, fault))?;
        }
        let (decoded, unsettled) =
            self.conclude(predictions, &(0..count).collect::<Vec<_>>(), count, with_confidence);
        unsettled.into_iter().min().map_or(Ok(decoded), |shot| Err((shot, Fault::Unstable)))
    }

    /// Corrects the `predictions` of E, for these `shots` among `count`. Also returns the shots that
    /// no precision could settle.
    pub(super) fn conclude(
        &mut self,
        mut predictions: Vec<u8>,
        shots: &[usize],
        count: usize,
        with_confidence: bool,
    ) -> (Decoded, Vec<usize>) {
        let (decoder, mut unsettled) = (self.decoder, Vec::new());
        let width = decoder.observables.div_ceil(8);
        let certain = Confidence { ln_odds: f64::INFINITY, ln_chance: 0.0, bits: 53 };
        let mut confidences = vec![certain; count];
        let mut rest = &mut self.parts[..];
        for group in &decoder.groups {
            let parts = rest.split_off_mut(..group.members.len()).expect("each member has a part");
            let has_doubt = |shot: &usize| {
                with_confidence || !group.basis.0.is_empty() && !group.is_quiet(parts, *shot)
            };
            let open: Vec<usize> = shots.iter().copied().filter(has_doubt).collect();
            // Among several members, the best class depends on the odds of each.
            let need = if with_confidence || parts.len() > 1 { Need::Odds } else { Need::Class };
            for (shot, ln_sums) in open.iter().zip(classes(
                group,
                parts,
                (&open, need),
                (&mut confidences, &mut unsettled),
            )) {
                let ((best, others), own) = (best(&ln_sums), &mut confidences[*shot]);
                for (_, flips) in
                    group.basis.0.iter().enumerate().filter(|(k, _)| best >> k & 1 == 1)
                {
                    flips.apply(&mut predictions[shot * width..]);
                }
                own.ln_chance += ln_add(ln_sums[best], others);
                // The odds r against the best of all groups have 1 + r = Π (1 + each group's).
                let (before, against) = (-own.ln_odds, others - ln_sums[best]);
                own.ln_odds = -ln_add(ln_add(before, against), before + against);
            }
        }
        confidences.truncate(if with_confidence { count } else { 0 });
        (Decoded { predictions, confidences }, unsettled)
    }

    /// Finds E in each component, and makes what it flips the `prediction`.
    pub(super) fn explain(
        &mut self,
        syndrome: &[u8],
        shot: usize,
        prediction: &mut [u8],
    ) -> Result<(), Fault> {
        let decoder = self.decoder;
        self.parts.iter_mut().for_each(|part| part.fired.clear());
        let word = |bytes: &[u8]| match bytes.try_into() {
            Ok(whole) => u64::from_le_bytes(whole),
            Err(_) => bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte)),
        };
        for (k, (own, usual)) in
            syndrome.chunks(8).zip(decoder.usual_syndrome.chunks(8)).enumerate()
        {
            let mut fired = word(own) ^ word(usual);
            while fired != 0 {
                let detector = 64 * k as u32 + fired.trailing_zeros();
                let (part, site) = decoder
                    .sites
                    .get(detector as usize)
                    .copied()
                    .flatten()
                    .ok_or(Fault::Untouched(detector))?;
                self.parts[part as usize].fired.push(site);
                fired &= fired - 1;
            }
        }
        decoder.usual_flips.apply(prediction);
        for Part { component, own, matcher, fired, errors, .. } in &mut self.parts {
            if !component.network.has_boundary && fired.len() % 2 == 1 {
                return Err(Fault::Unpaired(component.detectors[fired[0] as usize]));
            }
            errors.resize_with(errors.len().max(shot + 1), || Errors::none(&component.network));
            let errors = &mut errors[shot];
            matcher.explain(
                own.as_ref().map_or(&component.network, |own| &own.network),
                fired,
                errors,
            );
            errors.ln_chance =
                own.as_ref().map_or(component.ln_quiet, |own| own.weigh(errors)) - errors.weight;
            if errors.weight.is_infinite() {
                return Err(Fault::Unpaired(component.detectors[fired[0] as usize]));
            }
            for &bond in &errors.bonds {
                component.observables[bond as usize].apply(prediction);
            }
        }
        Ok(())
    }
}

/// For each of the `open` shots, ln of the chance of its syndrome with each of a group's classes.
fn classes(
    group: &Group,
    parts: &mut [Part],
    (open, need): (&[usize], Need),
    (confidences, unsettled): (&mut [Confidence], &mut Vec<usize>),
) -> Vec<Vec<f64>> {
    let mut all = vec![vec![0.0]; open.len()];
    for (Part { ladder, errors, .. }, (_, classes)) in parts.iter_mut().zip(&group.members) {
        let found = ladder.climb(&open.iter().map(|&shot| &errors[shot]).collect::<Vec<_>>(), need);
        for ((&shot, found), so_far) in open.iter().zip(found).zip(&mut all) {
            let Some((own, bits)) = found else {
                unsettled.push(shot);
                continue;
            };
            confidences[shot].bits = confidences[shot].bits.max(bits);
            let mut both = vec![f64::NEG_INFINITY; 1 << group.basis.0.len()];
            for (earlier, before) in so_far.iter().enumerate() {
                for (&class, own) in classes.iter().zip(&own) {
                    let sum = &mut both[earlier ^ class as usize];
                    *sum = ln_add(*sum, before + own + errors[shot].ln_chance);
                }
            }
            *so_far = both;
        }
    }
    all
}
