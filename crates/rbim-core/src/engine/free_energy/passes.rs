//! Runs the strips of a block so that it can be stopped, saved and taken up again.
//!
//! A block is a fixed sequence of *passes*, in each of which one kernel takes as many strips as it
//! has lanes from end to end. What is saved is every tally so far and the edges in flight.

use serde::{Deserialize, Serialize};

use crate::engine::{Execution, Stopped};
use crate::model::Cylinder;
use crate::transfer::sweep::{Driver, Position, SweepSettings, Tally};

#[derive(Serialize, Deserialize)]
struct Pass {
    /// Describes the work, so that a pass saved by another kernel or release is not mistaken for it.
    signature: String,
    /// For each strip, its tally at each stop passed.
    tallies: Vec<Vec<Tally>>,
}

pub struct Passes<'a, 'e> {
    cylinder: Cylinder<'a>,
    execution: Execution<'e>,
    log: Vec<Pass>,
    /// Where the last of the saved passes had got to.
    in_flight: Option<Position>,
    next: usize,
}

impl<'a, 'e> Passes<'a, 'e> {
    pub fn new(cylinder: Cylinder<'a>, execution: Execution<'e>) -> Self {
        let saved = execution
            .saved
            .and_then(|bytes| bincode::deserialize::<(Vec<Pass>, Position)>(bytes).ok());
        let (log, in_flight) = saved.unzip();
        Self { cylinder, execution, log: log.unwrap_or_default(), in_flight, next: 0 }
    }

    /// Takes a strip from each of `starts` through `stops`, and returns its tally at each.
    pub fn run(
        &mut self,
        settings: SweepSettings,
        starts: &[i64],
        stops: &[u64],
    ) -> Result<Vec<&[Tally]>, Stopped> {
        let (cylinder, instructions) = (self.cylinder, self.execution.instructions);
        let (mut driver, first) = (Driver::new(cylinder, settings, instructions), self.next);
        for starts in starts.chunks(driver.capacity()) {
            let release = env!("CARGO_PKG_VERSION");
            let work = (cylinder, settings, instructions.name(), starts, stops.len(), stops.last());
            let passed =
                self.begin(format!("{release} {work:?}"), &mut driver, starts, stops.len());
            for &stop in &stops[passed..] {
                self.advance(&mut driver, stop)?;
                let strips = self.log[self.next].tallies.iter_mut();
                strips.zip(driver.tallies()).for_each(|(strip, tally)| strip.push(tally));
            }
            self.next += 1;
        }
        Ok(self.log[first..self.next]
            .iter()
            .flat_map(|pass| &pass.tallies)
            .map(Vec::as_slice)
            .collect())
    }

    /// Finds the next pass among the saved ones, or starts it afresh. Returns the stops passed.
    fn begin(
        &mut self,
        signature: String,
        driver: &mut Driver,
        starts: &[i64],
        stops: usize,
    ) -> usize {
        let saved = self.log.get(self.next).filter(|pass| pass.signature == signature);
        let passed = saved.and_then(|pass| pass.tallies.first()).map(Vec::len);
        if passed == Some(stops) {
            return stops;
        }
        driver.start(starts);
        match passed.zip(self.in_flight.take()) {
            Some((passed, position)) if driver.resume(&position) => passed,
            _ => {
                self.log.truncate(self.next);
                self.log.push(Pass { signature, tallies: vec![Vec::new(); starts.len()] });
                0
            }
        }
    }

    fn advance(&mut self, driver: &mut Driver, stop: u64) -> Result<(), Stopped> {
        while driver.done() < stop {
            driver.advance(driver.stride().min(stop - driver.done()));
            let request = self.execution.supervisor.request();
            if request.saves() {
                let state = bincode::serialize(&(&self.log, driver.position()));
                self.execution.supervisor.save(state.expect("plain data can be serialised"));
            }
            request.go_on()?;
        }
        Ok(())
    }
}
