//! A switch's output port: a queue in front of a link.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

use super::accounts::DropReason;
use super::buffer::BufferStats;
use super::context::{Bell, Device, Ends, PartContext};
use super::drain::Drain;
use super::flows::FlowTable;
use super::packet::{Cause, Packet};
use super::red::{Red, RedState};
use super::rounding::is_due;
use super::scheduler::{Fifo, Scheduler};
use super::units::{Limit, Load, Rate, Size};
use super::wiring::{Install, Part, Setup};
use crate::engine::{Shape, Stage};
use crate::resources::Meter;

/// Queues packets, and sends them one at a time at a link's rate.
///
/// - A limit counts the packet being sent, and an exact fit is accepted.
/// - A packet of no size, such as an acknowledgement, takes no room.
/// - A packet whose last bit leaves at `t` takes no room from one that arrives at `t`.
/// - Packets that arrive at one instant all compete for a link that is free at that instant.
///
/// ```
/// use simwait::net::{Packets, Port, Rate, Red, Wfq};
///
/// let port = Port::new(Rate::megabits_per_second(10.0))
///     .limit(Packets(50))
///     .red(Red::new(Packets(5), Packets(15), 0.1))
///     .scheduler(Wfq::new().weight(0, 3.0));
/// ```
#[must_use]
pub struct Port {
    rate: Rate,
    limit: Limit,
    flow_limit: Option<Limit>,
    red: Option<Red>,
    scheduler: Box<dyn Scheduler>,
}

impl Port {
    /// A first-in, first-out port with no limit.
    pub fn new(rate: Rate) -> Self {
        let scheduler = Box::new(Fifo::new());
        Self { rate, limit: Limit::NONE, flow_limit: None, red: None, scheduler }
    }

    /// Drops an arrival that would take it beyond this [`Size`] or these [`Packets`](super::Packets).
    pub fn limit(self, limit: impl Into<Limit>) -> Self {
        Self { limit: limit.into(), ..self }
    }

    /// Limits each flow by itself too, so that a greedy one cannot take all the room.
    pub fn flow_limit(self, limit: impl Into<Limit>) -> Self {
        Self { flow_limit: Some(limit.into()), ..self }
    }

    /// Drops some arrivals before it is full.
    pub fn red(self, red: Red) -> Self {
        Self { red: Some(red), ..self }
    }

    /// Sends packets in this scheduler's order.
    pub fn scheduler(self, scheduler: impl Scheduler) -> Self {
        Self { scheduler: Box::new(scheduler), ..self }
    }
}

impl Part<Port> {
    /// How its queue has fared.
    pub fn stats(&self) -> BufferStats {
        self.device::<Transmitter>().buffer.get()
    }

    /// RED's average of the queue as of the last arrival, in its thresholds' unit, if it has RED.
    pub fn red_average(&self) -> Option<f64> {
        self.device::<Transmitter>().gate.borrow().red.as_ref().map(RedState::average)
    }
}

async fn transmit(port: Rc<Transmitter>, rate: Rate) {
    let (env, mut link) = (port.context.env(), Drain::new(rate.0));
    let chooses = !port.scheduler.borrow().is_fifo();
    loop {
        if chooses {
            port.context.settle().await;
        }
        let Some(mut packet) = port.next_packet() else {
            port.bell.wait().await;
            continue;
        };
        link.add(env.now(), packet.size.0);
        let ends = link.empty_at().max(env.now());
        port.gate.borrow_mut().sending =
            Some(Sending { flow: packet.flow, size: packet.size, entered: packet.0.charged, ends });
        packet.charge(Cause::Queueing, env.now());
        port.context.note("starts to send", &packet, Stage::Served);

        env.timeout_at(ends).await;
        port.buffer.update(|buffer, now| port.gate.borrow_mut().free_room(buffer, now));
        packet.charge(Cause::Transmission, ends);
        port.context.note_packets(&port.buffer);
        port.context.send(packet);
    }
}

pub(super) struct Transmitter {
    context: Rc<PartContext>,
    scheduler: RefCell<Box<dyn Scheduler>>,
    gate: RefCell<Gate>,
    pub(super) buffer: Meter<BufferStats>,
    bell: Bell,
}

