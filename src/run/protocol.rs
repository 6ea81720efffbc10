//! Everything that the coordinator and its workers say to each other.

use serde::{Deserialize, Serialize};

use crate::measure::{Block, BlockResult};

/// From the coordinator to a worker.
#[derive(Serialize, Deserialize)]
pub enum Order {
    /// A block or a span, with its first block's saved state if an earlier run began that.
    Compute(Block, #[serde(with = "serde_bytes")] Option<Vec<u8>>),
    /// Drop the blocks in hand, after saving the long ones if `save`, and say `Stopped`.
    Stop { save: bool },
    /// Every worker has stopped, so MPI can be shut down without waiting for any.
    Leave,
}

/// From a worker to the coordinator.
#[derive(Serialize, Deserialize)]
pub enum Reply {
    Ready {
        threads: usize,
        /// Names the cores that the rank may use, and says how many they are.
        cores: (String, usize),
    },
    Finished(BlockResult),
    /// Some blocks of a span that was stopped, or that takes far longer than forecast.
    Partial(BlockResult),
    Saved(Block, #[serde(with = "serde_bytes")] Vec<u8>),
    /// This rank got a signal, or has failed for the given reason. The whole run should stop.
    Interrupted(Option<String>),
    Stopped,
}

/// The coordinator's connection to the other ranks. No call blocks.
pub trait Link {
    fn ranks(&self) -> usize;
    fn send(&mut self, rank: usize, order: &Order);
    fn receive(&mut self) -> Option<(usize, Reply)>;
    /// Whether a message is in transit. It advances only while `receive` is being called.
    fn is_busy(&self) -> bool;

    #[cfg(feature = "mpi")]
    fn dismiss(&mut self) {
        (1..self.ranks()).for_each(|rank| self.send(rank, &Order::Leave));
    }
}

/// The link of a run without other ranks.
pub struct Alone;

impl Link for Alone {
    fn ranks(&self) -> usize {
        1
    }

    fn send(&mut self, rank: usize, _: &Order) {
        unreachable!("there is no rank {rank}");
    }

    fn receive(&mut self) -> Option<(usize, Reply)> {
        None
    }

    fn is_busy(&self) -> bool {
        false
    }
}
