//! How the engine knows a span.

use crate::engine::{PrimitiveId, ProcessId, Want, Watch};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Life(ProcessId),
    Timer(u64),
    Join(ProcessId, Watch),
    Wait(PrimitiveId, Side, u32),
    Hold(PrimitiveId, usize),
    /// By the visitor's serial.
    Visit(u64),
}

/// Which of a primitive's wait lists.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Take,
    Give,
    Watch,
}

impl Key {
    pub(super) fn wait(place: PrimitiveId, want: Want, ticket: u32) -> Self {
        let side = match want {
            Want::Units(_) | Want::GetItem | Want::GetItems(_) | Want::GetAmount(_) => Side::Take,
            Want::PutItem | Want::PutAmount(_) => Side::Give,
            Want::Event | Want::Condition => Side::Watch,
        };
        Self::Wait(place, side, ticket)
    }
}
