//! Decodes shots that each have their own rates.
//!
//! The plans are made once, for a model in which every error can happen. Rates of 0 can rule out a
//! class or a whole syndrome, which those plans cannot always tell. Such a shot is planned anew.

use std::collections::HashMap;

use super::decoder::Decoder;
use super::model::{BOUNDARY, ErrorModel, Mechanism, Unsupported};
use super::rates::Rates;
use super::session::{Decoded, Fault};
use crate::transfer::InstructionSet;

pub struct VaryingDecoder {
    model: ErrorModel,
    decoder: Decoder,
    /// For each error that flips anything, its component and its bond.
    places: Vec<Option<(usize, usize)>>,
}

impl VaryingDecoder {
    /// The model's own rates are ignored.
    pub fn new(model: &ErrorModel) -> Result<Self, Unsupported> {
        let model = model.with_rates(std::iter::repeat(0.25));
        let decoder = Decoder::new(&model)?;
        let key = |Mechanism { detectors: [a, b], observables, .. }: &Mechanism| {
            (*a.min(b), *a.max(b), observables.clone())
        };
        let mut places = HashMap::new();
        for (part, component) in decoder.components().enumerate() {
            let bonds = component.numbers.iter().enumerate();
            places.extend(bonds.map(|(bond, &number)| (key(&model.errors[number]), (part, bond))));
        }
        let places = model.errors.iter().map(|error| places.get(&key(error)).copied()).collect();
        Ok(Self { model, decoder, places })
    }

    /// As [`Session::decode`](super::Session::decode), where `rates` has a rate from 0 to 1 for each
    /// error of each shot.
    pub fn decode(
        &self,
        instructions: InstructionSet,
        (shots, rates): (&[u8], &[f64]),
        count: usize,
        with_confidence: bool,
    ) -> Result<Decoded, (usize, Fault)> {
        let ErrorModel { detectors, observables, errors } = &self.model;
        let (length, width) = (detectors.div_ceil(8), observables.div_ceil(8));
        let of = |shot: usize| {
            (&shots[shot * length..][..length], &rates[shot * errors.len()..][..errors.len()])
        };
        let mut session = self.decoder.session(instructions);
        let new = || self.decoder.components().map(|own| Rates::new(&own.network)).collect();
        let (mut predictions, mut all): (_, Vec<Rates>) = (vec![0; count * width], new());
        let (explained, mut others): (Vec<_>, Vec<_>) = (0..count).partition(|&shot| {
            let (mut syndrome, prediction) =
                (of(shot).0.to_vec(), &mut predictions[shot * width..][..width]);
            all.extend(session.parts.iter_mut().filter_map(|part| part.own.take()));
            self.spread(of(shot).1, &mut all, (&mut syndrome, prediction));
            for (part, own) in session.parts.iter_mut().zip(all.drain(..)) {
                part.own = Some(own);
            }
            session.explain(&syndrome, shot, prediction).is_ok()
        });
        let (mut decoded, unsettled) =
            session.conclude(predictions, &explained, count, with_confidence);
        others.extend(unsettled);
        others.sort_unstable();
        others.dedup();
        for shot in others {
            let model = self.model.with_rates(of(shot).1.iter().copied());
            let decoder = Decoder::new(&model).map_err(|_| (shot, Fault::Unstable))?;
            let own = decoder.session(instructions).decode(of(shot).0, 1, with_confidence);
            let own = own.map_err(|(_, fault)| (shot, fault))?;
            decoded.predictions[shot * width..][..width].copy_from_slice(&own.predictions);
            if with_confidence {
                decoded.confidences[shot] = own.confidences[0];
            }
        }
        Ok(decoded)
    }

    /// Puts one shot's `rates` on the bonds of `all` components. An error with a rate above ½ is
    /// one that always happens, and an unlikely one that undoes it.
    fn spread(
        &self,
        rates: &[f64],
        all: &mut [Rates],
        (syndrome, prediction): (&mut [u8], &mut [u8]),
    ) {
        for own in &mut *all {
            own.chances.fill(0.0);
        }
        for ((&p, error), place) in rates.iter().zip(&self.model.errors).zip(&self.places) {
            if p > 0.5 {
                for detector in error.detectors.into_iter().filter(|&d| d != BOUNDARY) {
                    syndrome[detector as usize / 8] ^= 1 << (detector % 8);
                }
                error.observables.apply(prediction);
            }
            if let Some((part, bond)) = *place {
                let chance = &mut all[part].chances[bond];
                *chance += p.min(1.0 - p) * (1.0 - 2.0 * *chance);
            }
        }
        all.iter_mut().for_each(Rates::update);
    }
}
