//! Takes frames along strips in resumable passes, and checks their parity on the way.

use crate::engine::passes::{Pass, Passes, signature_from_0_1};
use crate::engine::saved::Revision;
use crate::engine::{Execution, Stopped};
use crate::model::Cylinder;
use crate::transfer::StripDriver;
use crate::transfer::arithmetic::Precision;
use crate::transfer::frames::driver::{Driver, Position, Strip, Tally};
use crate::transfer::frames::ladder::ChainSettings;

const REVISION: Revision = Revision(1);

pub struct ChainRunner<'a>(Passes<'a, Tally, Position>);

impl<'a> ChainRunner<'a> {
    pub fn new(execution: Execution<'a>) -> Self {
        // Version 0.1.0 listed the tallies by stop, and then by strip.
        let from_0_1 = |Pass::<Tally> { signature, tallies }| {
            let of_strip = |k| tallies.iter().map(|stop| stop.get(k).cloned()).collect();
            let strips = 0..signature.matches("Strip").count();
            let tallies = strips.map(of_strip).collect::<Option<_>>()?;
            Some(Pass { signature: signature_from_0_1(&signature)?, tallies })
        };
        Self(Passes::new(execution, REVISION, from_0_1))
    }

    /// Takes `strips` through `stops`, and returns each strip's tally at each stop.
    pub fn run(
        &mut self,
        (cylinder, settings): (Cylinder, ChainSettings),
        strips: &[Strip],
        stops: &[u64],
    ) -> Result<Vec<Vec<Tally>>, Stopped> {
        let ChainSettings { precision, interval, kind } = settings;
        // Two determinants cost as much as a tenth of a narrow bin, so warm chains take fewer.
        let is_warm = precision == Precision::Double && cylinder.temperature > 0.8;
        let period = if is_warm { 64 } else { 1 };
        let tally = |driver: &mut Driver, k: usize, lists: &mut [Vec<Tally>]| {
            let is_due = (k + 1).is_multiple_of(period) || k + 1 == stops.len();
            let unchecked = k / period * period;
            let since = unchecked.checked_sub(1).map_or(0, |k| stops[k]);
            for (strip, tallies) in lists.iter_mut().enumerate() {
                // A change of parity taints every tally since the last check.
                if is_due && driver.restore_parity(strip, driver.done() - since) {
                    tallies[unchecked..].iter_mut().for_each(|tally| tally.rounding.repairs += 1);
                }
                tallies.push(driver.tally(strip));
            }
        };
        let mut driver = Driver::new(cylinder, settings, self.0.execution.instructions);
        let settings = format!("{precision:?} {interval} {kind:?}");
        let tallies = self.0.run((&mut driver, &settings), strips, stops, tally)?;
        Ok(tallies.into_iter().map(<[Tally]>::to_vec).collect())
    }
}
