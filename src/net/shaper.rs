//! Token buckets and leaky buckets.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use super::allowance::{Allowance, Queue, Tokens, Verdict};
use super::buffer::BufferStats;
use super::context::{Bell, Device, Ends, PartContext};
use super::drain::Drain;
use super::packet::{Cause, Packet};
use super::rounding::is_due;
use super::units::{Limit, Load, Rate, Size, Unit};
use super::wiring::{Install, Part, Setup};
use crate::engine::{Refill, Room, Seen, Shape, Stage};
use crate::resources::Meter;

/// Lets through no more than `burst + rate × t` in any time `t`.
///
/// It starts full. A packet takes tokens for its size and leaves at once, whole, or waits in line
/// for them. One that is larger than the bucket is dropped as [oversize](super::DropReason::Oversize).
///
/// ```
/// use simwait::net::{Packets, Rate, Size, TokenBucket};
///
/// let contract = TokenBucket::new(Rate::megabits_per_second(2.0), Size::bytes(8000.0));
/// let shaper = contract.peak(Rate::megabits_per_second(10.0)).limit(Packets(100));
/// let policer = contract.policer();
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct TokenBucket(pub(super) Design);

/// Lets a packet go at once if it is idle, and the next no sooner than that one's size over the rate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct LeakyBucket(pub(super) Design);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Design {
    /// The rate of the tokens, and the most that are kept.
    tokens: Option<(Pace, f64)>,
    spacing: Option<Pace>,
    pub(super) queue: Queue,
}

/// So many of a unit per second.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Pace(Unit, f64);

const UNLIMITED: Design = Design { tokens: None, spacing: None, queue: Queue::UpTo(Limit::NONE) };

impl TokenBucket {
    /// A shaper that counts bytes, with no limit on its queue.
    pub fn new(rate: Rate, burst: Size) -> Self {
        Self(Design { tokens: Some((Pace(Unit::Bytes, rate.0), burst.0)), ..UNLIMITED })
    }

    /// A shaper in which each packet takes one token, whatever its size.
    pub fn in_packets(per_second: f64, burst: usize) -> Self {
        Self(Design { tokens: Some((Pace(Unit::Packets, per_second), burst as f64)), ..UNLIMITED })
    }

    /// Spaces even a burst, as a [`LeakyBucket`] of this rate would.
    pub fn peak(self, rate: Rate) -> Self {
        Self(Design { spacing: Some(Pace(Unit::Bytes, rate.0)), ..self.0 })
    }

    /// The same, in packets a second.
    pub fn peak_in_packets(self, per_second: f64) -> Self {
        Self(Design { spacing: Some(Pace(Unit::Packets, per_second)), ..self.0 })
    }

    /// Limits the packets that wait. One that can leave at once needs no room.
    pub fn limit(self, limit: impl Into<Limit>) -> Self {
        Self(Design { queue: Queue::UpTo(limit.into()), ..self.0 })
    }

    /// Drops a packet that would have to wait.
    pub fn policer(self) -> Self {
        Self(Design { queue: Queue::Polices, ..self.0 })
    }
}

impl LeakyBucket {
    /// A bucket that counts bytes, with no limit on its queue.
    pub fn new(rate: Rate) -> Self {
        Self(Design { spacing: Some(Pace(Unit::Bytes, rate.0)), ..UNLIMITED })
    }

    /// A bucket that spaces packets evenly, whatever their sizes.
    pub fn in_packets(per_second: f64) -> Self {
        Self(Design { spacing: Some(Pace(Unit::Packets, per_second)), ..UNLIMITED })
    }

    /// Limits the packets that wait. One that can leave at once needs no room.
    pub fn limit(self, limit: impl Into<Limit>) -> Self {
        Self(Design { queue: Queue::UpTo(limit.into()), ..self.0 })
    }
}

impl Part<TokenBucket> {
    /// How its queue has fared.
    pub fn stats(&self) -> BufferStats {
        self.device::<Shaper>().buffer.get()
    }

    /// The tokens that it has now, in bytes or in packets.
    pub fn tokens(&self) -> f64 {
        let (state, now) = (self.device::<Shaper>().state.borrow(), self.setup.context.now());
        state.allowance.tokens.map_or(0.0, |tokens| tokens.left(now))
    }
}

impl Part<LeakyBucket> {
    /// How its queue has fared.
    pub fn stats(&self) -> BufferStats {
        self.device::<Shaper>().buffer.get()
    }
}

async fn shape(shaper: Rc<Shaper>) {
    loop {
        match shaper.release_all_that_may_go() {
            Some(next) => shaper.context.env().timeout_at(next).await,
            None => shaper.bell.wait().await,
        }
    }
}

pub(super) struct Shaper {
    context: Rc<PartContext>,
    queue: Queue,
    state: RefCell<State>,
    pub(super) buffer: Meter<BufferStats>,
    bell: Bell,
    /// A packet that it releases may come back to it at once.
    is_releasing: Cell<bool>,
}

struct State {
    allowance: Allowance,
    waiting: VecDeque<Packet>,
}

