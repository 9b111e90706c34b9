//! Ports' schedulers and buckets, from the values that flags and files give.

use crate::net::{Drr, LeakyBucket, Limit, Port, Rate, ReadyScheduler, RoundRobin, Size};
use crate::net::{TokenBucket, VirtualClock, Wfq};
use crate::scenario::Maybe;
use crate::scenario::choices::Scheduler;
use crate::scenario::values::Pace;

pub(in crate::scenario) enum Component {
    Port(Port),
    Token(TokenBucket),
    Leaky(LeakyBucket),
}

/// For a port of this `rate` and so many `flows`. Those that have no weight have 1.
pub(in crate::scenario) fn weighted_scheduler(
    kind: Scheduler,
    rate: Rate,
    quantum: Option<Size>,
    flows: usize,
    weights: &[(u32, f64)],
) -> ReadyScheduler {
    let weights = weights.iter().copied();
    match kind {
        Scheduler::Fifo => ReadyScheduler::Fifo,
        Scheduler::Priority => ReadyScheduler::ByFlow,
        Scheduler::RoundRobin => ReadyScheduler::RoundRobin(
            weights.fold(RoundRobin::new(), |all, (flow, w)| all.weight(flow, w)),
        ),
        Scheduler::Drr => {
            let drr = Drr::new(quantum.unwrap_or(Size::bytes(1500.0)));
            ReadyScheduler::Drr(weights.fold(drr, |all, (flow, w)| all.weight(flow, w)))
        }
        Scheduler::Wfq => {
            ReadyScheduler::Wfq(weights.fold(Wfq::new(), |all, (flow, w)| all.weight(flow, w)))
        }
        Scheduler::VirtualClock => {
            let total = flows as f64 + weights.clone().map(|(_, weight)| weight - 1.0).sum::<f64>();
            let share =
                |weight| Rate::bytes_per_second(rate.as_bytes_per_second() * weight / total);
            ReadyScheduler::VirtualClock(
                weights.fold(VirtualClock::new(share(1.0)), |all, (flow, w)| {
                    all.reserve(flow, share(w))
                }),
            )
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(in crate::scenario) struct Bucket {
    pub(in crate::scenario) pace: Pace,
    /// A leaky bucket has none.
    pub(in crate::scenario) burst: Option<Limit>,
    pub(in crate::scenario) peak: Option<Pace>,
    pub(in crate::scenario) polices: bool,
    pub(in crate::scenario) limit: Option<Limit>,
}

impl Bucket {
    /// There is none unless its rate and its burst count the same thing.
    pub(in crate::scenario) fn build(&self) -> Option<Component> {
        let Some(burst) = self.burst else {
            let bucket = match self.pace {
                Pace::Data(rate) => LeakyBucket::new(rate),
                Pace::Packets(rate) => LeakyBucket::in_packets(rate),
            };
            return Some(Component::Leaky(bucket.maybe(self.limit, LeakyBucket::limit)));
        };
        let bucket = match self.pace {
            Pace::Data(rate) => TokenBucket::new(rate, burst.as_size()?),
            Pace::Packets(rate) => TokenBucket::in_packets(rate, burst.as_packets()?),
        };
        let bucket = match self.peak {
            Some(Pace::Data(peak)) => bucket.peak(peak),
            Some(Pace::Packets(peak)) => bucket.peak_in_packets(peak),
            None => bucket,
        };
        Some(Component::Token(if self.polices {
            bucket.policer()
        } else {
            bucket.maybe(self.limit, TokenBucket::limit)
        }))
    }
}
