//! A port and a bucket as plain values, which splitting can copy. They know only what decides a loss.

use std::collections::VecDeque;

use super::allowance::{Allowance, Queue, Verdict};
use super::drain::Drain;
use super::rounding::is_due;
use super::scheduler::{LeanScheduler, ReadyScheduler};
use super::shaper::{LeakyBucket, TokenBucket};
use super::units::{Limit, Load, Rate, Size, Unit};

/// One whose limit is in bytes.
#[derive(Clone)]
pub(crate) struct LeanPort {
    rate: Rate,
    limit: Limit,
    scheduler: LeanScheduler,
    link: Drain,
    sending: Option<Size>,
    /// When the link was or will be free, or else when a packet last found it idle.
    free_at: f64,
    load: Load,
}

impl LeanPort {
    pub(crate) fn new(rate: Rate, limit: Size, scheduler: ReadyScheduler) -> Self {
        let (scheduler, link) = (scheduler.lean(rate), Drain::new(rate.0));
        Self {
            rate,
            limit: limit.into(),
            scheduler,
            link,
            sending: None,
            free_at: 0.0,
            load: Load::default(),
        }
    }

    /// Says whether the packet got in.
    #[inline]
    pub(crate) fn offer(&mut self, now: f64, flow: u32, size: Size) -> bool {
        while is_due(self.free_at, now) {
            self.load = self.sending.take().map_or(self.load, |sent| self.load.without(sent));
            // A scheduler chooses only when all of an instant's packets have come.
            if !self.scheduler.is_fifo() && is_due(now, self.free_at) {
                break;
            }
            let Some(next) = self.scheduler.dequeue() else {
                self.free_at = now;
                break;
            };
            self.link.add(self.free_at, next.0);
            (self.sending, self.free_at) = (Some(next), self.link.empty_at());
        }
        let fits = self.limit.holds(self.load.with(size));
        if fits {
            self.load = self.load.with(size);
            self.scheduler.enqueue(flow, size, now);
        }
        fits
    }

    /// The bytes that it is bound to hold before any room is freed, if traffic comes at this `load`.
    #[inline]
    pub(crate) fn bound_to_hold(&self, now: f64, load: f64) -> f64 {
        let left = match self.sending {
            Some(_) => (self.free_at - now) * self.rate.0,
            None => self.load.bytes / self.load.packets.max(1) as f64,
        };
        (self.load.bytes + load * left).min(self.limit.amount)
    }

    pub(crate) fn packets(&self) -> usize {
        self.load.packets
    }
}

#[derive(Clone)]
pub(crate) struct LeanBucket {
    allowance: Allowance,
    queue: Queue,
    waiting: VecDeque<Size>,
    load: Load,
    /// When a packet last came or went.
    changed: f64,
}

impl From<TokenBucket> for LeanBucket {
    fn from(TokenBucket(design): TokenBucket) -> Self {
        let (waiting, load, changed) = Default::default();
        Self { allowance: design.allowance(), queue: design.queue, waiting, load, changed }
    }
}

impl From<LeakyBucket> for LeanBucket {
    fn from(LeakyBucket(design): LeakyBucket) -> Self {
        TokenBucket(design).into()
    }
}

impl LeanBucket {
    /// Says whether the packet got in.
    #[inline]
    pub(crate) fn offer(&mut self, now: f64, size: Size) -> bool {
        while let Some(&first) = self.waiting.front() {
            let earliest = self.allowance.earliest(self.changed, first).max(self.changed);
            if !is_due(earliest, now) {
                break;
            }
            self.changed = earliest.min(now);
            self.allowance.pay(self.changed, first);
            self.load = self.load.without(first);
            self.waiting.pop_front();
        }
        self.changed = now;
        match self.allowance.judge(now, size, self.queue, self.load) {
            Verdict::Passes => self.allowance.pay(now, size),
            Verdict::Waits => {
                self.load = self.load.with(size);
                self.waiting.push_back(size);
            }
            Verdict::Dropped(_) => return false,
        }
        true
    }

    /// The tokens that it lacks and the packets that wait, as so many packets of this `mean` size. With no
    /// limit, only a packet's own size can lose it.
    #[inline]
    pub(crate) fn level(&self, mean: Size) -> f64 {
        let (lack, ahead) = self.allowance.debts(self.changed, mean);
        match self.queue {
            Queue::UpTo(Limit { amount: f64::INFINITY, .. }) => 0.0,
            Queue::UpTo(Limit { unit: Unit::Bytes, amount }) => {
                lack + (self.load.bytes + ahead * mean.0).min(amount + mean.0) / mean.0
            }
            _ => lack + ahead.min(1.0) + self.load.packets as f64,
        }
    }

