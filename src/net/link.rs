//! Parts that delay every packet, however many there are.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use rand::RngExt;

use super::accounts::DropReason;
use super::context::{Bell, Device, Ends, PartContext};
use super::packet::{Cause, Packet};
use super::wiring::{Install, Part, Setup};
use crate::engine::{Shape, Stage};
use crate::random::{IntoSampler, RandomStream, Sampler};

/// A wire, one way: a propagation delay, and perhaps loss. Its rate is that of the port before it.
///
/// Packets keep their order, so one with a short random delay may be held up by the one before it.
///
/// ```
/// # use simwait::net::*;
/// # use simwait::prelude::*;
/// # let mut sim = Simulation::new(1);
/// # let net = Net::new(&sim.env());
/// let source = net.add("source", Source::recorded([(0.0, Size::bytes(100.0)); 3]));
/// let sink = net.add("sink", Sink::new());
/// source.to(&net.add("link", Link::new(0.25))).to(&sink);
/// sim.run();
/// assert_eq!(sink.stats().total().mean_delay(), Some(0.25));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Link {
    delay: Sampler,
    loss: f64,
    overtakes: bool,
}

impl Link {
    /// A link with a delay in seconds, constant or drawn for each packet.
    pub fn new<M>(delay: impl IntoSampler<M>) -> Self {
        Self { delay: Sampler::new(delay), loss: 0.0, overtakes: false }
    }

    /// Loses each packet with this probability, as it enters.
    pub fn loss(self, probability: f64) -> Self {
        Self { loss: probability, ..self }
    }

    /// Gives each packet just the delay that it drew, so that it may overtake.
    pub fn reordering(self) -> Self {
        Self { overtakes: true, ..self }
    }
}

impl Part<Link> {
    /// Drops all that enters from now on. What is on its way still arrives.
    pub fn take_down(&self) {
        self.device::<DelayLine>().is_up.set(false);
    }

    /// Carries packets again.
    pub fn bring_up(&self) {
        self.device::<DelayLine>().is_up.set(true);
    }
}

/// A switch's time to look at a packet: a delay with no queue, counted as processing.
#[derive(Clone, Debug)]
#[must_use]
pub struct Processor(Link);

impl Processor {
    /// A delay in seconds, constant or drawn for each packet. Packets keep their order, as on a link.
    pub fn new<M>(delay: impl IntoSampler<M>) -> Self {
        Self(Link::new(delay))
    }

    /// Gives each packet just the delay that it drew, so that it may overtake.
    pub fn reordering(self) -> Self {
        Self(self.0.reordering())
    }
}

async fn carry(line: Rc<DelayLine>) {
    let env = line.context.env();
    loop {
        let Some((due, mut packet)) = line.under_way.borrow_mut().pop_front() else {
            line.bell.wait().await;
            continue;
        };
        if due > env.now() {
            env.timeout_at(due).await;
        }
        packet.charge(line.cause, env.now());
        line.context.send(packet);
    }
}

async fn carry_alone(context: Rc<PartContext>, mut packet: Packet, delay: f64, cause: Cause) {
    context.env().timeout(delay).await;
    packet.charge(cause, context.now());
    context.send(packet);
}

struct DelayLine {
    cause: Cause,
    context: Rc<PartContext>,
    link: Link,
    delays: RefCell<RandomStream>,
    losses: RefCell<RandomStream>,
    is_up: Cell<bool>,
    under_way: RefCell<VecDeque<(f64, Packet)>>,
    bell: Bell,
}

impl Device for DelayLine {
    fn receive(&self, packet: Packet) {
        if !self.is_up.get() {
            return packet.discard(DropReason::LinkDown);
        }
        if self.link.loss > 0.0 && self.losses.borrow_mut().random_bool(self.link.loss) {
            return packet.discard(DropReason::Lost);
        }
        let delay = self.link.delay.sample(&mut self.delays.borrow_mut());
        if delay.is_nan() || delay < 0.0 {
            self.context.fail(format_args!("a delay must be zero or more, not {delay}"));
        }
        packet.show(Stage::Travelling);
        if self.link.overtakes {
            return drop(self.context.env().spawn(carry_alone(
                Rc::clone(&self.context),
                packet,
                delay,
                self.cause,
            )));
        }
        self.under_way.borrow_mut().push_back((self.context.now() + delay, packet));
        self.bell.ring();
    }
}

impl Link {
    fn install_as(self, cause: Cause, setup: &Setup) -> Rc<dyn Device> {
        let context = &setup.context;
        setup.looks_like(Shape::Link);
        setup.require_ok(self.delay.check_amounts("delay"));
        setup.require_probability("its loss", self.loss);
        let line = Rc::new(DelayLine {
            context: Rc::clone(context),
            cause,
            link: self,
            delays: context.rng("delay").into(),
            losses: context.rng("loss").into(),
            is_up: Cell::new(true),
            under_way: RefCell::default(),
            bell: Bell::new(context),
        });
        setup.spawn(carry(Rc::clone(&line)));
        line
    }
}

impl Install for Link {
    const ENDS: Ends = Ends::Both;

    fn install(self, setup: &Setup) -> Rc<dyn Device> {
        self.install_as(Cause::Propagation, setup)
    }
}

impl Install for Processor {
    const ENDS: Ends = Ends::Both;

    fn install(self, setup: &Setup) -> Rc<dyn Device> {
        self.0.install_as(Cause::Processing, setup)
    }
}
