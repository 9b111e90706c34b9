//! The order in which a port sends its packets.

#[cfg(feature = "scenario")]
mod lean;
mod lines;
mod priority;
mod round_robin;
mod tagged;
mod virtual_clock;
mod wfq;

use std::collections::VecDeque;
use std::error::Error;

#[cfg(feature = "scenario")]
pub(super) use lean::LeanScheduler;
#[cfg(feature = "scenario")]
pub(crate) use lean::ReadyScheduler;
pub use priority::StrictPriority;
pub use round_robin::{Drr, RoundRobin};
pub use virtual_clock::VirtualClock;
pub use wfq::Wfq;

use super::flows::FlowTable;
use super::packet::Packet;
use super::units::{Rate, Size};

/// Holds a port's waiting packets, and chooses the next. The port sees to limits and statistics.
///
/// ```
/// use simwait::net::{Packet, Port, Rate, Scheduler};
///
/// #[derive(Default)]
/// struct NewestFirst(Vec<Packet>);
///
/// impl Scheduler for NewestFirst {
///     fn enqueue(&mut self, packet: Packet, _now: f64) {
///         self.0.push(packet);
///     }
///
///     fn dequeue(&mut self, _now: f64) -> Option<Packet> {
///         self.0.pop()
///     }
/// }
///
/// let port = Port::new(Rate::megabits_per_second(1.0)).scheduler(NewestFirst::default());
/// ```
pub trait Scheduler: 'static {
    /// Takes a packet that the port has let in.
    fn enqueue(&mut self, packet: Packet, now: f64);

    /// Gives the packet to send, whenever the link is free. It must give one if it has any.
    fn dequeue(&mut self, now: f64) -> Option<Packet>;

    /// Learns the link's rate, once, before any packet.
    ///
    /// # Errors
    ///
    /// What is wrong with its parameters, for [`Net::check`](super::Net::check) to report.
    fn prepare(&mut self, _rate: Rate) -> Result<(), Box<dyn Error>> {
        Ok(())
    }

    /// Whether no arrival can pass an earlier one, so that the port need not wait for the rest of
    /// an instant's arrivals before it asks.
    fn is_fifo(&self) -> bool {
        false
    }
}

/// For a scheduler that is chosen while the program runs.
impl Scheduler for Box<dyn Scheduler> {
    fn enqueue(&mut self, packet: Packet, now: f64) {
        (**self).enqueue(packet, now);
    }

    fn dequeue(&mut self, now: f64) -> Option<Packet> {
        (**self).dequeue(now)
    }

    fn prepare(&mut self, rate: Rate) -> Result<(), Box<dyn Error>> {
        (**self).prepare(rate)
    }

    fn is_fifo(&self) -> bool {
        (**self).is_fifo()
    }
}

/// First in, first out.
#[derive(Debug, Default)]
pub struct Fifo(VecDeque<Packet>);

impl Fifo {
    /// An empty queue.
    pub fn new() -> Self {
        Self::default()
    }
}

impl Scheduler for Fifo {
    fn enqueue(&mut self, packet: Packet, _now: f64) {
        self.0.push_back(packet);
    }

    fn dequeue(&mut self, _now: f64) -> Option<Packet> {
        self.0.pop_front()
    }

    fn is_fifo(&self) -> bool {
        true
    }
}

/// What a scheduler goes by.
trait Queued {
    fn flow_and_size(&self) -> (u32, Size);
}

impl Queued for Packet {
    #[inline]
    fn flow_and_size(&self) -> (u32, Size) {
        (self.flow, self.size)
    }
}

/// Each flow's weight, which is 1 unless it is given.
#[derive(Clone, Debug, Default)]
struct Weights(FlowTable<f64>);

impl Weights {
    fn of(&self, flow: u32) -> f64 {
        self.0.get(flow).copied().unwrap_or(1.0)
    }

    /// In a wider range, a sum of weights would lose the small ones.
    fn check(&self) -> Result<(), String> {
        match self.0.iter().find(|(_, weight)| !(1e-6..=1e6).contains(*weight)) {
            Some((flow, weight)) => {
                Err(format!("flow {flow}'s weight must be from 0.000001 to 1000000, not {weight}"))
            }
            None => Ok(()),
        }
    }
}
