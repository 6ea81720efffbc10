//! Drives the real scheduler with pretend workers, to see how busy it keeps very many of them.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::scheduler::Scheduler;
use crate::job::Batch;
use crate::measure::Block;

/// From a worker's reply to the arrival of its next block, in seconds.
const ROUND_TRIP: f64 = 0.01;
/// How often the coordinator looks for overdue blocks when nothing else happens.
const TICK: f64 = 0.1;

pub struct Simulated {
    /// Each block or span, in the order in which they were first finished.
    pub finished: Vec<Block>,
    /// The share of the working cores' time that went to those.
    pub busy: f64,
    pub seconds: f64,
}

/// Each worker has one thread, and takes its `slowness` times the forecast; infinity is frozen.
pub fn simulate(batches: &[Batch], slowness: &[f64]) -> Simulated {
    let mut scheduler = Scheduler::new(slowness.len());
    scheduler.begin(batches, |_| false);
    (0..slowness.len()).for_each(|worker| scheduler.join(worker, 1));
    let mut free_at = vec![0f64; slowness.len()];
    let mut held = vec![VecDeque::new(); slowness.len()];
    // The bits of a positive time sort as it does.
    let mut events = BinaryHeap::new();
    let (mut now, mut useful, mut finished) = (0.0, 0.0, Vec::new());
    while !scheduler.is_done() {
        while let Some((worker, block)) = scheduler.next(now) {
            let seconds = Batch::of(block).seconds() * slowness[worker];
            free_at[worker] = free_at[worker].max(now + ROUND_TRIP) + seconds;
            held[worker].push_back((block, seconds));
            events.push(Reverse((free_at[worker].to_bits(), worker)));
        }
        let next = events.peek().map_or(f64::INFINITY, |&Reverse((time, _))| f64::from_bits(time));
        now = next.min(now + TICK);
        if now == next
            && let Some(Reverse((_, worker))) = events.pop()
        {
            let (block, seconds) = held[worker].pop_front().expect("each event is a block");
            if scheduler.finish(worker, block, seconds) {
                useful += seconds;
                finished.push(block);
            }
        }
    }
    let working = slowness.iter().filter(|slowness| slowness.is_finite()).count();
    Simulated { finished, busy: useful / (now * working as f64), seconds: now }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::path::Path;

    use super::*;
    use crate::job::Job;

    fn batches(job: &str) -> Vec<Batch> {
        Job::parse(Path::new("job"), job.to_owned()).unwrap().batches().collect()
    }

    fn assert_each_once(batches: &[Batch], finished: &[Block]) {
        let wanted: BTreeSet<_> =
            batches.iter().flat_map(|b| b.indices.clone().map(|k| b.block(k))).collect();
        let singles = finished.iter().flat_map(|span| span.indices().map(|k| span.at(k)));
        assert_eq!(singles.clone().count(), wanted.len());
        assert!(singles.collect::<BTreeSet<_>>() == wanted);
    }

    #[test]
    fn ten_thousand_uneven_workers_stay_busy() {
        let batches = batches(
            "[[scan]]\nM = [32, 64, 128, 256]\nT = 'nishimori'\nL = 2e8\nseed = { from = 1, to = 8 }\n\
             p = { from = 0.105, to = 0.113, count = 9 }",
        );
        // From 0.7 to 1.5 times the forecast, and one in a thousand 20 times.
        let slowness: Vec<f64> =
            (0..10_000)
                .map(|k| {
                    if k % 1000 == 7 {
                        20.0
                    } else {
                        0.7 + 0.8 * (f64::from(k) * 0.618_034).fract()
                    }
                })
                .collect();
        let outcome = simulate(&batches, &slowness);
        assert_each_once(&batches, &outcome.finished);
        assert!(outcome.busy >= 0.95, "{}", outcome.busy);
    }

    #[test]
    fn frozen_workers_do_not_hold_up_the_end() {
        let batches = batches("[[scan]]\nM = [8, 32]\np = 0.1\nT = 1\nL = 2e8");
        let healthy = simulate(&batches, &[1.0; 3]);
        let outcome = simulate(&batches, &[f64::INFINITY, 1.0, 1.0, 1e4, 1.0]);
        assert_each_once(&batches, &outcome.finished);
        assert!(
            outcome.seconds < 1.05 * healthy.seconds,
            "{} {}",
            outcome.seconds,
            healthy.seconds
        );
    }

    #[test]
    fn all_tasks_advance_together() {
        let job =
            batches("[[scan]]\nM = [8, 16, 32]\np = [0.1, 0.11, 0.12]\nT = 1\nL = [2e9, 2e8, 5e7]");
        let finished = simulate(&job, &[1.0; 4]).finished;
        for part in [0.15, 0.5, 0.9] {
            let early = &finished[..(part * finished.len() as f64) as usize];
            let share = |of_task: &[Batch]| {
                let own = early.iter().filter(|span| span.task == of_task[0].task);
                let all: u64 = of_task.iter().map(|batch| batch.count() * batch.length).sum();
                own.map(|span| span.length).sum::<u64>() as f64 / all as f64
            };
            let shares: Vec<f64> = job.chunk_by(|a, b| a.task == b.task).map(share).collect();
            assert!(shares.iter().all(|share| (share - shares[0]).abs() < 0.04), "{shares:?}");
        }
    }

    /// Each of the three wide blocks takes about a third of the whole run.
    #[test]
    fn long_blocks_start_early_enough_not_to_hold_up_the_end() {
        let job = batches("[[scan]]\nM = [16, 256]\np = 0.1\nT = 1\nL = [4e9, 393216]");
        let outcome = simulate(&job, &[1.0; 12]);
        assert!(outcome.busy > 0.9, "{}", outcome.busy);
    }

    #[test]
    fn short_blocks_go_out_in_spans_that_grow_with_the_threads() {
        let job = batches("[[scan]]\nM = 8\np = 0.1\nT = 1\nL = 1e13\nseed = [1, 2]");
        let outcome = simulate(&job, &vec![1.0; 10_000]);
        let reports = outcome.finished.len() as f64 / outcome.seconds;
        assert!(reports < 6000.0 && outcome.busy > 0.9, "{reports}, {}", outcome.busy);
    }

    /// Every round ends in a barrier, during which rank 0 fits: for 0.2 s as measured, and here for 2 s.
    #[test]
    fn a_thousand_workers_stay_busy_over_a_search() {
        for model in ["code = 'planar'", "lattice = 'square'"] {
            let slowness: Vec<f64> =
                (0..1000).map(|k| 0.7 + 0.8 * (f64::from(k) * 0.618_034).fract()).collect();
            let rounds = crate::goal::tests::rounds(&format!("{model}\ncore_hours = 1000"), 0.0);
            let (mut useful, mut seconds) = (0.0, 0.0);
            for two in rounds.windows(2) {
                let outcome =
                    simulate(&two[1].layout.after(&two[0].layout, &two[0].search.line), &slowness);
                useful += if outcome.seconds > 0.0 { outcome.busy * outcome.seconds } else { 0.0 };
                seconds += outcome.seconds + 2.0;
            }
            assert!(useful > 2500.0 && useful / seconds > 0.9, "{model}: {useful} of {seconds}");
        }
    }

    #[test]
    fn more_workers_than_blocks_is_no_trouble() {
        let batches = batches("[[scan]]\nM = 8\np = 0.1\nT = 1\nL = 10");
        assert_each_once(&batches, &simulate(&batches, &[1.0; 50]).finished);
    }
}
