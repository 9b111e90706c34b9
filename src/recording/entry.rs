//! An entry as a user reads it.

use std::fmt;

use super::tape::{Action, Deed, Line};
use super::wording::{Clock, sentence};
use crate::engine::{Remark, Want};

/// One thing that happened. It prints as a plain sentence, such as `call #12 finds all 25 trunks busy`.
#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    time: f64,
    kind: EntryKind,
    process: Option<String>,
    resource: Option<String>,
    sentence: String,
}

impl Entry {
    pub(crate) fn new(line: &Line, clock: &Clock) -> Self {
        Self {
            time: line.time,
            kind: EntryKind::of(&line.deed),
            process: line.actor.as_ref().map(|actor| actor.name()),
            resource: line.place().map(|place| place.name()),
            sentence: sentence(line, clock),
        }
    }

    /// When it happened.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// What sort of thing it was.
    pub fn kind(&self) -> EntryKind {
        self.kind
    }

    /// The process that it happened to, or `None` for code outside any.
    pub fn process(&self) -> Option<&str> {
        self.process.as_deref()
    }

    /// The resource, store, container, event or state that it happened at.
    pub fn resource(&self) -> Option<&str> {
        self.resource.as_deref()
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.sentence)
    }
}

/// The sorts of [`Entry`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum EntryKind {
    /// The process was spawned.
    Spawned,
    /// It ran to its end.
    Finished,
    /// It was cancelled, or it panicked.
    Cancelled,
    /// It put a timer in the calendar.
    TimerSet,
    /// Its timer fired.
    TimerFired,
    /// Its timer was dropped first.
    TimerCancelled,
    /// It asked for units of a resource. The next entry of that process says what came of it.
    Requested,
    /// It began to wait: in a queue, for an event or a condition, or for another process. Or it
    /// changed its priority in a queue.
    Queued,
    /// It was turned away without waiting, or a packet was dropped.
    Refused,
    /// It left a queue with nothing, or stopped waiting for another process.
    GaveUp,
    /// It was granted units.
    Granted,
    /// It released them.
    Released,
    /// They were taken from it.
    Preempted,
    /// Its item or amount went in.
    Put,
    /// It was given an item or an amount.
    Got,
    /// It dropped a get that had been served, and what it was given went back.
    HandedBack,
    /// It made an event happen, or changed a state.
    Signalled,
    /// The event or the condition that it waited for came.
    Woken,
    /// It sent an interrupt.
    InterruptSent,
    /// It took an interrupt.
    Interrupted,
    /// A resource's capacity changed.
    Resized,
    /// It made a [note](crate::Env::note).
    Note,
}

impl EntryKind {
    fn of(deed: &Deed) -> Self {
        let action = match deed {
            Deed::Spawned { .. } => return Self::Spawned,
            Deed::Finished => return Self::Finished,
            Deed::Cancelled { .. } => return Self::Cancelled,
            Deed::TimerSet { .. } => return Self::TimerSet,
            Deed::TimerFired => return Self::TimerFired,
            Deed::TimerCancelled { .. } => return Self::TimerCancelled,
            Deed::Interrupts { .. } => return Self::InterruptSent,
            Deed::Interrupted => return Self::Interrupted,
            Deed::Joins { .. } => return Self::Queued,
            Deed::StopsJoining { .. } => return Self::GaveUp,
            Deed::Note(_) | Deed::Remark(Remark::Plain, _) => return Self::Note,
            Deed::Remark(Remark::Loss, _) => return Self::Refused,
            Deed::At { action, .. } => action,
        };
        match action {
            Action::Requested(_) => Self::Requested,
            Action::Queued(..) | Action::Reranked(_) => Self::Queued,
            Action::Refused(_) => Self::Refused,
            Action::Served { want, .. } => match want {
                Want::Units(_) => Self::Granted,
                Want::PutItem | Want::PutAmount(_) => Self::Put,
                Want::GetItem | Want::GetItems(_) | Want::GetAmount(_) => Self::Got,
                Want::Event | Want::Condition => Self::Woken,
            },
            Action::GaveUp { .. } => Self::GaveUp,
            Action::HandedBack(_) => Self::HandedBack,
            Action::Released(_) => Self::Released,
            Action::Preempted { .. } => Self::Preempted,
            Action::Resized => Self::Resized,
            Action::Signalled => Self::Signalled,
        }
    }
}
