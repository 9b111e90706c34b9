//! Weighted fair queuing, with the exact virtual time of the fluid model.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::error::Error;

use super::tagged::{Tagged, tag};
use super::{Scheduler, Weights};
use crate::net::flows::FlowTable;
use crate::net::packet::Packet;
use crate::net::units::{Rate, Size};

/// Weighted fair queuing: sends the packet that would finish first if the link were shared among
/// the flows as a fluid, in proportion to their weights. A tie goes to the earlier arrival.
///
/// No packet finishes later than it would in the fluid, plus the time of one largest packet.
///
/// ```
/// # use simwait::net::*;
/// let port = Port::new(Rate::megabits_per_second(10.0)).scheduler(Wfq::new().weight(0, 3.0));
/// ```
#[derive(Debug, Default)]
pub struct Wfq {
    pub(super) finishes: Finishes,
    waiting: Tagged<Packet>,
}

/// When packets would finish in the fluid.
#[derive(Clone, Debug, Default)]
pub(super) struct Finishes {
    weights: Weights,
    fluid: Fluid,
}

impl Finishes {
    pub(super) fn set_rate(&mut self, rate: Rate) {
        self.fluid.rate = rate.0;
    }

    /// The flow's place, and the packet's tag.
    #[inline]
    pub(super) fn tag(&mut self, flow: u32, size: Size, now: f64, is_empty: bool) -> (usize, u64) {
        let Self { weights, fluid } = self;
        fluid.advance(now);
        if fluid.backlogged.is_empty() && is_empty {
            // Nothing is left to compare with, and small numbers keep more digits.
            fluid.virtual_time = 0.0;
        }
        let place = fluid.flows.place(flow, || Flow { weight: weights.of(flow), finish: None });
        (place, tag(fluid.pour(place, size)))
    }
}

impl Wfq {
    /// A weight of 1 for every flow.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets a flow's weight.
    #[must_use]
    pub fn weight(mut self, flow: u32, weight: f64) -> Self {
        self.finishes.weights.0.insert(flow, weight);
        self
    }
}

impl Scheduler for Wfq {
    fn enqueue(&mut self, packet: Packet, now: f64) {
        let (place, tag) =
            self.finishes.tag(packet.flow, packet.size, now, self.waiting.is_empty());
        self.waiting.push(place, tag, packet);
    }

    fn dequeue(&mut self, _now: f64) -> Option<Packet> {
        self.waiting.pop()
    }

    fn prepare(&mut self, rate: Rate) -> Result<(), Box<dyn Error>> {
        self.finishes.set_rate(rate);
        Ok(self.finishes.weights.check()?)
    }
}

/// The fluid model. Virtual time is the bytes that a backlogged flow of weight 1 has been served.
#[derive(Clone, Debug, Default)]
struct Fluid {
    rate: f64,
    now: f64,
    virtual_time: f64,
    flows: FlowTable<Flow>,
    /// Each flow that has fluid left, under a finish number that it has or once had.
    backlogged: BinaryHeap<Reverse<(u64, usize)>>,
    backlogged_weight: f64,
}

#[derive(Clone, Debug)]
struct Flow {
    weight: f64,
    /// The virtual time at which its fluid runs out, while it has any.
    finish: Option<f64>,
}

impl Fluid {
    /// Virtual time speeds up whenever a flow runs dry, so go from one such moment to the next.
    fn advance(&mut self, now: f64) {
        let mut bytes = (now - std::mem::replace(&mut self.now, now)) * self.rate;
        while let Some(mut first) = self.backlogged.peek_mut() {
            let Reverse((finish, place)) = *first;
            let (finish, flow) = (f64::from_bits(finish), &mut self.flows.values_mut()[place]);
            let needed = (finish - self.virtual_time) * self.backlogged_weight;
            if needed > bytes {
                self.virtual_time += bytes / self.backlogged_weight;
                return;
            }
            (bytes, self.virtual_time) = (bytes - needed, finish);
            match flow.finish {
                Some(later) if later > finish => first.0.0 = later.to_bits(),
                _ => {
                    PeekMut::pop(first);
                    flow.finish = None;
                    self.backlogged_weight = (self.backlogged_weight - flow.weight).max(1e-7);
                }
            }
        }
        self.backlogged_weight = 0.0;
    }

    /// Adds a packet to a flow, and gives its finish number.
    fn pour(&mut self, place: usize, size: Size) -> f64 {
        let flow = &mut self.flows.values_mut()[place];
        let finish = flow.finish.unwrap_or(self.virtual_time) + size.0 / flow.weight;
        if flow.finish.replace(finish).is_none() {
            self.backlogged.push(Reverse((finish.to_bits(), place)));
            self.backlogged_weight += flow.weight;
        }
        finish
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn virtual_time_follows_the_fluid_not_the_packet_on_the_link() {
        let mut fluid = Fluid { rate: 1.0, ..Fluid::default() };
        let [a, b] = [0, 1].map(|n| fluid.flows.place(n, || Flow { weight: 1.0, finish: None }));
        assert_eq!(fluid.pour(a, Size(4.0)), 4.0);
        fluid.advance(2.0);
        assert_eq!((fluid.virtual_time, fluid.pour(b, Size(1.0))), (2.0, 3.0));
        // Both are served until 4, and then A alone.
        fluid.advance(4.5);
        assert_eq!(fluid.virtual_time, 3.5);
    }
}
