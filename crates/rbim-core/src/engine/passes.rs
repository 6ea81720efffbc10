//! Runs the strips of a stretch so that it can be stopped, saved and taken up again.
//!
//! A stretch is a fixed sequence of *passes*, in each of which one kernel takes as many strips as it
//! has lanes from end to end. What is saved is every tally so far and the kernel's position. Taking
//! it up replays the former and continues the latter, so the digits are those of an unbroken run.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::saved::Revision;
use super::supervisor::{Execution, Stopped};
use crate::transfer::StripDriver;

#[derive(Serialize, Deserialize)]
pub struct Pass<Tally> {
    /// The settings, the strips and the stops. A CPU with other lanes makes other passes.
    pub signature: String,
    /// For each strip, its tally at each stop passed.
    pub tallies: Vec<Vec<Tally>>,
}

pub struct Passes<'a, Tally, Position> {
    pub execution: Execution<'a>,
    revision: Revision,
    log: Vec<Pass<Tally>>,
    /// Where the last of the saved passes had got to.
    in_flight: Option<Position>,
    next: usize,
}

impl<'a, Tally, Position> Passes<'a, Tally, Position>
where
    Tally: Clone + Serialize + DeserializeOwned,
    Position: DeserializeOwned,
{
    /// `from_0_1` converts a pass that version 0.1.0 saved.
    pub fn new(
        execution: Execution<'a>,
        revision: Revision,
        from_0_1: fn(Pass<Tally>) -> Option<Pass<Tally>>,
    ) -> Self {
        let migrate = |bytes: &[u8]| {
            let (log, position): (Vec<_>, Position) = bincode::deserialize(bytes).ok()?;
            Some((log.into_iter().map(from_0_1).collect::<Option<Vec<_>>>()?, position))
        };
        let (log, in_flight) = execution.load(revision, migrate).unzip();
        Self { execution, revision, log: log.unwrap_or_default(), in_flight, next: 0 }
    }

    /// Takes `strips` through `stops`, and returns each strip's tally at each stop. `settings`
    /// describes the driver. At stop number k, `tally` appends to the list of each strip in it.
    pub fn run<D: StripDriver<Position = Position>>(
        &mut self,
        (driver, settings): (&mut D, &str),
        strips: &[D::Strip],
        stops: &[u64],
        mut tally: impl FnMut(&mut D, usize, &mut [Vec<Tally>]),
    ) -> Result<Vec<&[Tally]>, Stopped> {
        let first = self.next;
        for strips in strips.chunks(driver.capacity()) {
            let list = strips.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ");
            let signature = format!("{settings} {list} {} {}", stops.len(), stops[stops.len() - 1]);
            let passed = self.begin(signature, driver, strips, stops.len());
            for (k, &stop) in stops.iter().enumerate().skip(passed) {
                while driver.done() < stop {
                    driver.advance(driver.stride().min(stop - driver.done()));
                    let (log, driver) = (&self.log, &mut *driver);
                    self.execution
                        .check_in(self.revision, move || Some((log, driver.position())))?;
                }
                tally(driver, k, &mut self.log[self.next].tallies);
            }
            self.next += 1;
        }
        let strips = self.log[first..self.next].iter().flat_map(|pass| &pass.tallies);
        Ok(strips.map(Vec::as_slice).collect())
    }

    /// Finds the next pass among the saved ones, or starts it afresh. Returns the stops passed.
    fn begin<D: StripDriver<Position = Position>>(
        &mut self,
        signature: String,
        driver: &mut D,
        strips: &[D::Strip],
        stops: usize,
    ) -> usize {
        let saved = self.log.get(self.next).filter(|pass| pass.signature == signature);
        let passed = saved.and_then(|pass| pass.tallies.first()).map(Vec::len);
        if passed == Some(stops) {
            return stops;
        }
        driver.start(strips);
        if let Some((passed, position)) = passed.zip(self.in_flight.take())
            && driver.resume(position)
        {
            return passed;
        }
        self.log.truncate(self.next);
        self.log.push(Pass { signature, tallies: vec![Vec::new(); strips.len()] });
        0
    }
}

/// The signature of a pass of version 0.1.0, which was the `Debug` text of the cylinder and of the
/// same values. It is `None` if the sweep said there that its kernel was not fused.
pub fn signature_from_0_1(text: &str) -> Option<String> {
    const NAMES: &str = "precision interval method Strip path Path first backwards sector digits \
        twin Some avx512 avx2 neon";
    let (_, work) = text.split_once(" Care ").filter(|_| !text.contains("portable"))?;
    let words = work.split(|c: char| !c.is_ascii_alphanumeric() && c != '-');
    let is_value = |word: &&str| !word.is_empty() && !NAMES.split(' ').any(|name| name == *word);
    Some(words.filter(is_value).collect::<Vec<_>>().join(" "))
}
