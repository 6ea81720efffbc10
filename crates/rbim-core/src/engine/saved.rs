//! The state that an engine saves in flight, and the guard against taking up the wrong one.
//!
//! A resumed block must have the digits of an unbroken one. Two things change those digits: the
//! engine's own arithmetic, which each engine counts as its *revision*, and whether the CPU fuses
//! multiply-adds. So saved state starts with both, and is ignored unless both match. A release that
//! leaves an engine alone keeps its saved states.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::supervisor::{Execution, Stopped};
use crate::transfer::InstructionSet;

/// Raise an engine's revision with any change to the digits or the layout of what it saves.
/// `engine/tests.rs` fails if that is forgotten.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Revision(pub u32);

const MARK: &[u8] = b"rbim state";

fn stamp(revision: Revision, instructions: InstructionSet) -> Vec<u8> {
    [MARK, &revision.0.to_le_bytes(), &[instructions.is_fused().into()]].concat()
}

impl Execution<'_> {
    /// What an earlier attempt saved, if it can be continued. Version 0.1.0 wrote no stamp, and its
    /// engines were at revision 1; `from_0_1` reads its layout.
    pub(super) fn load<T: DeserializeOwned>(
        &self,
        revision: Revision,
        from_0_1: impl FnOnce(&[u8]) -> Option<T>,
    ) -> Option<T> {
        let bytes = self.saved?;
        if bytes.starts_with(MARK) {
            return bincode::deserialize(bytes.strip_prefix(&*stamp(revision, self.instructions))?)
                .ok();
        }
        (revision == Revision(1) && self.instructions.is_fused()).then(|| from_0_1(bytes))?
    }

    /// Asks the supervisor whether to go on, and gives it the `state` if it wants that.
    pub(super) fn check_in<S: Serialize>(
        &mut self,
        revision: Revision,
        state: impl FnOnce() -> Option<S>,
    ) -> Result<(), Stopped> {
        let request = self.supervisor.request();
        if let Some(state) = request.saves().then(state).flatten() {
            let mut bytes = stamp(revision, self.instructions);
            bincode::serialize_into(&mut bytes, &state).expect("plain data can be serialised");
            self.supervisor.save(bytes);
        }
        request.go_on()
    }
}
