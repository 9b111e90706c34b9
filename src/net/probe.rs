//! Round-trip delay and connectivity, as `ping` finds them.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::fmt;
use std::rc::Rc;

use super::accounts::DropReason;
use super::context::{Device, Ends, PartContext};
use super::packet::{DelaySplit, Packet, Role};
use super::plan::{Plan, plan_options};
use super::rounding::by;
use super::units::Size;
use super::wiring::{Install, Part, Setup};
use crate::random::{Arrivals, DistError, IntoSampler};
use crate::resources::{Event, Meter};
use crate::stats::{Measures, Quantiles, Statistic, Tally, ratio};

/// Answers each packet at once with one of the same size, addressed to its source.
#[derive(Clone, Debug, Default)]
#[must_use]
#[non_exhaustive]
pub struct Echo;

impl Echo {
    /// An echo.
    pub fn new() -> Self {
        Self
    }
}

struct Mirror(Rc<PartContext>);

impl Device for Mirror {
    fn receive(&self, packet: Packet) {
        if packet.is_reply() {
            return packet.discard(DropReason::Misdirected);
        }
        let mut reply = self.0.reply(&packet, packet.size, packet.sequence);
        // The reply's delay is that of the whole round trip.
        (reply.0.header.created, reply.0.header.split) = (packet.created, packet.split);
        packet.deliver();
        self.0.send(reply);
    }
}

impl Install for Echo {
    const ENDS: Ends = Ends::Both;

    fn install(self, setup: &Setup) -> Rc<dyn Device> {
        setup.looks_like(crate::engine::Shape::Sink);
        Rc::new(Mirror(Rc::clone(&setup.context)))
    }
}

/// Sends packets to an [`Echo`], and times the replies. Wire the way back to the probe itself.
#[derive(Clone, Debug)]
#[must_use]
pub struct Probe {
    times: Result<Arrivals, DistError>,
    size: Size,
    timeout: f64,
    plan: Plan,
}

impl Probe {
    /// A packet after each `gap`, in seconds. One with no reply within `timeout` is unanswered.
    pub fn new<M>(gap: impl IntoSampler<M>, size: Size, timeout: f64) -> Self {
        Self { times: Arrivals::renewal(gap), size, timeout, plan: Plan::ENDLESS }
    }

    plan_options!();
}

impl Part<Probe> {
    /// What it has found since the start or the warm-up.
    pub fn stats(&self) -> ProbeStats {
        self.device::<Prober>().stats.get()
    }

    /// Its flow.
    pub fn flow(&self) -> u32 {
        self.device::<Prober>().plan.own_flow()
    }

    /// Whether the latest packet whose fate is known was answered, if there is one.
    pub fn is_connected(&self) -> Option<bool> {
        self.device::<Prober>().latest.get().map(|(_, was_answered)| was_answered)
    }
}

/// What a [`Probe`] has found. Packets that may still be answered are not counted yet.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ProbeStats {
    round_trip: Tally,
    quantiles: Quantiles,
    split: DelaySplit,
    unanswered: u64,
}

impl ProbeStats {
    /// How many were answered in time.
    pub fn answered(&self) -> u64 {
        self.round_trip.count()
    }

    /// How many were not.
    pub fn unanswered(&self) -> u64 {
        self.unanswered
    }

    /// The share that were answered.
    pub fn connectivity(&self) -> f64 {
        ratio(self.answered() as f64, (self.answered() + self.unanswered) as f64)
    }

    /// The round-trip times of those.
    pub fn round_trip(&self) -> Tally {
        self.round_trip
    }

    /// The round-trip time that a `share` of them do not exceed, within 0.4%, if there are any.
    ///
    /// # Panics
    ///
    /// Unless `share` is from 0 to 1.
    #[track_caller]
    pub fn round_trip_quantile(&self, share: f64) -> Option<f64> {
        self.quantiles.quantile(share)
    }

    /// The mean round trip by its causes.
    pub fn mean_split(&self) -> DelaySplit {
        self.split.shared_among(self.answered())
    }

    /// `connectivity`, `mean_round_trip` and `p99_round_trip`, as an experiment takes them.
    pub fn measures(&self) -> Measures {
        Measures::new()
            .with_share("connectivity", self.answered(), self.answered() + self.unanswered)
            .with("mean_round_trip", self.round_trip)
            .with("p99_round_trip", self.round_trip_quantile(0.99))
            .never_negative()
    }
}

impl fmt::Display for ProbeStats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.measures().fmt(f)
    }
}

#[doc(hidden)]
impl Statistic for ProbeStats {
    fn reset(&mut self, _now: f64) {
        *self = Self::default();
    }
}

async fn probe(setup: Setup, prober: Rc<Prober>, times: Arrivals) {
    let (context, plan) = (&setup.context, prober.plan);
    let times = times.batches(context.rng("gaps")).map(|batch| plan.start + batch.time());
    for (sequence, time) in (0..plan.count).zip(times.take_while(|&time| time < plan.stop)) {
        context.env().timeout_at(time).await;
        setup.spawn(ping(Rc::clone(&prober), sequence));
    }
}

async fn ping(prober: Rc<Prober>, sequence: u64) {
    let Prober { context, plan, size, timeout, .. } = &*prober;
    let (reply, sent) = (Event::new(context.env()), context.now());
    prober.awaited.borrow_mut().insert(sequence, reply.clone());
    context.send(plan.packet(context, sequence, (plan.own_flow(), *size, Role::Data)));

    let answer = by(context.env(), sent + timeout, reply.wait()).await;
    prober.awaited.borrow_mut().remove(&sequence);
    prober.latest.update(|latest| latest.max(Some((sequence, answer.is_some()))));
    prober.stats.update(|stats, now| match answer {
        Some(split) => {
            stats.round_trip.add(now - sent);
            stats.quantiles.add(now - sent);
            stats.split.add(&split);
        }
        None => stats.unanswered += 1,
    });
}

struct Prober {
    context: Rc<PartContext>,
    plan: Plan,
    size: Size,
    timeout: f64,
    awaited: RefCell<BTreeMap<u64, Event<DelaySplit>>>,
    latest: Cell<Option<(u64, bool)>>,
    stats: Meter<ProbeStats>,
}

impl Device for Prober {
    fn receive(&self, packet: Packet) {
        if !self.context.is_answered_by(&packet) {
            return packet.discard(DropReason::Misdirected);
        }
        if let Some(reply) = self.awaited.borrow_mut().remove(&packet.sequence) {
            reply.succeed(packet.split);
        }
        packet.deliver();
    }
}

impl Install for Probe {
    const ENDS: Ends = Ends::Both;

    fn install(self, setup: &Setup) -> Rc<dyn Device> {
        setup.looks_like(crate::engine::Shape::Source);
        let Self { times, size, timeout, plan } = self;
        setup.require_size("its packets' size", size);
        setup.require_positive("its timeout", timeout, timeout);
        let prober = Rc::new(Prober {
            context: Rc::clone(&setup.context),
            plan: plan.settled(setup),
            size,
            timeout,
            awaited: RefCell::default(),
            latest: Cell::new(None),
            stats: Meter::new(setup.context.env(), ProbeStats::default()),
        });
        if let Some(times) = setup.require_ok(times) {
            setup.spawn(probe(setup.clone(), Rc::clone(&prober), times));
        }
        prober
    }
}
