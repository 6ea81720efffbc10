//! The program as its users meet it: real files, signals, MPI ranks and Slurm.

mod analyze;
mod bad_input;
mod campaigns;
mod codes;
mod collect;
mod common;
mod conditions;
mod damage;
mod endless_input;
mod failure_rate;
mod formats;
mod free_energy;
mod goals;
mod graphs;
mod help;
mod lock;
mod loopback;
mod models;
#[cfg(feature = "mpi")]
mod mpi;
mod plot;
mod python;
mod run;
mod show;
#[cfg(feature = "mpi")]
mod slurm;
mod survive;
