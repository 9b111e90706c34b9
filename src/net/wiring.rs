//! A net: its parts, their wires, and the check of both.

use std::any::Any;
use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeSet, HashSet};
use std::fmt::{self, Display};
use std::marker::PhantomData;
use std::rc::Rc;
use std::sync::Arc;

use futures::FutureExt;

use super::accounts::{Accounts, PacketRecord};
use super::context::{Device, Ends, PartContext, UNCONNECTED, Wire};
use super::packet::Address;
use super::superposition::Superposition;
use super::tracker::PacketTracker;
use super::units::{Limit, Rate, Size};
use crate::engine::{Env, Shape};
use crate::model_error::ModelError;
use crate::resources::Store;

/// Something that [`Net::add`] takes. Write one of your own as a [`Node`](super::Node).
#[expect(private_bounds, reason = "it is sealed")]
pub trait Component: Install {}

impl<C: Install> Component for C {}

pub(super) trait Install {
    const ENDS: Ends;

    fn install(self, setup: &Setup) -> Rc<dyn Device>;
}

/// A packet network inside a simulation. It is a cheap handle, as its parts are.
///
/// Add parts, wire them, and [`check`](Self::check).
///
/// ```
/// # use simwait::net::*;
/// # use simwait::prelude::*;
/// let mut sim = Simulation::new(1);
/// let net = Net::new(&sim.env());
/// let source = net.add("source", Source::new(1.0, Size::bytes(100.0)).count(3));
/// source.to(&net.add("sink", Sink::new()));
/// net.check()?;
/// sim.run();
/// assert_eq!(net.accounts().delivered(), 3);
/// # Ok::<(), simwait::ModelError>(())
/// ```
#[derive(Clone)]
pub struct Net(Rc<NetState>);

struct NetState {
    tracker: Rc<PacketTracker>,
    parts: RefCell<Vec<Installed>>,
    names: RefCell<HashSet<Arc<str>>>,
    /// The first mistake.
    fault: OnceCell<ModelError>,
    unchecked: RefCell<BTreeSet<Address>>,
    /// The lowest flow that is free, after the claimed ones that may be above it.
    flows: RefCell<(HashSet<u32>, u32)>,
    superposition: Superposition,
}

impl Drop for NetState {
    fn drop(&mut self) {
        self.tracker.close();
    }
}

#[derive(Clone)]
struct Installed {
    context: Rc<PartContext>,
    device: Rc<dyn Device>,
    ends: Ends,
}

impl Net {
    /// A net with no parts.
    pub fn new(env: &Env) -> Self {
        Self(Rc::new(NetState {
            tracker: Rc::new(PacketTracker::new(env)),
            parts: RefCell::default(),
            names: RefCell::default(),
            fault: OnceCell::new(),
            unchecked: RefCell::default(),
            flows: RefCell::default(),
            superposition: Superposition::default(),
        }))
    }

    /// Adds a component, under a name of its own. Mistakes are reported by [`check`](Self::check).
    ///
    /// The name also names its random streams. A part may be added in the middle of a run.
    pub fn add<C: Component>(&self, name: impl Display, component: C) -> Part<C> {
        self.install(name, C::ENDS, |setup| component.install(setup))
    }

    pub(super) fn install<C>(
        &self,
        name: impl Display,
        ends: Ends,
        device: impl FnOnce(&Setup) -> Rc<dyn Device>,
    ) -> Part<C> {
        let (net, name) = (&self.0, Arc::<str>::from(name.to_string()));
        let address = Address(net.tracker.names.borrow().len() as u32);
        net.tracker.names.borrow_mut().push(Arc::clone(&name));
        net.tracker.shapes.borrow_mut().push(match ends {
            Ends::Output => Shape::Source,
            Ends::Input => Shape::Sink,
            _ => Shape::Junction,
        });
        let context =
            PartContext { tracker: Rc::clone(&net.tracker), address, output: OnceCell::new() };
        let setup = Setup { net: self.clone(), context: Rc::new(context) };
        setup.check_later();
        let is_new = net.names.borrow_mut().insert(name);
        setup.require(is_new, "two parts have this name: give each its own");
        let device = device(&setup);
        let context = Rc::clone(&setup.context);
        net.parts.borrow_mut().push(Installed { context, device: Rc::clone(&device), ends });
        Part { setup, device, ends, component: PhantomData }
    }

