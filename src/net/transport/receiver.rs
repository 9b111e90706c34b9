//! The far end of a sender.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use crate::net::accounts::DropReason;
use crate::net::context::{Device, Ends, PartContext};
use crate::net::flow_stats::SinkStats;
use crate::net::packet::{Address, Packet, Role};
use crate::net::sink::Collector;
use crate::net::units::Size;
use crate::net::wiring::{Install, Part, Setup};

/// A sink that acknowledges, for any number of [`Sender`](super::Sender)s of any kind.
///
/// Its output carries the acknowledgements, each addressed to its sender. Each packet is delivered
/// once: a second copy is dropped, and so is a Go-back-N packet that comes after a gap.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Receiver {
    ack_size: Size,
}

impl Receiver {
    /// A receiver whose acknowledgements have no size, as in the textbook's formulas.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives them a size.
    pub fn ack_size(self, size: Size) -> Self {
        Self { ack_size: size }
    }
}

impl Part<Receiver> {
    /// What it has seen of the packets that it delivered.
    pub fn stats(&self) -> SinkStats {
        self.device::<Acknowledger>().sink.stats()
    }
}

#[derive(Default)]
struct Progress {
    wanted: u64,
    early: BTreeSet<u64>,
}

impl Progress {
    fn accept(&mut self, packet: &Packet) -> Result<(), DropReason> {
        if packet.role == Role::OrderedData && packet.sequence > self.wanted {
            return Err(DropReason::OutOfOrder);
        }
        if packet.sequence < self.wanted || !self.early.insert(packet.sequence) {
            return Err(DropReason::Duplicate);
        }
        while self.early.remove(&self.wanted) {
            self.wanted += 1;
        }
        Ok(())
    }
}

struct Acknowledger {
    context: Rc<PartContext>,
    ack_size: Size,
    senders: RefCell<BTreeMap<Address, Progress>>,
    sink: Collector,
}

impl Device for Acknowledger {
    fn receive(&self, packet: Packet) {
        if packet.is_reply() {
            return packet.discard(DropReason::Misdirected);
        }
        let mut senders = self.senders.borrow_mut();
        let progress = senders.entry(packet.source).or_default();
        let verdict = progress.accept(&packet);
        let number =
            if packet.role == Role::OrderedData { progress.wanted } else { packet.sequence };
        drop(senders);
        let ack = self.context.reply(&packet, self.ack_size, number);
        match verdict {
            Ok(()) => self.sink.receive(packet),
            Err(reason) => packet.discard(reason),
        }
        self.context.send(ack);
    }
}

impl Install for Receiver {
    const ENDS: Ends = Ends::Both;

    fn install(self, setup: &Setup) -> Rc<dyn Device> {
        setup.looks_like(crate::engine::Shape::Sink);
        setup.require_size("an acknowledgement's size", self.ack_size);
        let (context, sink) = (Rc::clone(&setup.context), Collector::new(&setup.context));
        Rc::new(Acknowledger {
            context,
            ack_size: self.ack_size,
            senders: RefCell::default(),
            sink,
        })
    }
}
