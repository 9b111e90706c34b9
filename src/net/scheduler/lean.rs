//! The schedulers, over bare sizes in place of packets, so that they can be copied.

use std::collections::VecDeque;

use super::round_robin::Turns;
use super::tagged::Tagged;
use super::virtual_clock::Clocks;
use super::wfq::Finishes;
use super::{Drr, Fifo, Queued, RoundRobin, Scheduler, StrictPriority, VirtualClock, Wfq};
use crate::net::units::{Rate, Size};

/// One of the library's own schedulers, with nothing in it yet.
pub(crate) enum ReadyScheduler {
    Fifo,
    ByFlow,
    RoundRobin(RoundRobin),
    Drr(Drr),
    Wfq(Wfq),
    VirtualClock(VirtualClock),
}

#[derive(Clone)]
pub(in crate::net) struct LeanScheduler(Order);

#[derive(Clone)]
enum Order {
    Fifo(VecDeque<Size>),
    ByFlow(Box<Tagged<Size>>),
    Turns(Box<Turns<(u32, Size)>>),
    Wfq(Box<(Finishes, Tagged<Size>)>),
    VirtualClock(Box<(Clocks, Tagged<Size>)>),
}

impl Queued for (u32, Size) {
    fn flow_and_size(&self) -> (u32, Size) {
        *self
    }
}

impl ReadyScheduler {
    pub(crate) fn boxed(self) -> Box<dyn Scheduler> {
        match self {
            Self::Fifo => Box::new(Fifo::new()),
            Self::ByFlow => Box::new(StrictPriority::by_flow()),
            Self::RoundRobin(scheduler) => Box::new(scheduler),
            Self::Drr(scheduler) => Box::new(scheduler),
            Self::Wfq(scheduler) => Box::new(scheduler),
            Self::VirtualClock(scheduler) => Box::new(scheduler),
        }
    }

    pub(in crate::net) fn lean(self, rate: Rate) -> LeanScheduler {
        LeanScheduler(match self {
            Self::Fifo => Order::Fifo(VecDeque::new()),
            Self::ByFlow => Order::ByFlow(Box::default()),
            Self::RoundRobin(RoundRobin(Drr(turns))) | Self::Drr(Drr(turns)) => {
                Order::Turns(Turns::new(turns.unit, turns.quantum, turns.weights).into())
            }
            Self::Wfq(Wfq { mut finishes, .. }) => {
                finishes.set_rate(rate);
                Order::Wfq((finishes, Tagged::default()).into())
            }
            Self::VirtualClock(VirtualClock { clocks, .. }) => {
                Order::VirtualClock((clocks, Tagged::default()).into())
            }
        })
    }
}

impl LeanScheduler {
    pub(in crate::net) fn is_fifo(&self) -> bool {
        matches!(self.0, Order::Fifo(_))
    }

    #[inline]
    pub(in crate::net) fn enqueue(&mut self, flow: u32, size: Size, now: f64) {
        let (waiting, (place, tag)) = match &mut self.0 {
            Order::Fifo(sizes) => return sizes.push_back(size),
            Order::Turns(turns) => return turns.enqueue((flow, size)),
            Order::ByFlow(waiting) => (&mut **waiting, (flow as usize, flow.into())),
            Order::Wfq(wfq) => {
                let tagged = wfq.0.tag(flow, size, now, wfq.1.is_empty());
                (&mut wfq.1, tagged)
            }
            Order::VirtualClock(clock) => {
                let tagged = clock.0.tag(flow, size, now, clock.1.is_empty());
                (&mut clock.1, tagged)
            }
        };
        waiting.push(place, tag, size);
    }

    #[inline]
    pub(in crate::net) fn dequeue(&mut self) -> Option<Size> {
        match &mut self.0 {
            Order::Fifo(sizes) => sizes.pop_front(),
            Order::ByFlow(waiting) => waiting.pop(),
            Order::Turns(turns) => turns.dequeue().map(|(_, size)| size),
            Order::Wfq(wfq) => wfq.1.pop(),
            Order::VirtualClock(clock) => clock.1.pop(),
        }
    }
}
