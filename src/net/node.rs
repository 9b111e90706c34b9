//! A component of the user's own.

use std::cell::Cell;
use std::fmt::{self, Display};
use std::rc::Rc;

use futures::FutureExt;
use futures::future::FusedFuture;

use super::context::{Device, Ends};
use super::packet::{Address, Cause, Packet, Role};
use super::tracker::put;
use super::units::Size;
use super::wiring::{Net, Part, Setup};
use crate::engine::{Env, Shape, Stage};
use crate::resources::Store;

/// What a component of your own receives and sends through. See [`Net::spawn`].
#[derive(Clone)]
pub struct Node {
    setup: Setup,
    inbox: Store<Packet>,
    created: Rc<Cell<u64>>,
}

struct Inbox(Store<Packet>);

impl Device for Inbox {
    fn receive(&self, packet: Packet) {
        packet.show(Stage::Waiting);
        put(&self.0, packet);
    }
}

impl Net {
    /// Adds a component of your own: an async fn that takes a [`Node`].
    ///
    /// The time from receiving a packet to sending it counts as processing. It has one output, which may
    /// stay unconnected if it never sends; put a [`Router`](super::Router) there for more.
    ///
    /// ```
    /// use simwait::net::{DropReason, Net, Node, Rate, Sink, Size, Source};
    /// use simwait::prelude::*;
    ///
    /// async fn firewall(node: Node) {
    ///     loop {
    ///         let packet = node.receive().await;
    ///         node.env().timeout(0.001).await;
    ///         match packet.sequence() % 2 {
    ///             0 => node.send(packet),
    ///             _ => packet.discard(DropReason::Filtered),
    ///         }
    ///     }
    /// }
    ///
    /// let mut sim = Simulation::new(1);
    /// let net = Net::new(&sim.env());
    /// let source = net.add("source", Source::new(1.0, Size::bytes(100.0)).count(10));
    /// source.to(&net.spawn("firewall", firewall)).to(&net.add("sink", Sink::new()));
    /// sim.run();
    /// assert_eq!((net.accounts().delivered(), net.accounts().dropped()), (5, 5));
    /// ```
    pub fn spawn<F>(&self, name: impl Display, process: impl FnOnce(Node) -> F) -> Part<Node>
    where
        F: Future<Output = ()> + 'static,
    {
        let part: Part<Node> = self.install(name, Ends::Open, |setup| {
            Rc::new(Inbox(Store::new(setup.context.env()).named(setup.context.name())))
        });
        let inbox = part.device::<Inbox>().0.clone();
        part.setup.looks_like(Shape::Node(inbox.id()));
        part.setup.spawn(process(Node {
            setup: part.setup.clone(),
            inbox,
            created: Rc::default(),
        }));
        part
    }
}

impl Node {
    /// The simulation.
    pub fn env(&self) -> &Env {
        self.setup.context.env()
    }

    /// Its own address.
    pub fn address(&self) -> Address {
        self.setup.context.address
    }

    /// Waits for the next packet. Those that came earlier wait in a queue with no limit.
    ///
    /// # Cancel safety
    ///
    /// Dropping the future leaves the packet in the queue.
    pub fn receive(&self) -> impl FusedFuture<Output = Packet> + Unpin + use<> {
        self.inbox.get().map(|mut packet| {
            packet.charge(Cause::Queueing, packet.0.tracker.env.now());
            packet.show(Stage::Served);
            packet
        })
    }

    /// Makes a packet.
    ///
    /// # Panics
    ///
    /// If `size` is negative or not finite.
    #[track_caller]
    pub fn create(&self, flow: u32, size: Size) -> Packet {
        let mut packet = self.setup.context.create(flow, size, Role::Data);
        packet.set_sequence(self.created.replace(self.created.get() + 1));
        packet
    }

    /// Hands a packet to the next part, at once.
    ///
    /// # Panics
    ///
    /// If the output is not connected, or the packet is another net's.
    #[track_caller]
    pub fn send(&self, mut packet: Packet) {
        let context = &self.setup.context;
        if !Rc::ptr_eq(&packet.0.tracker, &context.tracker) {
            context.fail("the packet is another net's: create one of this net's in its place");
        }
        packet.charge(Cause::Processing, context.now());
        context.send(packet);
    }
}

impl fmt::Debug for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Node").field(&self.setup.context.name()).finish()
    }
}
