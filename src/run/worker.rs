//! A rank other than 0: it relays between the coordinator and its own threads.

use std::time::Duration;

use super::Options;
use super::coordinator::poll_period;
use super::mpi_link::MpiLink;
use super::pool::Pool;
use super::protocol::{Link, Order, Report};

pub fn run(options: &Options, threads: usize, link: &mut MpiLink) {
    let mut pool = Pool::start(threads, options.instructions);
    let mut interrupted = false;
    loop {
        let mut patience = poll_period(link.is_busy());
        while let Some((_, order)) = link.fetch() {
            if matches!(order, Order::Leave) {
                return;
            }
            pool.obey(order);
        }
        if options.stop.signal().is_some() && !std::mem::replace(&mut interrupted, true) {
            link.post(0, &Report::Interrupted(None));
        }
        while let Some(report) = pool.report(std::mem::replace(&mut patience, Duration::ZERO)) {
            link.post(0, &report);
        }
    }
}
