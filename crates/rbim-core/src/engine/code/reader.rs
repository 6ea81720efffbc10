//! The engine as a block uses it: under supervision, and with more bits where a sample needs them.

use std::collections::BTreeMap;

use serde::Serialize;

use super::forecast::{self, GROUP};
use crate::engine::saved::Revision;
use crate::engine::{Execution, SampleRange, Stopped};
use crate::model::Code;
use crate::transfer::arithmetic::Precision;
use crate::transfer::codes::{CodeSettings, Engine, Formulation, Noise, Prior, Reading};

/// Blocks of at most so many samples can be slow enough to need saving, and are small enough for it.
const LONGEST_SAVED: u64 = 4096;
/// The seconds between two check-ins with the supervisor, unless the kernel makes its own.
const PATIENCE: f64 = 0.003;

const REVISION: Revision = Revision(1);

/// The readings so far, by their settings, by whether the prior is the true one, and by sample.
type Readings = BTreeMap<Key, Reading>;
type Key = (CodeSettings, bool, u64);
/// The same for four classes, with each reading's gaps.
type WithGaps = Vec<(Key, Reading, Option<[f64; 4]>)>;

#[derive(Serialize)]
#[serde(untagged)]
enum State<'a> {
    Two(&'a Readings),
    Four(WithGaps),
}

impl<'a> State<'a> {
    fn new(code: Code, readings: &'a Readings) -> Self {
        let with_gaps = || readings.iter().map(|(&key, &own)| (key, own, own.gaps)).collect();
        if code == Code::Toric { Self::Four(with_gaps()) } else { Self::Two(readings) }
    }

    fn load(code: Code, execution: &Execution) -> Option<Readings> {
        if code == Code::Toric {
            let all: WithGaps = execution.load(REVISION, |_| None)?;
            return Some(
                all.into_iter().map(|(key, own, gaps)| (key, Reading { gaps, ..own })).collect(),
            );
        }
        // Version 0.1.0 put its number first.
        execution
            .load(REVISION, |bytes| Some(bincode::deserialize::<(&str, Readings)>(bytes).ok()?.1))
    }
}

pub struct Reader<'a> {
    engine: Engine<'a>,
    noise: Noise<'a>,
    execution: Execution<'a>,
    saved: Option<Readings>,
    /// Whether the block starts with the direct form, which has controls. If so, every sample gets
    /// them, even one that is redone in the dual form: choosing controls by their outcome would bias
    /// their mean.
    pub has_controls: bool,
    /// How many readings were discarded for ones with more bits, and the most bits that were used.
    pub recomputed: u64,
    pub bits: u8,
}

impl<'a> Reader<'a> {
    pub fn new(range: SampleRange, execution: Execution<'a>) -> Self {
        let noise = forecast::noise(&range);
        let is_saved = forecast::full_length(&range.point) <= LONGEST_SAVED;
        Self {
            engine: Engine::new(noise, execution.instructions),
            noise,
            saved: is_saved.then(|| State::load(noise.code, &execution).unwrap_or_default()),
            execution,
            has_controls: forecast::best_ladder(range)[0].formulation == Formulation::Direct,
            recomputed: 0,
            bits: 0,
        }
    }

    pub fn read(
        &mut self,
        settings: CodeSettings,
        prior: Prior,
        samples: &[u64],
    ) -> Result<Vec<Reading>, Stopped> {
        let each = settings.seconds(self.noise.code, self.noise.distance());
        let least = if settings.precision > Precision::Single { GROUP / 2 } else { GROUP } as usize;
        let together = ((PATIENCE / each) as usize).next_multiple_of(least).max(least);
        let key = |sample: u64| (settings, prior == Prior::True, sample);
        let mut all = Vec::new();
        for samples in samples.chunks(together) {
            let known =
                |saved: &Readings| samples.iter().map(|&s| saved.get(&key(s)).copied()).collect();
            let mut readings: Option<Vec<Reading>> = self.saved.as_ref().and_then(known);
            if readings.is_none() {
                let state = || self.saved.as_ref().map(|saved| State::new(self.noise.code, saved));
                let mut go_on = || self.execution.check_in(REVISION, state).is_ok();
                readings = go_on()
                    .then(|| self.engine.read(settings, prior, samples, &mut go_on))
                    .flatten();
            }
            let readings = readings.ok_or(Stopped)?;
            if let Some(saved) = &mut self.saved {
                saved.extend(
                    samples.iter().map(|&sample| key(sample)).zip(readings.iter().copied()),
                );
            }
            if all.is_empty() { all = readings } else { all.extend(readings) }
        }
        Ok(all)
    }

    /// What the best decoder makes of `samples`. Those that look suspect are read with more bits.
    pub fn read_best(
        &mut self,
        mut settings: CodeSettings,
        samples: &[u64],
    ) -> Result<Vec<Reading>, Stopped> {
        let mut readings = self.read(settings, Prior::True, samples)?;
        let mut suspects: Vec<usize> =
            (0..samples.len()).filter(|&k| readings[k].suspect).collect();
        while let Some(finer) = settings.finer().filter(|_| !suspects.is_empty()) {
            let again: Vec<u64> = suspects.iter().map(|&k| samples[k]).collect();
            for (&k, reading) in suspects.iter().zip(self.read(finer, Prior::True, &again)?) {
                readings[k] = reading;
            }
            self.note(finer, again.len());
            suspects.retain(|&k| readings[k].suspect);
            settings = finer;
        }
        if self.has_controls && settings.formulation == Formulation::Dual {
            let direct = self.read_best(CodeSettings::direct(Precision::Double), samples)?;
            for (reading, direct) in readings.iter_mut().zip(direct) {
                if !direct.suspect {
                    reading.controls = direct.controls;
                }
            }
        }
        Ok(readings)
    }

    /// Records that these settings were used, and how many readings they replaced.
    pub fn note(&mut self, settings: CodeSettings, recomputed: usize) {
        self.bits = self.bits.max(settings.precision.bits());
        self.recomputed += recomputed as u64;
    }
}
