//! What the protocols share: sending, waiting for an acknowledgement, and counting.

use std::cell::Cell;
use std::fmt;
use std::rc::Rc;

use super::aimd::{Aimd, aimd};
use super::go_back_n::go_back_n;
use crate::net::accounts::DropReason;
use crate::net::context::{Device, Ends, PartContext};
use crate::net::packet::{Packet, Role};
use crate::net::plan::{Plan, plan_options};
use crate::net::rounding::by;
use crate::net::tracker::put;
use crate::net::units::{Rate, Size};
use crate::net::wiring::{Install, Part, Setup};
use crate::resources::{Meter, Store};
use crate::stats::{Level, Measures, Observation, Statistic, ratio};

pub(super) const MAX_WINDOW: usize = 1_000_000;

/// Always has data to send, and sends it again until a [`Receiver`](super::Receiver) acknowledges it.
///
/// It hands on a whole window at once, so lead it to a [`Port`](crate::net::Port), and wire the way
/// back to the sender itself. It never gives up before its [`stop`](Self::stop).
///
/// ```
/// use simwait::net::*;
///
/// let mut sim = simwait::Simulation::new(1);
/// let net = Net::new(&sim.env());
/// let sender = net.add("sender", Sender::stop_and_wait(Size::bytes(1000.0), 5.0).count(10));
/// let port = net.add("port", Port::new(Rate::bytes_per_second(1000.0)));
/// let [out, back] = ["out", "back"].map(|name| net.add(name, Link::new(0.5)));
/// sender.to(&port).to(&out).to(&net.add("receiver", Receiver::new())).to(&back).to(&sender);
/// sim.run();
/// assert_eq!(sender.finished_at(), Some(20.0));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Sender {
    size: Size,
    protocol: Protocol,
    plan: Plan,
}

#[derive(Clone, Copy, Debug)]
enum Protocol {
    GoBackN { window: usize, timeout: f64 },
    Aimd(Aimd),
}

impl Sender {
    /// One packet at a time. The timeout runs from when a packet is handed on, so it must cover
    /// the packet's transmission too; an acknowledgement that comes just then is in time.
    pub fn stop_and_wait(size: Size, timeout: f64) -> Self {
        Self::go_back_n(size, 1, timeout)
    }

    /// Up to `window` packets at a time, which the receiver takes only in order. After `timeout`
    /// with no progress, all that are not acknowledged are sent again.
    pub fn go_back_n(size: Size, window: usize, timeout: f64) -> Self {
        Self { size, protocol: Protocol::GoBackN { window, timeout }, plan: Plan::ENDLESS }
    }

    /// A window that grows slowly and is cut at each loss.
    pub fn aimd(size: Size, rules: Aimd) -> Self {
        Self { size, protocol: Protocol::Aimd(rules), plan: Plan::ENDLESS }
    }

    plan_options!();
}

impl Part<Sender> {
    /// How it has fared since the start or the warm-up.
    pub fn stats(&self) -> SenderStats {
        self.device::<Endpoint>().stats.get()
    }

    /// Its flow.
    pub fn flow(&self) -> u32 {
        self.device::<Endpoint>().plan.own_flow()
    }

    /// When the last of its [`count`](Sender::count) packets was acknowledged, if it has been.
    pub fn finished_at(&self) -> Option<f64> {
        self.device::<Endpoint>().finished.get()
    }
}

/// How a [`Sender`] has fared.
#[derive(Clone, Debug, PartialEq)]
pub struct SenderStats {
    size: Size,
    sent: u64,
    resent: u64,
    acknowledged: u64,
    timeouts: u64,
    window: Level,
}

impl SenderStats {
    fn new(size: Size, window: Level) -> Self {
        Self { size, sent: 0, resent: 0, acknowledged: 0, timeouts: 0, window }
    }

    /// How many packets it has sent, with those sent again.
    pub fn sent(&self) -> u64 {
        self.sent
    }

    /// How many of those had been sent before.
    pub fn resent(&self) -> u64 {
        self.resent
    }

    /// How many different packets were acknowledged.
    pub fn acknowledged(&self) -> u64 {
        self.acknowledged
    }

    /// How often it timed out.
    pub fn timeouts(&self) -> u64 {
        self.timeouts
    }

    /// The rate at which data was acknowledged, over all the time up to now.
    pub fn goodput(&self) -> Rate {
        Rate(ratio(self.acknowledged as f64 * self.size.0, self.window.duration()))
    }

    /// Its window in packets: now, on average and at most. It is 0 before the start and after the end.
    pub fn window(&self) -> Level {
        self.window
    }

    /// `goodput_bps`, the share `resent`, and `mean_window`, as an experiment takes them.
    pub fn measures(&self) -> Measures {
        let bits = self.acknowledged as f64 * self.size.as_bits();
        Measures::new()
            .with("goodput_bps", Observation::ratio(bits, self.window.duration()))
            .with_share("resent", self.resent, self.sent)
            .with("mean_window", self.window.mean())
            .never_negative()
    }
}

