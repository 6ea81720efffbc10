//! A rank other than 0: it relays between the coordinator and its own threads.

use std::time::Duration;

use super::coordinator::poll_period;
use super::heartbeat::{PATIENCE, PATIENCE_AFTER_SIGNAL};
use super::mpi_link::MpiLink;
use super::options::Options;
use super::pool::Pool;
use super::protocol::{Link, Order, Report};
use super::stop;
use crate::error::{Error, Result};

/// Fails if rank 0 is gone.
pub fn run(options: &Options, threads: usize, link: &mut MpiLink) -> Result<()> {
    let mut pool = Pool::start(threads, options.instructions);
    let mut interrupted = false;
    loop {
        let mut patience = poll_period(link.is_busy());
        while let Some((_, order)) = link.fetch() {
            if matches!(order, Order::Leave) {
                return Ok(());
            }
            pool.obey(order);
        }
        let limit = if interrupted { PATIENCE_AFTER_SIGNAL } else { PATIENCE };
        if link.is_orphaned(limit) {
            return Err(Error::Cluster(format!(
                "rank {} has heard nothing from rank 0 for {} seconds, and gives up",
                link.rank(),
                limit.as_secs()
            )));
        }
        if stop::signal().is_some() && !std::mem::replace(&mut interrupted, true) {
            link.post(0, &Report::Interrupted(None));
        }
        while let Some(report) = pool.report(std::mem::replace(&mut patience, Duration::ZERO)) {
            link.post(0, &report);
        }
    }
}
