//! Talking to Slurm, and the files that a submission leaves in a run's folder.

mod files;
pub mod profile;
pub mod sbatch;
pub mod script;
mod submission;
pub mod time;

pub use files::*;
pub use submission::Submission;
