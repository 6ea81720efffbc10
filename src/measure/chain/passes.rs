//! Runs the sweeps of a block so that it can be stopped, saved and taken up again.
//!
//! A block is a fixed sequence of *legs*, each one sweep. What is saved is the tallies of the legs
//! so far and the frames of the one in flight; taking it up replays the former and continues the
//! latter, so the digits are those of an unbroken run.

use serde::{Deserialize, Serialize};

use crate::transfer::InstructionSet;
use crate::transfer::frames::care::Care;
use crate::transfer::frames::driver::{Cylinder, Driver, Position, Strip, Tally};
use crate::transfer::frames::kernel::Precision;

/// What whoever runs a block wants of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wish {
    Continue,
    Save,
    SaveAndStop,
    Stop,
}

pub trait Supervisor {
    /// Asked every few milliseconds, or every interval if that is longer.
    fn wish(&mut self) -> Wish;
    fn save(&mut self, frames: Vec<u8>);
}

pub struct Unsupervised;

impl Supervisor for Unsupervised {
    fn wish(&mut self) -> Wish {
        Wish::Continue
    }

    fn save(&mut self, _: Vec<u8>) {}
}

/// The block was abandoned at its supervisor's wish.
#[derive(Debug, PartialEq, Eq)]
pub struct Stopped;

#[derive(Serialize, Deserialize)]
struct Leg {
    /// Describes the work, so that a leg saved by another kernel or release is not mistaken for it.
    signature: String,
    /// For each stop passed, the tally of each strip.
    tallies: Vec<Vec<Tally>>,
}

pub struct Legs<'a> {
    instructions: InstructionSet,
    supervisor: &'a mut dyn Supervisor,
    log: Vec<Leg>,
    /// Where the last of the saved legs had got to.
    in_flight: Option<Position>,
    next: usize,
}

impl<'a> Legs<'a> {
    pub fn new(
        instructions: InstructionSet,
        saved: Option<&[u8]>,
        supervisor: &'a mut dyn Supervisor,
    ) -> Self {
        let saved: Option<(Vec<Leg>, Position)> =
            saved.and_then(|bytes| bincode::deserialize(bytes).ok());
        let (legs, in_flight) = saved.unzip();
        Self { instructions, supervisor, log: legs.unwrap_or_default(), in_flight, next: 0 }
    }

    /// Takes `strips` through `stops`, and returns each strip's tally at each stop.
    pub fn run(
        &mut self,
        (cylinder, care): (Cylinder, Care),
        strips: &[Strip],
        stops: &[u64],
    ) -> Result<Vec<Vec<Tally>>, Stopped> {
        let mut sweep = Driver::new(cylinder, care, self.instructions);
        // Two determinants cost as much as a tenth of a narrow bin, so warm chains take fewer.
        let warm = care.precision == Precision::Double && cylinder.temperature > 0.8;
        let parity_period = if warm { 64 } else { 1 };
        let mut by_strip = Vec::new();
        for strips in strips.chunks(sweep.capacity()) {
            let signature =
                format!("{cylinder:?} {care:?} {strips:?} {} {:?}", stops.len(), stops.last());
            self.begin(signature, &mut sweep, strips, stops.len());
            for k in self.log[self.next].tallies.len()..stops.len() {
                self.advance(&mut sweep, stops[k])?;
                if (k + 1) % parity_period == 0 || k + 1 == stops.len() {
                    let first = k / parity_period * parity_period;
                    self.check_parity(&mut sweep, strips.len(), &stops[..=k], first);
                }
                let tallies = (0..strips.len()).map(|strip| sweep.tally(strip)).collect();
                self.log[self.next].tallies.push(tallies);
            }
            let by_stop = &self.log[self.next].tallies;
            by_strip.extend(
                (0..strips.len()).map(|s| by_stop.iter().map(|at| at[s].clone()).collect()),
            );
            self.next += 1;
        }
        Ok(by_strip)
    }

    /// Finds the next leg among the saved ones, or starts it afresh.
    fn begin(&mut self, signature: String, sweep: &mut Driver, strips: &[Strip], stops: usize) {
        let saved = self.log.get(self.next).filter(|leg| leg.signature == signature);
        if saved.is_some_and(|leg| leg.tallies.len() == stops) {
            return;
        }
        sweep.start(strips);
        let position = self.in_flight.take().filter(|_| saved.is_some());
        if !position.is_some_and(|position| sweep.resume(position)) {
            self.log.truncate(self.next);
            self.log.push(Leg { signature, tallies: Vec::new() });
        }
    }

    fn advance(&mut self, sweep: &mut Driver, stop: u64) -> Result<(), Stopped> {
        while sweep.done() < stop {
            sweep.advance(sweep.stride().min(stop - sweep.done()));
            let wish = self.supervisor.wish();
            if matches!(wish, Wish::Save | Wish::SaveAndStop) {
                let frames = bincode::serialize(&(&self.log, sweep.position()));
                self.supervisor.save(frames.expect("plain data can be serialised"));
            }
            if matches!(wish, Wish::Stop | Wish::SaveAndStop) {
                return Err(Stopped);
            }
        }
        Ok(())
    }

    /// Checks the parity at the last of `stops`. A change taints every tally from stop `first` on.
    fn check_parity(&mut self, sweep: &mut Driver, strips: usize, stops: &[u64], first: usize) {
        let since = first.checked_sub(1).map_or(0, |k| stops[k]);
        for strip in 0..strips {
            if sweep.restore_parity(strip, sweep.done() - since) {
                for tallies in &mut self.log[self.next].tallies[first..] {
                    tallies[strip].rounding.repairs += 1;
                }
            }
        }
    }
}
