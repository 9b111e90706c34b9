//! What every sender of packets is told: when, how many, which flow, and to whom.

use super::context::PartContext;
use super::packet::{Address, Packet, Role};
use super::units::Size;
use super::wiring::Setup;

#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub(super) start: f64,
    pub(super) stop: f64,
    pub(super) count: u64,
    pub(super) flow: Option<u32>,
    pub(super) destination: Option<Address>,
    /// Tells the destination's net from any other.
    pub(super) net: Option<usize>,
}

impl Plan {
    pub(super) const ENDLESS: Self = Self {
        start: 0.0,
        stop: f64::INFINITY,
        count: u64::MAX,
        flow: None,
        destination: None,
        net: None,
    };

    /// Checks it, gives it a flow, and moves a start that has passed to now.
    pub(super) fn settled(self, setup: &Setup) -> Self {
        let Self { start, stop, .. } = self;
        let problem = format_args!("its start must be finite and zero or more, not {start}");
        setup.require((0.0..f64::INFINITY).contains(&start), problem);
        setup
            .require(stop >= start, format_args!("its stop, {stop}, must not be before its start"));
        let is_here = self.net.is_none_or(|net| net == setup.context.net());
        setup.require(is_here, "its destination is in another net: add both to one");
        let flow = setup.claim_flow(self.flow);
        setup
            .context
            .tracker
            .counts
            .update(|counts, _| counts.flows.entry(flow).destination = self.destination);
        Self { start: start.max(setup.context.now()), flow: Some(flow), ..self }
    }

    pub(super) fn own_flow(&self) -> u32 {
        self.flow.unwrap_or_default()
    }

    #[inline]
    pub(super) fn packet(
        &self,
        context: &PartContext,
        sequence: u64,
        stamp: (u32, Size, Role),
    ) -> Packet {
        let mut packet = context.create(stamp.0, stamp.1, stamp.2);
        (packet.0.header.sequence, packet.0.header.destination) = (sequence, self.destination);
        packet
    }
}

/// The builder's methods of a component that has a `plan`.
macro_rules! plan_options {
    () => {
        /// Starts at this time, not when it is added.
        pub fn start(mut self, time: f64) -> Self {
            self.plan.start = time;
            self
        }

        /// Sends nothing at this time or later.
        pub fn stop(mut self, time: f64) -> Self {
            self.plan.stop = time;
            self
        }

        /// Has only this many packets to send.
        pub fn count(mut self, packets: u64) -> Self {
            self.plan.count = packets;
            self
        }

        /// Sets the packets' flow. By default it is the lowest that no part of the net has yet.
        pub fn flow(mut self, flow: u32) -> Self {
            self.plan.flow = Some(flow);
            self
        }

        /// Addresses the packets to a part, for [routers](crate::net::Router) to read.
        pub fn destination<C>(mut self, part: &$crate::net::Part<C>) -> Self {
            self.plan.destination = Some(part.address());
            self.plan.net = Some(part.setup.context.net());
            self
        }
    };
}

pub(super) use plan_options;
