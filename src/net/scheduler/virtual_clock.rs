//! Virtual clock.

use std::error::Error;

use super::Scheduler;
use super::tagged::{Tagged, tag};
use crate::net::flows::FlowTable;
use crate::net::packet::Packet;
use crate::net::units::Rate;
use crate::net::wiring::positive;

/// Sends packets in the order in which they would finish if each flow had a link of its own rate.
///
/// Unlike [`Wfq`](super::Wfq), it makes a flow pay later for using a link that was idle.
#[derive(Debug)]
pub struct VirtualClock {
    rate: Rate,
    reserved: FlowTable<Rate>,
    clocks: FlowTable<f64>,
    waiting: Tagged,
    /// Tags count from when the queue was last empty, so that they keep their digits.
    origin: f64,
}

impl VirtualClock {
    /// Reserves `rate` for each flow. Delays are bounded if the rates in use fit in the link's.
    pub fn new(rate: Rate) -> Self {
        let (reserved, clocks, waiting) = Default::default();
        Self { rate, reserved, clocks, waiting, origin: 0.0 }
    }

    /// Reserves another rate for one flow.
    #[must_use]
    pub fn reserve(mut self, flow: u32, rate: Rate) -> Self {
        self.reserved.insert(flow, rate);
        self
    }
}

impl Scheduler for VirtualClock {
    fn enqueue(&mut self, packet: Packet, now: f64) {
        let place = self.clocks.place(packet.flow, || now);
        let clock = &mut self.clocks.values_mut()[place];
        *clock =
            clock.max(now) + packet.size / *self.reserved.get(packet.flow).unwrap_or(&self.rate);
        self.origin = if self.waiting.is_empty() { now } else { self.origin };
        self.waiting.push(place, tag(*clock - self.origin), packet);
    }

    fn dequeue(&mut self, _now: f64) -> Option<Packet> {
        self.waiting.pop()
    }

    fn prepare(&mut self, _rate: Rate) -> Result<(), Box<dyn Error>> {
        let mut rates = self.reserved.iter().map(|(_, rate)| rate).chain([&self.rate]);
        Ok(rates.try_for_each(|rate| positive("a reserved rate", rate.0, rate))?)
    }
}
