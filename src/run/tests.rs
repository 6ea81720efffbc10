//! The coordinator, with a rank that fails.

use std::collections::VecDeque;

use super::protocol::{Link, Order, Reply};
use super::stop::Stop;
use super::{RunOptions, coordinator};
use crate::measure::testing::run;
use crate::transfer::InstructionSet;

/// One of its threads panics, just before the others finish the blocks that they were given.
struct Failing(VecDeque<Reply>);

impl Link for Failing {
    fn ranks(&self) -> usize {
        2
    }

    fn send(&mut self, _: usize, order: &Order) {
        self.0.push_back(match *order {
            Order::Compute(block, _) if block.task.seed == 1 => {
                Reply::Interrupted(Some("a bug".into()))
            }
            Order::Compute(block, _) => Reply::Finished(run(block)),
            _ => Reply::Stopped,
        });
    }

    fn receive(&mut self) -> Option<(usize, Reply)> {
        self.0.pop_front().map(|reply| (1, reply))
    }

    fn is_busy(&self) -> bool {
        false
    }
}

#[test]
fn a_workers_panic_drops_no_finished_block() {
    let scratch = tempfile::tempdir().unwrap();
    let (job, out) = (scratch.path().join("job.toml"), scratch.path().join("out"));
    std::fs::write(&job, "[[scan]]\nM = 4\np = 0.1\nT = 1\nL = 100\nseed = [1, 2, 3]").unwrap();
    let (instructions, stop) = (InstructionSet::best(), Stop::never());
    let options = RunOptions { job, out, threads: None, instructions, stop, quiet: true };
    let mut link = Failing([Reply::Ready { threads: 3, cores: (String::new(), 3) }].into());
    let error = coordinator::run(&options, 0, &mut link).0.unwrap_err();
    assert_eq!(error.to_string(), "rank 1: a bug");
    assert_eq!(crate::store::load(&options.out.join("results.h5")).unwrap().count(), 2);
}
