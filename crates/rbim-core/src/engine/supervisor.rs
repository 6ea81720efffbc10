//! How whoever runs a block can stop it, and have it save what it has done so far.

use crate::transfer::InstructionSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Request {
    Continue,
    Save,
    SaveAndStop,
    Stop,
}

impl Request {
    pub fn saves(self) -> bool {
        matches!(self, Self::Save | Self::SaveAndStop)
    }

    /// For `?`.
    pub fn go_on(self) -> Result<(), Stopped> {
        if matches!(self, Self::Stop | Self::SaveAndStop) { Err(Stopped) } else { Ok(()) }
    }
}

pub trait Supervisor {
    /// A block asks this every few milliseconds, or as often as it can.
    fn request(&mut self) -> Request;
    /// Takes the state from which the block can be taken up again.
    fn save(&mut self, state: Vec<u8>);
}

pub struct Unsupervised;

impl Supervisor for Unsupervised {
    fn request(&mut self) -> Request {
        Request::Continue
    }

    fn save(&mut self, _: Vec<u8>) {}
}

/// The block was abandoned at its supervisor's request.
#[derive(Debug, PartialEq, Eq)]
pub struct Stopped;

/// How an engine is run. None of it changes the result.
pub struct Execution<'a> {
    pub instructions: InstructionSet,
    /// What an earlier attempt gave to [`Supervisor::save`], perhaps in another release.
    pub saved: Option<&'a [u8]>,
    pub supervisor: &'a mut dyn Supervisor,
}

impl Execution<'_> {
    /// From the start to the end, without a pause.
    pub fn unsupervised(instructions: InstructionSet) -> Self {
        // A box of nothing allocates nothing, so nothing leaks.
        Self { instructions, saved: None, supervisor: Box::leak(Box::new(Unsupervised)) }
    }
}