    /// Says whether every parameter is in range and every output is connected.
    ///
    /// # Errors
    ///
    /// The first mistake, with the name of its part. A simulation that is run in spite of one
    /// panics with the same message before any packet is made.
    pub fn check(&self) -> Result<(), ModelError> {
        let parts = self.0.parts.borrow();
        let miswired = |address: &Address| {
            let Installed { context, device, ends } = parts.get(address.index())?;
            let has_output = context.output.get().is_some();
            let is_loose = ends.needs_output() && !has_output;
            let problem = if is_loose { UNCONNECTED.into() } else { device.problem(has_output)? };
            Some(ModelError::new(context.name(), problem))
        };
        let fault = self.0.fault.get().cloned();
        fault.or_else(|| self.0.unchecked.borrow().iter().find_map(miswired)).map_or(Ok(()), Err)
    }

    /// Where every packet went.
    pub fn accounts(&self) -> Accounts {
        self.0.tracker.accounts()
    }

    /// A store that from now on is given a record of each packet that is delivered or dropped.
    ///
    /// It grows unless a process takes the records out.
    pub fn records(&self) -> Store<PacketRecord> {
        let tracker = &self.0.tracker;
        tracker.records.get_or_init(|| Store::new(&tracker.env).named("records")).clone()
    }
}

impl fmt::Debug for Net {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Net").field(&self.0.tracker.names.borrow()).finish()
    }
}

/// A component in a [`Net`]: the handle that wires it and reads its statistics.
pub struct Part<C> {
    pub(super) setup: Setup,
    device: Rc<dyn Device>,
    ends: Ends,
    component: PhantomData<fn() -> C>,
}

impl<C> Part<C> {
    /// The same part, for one who only wires it.
    #[cfg(feature = "scenario")]
    pub(crate) fn erased(&self) -> Part<()> {
        Part {
            setup: self.setup.clone(),
            device: Rc::clone(&self.device),
            ends: self.ends,
            component: PhantomData,
        }
    }

    /// Wires its output to `next`, and returns `next`: `source.to(&port).to(&sink)`.
    ///
    /// Many parts may lead to one. To lead to many, use a [`Router`](super::Router) or a
    /// [`Brancher`](super::Brancher).
    pub fn to<'a, D>(&self, next: &'a Part<D>) -> &'a Part<D> {
        let problem = match self.ends {
            Ends::Branches => "wire a brancher with .branch(probability, &part)",
            _ => "it has no output to wire",
        };
        self.setup.require(self.ends.has_output(), problem);
        let is_first = self.setup.context.output.set(self.wire(next)).is_ok();
        self.setup.require(is_first, "its output is wired twice: put a router or brancher there");
        next
    }

    /// Its address, for packets that are meant for it.
    pub fn address(&self) -> Address {
        self.setup.context.address
    }

    pub(super) fn wire<D>(&self, next: &Part<D>) -> Wire {
        self.wire_for(None, next)
    }

    /// A wire that only this flow takes, if one is given.
    pub(super) fn wire_for<D>(&self, flow: Option<u32>, next: &Part<D>) -> Wire {
        self.setup.context.tracker.paths.borrow_mut().add(self.address(), flow, next.address());
        self.require_same_net(next);
        next.setup.require(next.ends.has_input(), "it takes no packets, so nothing may lead to it");
        Wire { device: Rc::downgrade(&next.device), address: next.address() }
    }

    pub(super) fn require_same_net<D>(&self, other: &Part<D>) {
        let is_same = Rc::ptr_eq(&self.setup.net.0, &other.setup.net.0);
        let name = other.setup.context.name();
        self.setup.require(is_same, format_args!("{name} is in another net: add both to one"));
    }

    pub(super) fn device<D: Device>(&self) -> &D {
        (&*self.device as &dyn Any).downcast_ref().expect("a component installs its own device")
    }
}

