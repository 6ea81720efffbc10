//! The coordinator with a rank that fails, and goals over many seeds.

use std::collections::VecDeque;

use super::protocol::{Link, Order, Reply};
use super::stop::Stop;
use super::{RunOptions, coordinator, rounds, trial};
use crate::goal::Ledger;
use crate::job::Job;
use crate::measure::testing::run;
use crate::measure::{self, Listing};
use crate::store::archive::Archive;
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

/// Runs a job with goals to its end, in memory.
fn run_to_goal(text: String) -> (Job, Archive) {
    let (job, mut archive) = (Job::parse("job".as_ref(), text).unwrap(), Archive::default());
    let mut ledger = Ledger::new(&archive, &job);
    while !ledger.is_over {
        ledger.add(&rounds::next(&job, &ledger, &archive, || false).unwrap());
        trial::compute(&mut archive, &ledger.wanted, InstructionSet::best());
    }
    (job, archive)
}

/// The rates are exact sums over all syndromes, from `tests/reference/codes.csv`. In the second
/// case a run meets only ten failures or so, where a small count also gives a small error.
#[test]
fn stopping_at_an_error_keeps_it_honest() {
    for (keys, truth, goal, seeds) in [
        ("d = 3\np = 0.11\nerror = { failure_rate = 1e-3 }", 0.155_002_877_4, 1e-3, 200),
        ("d = 5\np = 0.01\nerror = { failure_rate = '15%' }", 0.000_208_746_626_1, 3.13e-5, 150),
    ] {
        let (mut pulls, mut excesses) = (Vec::new(), Vec::new());
        for seed in 1..=seeds {
            let (job, archive) =
                run_to_goal(format!("[[scan]]\ncode = 'planar'\n{keys}\nseed = {seed}"));
            let id = job.error_goals[0].measure;
            let table = measure::of(id).tabulate(&archive.gather(id), Listing::Full).table;
            let [value, error] = [table.column("failure_rate"), table.errors("failure_rate")]
                .map(|column| column.unwrap().numbers().unwrap()[0]);
            pulls.push((value - truth) / error);
            // It takes ten failures to have more than a bound.
            let samples = archive.gather(id)[0].length() as f64;
            excesses.push(f64::powi(goal / error, 2).min(samples * truth / 10.0));
        }
        let n = f64::from(seeds);
        let covered = pulls.iter().filter(|pull| pull.abs() < 1.0).count() as f64 / n;
        let bias = pulls.iter().sum::<f64>() / n;
        let overshot = excesses.iter().filter(|&&excess| excess > 1.5).count() as f64 / n;
        let margin = 2.5 / n.sqrt();
        assert!(
            covered > 0.683 - 0.47 * margin && bias.abs() < margin && overshot < 0.15,
            "{keys}: {covered}, {bias}, {overshot}"
        );
    }
}
