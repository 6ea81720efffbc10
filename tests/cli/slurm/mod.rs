//! A real Slurm of two nodes, started on loopback for each test.

mod allocations;
mod cluster;
mod failures;
mod requeue;
mod unreliable_commands;
