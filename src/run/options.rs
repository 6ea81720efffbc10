//! What a run is asked to do, and how it can end.

use std::path::PathBuf;

use super::stop::Stop;
use crate::transfer::InstructionSet;

pub struct RunOptions {
    pub job: PathBuf,
    pub out: PathBuf,
    /// Threads that compute, in each rank.
    pub threads: Option<usize>,
    pub instructions: InstructionSet,
    pub stop: Stop,
    pub quiet: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Done,
    /// Stopped cleanly, with work left.
    Stopped,
}