impl<C> Clone for Part<C> {
    fn clone(&self) -> Self {
        Self { setup: self.setup.clone(), device: Rc::clone(&self.device), ..*self }
    }
}

impl<C> fmt::Debug for Part<C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Part").field(&self.setup.context.name()).finish()
    }
}

/// What a component needs while it is installed or wired. A device must not keep it.
#[derive(Clone)]
pub(super) struct Setup {
    net: Net,
    pub(super) context: Rc<PartContext>,
}

impl Setup {
    /// Says how a recording is to draw it.
    pub(super) fn looks_like(&self, shape: Shape) {
        self.context.tracker.shapes.borrow_mut()[self.context.address.index()] = shape;
    }

    /// Starts the part's process, which keeps the net alive.
    pub(super) fn spawn(&self, process: impl Future<Output = ()> + 'static) {
        self.spawn_named(&self.context.name(), process);
    }

    pub(super) fn spawn_named(&self, name: &str, process: impl Future<Output = ()> + 'static) {
        let keeper = Keeper(self.net.clone());
        if self.net.0.fault.get().is_none() {
            self.context.env().spawn(process.map(|()| drop(keeper))).named(name);
        }
    }

    pub(super) fn superposition(&self) -> &Superposition {
        &self.net.0.superposition
    }

    /// Has the wiring checked before any process that is spawned from now on.
    pub(super) fn check_later(&self) {
        let mut unchecked = self.net.0.unchecked.borrow_mut();
        if unchecked.is_empty() {
            self.context.env().spawn_hidden(check_wiring(self.net.clone()));
        }
        unchecked.insert(self.context.address);
    }

    /// The flow that was `chosen`, or else the lowest that nobody has.
    pub(super) fn claim_flow(&self, chosen: Option<u32>) -> u32 {
        let (claimed, free) = &mut *self.net.0.flows.borrow_mut();
        let flow = chosen.unwrap_or(*free);
        claimed.insert(flow);
        while claimed.remove(free) {
            *free += 1;
        }
        flow
    }

    pub(super) fn require(&self, holds: bool, problem: impl Display) {
        if !holds {
            self.net.0.fault.get_or_init(|| ModelError::new(self.context.name(), problem));
            self.check_later();
        }
    }

    pub(super) fn require_ok<T>(&self, result: Result<T, impl Display>) -> Option<T> {
        result.inspect_err(|problem| self.require(false, problem)).ok()
    }

    pub(super) fn require_positive(&self, what: &str, value: f64, shown: impl Display) {
        self.require_ok(positive(what, value, shown));
    }

    pub(super) fn require_rate(&self, what: &str, rate: Rate) {
        self.require_positive(what, rate.0, rate);
    }

    pub(super) fn require_size(&self, what: &str, size: Size) {
        let problem = format_args!("{what} must be finite and zero or more, not {size}");
        self.require((0.0..f64::INFINITY).contains(&size.0), problem);
    }

    pub(super) fn require_limit(&self, limit: Limit) {
        self.require(
            limit.amount >= 0.0,
            format_args!("a limit must be zero or more, not {limit}"),
        );
    }

    pub(super) fn require_probability(&self, what: &str, value: f64) {
        let problem = format_args!("{what} must be from 0 to 1, not {value}");
        self.require((0.0..=1.0).contains(&value), problem);
    }
}

/// A user's scheduler may hold a handle to the net that owns it. The simulation's end breaks that loop.
struct Keeper(Net);

impl Drop for Keeper {
    fn drop(&mut self) {
        let net = &self.0.0;
        if net.tracker.env.is_closed() {
            drop(net.parts.take());
        }
    }
}

pub(super) fn positive(what: &str, value: f64, shown: impl Display) -> Result<(), String> {
    let problem = || format!("{what} must be finite and above zero, not {shown}");
    (value.is_normal() && value > 0.0).then_some(()).ok_or_else(problem)
}

async fn check_wiring(net: Net) {
    match net.check() {
        Ok(()) => net.0.unchecked.borrow_mut().clear(),
        Err(error) => panic!("{error}"),
    }
}
