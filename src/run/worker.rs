//! A rank other than 0: it relays between the coordinator and its own threads.

use std::time::Duration;

use super::coordinator::poll_period;
use super::heartbeat::{TIMEOUT, TIMEOUT_AFTER_SIGNAL};
use super::mpi_link::MpiLink;
use super::options::RunOptions;
use super::pool::Pool;
use super::protocol::{Link, Order, Reply};
use super::stop;
use crate::error::{Error, Result};

/// Fails if rank 0 is gone.
pub fn run(options: &RunOptions, threads: usize, link: &mut MpiLink) -> Result<()> {
    let mut pool = Pool::start(threads, link.ranks(), options.instructions);
    let mut interrupted = false;
    loop {
        let mut timeout = poll_period(link.is_busy());
        while let Some((_, order)) = link.fetch() {
            if matches!(order, Order::Leave) {
                return Ok(());
            }
            pool.obey(order);
        }
        let limit = if interrupted { TIMEOUT_AFTER_SIGNAL } else { TIMEOUT };
        if link.is_orphaned(limit) {
            return Err(Error::Cluster(format!(
                "rank {} has heard nothing from rank 0 for {} seconds, and gives up",
                link.rank(),
                limit.as_secs()
            )));
        }
        if stop::signal().is_some() && !std::mem::replace(&mut interrupted, true) {
            link.post(0, &Reply::Interrupted(None));
        }
        while let Some(reply) = pool.reply(std::mem::replace(&mut timeout, Duration::ZERO)) {
            link.post(0, &reply);
        }
    }
}
