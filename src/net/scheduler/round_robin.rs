//! Flows that take turns, by packets or by bytes.

use std::collections::VecDeque;
use std::error::Error;

use super::lines::{Line, Lines};
use super::{Queued, Scheduler, Weights};
use crate::net::flows::FlowTable;
use crate::net::packet::Packet;
use crate::net::units::{Load, Rate, Size, Unit};
use crate::net::wiring::positive;

/// Each flow with packets sends one in its turn, so large packets get more of the link.
#[derive(Debug)]
pub struct RoundRobin(pub(super) Drr);

impl RoundRobin {
    /// One packet a turn for every flow.
    pub fn new() -> Self {
        Self(Drr(Turns::new(Unit::Packets, 1.0, Weights::default())))
    }

    /// Lets a flow send this many packets a turn.
    #[must_use]
    pub fn weight(self, flow: u32, weight: f64) -> Self {
        Self(self.0.weight(flow, weight))
    }
}

impl Default for RoundRobin {
    fn default() -> Self {
        Self::new()
    }
}

impl Scheduler for RoundRobin {
    fn enqueue(&mut self, packet: Packet, now: f64) {
        self.0.enqueue(packet, now);
    }

    fn dequeue(&mut self, now: f64) -> Option<Packet> {
        self.0.dequeue(now)
    }

    fn prepare(&mut self, rate: Rate) -> Result<(), Box<dyn Error>> {
        self.0.prepare(rate)
    }
}

/// Deficit round robin: each turn gives a flow a quantum of credit, and it sends what that pays for.
///
/// Credit that is left over is kept for the next turn, unless the flow has run out of packets.
///
/// ```
/// # use simwait::net::*;
/// let port = Port::new(Rate::megabits_per_second(10.0)).scheduler(Drr::new(Size::bytes(1500.0)));
/// ```
#[derive(Debug)]
pub struct Drr(pub(super) Turns<Packet>);

#[derive(Clone, Debug)]
pub(super) struct Turns<P> {
    pub(super) unit: Unit,
    pub(super) quantum: f64,
    pub(super) weights: Weights,
    flows: FlowTable<Flow>,
    packets: Lines<P>,
    /// The first keeps its place while its packet is sent, so a newcomer goes before its next turn.
    round: VecDeque<usize>,
    turn_has_begun: bool,
}

#[derive(Clone, Debug, Default)]
struct Flow {
    line: Line,
    quantum: f64,
    credit: f64,
    is_in_round: bool,
}

impl Drr {
    /// The same quantum for every flow. It is fastest with one no smaller than the packets.
    pub fn new(quantum: Size) -> Self {
        Self(Turns::new(Unit::Bytes, quantum.0, Weights::default()))
    }

    /// Multiplies a flow's quantum.
    #[must_use]
    pub fn weight(mut self, flow: u32, weight: f64) -> Self {
        self.0.weights.0.insert(flow, weight);
        self
    }
}

impl Scheduler for Drr {
    fn enqueue(&mut self, packet: Packet, _now: f64) {
        self.0.enqueue(packet);
    }

    fn dequeue(&mut self, _now: f64) -> Option<Packet> {
        self.0.dequeue()
    }

    fn prepare(&mut self, _rate: Rate) -> Result<(), Box<dyn Error>> {
        positive("the quantum", self.0.quantum, Size(self.0.quantum))?;
        Ok(self.0.weights.check()?)
    }
}

impl<P: Queued> Turns<P> {
    pub(super) fn new(unit: Unit, quantum: f64, weights: Weights) -> Self {
        let (flows, packets, round) = Default::default();
        Self { unit, quantum, weights, flows, packets, round, turn_has_begun: false }
    }

    /// Gives at once the credit of the rounds in which nobody could send.
    fn skip_idle_rounds(&mut self) {
        let flows = self.flows.values_mut();
        let turns_needed = |&place: &usize| {
            let flow = &flows[place];
            let cost = self.unit.of(Load::of(self.packets.front(flow.line)?.flow_and_size().1));
            Some(((cost - flow.credit) / flow.quantum).ceil())
        };
        let turns = self.round.iter().filter_map(turns_needed).fold(f64::MAX, f64::min);
        for &place in &self.round {
            flows[place].credit += (turns - 1.0).max(0.0) * flows[place].quantum;
        }
    }

    #[inline]
    pub(super) fn enqueue(&mut self, packet: P) {
        let (flow, _) = packet.flow_and_size();
        let quantum = || self.quantum * self.weights.of(flow);
        let place = self.flows.place(flow, || Flow { quantum: quantum(), ..Flow::default() });
        let flow = &mut self.flows.values_mut()[place];
        if !std::mem::replace(&mut flow.is_in_round, true) {
            self.round.push_back(place);
        }
        self.packets.push(&mut flow.line, packet);
    }

    #[inline]
    pub(super) fn dequeue(&mut self) -> Option<P> {
        let mut fruitless = 0;
        loop {
            let flow = &mut self.flows.values_mut()[*self.round.front()?];
            if !std::mem::replace(&mut self.turn_has_begun, true) {
                flow.credit += flow.quantum;
            }
            match self
                .packets
                .front(flow.line)
                .map(|packet| self.unit.of(Load::of(packet.flow_and_size().1)))
            {
                Some(cost) if cost <= flow.credit * (1.0 + 1e-12) => {
                    flow.credit = (flow.credit - cost).max(0.0);
                    return self.packets.pop(&mut flow.line);
                }
                Some(_) => self.round.rotate_left(1),
                None => {
                    (flow.credit, flow.is_in_round) = (0.0, false);
                    self.round.pop_front();
                }
            }
            (self.turn_has_begun, fruitless) = (false, fruitless + 1);
            if fruitless > self.round.len() {
                self.skip_idle_rounds();
                fruitless = 0;
            }
        }
    }
}
