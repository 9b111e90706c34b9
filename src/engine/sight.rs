//! What the ready models tell of themselves, so that a recording can be drawn. None of it is an entry.

#![cfg_attr(not(feature = "report"), expect(dead_code, reason = "only the pages draw"))]

use super::registry::PrimitiveId;

pub(crate) struct Sight<'a> {
    /// It tells the part from any other: its owner's address in memory, and its number there.
    pub(crate) key: (usize, u64),
    pub(crate) name: &'a str,
    pub(crate) shape: Shape,
    pub(crate) seen: Seen,
}

#[derive(Clone, Copy)]
pub(crate) enum Seen {
    /// The part is there.
    Part,
    /// The running process is a customer of it.
    Customer(Stage),
    Packet(PacketLook, Stage),
    /// As `Packet`, where the last entry told of it.
    ToldPacket(PacketLook, Stage),
    /// It has so many tokens left.
    Tokens(f64, Refill),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Shape {
    Source,
    Sink,
    /// It holds nothing back, as a router does not.
    Junction,
    Link,
    Port(Room),
    Bucket(Room),
    /// With the store of its packets.
    Node(PrimitiveId),
    Station {
        /// Where its customers queue, unless the model tells of each one itself.
        servers: Option<PrimitiveId>,
        /// The resource that is its room, if senders wait for that.
        places: Option<PrimitiveId>,
        count: Option<usize>,
        is_shared: bool,
        room: Room,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Room {
    Unlimited,
    /// Packets or customers.
    Count(f64),
    Bytes(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Stage {
    Made,
    Passing,
    Waiting,
    Served,
    Travelling,
    Gone,
    Lost,
}

#[derive(Clone, Copy)]
pub(crate) struct PacketLook {
    pub(crate) id: u64,
    pub(crate) flow: u32,
    pub(crate) bytes: f64,
    pub(crate) is_reply: bool,
}

/// How a bucket's tokens come back.
#[derive(Clone, Copy)]
pub(crate) struct Refill {
    pub(crate) rate: f64,
    pub(crate) depth: f64,
    pub(crate) is_bytes: bool,
}

impl Refill {
    pub(crate) fn after(self, tokens: f64, time: f64) -> f64 {
        (tokens + self.rate * time).min(self.depth)
    }
}