    /// Under a limit in packets, the sizes of all but the first have yet to matter. `draw` gives others.
    pub(crate) fn redraw(&mut self, mut draw: impl FnMut() -> Size) {
        if let Queue::UpTo(Limit { unit: Unit::Packets, amount: ..f64::INFINITY }) = self.queue {
            for size in self.waiting.iter_mut().skip(1) {
                *size = Some(draw()).filter(|&it| !self.allowance.is_oversize(it)).unwrap_or(*size);
            }
        }
    }

    pub(crate) fn packets(&self) -> usize {
        self.load.packets
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Simulation;
    use crate::net::{Drr, Net, Packets, Port, RoundRobin, Sink, Source, VirtualClock, Wfq};
    use rand::RngExt;

    const RATE: Rate = Rate(80.0);

    /// At a load of about 1, in whole eighths of a second, so that there are ties of every kind.
    fn packets() -> Vec<(f64, Size, u32)> {
        let (mut rng, mut eighths) = (Simulation::new(1).env().rng("packets"), 0);
        let packet = |_| {
            eighths += rng.random_range(0..8);
            (
                f64::from(eighths) / 8.0,
                Size(10.0 * f64::from(rng.random_range(1..7))),
                rng.random_range(0..3),
            )
        };
        (0..3000).map(packet).collect()
    }

    macro_rules! dropped_by {
        ($part:expr) => {{
            let mut sim = Simulation::new(1);
            let net = Net::new(&sim.env());
            let part = net.add("part", $part);
            net.add("source", Source::recorded(packets()))
                .to(&part)
                .to(&net.add("sink", Sink::new()));
            sim.run();
            assert!(part.stats().dropped() > 50);
            (part.stats().dropped() as usize, part.stats().throughput().0 * sim.now())
        }};
    }

    #[track_caller]
    fn assert_drops(mut offer: impl FnMut(f64, Size, u32) -> bool, (dropped, bytes): (usize, f64)) {
        let kept: Vec<_> =
            packets().into_iter().filter(|&(time, size, flow)| offer(time, size, flow)).collect();
        let kept_bytes: f64 = kept.iter().map(|packet| packet.1.0).sum();
        assert_eq!((3000 - kept.len(), kept_bytes), (dropped, bytes.round()));
    }

    #[test]
    fn a_lean_port_drops_what_a_port_does() {
        let schedulers: [fn() -> ReadyScheduler; 6] = [
            || ReadyScheduler::Fifo,
            || ReadyScheduler::ByFlow,
            || ReadyScheduler::RoundRobin(RoundRobin::new().weight(1, 2.0)),
            || ReadyScheduler::Drr(Drr::new(Size(25.0)).weight(2, 3.0)),
            || ReadyScheduler::Wfq(Wfq::new().weight(0, 3.0)),
            || ReadyScheduler::VirtualClock(VirtualClock::new(Rate(20.0)).reserve(1, Rate(60.0))),
        ];
        for scheduler in schedulers {
            let mut lean = LeanPort::new(RATE, Size(200.0), scheduler());
            let port = Port::new(RATE).limit(Size(200.0)).scheduler(scheduler().boxed());
            assert_drops(|time, size, flow| lean.offer(time, flow, size), dropped_by!(port));
        }
    }

    #[test]
    fn a_lean_bucket_drops_what_a_bucket_does() {
        let bucket = TokenBucket::new(RATE, Size(80.0));
        let buckets = [
            bucket.policer(),
            bucket.limit(Size(120.0)),
            bucket.limit(Packets(3)).peak(Rate(160.0)),
            TokenBucket::new(RATE, Size(50.0)),
            TokenBucket::in_packets(2.0, 4).limit(Size(90.0)),
        ];
        for bucket in buckets {
            let mut lean = LeanBucket::from(bucket);
            assert_drops(|time, size, _| lean.offer(time, size), dropped_by!(bucket));
        }
        let leaky = LeakyBucket::new(RATE).limit(Size(120.0));
        let mut lean = LeanBucket::from(leaky);
        assert_drops(|time, size, _| lean.offer(time, size), dropped_by!(leaky));
    }
}