impl fmt::Display for SenderStats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.measures().fmt(f)
    }
}

#[doc(hidden)]
impl Statistic for SenderStats {
    fn reset(&mut self, now: f64) {
        *self = Self::new(self.size, Level::new(now, self.window.value()));
    }

    fn advance(&mut self, now: f64) {
        self.window.advance(now);
    }
}

pub(super) struct Endpoint {
    context: Rc<PartContext>,
    plan: Plan,
    size: Size,
    role: Role,
    /// The numbers that acknowledgements have brought.
    acks: Store<u64>,
    /// The first packet that has never been sent.
    fresh: Cell<u64>,
    /// An instant, and how many acknowledgements have come in it.
    flurry: Cell<(f64, usize)>,
    finished: Cell<Option<f64>>,
    stats: Meter<SenderStats>,
}

impl Endpoint {
    pub(super) fn now(&self) -> f64 {
        self.context.now()
    }

    pub(super) fn count(&self) -> u64 {
        self.plan.count
    }

    pub(super) fn may_send(&self) -> bool {
        self.now() < self.plan.stop
    }

    pub(super) fn send(&self, sequence: u64) {
        let is_repeat = sequence < self.fresh.replace(self.fresh.get().max(sequence + 1));
        self.stats.update(|stats, _| {
            (stats.sent, stats.resent) = (stats.sent + 1, stats.resent + u64::from(is_repeat));
        });
        let stamp = (self.plan.own_flow(), self.size, self.role);
        self.context.send(self.plan.packet(&self.context, sequence, stamp));
    }

    /// The next acknowledgement's number, unless `deadline` comes first while it may still send.
    pub(super) async fn ack_by(&self, deadline: f64) -> Option<u64> {
        let ack = by(self.context.env(), deadline, self.acks.get()).await;
        if ack.is_none() && !self.may_send() {
            self.note_window(0.0);
            return Some(self.acks.get().await);
        }
        self.stats.update(|stats, _| stats.timeouts += u64::from(ack.is_none()));
        ack
    }

    pub(super) fn note_acknowledged(&self, packets: u64) {
        self.stats.update(|stats, _| stats.acknowledged += packets);
    }

    pub(super) fn note_window(&self, window: f64) {
        self.stats.update(|stats, now| stats.window.set(now, window));
    }
}

async fn transfer(sender: Rc<Endpoint>, protocol: Protocol) {
    sender.context.env().timeout_at(sender.plan.start).await;
    let acknowledged = match protocol {
        Protocol::GoBackN { window, timeout } => go_back_n(&sender, window as u64, timeout).await,
        Protocol::Aimd(rules) => aimd(&sender, rules).await,
    };
    sender.note_window(0.0);
    sender.finished.set((acknowledged == sender.count()).then(|| sender.now()));
}

impl Device for Endpoint {
    fn receive(&self, packet: Packet) {
        if !self.context.is_answered_by(&packet) {
            return packet.discard(DropReason::Misdirected);
        }
        let (instant, acks) = self.flurry.get();
        self.flurry.set((self.now(), if instant == self.now() { acks + 1 } else { 1 }));
        if acks > MAX_WINDOW {
            self.context.fail("its round trip takes no time: put a port or a link in the loop");
        }
        put(&self.acks, packet.sequence);
        packet.deliver();
    }
}

impl Install for Sender {
    const ENDS: Ends = Ends::Both;

    fn install(self, setup: &Setup) -> Rc<dyn Device> {
        setup.looks_like(crate::engine::Shape::Source);
        let (context, Self { size, protocol, plan }) = (&setup.context, self);
        setup.require_positive("its packets' size", size.0, size);
        let role = match protocol {
            Protocol::GoBackN { window, timeout } => {
                let problem = format_args!("its window must be 1 to {MAX_WINDOW}, not {window}");
                setup.require((1..=MAX_WINDOW).contains(&window), problem);
                setup.require_positive("its timeout", timeout, timeout);
                Role::OrderedData
            }
            Protocol::Aimd(rules) => {
                rules.check(setup);
                Role::Data
            }
        };
        let sender = Rc::new(Endpoint {
            context: Rc::clone(context),
            plan: plan.settled(setup),
            size,
            role,
            acks: Store::new(context.env()).named(context.name()),
            fresh: Cell::new(0),
            flurry: Cell::new((0.0, 0)),
            finished: Cell::new(None),
            stats: Meter::new(
                context.env(),
                SenderStats::new(size, Level::new(context.now(), 0.0)),
            ),
        });
        setup.spawn(transfer(Rc::clone(&sender), protocol));
        sender
    }
}
