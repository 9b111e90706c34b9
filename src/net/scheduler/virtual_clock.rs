//! Virtual clock.

use std::error::Error;

use super::Scheduler;
use super::tagged::{Tagged, tag};
use crate::net::flows::FlowTable;
use crate::net::packet::Packet;
use crate::net::units::{Rate, Size};
use crate::net::wiring::positive;

/// Sends packets in the order in which they would finish if each flow had a link of its own rate.
///
/// Unlike [`Wfq`](super::Wfq), it makes a flow pay later for using a link that was idle.
#[derive(Debug)]
pub struct VirtualClock {
    pub(super) clocks: Clocks,
    waiting: Tagged<Packet>,
}

#[derive(Clone, Debug)]
pub(super) struct Clocks {
    rate: Rate,
    reserved: FlowTable<Rate>,
    times: FlowTable<f64>,
    /// Tags count from when the queue was last empty, so that they keep their digits.
    origin: f64,
}

impl Clocks {
    /// The flow's place, and the packet's tag.
    #[inline]
    pub(super) fn tag(&mut self, flow: u32, size: Size, now: f64, is_empty: bool) -> (usize, u64) {
        let place = self.times.place(flow, || now);
        let clock = &mut self.times.values_mut()[place];
        *clock = clock.max(now) + size / *self.reserved.get(flow).unwrap_or(&self.rate);
        self.origin = if is_empty { now } else { self.origin };
        (place, tag(*clock - self.origin))
    }
}

impl VirtualClock {
    /// Reserves `rate` for each flow. Delays are bounded if the rates in use fit in the link's.
    pub fn new(rate: Rate) -> Self {
        let (reserved, times, waiting) = Default::default();
        Self { clocks: Clocks { rate, reserved, times, origin: 0.0 }, waiting }
    }

    /// Reserves another rate for one flow.
    #[must_use]
    pub fn reserve(mut self, flow: u32, rate: Rate) -> Self {
        self.clocks.reserved.insert(flow, rate);
        self
    }
}

impl Scheduler for VirtualClock {
    fn enqueue(&mut self, packet: Packet, now: f64) {
        let (place, tag) = self.clocks.tag(packet.flow, packet.size, now, self.waiting.is_empty());
        self.waiting.push(place, tag, packet);
    }

    fn dequeue(&mut self, _now: f64) -> Option<Packet> {
        self.waiting.pop()
    }

    fn prepare(&mut self, _rate: Rate) -> Result<(), Box<dyn Error>> {
        let mut rates =
            self.clocks.reserved.iter().map(|(_, rate)| rate).chain([&self.clocks.rate]);
        Ok(rates.try_for_each(|rate| positive("a reserved rate", rate.0, rate))?)
    }
}
