//! Flows that take turns, by packets or by bytes.

use std::collections::VecDeque;
use std::error::Error;

use super::lines::{Line, Lines};
use super::{Scheduler, Weights};
use crate::net::flows::FlowTable;
use crate::net::packet::Packet;
use crate::net::units::{Load, Rate, Size, Unit};
use crate::net::wiring::positive;

/// Each flow with packets sends one in its turn, so large packets get more of the link.
#[derive(Debug)]
pub struct RoundRobin(Drr);

impl RoundRobin {
    /// One packet a turn for every flow.
    pub fn new() -> Self {
        Self(Drr { unit: Unit::Packets, ..Drr::new(Size(1.0)) })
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
pub struct Drr {
    unit: Unit,
    quantum: f64,
    weights: Weights,
    flows: FlowTable<Flow>,
    packets: Lines<Packet>,
    /// The first keeps its place while its packet is sent, so a newcomer goes before its next turn.
    round: VecDeque<usize>,
    turn_has_begun: bool,
}

#[derive(Debug, Default)]
struct Flow {
    line: Line,
    quantum: f64,
    credit: f64,
    is_in_round: bool,
}

impl Drr {
    /// The same quantum for every flow. It is fastest with one no smaller than the packets.
    pub fn new(quantum: Size) -> Self {
        let (weights, flows, packets, round) = Default::default();
        let (unit, quantum) = (Unit::Bytes, quantum.0);
        Self { unit, quantum, weights, flows, packets, round, turn_has_begun: false }
    }

    /// Multiplies a flow's quantum.
    #[must_use]
    pub fn weight(mut self, flow: u32, weight: f64) -> Self {
        self.weights.0.insert(flow, weight);
        self
    }

    /// Gives at once the credit of the rounds in which nobody could send.
    fn skip_idle_rounds(&mut self) {
        let flows = self.flows.values_mut();
        let turns_needed = |&place: &usize| {
            let flow = &flows[place];
            let cost = self.unit.of(Load::of(self.packets.front(flow.line)?.size));
            Some(((cost - flow.credit) / flow.quantum).ceil())
        };
        let turns = self.round.iter().filter_map(turns_needed).fold(f64::MAX, f64::min);
        for &place in &self.round {
            flows[place].credit += (turns - 1.0).max(0.0) * flows[place].quantum;
        }
    }
}

impl Scheduler for Drr {
    fn enqueue(&mut self, packet: Packet, _now: f64) {
        let quantum = || self.quantum * self.weights.of(packet.flow);
        let place =
            self.flows.place(packet.flow, || Flow { quantum: quantum(), ..Flow::default() });
        let flow = &mut self.flows.values_mut()[place];
        if !std::mem::replace(&mut flow.is_in_round, true) {
            self.round.push_back(place);
        }
        self.packets.push(&mut flow.line, packet);
    }

    fn dequeue(&mut self, _now: f64) -> Option<Packet> {
        let mut fruitless = 0;
        loop {
            let flow = &mut self.flows.values_mut()[*self.round.front()?];
            if !std::mem::replace(&mut self.turn_has_begun, true) {
                flow.credit += flow.quantum;
            }
            match self.packets.front(flow.line).map(|packet| self.unit.of(Load::of(packet.size))) {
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

    fn prepare(&mut self, _rate: Rate) -> Result<(), Box<dyn Error>> {
        positive("the quantum", self.quantum, Size(self.quantum))?;
        Ok(self.weights.check()?)
    }
}
