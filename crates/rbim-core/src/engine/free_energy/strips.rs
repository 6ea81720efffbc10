//! Sweeps strips in resumable passes.

use crate::engine::passes::{Pass, Passes, signature_from_0_1};
use crate::engine::saved::Revision;
use crate::engine::{Execution, Stopped};
use crate::model::Cylinder;
use crate::transfer::sweep::{Driver, Method, Position, SweepSettings, Tally};

const REVISION: Revision = Revision(1);

pub struct SweepRunner<'a>(Passes<'a, Tally, Position>, Method);

impl<'a> SweepRunner<'a> {
    pub fn new(execution: Execution<'a>, method: Method) -> Self {
        let from_0_1 =
            |pass: Pass<_>| Some(Pass { signature: signature_from_0_1(&pass.signature)?, ..pass });
        Self(Passes::new(execution, REVISION, from_0_1), method)
    }

    /// Takes a strip from each of `starts` through `stops`, and returns its tally at each.
    pub fn run(
        &mut self,
        (cylinder, settings): (Cylinder, SweepSettings),
        starts: &[i64],
        stops: &[u64],
    ) -> Result<Vec<&[Tally]>, Stopped> {
        let tally = |driver: &mut Driver, _, lists: &mut [Vec<Tally>]| {
            lists.iter_mut().zip(driver.tallies()).for_each(|(list, tally)| list.push(tally));
        };
        let mut driver = Driver::new(self.1, cylinder, settings, self.0.execution.instructions);
        let method = match self.1 {
            Method::Rows => String::new(),
            Method::Diamonds(side) => format!(" diamonds {side}"),
        };
        let settings = format!("{:?} {}{method}", settings.precision, settings.twin);
        self.0.run((&mut driver, &settings), starts, stops, tally)
    }
}
