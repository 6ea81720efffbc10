//! A real Slurm of two nodes, started on loopback for each test.

mod allocations;
mod cluster;
mod doubt;
mod failures;
mod requeue;
