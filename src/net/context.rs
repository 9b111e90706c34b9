//! What a component is built from: its place in the net, and the wires that leave it.

use std::any::Any;
use std::cell::{Cell, OnceCell};
use std::fmt::Display;
use std::rc::{Rc, Weak};
use std::sync::Arc;

use super::accounts::DropReason;
use super::buffer::BufferStats;
use super::packet::{Address, Packet, Role};
use super::tracker::{PacketTracker, put};
use super::units::Size;
use crate::engine::{Env, Stage};
use crate::random::RandomStream;
use crate::resources::{Meter, Store};

/// Packets are handed on by plain calls, so a loop with no delay would overflow the stack.
const MAX_INSTANT_HOPS: u32 = 500;

/// A component at work.
pub(super) trait Device: Any {
    fn receive(&self, packet: Packet) {
        packet.discard(DropReason::Misdirected);
    }

    /// What is wrong with its wiring, beyond its one plain output.
    fn problem(&self, _has_output: bool) -> Option<String> {
        None
    }
}

/// Which ends of a component take a wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ends {
    Neither,
    Input,
    Output,
    Both,
    /// An input, and an output that may be left open.
    Open,
    /// An input, and outputs that are not plain.
    Branches,
}

impl Ends {
    pub(super) fn has_input(self) -> bool {
        !matches!(self, Self::Neither | Self::Output)
    }

    pub(super) fn has_output(self) -> bool {
        matches!(self, Self::Output | Self::Both | Self::Open)
    }

    pub(super) fn needs_output(self) -> bool {
        matches!(self, Self::Output | Self::Both)
    }
}

/// The net owns its devices and a wire does not, so a loop of wires leaks nothing.
#[derive(Clone)]
pub(super) struct Wire {
    pub(super) device: Weak<dyn Device>,
    pub(super) address: Address,
}

impl Wire {
    #[inline(always)]
    pub(super) fn send(&self, mut packet: Packet) {
        (packet.0.holder, packet.0.instant_hops) = (self.address, packet.0.instant_hops + 1);
        if packet.0.instant_hops > MAX_INSTANT_HOPS {
            circling(&packet);
        }
        packet.show(Stage::Passing);
        if let Some(device) = self.device.upgrade() {
            device.receive(packet);
        }
    }
}

#[cold]
fn circling(packet: &Packet) -> ! {
    let name = Arc::clone(&packet.0.tracker.names.borrow()[packet.0.holder.index()]);
    panic!(
        "{name}: a packet has passed {MAX_INSTANT_HOPS} parts in no time: \
         mend the routes, or put a link with a delay in the loop"
    )
}

#[derive(Clone)]
pub(super) struct PartContext {
    pub(super) tracker: Rc<PacketTracker>,
    pub(super) address: Address,
    pub(super) output: OnceCell<Wire>,
}

impl PartContext {
    #[inline]
    pub(super) fn env(&self) -> &Env {
        &self.tracker.env
    }

    #[inline]
    pub(super) fn now(&self) -> f64 {
        self.tracker.env.now()
    }

    pub(super) fn net(&self) -> usize {
        Rc::as_ptr(&self.tracker).addr()
    }

    /// Waits until all else has happened at this instant, timeouts too.
    pub(super) async fn settle(&self) {
        let env = self.env();
        if env.is_settled() {
            return;
        }
        env.settle().await;
        // Nothing is ready or due now, so only those who settle can still act at this instant.
        if env.is_anyone_settling() {
            let _ = env.within(0.0, std::future::pending::<()>()).await;
        }
    }

    pub(super) fn name(&self) -> Arc<str> {
        Arc::clone(&self.tracker.names.borrow()[self.address.index()])
    }

    /// Tells any recording what this part does with a packet.
    #[inline(always)]
    pub(super) fn note(&self, verb: &str, packet: &Packet, stage: Stage) {
        if self.env().is_recording() {
            self.tracker.note(self.address, verb, packet, stage, None);
        }
    }

    /// Tells any recording how many packets this part has.
    #[inline(always)]
    pub(super) fn note_packets(&self, buffer: &Meter<BufferStats>) {
        if self.env().is_recording() {
            self.note_packets_now(buffer);
        }
    }

    #[cold]
    #[inline(never)]
    fn note_packets_now(&self, buffer: &Meter<BufferStats>) {
        let packets = buffer.update(|buffer, _| buffer.packets());
        self.env().note_level(&format!("packets in {}", self.name()), packets as f64);
    }

    /// A stream of its own, so that adding a part leaves the others' draws alone.
    pub(super) fn rng(&self, purpose: &str) -> RandomStream {
        self.env().rng(&format!("{}.{purpose}", self.name()))
    }

    #[inline]
    #[track_caller]
    pub(super) fn create(&self, flow: u32, size: Size, role: Role) -> Packet {
        self.check_size(size);
        self.tracker.issue(self.address, flow, size, role)
    }

    #[inline(always)]
    #[track_caller]
    pub(super) fn check_size(&self, size: Size) {
        if !(0.0..f64::INFINITY).contains(&size.0) {
            self.fail(format_args!("a packet's size must be finite and zero or more, not {size}"));
        }
    }

    pub(super) fn reply(&self, to: &Packet, size: Size, sequence: u64) -> Packet {
        let mut reply = self.create(to.flow, size, Role::Reply);
        (reply.0.header.sequence, reply.0.header.destination) = (sequence, Some(to.source));
        reply
    }

    pub(super) fn is_answered_by(&self, packet: &Packet) -> bool {
        packet.is_reply() && packet.destination == Some(self.address)
    }

    #[inline(always)]
    #[track_caller]
    pub(super) fn wire(&self) -> &Wire {
        let Some(wire) = self.output.get() else { self.fail(UNCONNECTED) };
        wire
    }

    #[inline(always)]
    #[track_caller]
    pub(super) fn send(&self, packet: Packet) {
        self.wire().send(packet);
    }

    #[cold]
    #[track_caller]
    pub(super) fn fail(&self, problem: impl Display) -> ! {
        panic!("{}: {problem}", self.name())
    }
}

pub(super) const UNCONNECTED: &str = "its output is not connected: wire it with .to(&part)";

/// Wakes a component's process, if that has run out of work.
pub(super) struct Bell {
    rings: Store<()>,
    is_awaited: Cell<bool>,
}

impl Bell {
    pub(super) fn new(context: &PartContext) -> Self {
        Self {
            rings: Store::new(context.env()).named(context.name()).hidden(),
            is_awaited: Cell::new(false),
        }
    }

    #[inline]
    pub(super) fn ring(&self) {
        if self.is_awaited.replace(false) {
            put(&self.rings, ());
        }
    }

    pub(super) fn wait(&self) -> impl Future<Output = ()> + use<> {
        self.is_awaited.set(true);
        self.rings.get()
    }
}
