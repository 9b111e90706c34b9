//! Where every packet went.

use std::fmt;
use std::sync::Arc;

use super::packet::Header;

/// Why a packet was dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum DropReason {
    /// The queue had no room for it.
    Full,
    /// [`Red`](super::Red) chose it.
    Early,
    /// A policer had too few tokens, or a marker found it red.
    Policed,
    /// It is larger than a token bucket, and could never have passed.
    Oversize,
    /// A link lost it.
    Lost,
    /// A link was down.
    LinkDown,
    /// A router had no route for it.
    NoRoute,
    /// A receiver had it already.
    Duplicate,
    /// A Go-back-N receiver was waiting for an earlier one.
    OutOfOrder,
    /// The part that it reached has no use for such a packet.
    Misdirected,
    /// A part of your own chose to.
    Filtered,
    /// It was dropped as a Rust value, with no reason given.
    Unexplained,
}

impl fmt::Display for DropReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Full => "full",
            Self::Early => "early drop",
            Self::Policed => "policed",
            Self::Oversize => "oversize",
            Self::Lost => "lost",
            Self::LinkDown => "link down",
            Self::NoRoute => "no route",
            Self::Duplicate => "duplicate",
            Self::OutOfOrder => "out of order",
            Self::Misdirected => "misdirected",
            Self::Filtered => "filtered",
            Self::Unexplained => "unexplained",
        })
    }
}

/// How a packet's journey ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PacketOutcome {
    /// It arrived.
    Delivered,
    /// It did not.
    Dropped(DropReason),
}

/// One packet's whole journey.
#[derive(Clone, Debug, PartialEq)]
pub struct PacketRecord {
    pub(super) header: Header,
    pub(super) ended: f64,
    pub(super) place: Arc<str>,
    pub(super) outcome: PacketOutcome,
}

impl PacketRecord {
    /// The packet, as it was at the end.
    pub fn packet(&self) -> &Header {
        &self.header
    }

    /// When it was delivered or dropped.
    pub fn ended_at(&self) -> f64 {
        self.ended
    }

    /// The time from its creation to its end.
    pub fn delay(&self) -> f64 {
        self.ended - self.header.created
    }

    /// The name of the part where it ended.
    pub fn place(&self) -> &str {
        &self.place
    }

    /// How it ended.
    pub fn outcome(&self) -> PacketOutcome {
        self.outcome
    }
}

/// Where every packet went, since the start or the warm-up: created = delivered + dropped + inside.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Accounts {
    pub(super) created: u64,
    pub(super) delivered: u64,
    pub(super) drops: Vec<(String, DropReason, u64)>,
}

impl Accounts {
    /// How many were made, with those that were inside when the warm-up ended.
    pub fn created(&self) -> u64 {
        self.created
    }

    /// How many arrived.
    pub fn delivered(&self) -> u64 {
        self.delivered
    }

    /// How many were dropped.
    pub fn dropped(&self) -> u64 {
        self.drops().map(|(_, _, count)| count).sum()
    }

    /// How many are still on their way.
    pub fn inside(&self) -> u64 {
        self.created - self.delivered - self.dropped()
    }

    /// Each part's name, a reason, and how many it dropped for that reason.
    pub fn drops(&self) -> impl Iterator<Item = (&str, DropReason, u64)> {
        self.drops.iter().map(|(place, reason, count)| (place.as_str(), *reason, *count))
    }
}

impl fmt::Display for Accounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (created, delivered, dropped) = (self.created, self.delivered, self.dropped());
        write!(f, "{created} created = {delivered} delivered + {dropped} dropped")?;
        write!(f, " + {} still inside", self.inside())?;
        self.drops().try_for_each(|(place, reason, count)| {
            write!(f, "\n  {count} dropped at {place}: {reason}")
        })
    }
}