impl Transmitter {
    #[inline]
    fn next_packet(&self) -> Option<Packet> {
        let packet = self.scheduler.borrow_mut().dequeue(self.context.now());
        if packet.is_none() && self.buffer.update(|buffer, _| buffer.load.packets > 0) {
            self.context.fail("its scheduler must give back each packet, and None only when empty");
        }
        packet
    }
}

impl Device for Transmitter {
    fn receive(&self, packet: Packet) {
        match self.buffer.update(|buffer, now| self.gate.borrow_mut().admit(&packet, buffer, now)) {
            Ok(()) => {
                self.context.note("takes in", &packet, Stage::Waiting);
                self.context.note_packets(&self.buffer);
                self.scheduler.borrow_mut().enqueue(packet, self.context.now());
                self.bell.ring();
            }
            Err(reason) => packet.discard(reason),
        }
    }
}

/// Keeps count of the room, and decides who comes in.
struct Gate {
    limit: Limit,
    flows: Option<(Limit, FlowTable<Load>)>,
    red: Option<RedState>,
    /// The packet on the link, for as long as it takes room.
    sending: Option<Sending>,
    /// How many of those inside have no size.
    sizeless: usize,
}

#[derive(Clone, Copy)]
struct Sending {
    flow: u32,
    size: Size,
    entered: f64,
    ends: f64,
}

impl Gate {
    /// An arrival calls this too, in case its timer fired before the departure's of that instant.
    #[inline(always)]
    fn free_room(&mut self, buffer: &mut BufferStats, now: f64) {
        let Some(sent) = self.sending.take_if(|sending| is_due(sending.ends, now)) else { return };
        buffer.leave(now, sent.size, sent.entered);
        if sent.size.0 == 0.0 {
            self.sizeless -= 1;
        } else if let Some((_, loads)) = &mut self.flows {
            let load = loads.entry(sent.flow);
            *load = load.without(sent.size);
        }
        if let Some(red) = &mut self.red {
            red.note_departure(now);
        }
    }

    #[inline]
    fn admit(
        &mut self,
        packet: &Packet,
        buffer: &mut BufferStats,
        now: f64,
    ) -> Result<(), DropReason> {
        self.free_room(buffer, now);
        let size = packet.size;
        let flow = self.flows.as_mut().map(|(limit, loads)| (*limit, loads.entry(packet.flow)));
        let load = Load { packets: buffer.load.packets - self.sizeless, ..buffer.load };
        let fits = size.0 == 0.0
            || self.limit.holds(load.with(size))
                && flow.as_ref().is_none_or(|(limit, load)| limit.holds(load.with(size)));
        let is_chosen = self.red.as_mut().is_some_and(|red| red.chooses(now, buffer.load, size));
        if !fits || is_chosen {
            buffer.refuse();
            return Err(if fits { DropReason::Early } else { DropReason::Full });
        }
        if size.0 == 0.0 {
            self.sizeless += 1;
        } else if let Some((_, load)) = flow {
            *load = load.with(size);
        }
        buffer.enter(now, size);
        Ok(())
    }
}

impl Install for Port {
    const ENDS: Ends = Ends::Both;

    fn install(mut self, setup: &Setup) -> Rc<dyn Device> {
        let context = &setup.context;
        setup.looks_like(Shape::Port(self.limit.room()));
        setup.require_rate("its rate", self.rate);
        self.flow_limit.iter().chain([&self.limit]).for_each(|&limit| setup.require_limit(limit));
        setup.require_ok(self.scheduler.prepare(self.rate));
        let gate = Gate {
            limit: self.limit,
            flows: self.flow_limit.map(|limit| (limit, FlowTable::default())),
            red: self.red.map(|red| RedState::new(red, self.rate, setup)),
            sending: None,
            sizeless: 0,
        };
        let port = Rc::new(Transmitter {
            context: Rc::clone(context),
            scheduler: RefCell::new(self.scheduler),
            gate: RefCell::new(gate),
            buffer: Meter::new(context.env(), BufferStats::new(context.now(), Load::default())),
            bell: Bell::new(context),
        });
        setup.spawn(transmit(Rc::clone(&port), self.rate));
        port
    }
}

impl fmt::Debug for Port {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { rate, limit, .. } = self;
        f.debug_struct("Port").field("rate", rate).field("limit", limit).finish_non_exhaustive()
    }
}
