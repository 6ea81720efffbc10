//! Saved state: what it depends on, and that version 0.1.0's is still continued.

use super::{Execution, Request, SampleRange, Stopped, Stretch, Summary, Supervisor};
use super::{chain, code, failure_rate, free_energy};
use crate::model::{Cylinder, Model, Point, StreamKey};
use crate::transfer::InstructionSet;

type IsEnough<'a> = &'a dyn Fn(&[Vec<u8>]) -> bool;

/// An engine, a model, T, M and a length.
#[derive(Clone, Copy, Debug)]
struct Work(&'static str, &'static str, f64, usize, u64);

impl Work {
    fn compute(self, execution: Execution) -> Result<Summary, Stopped> {
        let Self(engine, model, temperature, width, length) = self;
        let point = Point { model: Model::of(model), temperature, width };
        let key = StreamKey::shared(1, width);
        let stretch = Stretch { cylinder: Cylinder::drawn(point, key), start: 0, length };
        let range = SampleRange { point, key, start: 0, length };
        match engine {
            "chain" => chain::compute(stretch, execution),
            "free-energy" => free_energy::compute(stretch, free_energy::first(stretch), execution),
            "failure-rate" => failure_rate::compute(range, execution),
            _ => code::compute(range, execution),
        }
    }

    /// The different states that it saves, if asked to at every check-in until `is_enough` says so.
    fn states(
        self,
        instructions: InstructionSet,
        saved: Option<&[u8]>,
        is_enough: IsEnough,
    ) -> Vec<Vec<u8>> {
        struct Recorder<'a>(IsEnough<'a>, Vec<Vec<u8>>);
        impl Supervisor for Recorder<'_> {
            fn request(&mut self) -> Request {
                if self.0(&self.1) { Request::Stop } else { Request::Save }
            }
            fn save(&mut self, state: Vec<u8>) {
                self.1.extend((self.1.last() != Some(&state)).then_some(state));
            }
        }
        let mut recorder = Recorder(is_enough, Vec::new());
        let outcome = self.compute(Execution { instructions, saved, supervisor: &mut recorder });
        assert_eq!(outcome, Err(Stopped), "{self:?} is too short");
        recorder.1
    }

    fn first_state(self, instructions: InstructionSet, saved: Option<&[u8]>) -> Vec<u8> {
        self.states(instructions, saved, &|states| !states.is_empty()).remove(0)
    }
}

/// If this fails, an engine's digits have changed. If what it saves has changed too, raise its
/// `REVISION`, so that it does not continue what earlier releases saved. Then put the new sums here.
#[test]
fn digits_are_those_of_the_engines_revisions() {
    let mut changed = Vec::new();
    for (work, pinned) in [
        (Work("chain", "p = 0.11", 0.95, 8, 5000), 323.877_322_139_698_9),
        (Work("chain", "p = 0.11", 0.95, 60, 200), 246.000_304_635_244_7),
        (Work("chain", "p = 0.11", 0.4, 20, 500), 773.507_174_222_240_9),
        (Work("free-energy", "p = 0.11", 0.95, 8, 5000), 18.843_070_810_984_09),
        (
            Work("free-energy", "disorder = gkp, sigma = 0.6, erasure = 0.1", 0.5, 6, 2000),
            332.318_496_788_759_4,
        ),
        (Work("code", "code = rotated, p = 0.1", 0.5, 7, 2000), 277.102_059_759_443_1),
        (Work("code", "code = planar, p = 0.1", 0.9, 40, 32), 5.758_760_426_435_624),
        (Work("failure-rate", "code = rotated, p = 0.02", 0.5, 7, 2000), 887.981_573_623_549_8),
    ] {
        for instructions in InstructionSet::available() {
            let moments = work.compute(Execution::unsupervised(instructions)).unwrap().moments;
            let sum: f64 = moments.mean.iter().chain(&moments.scatter).sum();
            let tolerance = if instructions.is_fused() { 0.0 } else { 3e-3 };
            if (sum / pinned - 1.0).abs() > tolerance || sum.is_nan() {
                changed.push(format!("{work:?} with {}: {sum:?}", instructions.name()));
            }
        }
    }
    assert!(changed.is_empty(), "{changed:#?}");
}

/// The work whose states are in `tests/saved-by-0.1.0`, where AVX2 computed them.
const SAVED: [(Work, &[u8]); 3] = [
    (
        Work("chain", "p = 0.11", 0.2, 12, 393_216),
        include_bytes!("../../tests/saved-by-0.1.0/chain.bin"),
    ),
    (
        Work("free-energy", "p = 0.11", 0.25, 16, 600_000),
        include_bytes!("../../tests/saved-by-0.1.0/free-energy.bin"),
    ),
    (
        Work("code", "code = planar, p = 0.1", 0.2, 64, 128),
        include_bytes!("../../tests/saved-by-0.1.0/code.bin"),
    ),
];

#[test]
fn what_version_0_1_saved_is_continued_with_the_digits_of_an_unbroken_run() {
    for (work, saved) in SAVED {
        for instructions in InstructionSet::available() {
            let resumed = work.first_state(instructions, Some(saved));
            let is_enough = |states: &[Vec<u8>]| states.contains(&resumed) || states.len() == 300;
            let unbroken = work.states(instructions, None, &is_enough);
            let place = unbroken.iter().position(|state| *state == resumed);
            // Readings have no lanes, so only the codes' suit every fused kernel.
            let fits = instructions.name() == "avx2" || instructions.is_fused() && work.0 == "code";
            assert_eq!(place.map(|k| k > 0), Some(fits), "{work:?}, {instructions:?}");
        }
    }
}

#[test]
fn state_of_another_revision_or_of_other_rounding_is_not_continued() {
    const REVISION: usize = b"rbim state".len();
    const FUSED: usize = REVISION + 4;
    for (work, _) in SAVED {
        let instructions = InstructionSet::best();
        let unbroken = work.states(instructions, None, &|states| states.len() == 3);
        let is_ignored = |state: &[u8]| work.first_state(instructions, Some(state)) == unbroken[0];
        assert!(!is_ignored(&unbroken[2]), "{work:?}");
        for byte in [REVISION, FUSED] {
            let mut other = unbroken[2].clone();
            other[byte] ^= 1;
            assert!(is_ignored(&other), "{work:?}, byte {byte}");
        }
    }
}