impl Shaper {
    #[inline]
    fn show_tokens(&self) {
        if self.context.env().is_recording()
            && let Some(tokens) = self.state.borrow().allowance.tokens
        {
            let refill = Refill {
                rate: tokens.lack.rate(),
                depth: tokens.depth,
                is_bytes: tokens.unit == Unit::Bytes,
            };
            self.context.tracker.show_at(
                self.context.address,
                Seen::Tokens(tokens.left(self.context.now()), refill),
            );
        }
    }

    /// Says when the next may go. That is always later than now, so no timer of zero is ever set.
    fn release_all_that_may_go(&self) -> Option<f64> {
        let now = self.context.now();
        loop {
            let mut state = self.state.borrow_mut();
            let earliest = state.allowance.earliest(now, state.waiting.front()?.size);
            if !is_due(earliest, now) {
                return Some(earliest);
            }
            let mut packet = state.waiting.pop_front()?;
            state.allowance.pay(now, packet.size);
            drop(state);
            self.buffer.update(|buffer, _| buffer.leave(now, packet.size, packet.0.charged));
            packet.charge(Cause::Queueing, now);
            self.context.note("lets go of", &packet, Stage::Passing);
            self.show_tokens();
            self.context.note_packets(&self.buffer);
            self.is_releasing.set(true);
            self.context.send(packet);
            self.is_releasing.set(false);
        }
    }
}

impl Device for Shaper {
    fn receive(&self, packet: Packet) {
        // Those that leave at this instant take no room, whichever timer fired first.
        if !self.is_releasing.get() {
            self.release_all_that_may_go();
        }
        let (mut state, now, size) = (self.state.borrow_mut(), self.context.now(), packet.size);
        let waiting = self.buffer.update(|buffer, _| buffer.load);
        let reason = match state.allowance.judge(now, size, self.queue, waiting) {
            Verdict::Passes => {
                state.allowance.pay(now, size);
                drop(state);
                self.buffer.update(|buffer, _| buffer.pass(size));
                self.context.note("lets through", &packet, Stage::Passing);
                self.show_tokens();
                self.context.note_packets(&self.buffer);
                return self.context.send(packet);
            }
            Verdict::Waits => {
                self.buffer.update(|buffer, _| buffer.enter(now, size));
                self.context.note("holds back", &packet, Stage::Waiting);
                self.context.note_packets(&self.buffer);
                state.waiting.push_back(packet);
                return self.bell.ring();
            }
            Verdict::Dropped(reason) => reason,
        };
        self.buffer.update(|buffer, _| buffer.refuse());
        packet.discard(reason);
    }
}

impl Pace {
    fn require(self, what: &str, setup: &Setup) {
        match self {
            Self(Unit::Bytes, rate) => setup.require_rate(what, Rate(rate)),
            Self(Unit::Packets, rate) => setup.require_positive(what, rate, rate),
        }
    }
}

impl Design {
    /// As it is at the start.
    pub(super) fn allowance(&self) -> Allowance {
        Allowance {
            tokens: self.tokens.map(|(Pace(unit, rate), depth)| Tokens {
                unit,
                depth,
                lack: Drain::new(rate),
            }),
            spacing: self.spacing.map(|Pace(unit, rate)| (unit, Drain::new(rate))),
        }
    }

    fn install(self, setup: &Setup) -> Rc<dyn Device> {
        let context = &setup.context;
        if let Some((pace @ Pace(unit, rate), depth)) = self.tokens {
            pace.require("its rate", setup);
            setup.require_positive("its burst", depth, Limit { unit, amount: depth });
            let is_slower = |peak: Pace| peak.0 == unit && peak.1 < rate;
            setup.require(
                !self.spacing.is_some_and(is_slower),
                "its peak must not be below its rate",
            );
        }
        if let Some(pace) = self.spacing {
            pace.require(if self.tokens.is_some() { "its peak" } else { "its rate" }, setup);
        }
        if let Queue::UpTo(limit) = self.queue {
            setup.require_limit(limit);
        }
        let shaper = Rc::new(Shaper {
            context: Rc::clone(context),
            queue: self.queue,
            state: RefCell::new(State { allowance: self.allowance(), waiting: VecDeque::new() }),
            buffer: Meter::new(context.env(), BufferStats::new(context.now(), Load::default())),
            bell: Bell::new(context),
            is_releasing: Cell::new(false),
        });
        setup.looks_like(Shape::Bucket(if let Queue::UpTo(limit) = self.queue {
            limit.room()
        } else {
            Room::Count(0.0)
        }));
        shaper.show_tokens();
        setup.spawn(shape(Rc::clone(&shaper)));
        shaper
    }
}

impl Install for TokenBucket {
    const ENDS: Ends = Ends::Both;

    fn install(self, setup: &Setup) -> Rc<dyn Device> {
        self.0.install(setup)
    }
}

impl Install for LeakyBucket {
    const ENDS: Ends = Ends::Both;

    fn install(self, setup: &Setup) -> Rc<dyn Device> {
        self.0.install(setup)
    }
}
