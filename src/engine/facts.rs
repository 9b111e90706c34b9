//! What observers are told.

use std::fmt;

use super::name::Name;
use super::registry::PrimitiveId;
use super::sight::Sight;
use super::table::ProcessId;
use super::wakeup::Watch;

pub(crate) enum Fact<'a> {
    Spawned(ProcessId, Name),
    Named(ProcessId, Name),
    Finished(ProcessId),
    Cancelled(ProcessId),
    TimerSet {
        ticket: u64,
        due: f64,
        process: ProcessId,
    },
    TimerFired(u64),
    TimerCancelled(u64),
    InterruptSent {
        to: ProcessId,
        cause: Option<&'a str>,
    },
    InterruptTaken,
    Joins {
        target: ProcessId,
        watch: Watch,
        process: ProcessId,
    },
    StopsJoining {
        target: ProcessId,
        watch: Watch,
    },
    Note(&'a str),
    /// A ready model's whole sentence.
    Remark(Remark, fmt::Arguments<'a>),
    Sight(Sight<'a>),
    NotedLevel(&'a str, f64),
    At(PrimitiveId, Change<'a>),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Remark {
    Plain,
    /// A customer or a packet is turned away.
    Loss,
}

/// Something that happens to a resource, a store or the like.
pub(crate) enum Change<'a> {
    Created {
        noun: Noun,
        name: &'a str,
    },
    Renamed(&'a str),
    Gone,
    Capacity(f64),
    /// The changes of shift to come. The resource makes them only when it is next touched, so
    /// an observer must make them itself.
    Shifts(&'a dyn Fn() -> Schedule),
    /// The level, where that does not follow from the other changes.
    Level(f64),
    Queued {
        want: Want,
        ticket: u32,
        process: ProcessId,
        since: f64,
        rank: Rank,
    },
    Reranked {
        want: Want,
        ticket: u32,
        rank: Rank,
    },
    Refused(Want),
    /// Without a ticket it was served at once.
    Served {
        want: Want,
        ticket: Option<u32>,
    },
    Granted {
        holder: usize,
        process: ProcessId,
        units: usize,
        since: f64,
        ticket: Option<u32>,
    },
    GaveUp {
        want: Want,
        ticket: u32,
    },
    /// A get was dropped after it had been served.
    HandedBack(Want),
    HandedOn {
        holder: usize,
        to: ProcessId,
    },
    Released {
        holder: usize,
    },
    Preempted {
        holder: usize,
        by: ProcessId,
    },
    /// An event happens, or a state changes.
    Signalled,
}

/// Times in order, each with the capacity from then on.
pub(crate) type Schedule = Box<dyn Iterator<Item = (f64, f64)>>;

/// The kinds of primitive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Noun {
    Resource,
    Store,
    Container,
    Event,
    State,
    Meter,
}

impl fmt::Display for Noun {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Resource => "resource",
            Self::Store => "store",
            Self::Container => "container",
            Self::Event => "event",
            Self::State => "state",
            Self::Meter => "meter",
        })
    }
}

/// What a process asks of a primitive.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Want {
    Units(usize),
    GetItem,
    GetItems(usize),
    PutItem,
    GetAmount(f64),
    PutAmount(f64),
    Event,
    Condition,
}

/// Lower ranks are served first, and equal ones in the order they came.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Rank {
    pub(crate) priority: i32,
    pub(crate) key: i64,
    pub(crate) turn: u64,
}

impl Rank {
    /// As `>`, with no branch for the processor to guess.
    #[inline(always)]
    pub(crate) fn is_after(&self, other: &Self) -> bool {
        let by_key = (self.key > other.key) | (self.key == other.key) & (self.turn > other.turn);
        i64::from(self.priority) + i64::from(by_key) > i64::from(other.priority)
    }
}
