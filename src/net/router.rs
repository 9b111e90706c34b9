//! Forwarding by what is written on a packet.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use super::accounts::DropReason;
use super::context::{Device, Ends, PartContext, Wire};
use super::packet::{Address, Colour, Packet};
use super::wiring::{Install, Part, Setup};

/// Forwards at once by destination, else by flow, else by colour, else along its plain output.
///
/// With a [`Port`](super::Port) on each output it is a switch. A packet that matches nothing is
/// dropped for having [no route](DropReason::NoRoute). A route may be changed during a run.
///
/// ```
/// # use simwait::net::*;
/// # let net = Net::new(&simwait::Simulation::new(1).env());
/// let [east, west, rest] = ["east", "west", "rest"].map(|name| net.add(name, Sink::new()));
/// let port = net.add("port", Port::new(Rate::megabits_per_second(10.0)));
/// let router = net.add("router", Router::new());
/// router.route_destination(&east, &port).to(&east);
/// router.route_flow(7, &west);
/// router.to(&rest);
/// net.check()?;
/// # Ok::<(), simwait::ModelError>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
#[non_exhaustive]
pub struct Router;

impl Router {
    /// A router with no routes yet.
    pub fn new() -> Self {
        Self
    }
}

/// Each of these returns `next`, as [`to`](Part::to) does.
impl Part<Router> {
    /// Sends packets that are addressed to `destination` to `next`.
    pub fn route_destination<'a, C, D>(
        &self,
        destination: &Part<C>,
        next: &'a Part<D>,
    ) -> &'a Part<D> {
        self.require_same_net(destination);
        self.route(Key::Destination(destination.address()), next)
    }

    /// Sends a flow to `next`, and with it the replies that no destination has claimed.
    pub fn route_flow<'a, D>(&self, flow: u32, next: &'a Part<D>) -> &'a Part<D> {
        self.route(Key::Flow(flow), next)
    }

    /// Sends packets of a colour to `next`.
    pub fn route_colour<'a, D>(&self, colour: Colour, next: &'a Part<D>) -> &'a Part<D> {
        self.route(Key::Colour(colour), next)
    }

    fn route<'a, D>(&self, key: Key, next: &'a Part<D>) -> &'a Part<D> {
        let flow = if let Key::Flow(flow) = key { Some(flow) } else { None };
        self.device::<Forwarder>().routes.borrow_mut().insert(key, self.wire_for(flow, next));
        next
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Destination(Address),
    Flow(u32),
    Colour(Colour),
}

struct Forwarder {
    context: Rc<PartContext>,
    routes: RefCell<BTreeMap<Key, Wire>>,
}

impl Device for Forwarder {
    fn receive(&self, packet: Packet) {
        let keys = packet.destination.map(Key::Destination).into_iter();
        let mut keys = keys.chain([Key::Flow(packet.flow), Key::Colour(packet.colour)]);
        let route = keys.find_map(|key| self.routes.borrow().get(&key).cloned());
        match route.as_ref().or(self.context.output.get()) {
            Some(wire) => wire.send(packet),
            None => packet.discard(DropReason::NoRoute),
        }
    }

    fn problem(&self, has_output: bool) -> Option<String> {
        let problem = "it has no route: add one with .route_flow, .route_destination or .to";
        (!has_output && self.routes.borrow().is_empty()).then(|| problem.into())
    }
}

impl Install for Router {
    const ENDS: Ends = Ends::Open;

    fn install(self, setup: &Setup) -> Rc<dyn Device> {
        Rc::new(Forwarder { context: Rc::clone(&setup.context), routes: RefCell::default() })
    }
}
