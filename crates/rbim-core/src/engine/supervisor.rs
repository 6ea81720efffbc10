//! How whoever runs a block can stop it, and have it save what it has done so far.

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
