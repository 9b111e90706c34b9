//! The three-colour markers of RFC 2697 and RFC 2698.

use std::cell::RefCell;
use std::rc::Rc;

use super::accounts::DropReason;
use super::context::{Device, Ends, PartContext};
use super::packet::{Colour, Packet};
use super::rounding::slack;
use super::units::{Rate, Size};
use super::wiring::{Install, Part, Setup};
use crate::resources::Meter;

/// Colours packets green, yellow or red by two token buckets that start full. It delays none.
///
/// A [`Router`](super::Router) can then forward by colour, or
/// [`StrictPriority::by`](super::StrictPriority::by) serve by it.
///
/// ```
/// # use simwait::net::*;
/// # use simwait::prelude::*;
/// # let mut sim = Simulation::new(1);
/// # let net = Net::new(&sim.env());
/// let source = net.add("source", Source::recorded([(0.0, Size::bytes(100.0)); 3]));
/// let (rate, burst) = (Rate::bytes_per_second(10.0), Size::bytes(100.0));
/// let marker = net.add("marker", Marker::single_rate(rate, burst, burst));
/// source.to(&marker).to(&net.add("sink", Sink::new()));
/// sim.run();
/// assert_eq!([Colour::Green, Colour::Yellow, Colour::Red].map(|it| marker.marked(it)), [1; 3]);
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Marker {
    rate: Rate,
    committed: Size,
    /// The second bucket's own rate, where it has one.
    peak: Option<Rate>,
    second: Size,
    is_aware: bool,
    drops_red: bool,
}

impl Marker {
    /// RFC 2697. Tokens that overflow the committed bucket fill the excess one. A packet is green
    /// if the first can pay for it, else yellow if the second can, else red.
    pub fn single_rate(rate: Rate, committed_burst: Size, excess_burst: Size) -> Self {
        let (committed, second) = (committed_burst, excess_burst);
        Self { rate, committed, peak: None, second, is_aware: false, drops_red: false }
    }

    /// RFC 2698. A packet is red if the peak bucket cannot pay for it, else yellow if the committed
    /// one cannot, else green. A green one is paid for by both.
    pub fn two_rate(rate: Rate, committed_burst: Size, peak: Rate, peak_burst: Size) -> Self {
        Self { peak: Some(peak), ..Self::single_rate(rate, committed_burst, peak_burst) }
    }

    /// Never gives a packet a better colour than it came with. By default it is colour-blind.
    pub fn colour_aware(self) -> Self {
        Self { is_aware: true, ..self }
    }

    /// Drops red packets as [policed](DropReason::Policed).
    pub fn drop_red(self) -> Self {
        Self { drops_red: true, ..self }
    }
}

impl Part<Marker> {
    /// How many packets it has given this colour since the start or the warm-up.
    pub fn marked(&self, colour: Colour) -> u64 {
        self.device::<Painter>().counts[colour as usize].get()
    }
}

struct Painter {
    context: Rc<PartContext>,
    marker: Marker,
    buckets: RefCell<Buckets>,
    counts: [Meter<u64>; 3],
}

struct Buckets {
    committed: f64,
    second: f64,
    filled: f64,
}

impl Buckets {
    fn fill(&mut self, marker: &Marker, now: f64) {
        let span = now - std::mem::replace(&mut self.filled, now);
        let committed = self.committed + span * marker.rate.0;
        self.committed = committed.min(marker.committed.0);
        let gain = marker.peak.map_or(committed - self.committed, |peak| span * peak.0);
        self.second = (self.second + gain).min(marker.second.0);
    }

    fn colour(&mut self, marker: &Marker, size: f64, best: Colour) -> Colour {
        let rounding = slack(self.filled) * marker.peak.unwrap_or(marker.rate).0 + slack(size);
        let pays = |tokens: &mut f64| {
            let can = *tokens + rounding >= size;
            *tokens = if can { *tokens - size } else { *tokens };
            can
        };
        match marker.peak {
            _ if best == Colour::Red => Colour::Red,
            Some(_) if !pays(&mut self.second) => Colour::Red,
            _ if best == Colour::Green && pays(&mut self.committed) => Colour::Green,
            None if !pays(&mut self.second) => Colour::Red,
            _ => Colour::Yellow,
        }
    }
}

impl Device for Painter {
    fn receive(&self, mut packet: Packet) {
        let (marker, mut buckets) = (&self.marker, self.buckets.borrow_mut());
        buckets.fill(marker, self.context.now());
        let best = if marker.is_aware { packet.colour } else { Colour::Green };
        packet.set_colour(buckets.colour(marker, packet.size.0, best));
        drop(buckets);
        self.counts[packet.colour as usize].increment();
        if marker.drops_red && packet.colour == Colour::Red {
            packet.discard(DropReason::Policed);
        } else {
            self.context.send(packet);
        }
    }
}

impl Install for Marker {
    const ENDS: Ends = Ends::Both;

    fn install(self, setup: &Setup) -> Rc<dyn Device> {
        let (context, Self { committed, second, .. }) = (&setup.context, self);
        setup.require_rate("its committed rate", self.rate);
        if let Some(peak) = self.peak {
            setup.require_rate("its peak rate", peak);
            setup.require(peak >= self.rate, "its peak rate must not be below its committed rate");
            setup.require_positive("its committed burst", committed.0, committed);
            setup.require_positive("its peak burst", second.0, second);
        } else {
            setup.require_size("its committed burst", committed);
            setup.require_size("its excess burst", second);
            setup.require(committed.0 + second.0 > 0.0, "one of its bursts must be above zero");
        }
        let buckets = Buckets { committed: committed.0, second: second.0, filled: context.now() };
        let counts = [(); 3].map(|()| Meter::new(context.env(), 0));
        Rc::new(Painter {
            context: Rc::clone(context),
            marker: self,
            buckets: buckets.into(),
            counts,
        })
    }
}
