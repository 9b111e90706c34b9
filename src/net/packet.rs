//! A packet, and what is written on it.

use std::fmt;
use std::ops::Deref;
use std::rc::Rc;

use super::accounts::{DropReason, PacketOutcome};
use super::tracker::PacketTracker;
use super::units::Size;
use crate::stats::figures;
use crate::stats::ratio;

/// Names a part of a [`Net`](super::Net), as a packet's source or destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address(pub(super) u32);

impl Address {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

/// The verdict of a [`Marker`](super::Marker). A new packet is green. There will be no others.
#[doc(alias = "Color")]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Colour {
    /// Within the committed rate and burst.
    Green,
    /// Beyond those, but within the excess burst or the peak rate.
    Yellow,
    /// Beyond all.
    Red,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// Data that a receiver takes in any order.
    Data,
    /// Data that a receiver takes only in order.
    OrderedData,
    /// An acknowledgement or an echo.
    Reply,
}

/// A delay in seconds, by its causes.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct DelaySplit(pub(super) [f64; 4]);

figures!(DelaySplit: processing, queueing, transmission, propagation);

#[derive(Clone, Copy, Debug)]
pub(super) enum Cause {
    Processing,
    Queueing,
    Transmission,
    Propagation,
}

impl DelaySplit {
    /// In a [`Processor`](super::Processor), or in a [`Node`](super::Node) of your own.
    pub fn processing(&self) -> f64 {
        self.0[Cause::Processing as usize]
    }

    /// Waiting in a port or a bucket, or for a node to receive it.
    pub fn queueing(&self) -> f64 {
        self.0[Cause::Queueing as usize]
    }

    /// Being sent by a port.
    pub fn transmission(&self) -> f64 {
        self.0[Cause::Transmission as usize]
    }

    /// On a link.
    pub fn propagation(&self) -> f64 {
        self.0[Cause::Propagation as usize]
    }

    pub(super) fn shared_among(&self, packets: u64) -> Self {
        Self(self.0.map(|sum| ratio(sum, packets as f64)))
    }

    #[inline]
    pub(super) fn add(&mut self, other: &Self) {
        self.0 = std::array::from_fn(|cause| self.0[cause] + other.0[cause]);
    }
}

/// What can be read of a [`Packet`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Header {
    pub(super) id: u64,
    pub(super) sequence: u64,
    pub(super) size: Size,
    pub(super) created: f64,
    pub(super) split: DelaySplit,
    pub(super) flow: u32,
    pub(super) source: Address,
    pub(super) destination: Option<Address>,
    pub(super) colour: Colour,
    pub(super) role: Role,
}

impl Header {
    /// Its place among all the net's packets in the order of creation, from 0.
    pub fn id(&self) -> u64 {
        self.id
    }

    /// Its place among its sender's packets, from 0. A packet that is sent again keeps it.
    pub fn sequence(&self) -> u64 {
        self.sequence
    }

    /// The part that made it.
    pub fn source(&self) -> Address {
        self.source
    }

    /// The part that it is addressed to, if any.
    pub fn destination(&self) -> Option<Address> {
        self.destination
    }

    /// Its flow. A reply has the flow of the packet that it answers.
    pub fn flow(&self) -> u32 {
        self.flow
    }

    /// Its size.
    pub fn size(&self) -> Size {
        self.size
    }

    /// When it was made. An echo has the time and the delays of the packet that it answers.
    pub fn created_at(&self) -> f64 {
        self.created
    }

    /// Its colour.
    pub fn colour(&self) -> Colour {
        self.colour
    }

    /// Whether it is an acknowledgement or an echo.
    pub fn is_reply(&self) -> bool {
        self.role == Role::Reply
    }

    /// The causes of its delay so far.
    pub fn split(&self) -> DelaySplit {
        self.split
    }
}

/// A packet. Read it through its [`Header`].
///
/// It cannot be copied, and cannot vanish: one that is dropped as a Rust value is counted as
/// [abandoned](DropReason::Unexplained) at the part that held it.
#[must_use = "send, deliver or discard a packet, or it is counted as abandoned"]
pub struct Packet(pub(super) Box<PacketState>);

/// Boxed, because a packet is moved many times.
pub(super) struct PacketState {
    pub(super) header: Header,
    /// The time up to which `split` goes.
    pub(super) charged: f64,
    pub(super) holder: Address,
    /// How many parts it has passed since its time last moved.
    pub(super) instant_hops: u32,
    /// False once its end has been counted.
    pub(super) is_live: bool,
    pub(super) tracker: Rc<PacketTracker>,
}

impl Packet {
    /// Addresses it to a part.
    pub fn set_destination(&mut self, destination: Address) {
        self.0.header.destination = Some(destination);
    }

    /// Numbers it, for a protocol of your own.
    pub fn set_sequence(&mut self, sequence: u64) {
        self.0.header.sequence = sequence;
    }

    /// Colours it.
    pub fn set_colour(&mut self, colour: Colour) {
        self.0.header.colour = colour;
    }

    /// Ends its journey, and counts it as delivered.
    #[inline]
    pub fn deliver(self) {
        PacketTracker::retire(self.0, PacketOutcome::Delivered);
    }

    /// Ends its journey, and counts it as dropped at the part that holds it.
    pub fn discard(self, reason: DropReason) {
        PacketTracker::retire(self.0, PacketOutcome::Dropped(reason));
    }

    /// Tells any recording what it is doing at the part that holds it.
    #[inline(always)]
    pub(super) fn show(&self, stage: crate::engine::Stage) {
        self.0.tracker.show(&self.0, stage);
    }

    /// Puts the time since the last charge down to `cause`.
    #[inline]
    pub(super) fn charge(&mut self, cause: Cause, now: f64) {
        if now > self.0.charged {
            self.0.header.split.0[cause as usize] += now - self.0.charged;
            (self.0.charged, self.0.instant_hops) = (now, 0);
        }
    }
}

impl Deref for Packet {
    type Target = Header;

    fn deref(&self) -> &Header {
        &self.0.header
    }
}

impl Drop for PacketState {
    fn drop(&mut self) {
        // What the simulation's end cuts off was still inside.
        if self.is_live && !self.tracker.env.is_closed() {
            self.tracker.count_end(self, PacketOutcome::Dropped(DropReason::Unexplained));
        }
    }
}

impl fmt::Debug for Packet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Packet").field(&self.0.header).finish()
    }
}
