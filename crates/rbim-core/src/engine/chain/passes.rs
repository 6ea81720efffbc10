//! Runs the frames of a block so that it can be stopped, saved and taken up again.
//!
//! A block is a fixed sequence of *passes*, in each of which one kernel takes its strips from end
//! to end. What is saved is the tallies of the passes so far and the frames of the one in flight;
//! taking it up replays the former and continues the latter, so the digits are those of an unbroken run.

use serde::{Deserialize, Serialize};

use crate::engine::{Execution, Stopped, Supervisor};
use crate::model::Cylinder;
use crate::transfer::InstructionSet;
use crate::transfer::arithmetic::Precision;
use crate::transfer::frames::driver::{Driver, Position, Strip, Tally};
use crate::transfer::frames::ladder::ChainSettings;

#[derive(Serialize, Deserialize)]
struct Pass {
    /// Describes the work, so that a pass saved by another kernel or release is not mistaken for it.
    signature: String,
    /// For each stop passed, the tally of each strip.
    tallies: Vec<Vec<Tally>>,
}

pub struct Passes<'a> {
    instructions: InstructionSet,
    supervisor: &'a mut dyn Supervisor,
    log: Vec<Pass>,
    /// Where the last of the saved passes had got to.
    in_flight: Option<Position>,
    next: usize,
}

impl<'a> Passes<'a> {
    pub fn new(Execution { instructions, saved, supervisor }: Execution<'a>) -> Self {
        let saved: Option<(Vec<Pass>, Position)> =
            saved.and_then(|bytes| bincode::deserialize(bytes).ok());
        let (passes, in_flight) = saved.unzip();
        Self { instructions, supervisor, log: passes.unwrap_or_default(), in_flight, next: 0 }
    }

    /// Takes `strips` through `stops`, and returns each strip's tally at each stop.
    pub fn run(
        &mut self,
        (cylinder, settings): (Cylinder, ChainSettings),
        strips: &[Strip],
        stops: &[u64],
    ) -> Result<Vec<Vec<Tally>>, Stopped> {
        let mut driver = Driver::new(cylinder, settings, self.instructions);
        // Two determinants cost as much as a tenth of a narrow bin, so warm chains take fewer.
        let warm = settings.precision == Precision::Double && cylinder.temperature > 0.8;
        let parity_period = if warm { 64 } else { 1 };
        let mut by_strip = Vec::new();
        for strips in strips.chunks(driver.capacity()) {
            let signature =
                format!("{cylinder:?} {settings:?} {strips:?} {} {:?}", stops.len(), stops.last());
            self.begin(signature, &mut driver, strips, stops.len());
            for k in self.log[self.next].tallies.len()..stops.len() {
                self.advance(&mut driver, stops[k])?;
                if (k + 1) % parity_period == 0 || k + 1 == stops.len() {
                    let first = k / parity_period * parity_period;
                    self.check_parity(&mut driver, strips.len(), &stops[..=k], first);
                }
                let tallies = (0..strips.len()).map(|strip| driver.tally(strip)).collect();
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

    /// Finds the next pass among the saved ones, or starts it afresh.
    fn begin(&mut self, signature: String, driver: &mut Driver, strips: &[Strip], stops: usize) {
        let saved = self.log.get(self.next).filter(|pass| pass.signature == signature);
        if saved.is_some_and(|pass| pass.tallies.len() == stops) {
            return;
        }
        driver.start(strips);
        let position = self.in_flight.take().filter(|_| saved.is_some());
        if !position.is_some_and(|position| driver.resume(position)) {
            self.log.truncate(self.next);
            self.log.push(Pass { signature, tallies: Vec::new() });
        }
    }

    fn advance(&mut self, driver: &mut Driver, stop: u64) -> Result<(), Stopped> {
        while driver.done() < stop {
            driver.advance(driver.stride().min(stop - driver.done()));
            let request = self.supervisor.request();
            if request.saves() {
                let frames = bincode::serialize(&(&self.log, driver.position()));
                self.supervisor.save(frames.expect("plain data can be serialised"));
            }
            request.go_on()?;
        }
        Ok(())
    }

    /// Checks the parity at the last of `stops`. A change taints every tally from stop `first` on.
    fn check_parity(&mut self, driver: &mut Driver, strips: usize, stops: &[u64], first: usize) {
        let since = first.checked_sub(1).map_or(0, |k| stops[k]);
        for strip in 0..strips {
            if driver.restore_parity(strip, driver.done() - since) {
                for tallies in &mut self.log[self.next].tallies[first..] {
                    tallies[strip].rounding.repairs += 1;
                }
            }
        }
    }
}
