//! What formulas say of a port or a bucket.

use super::design::Design;
use super::measure::PacketMeasure;
use super::offered::Offered;
use crate::net::{Limit, Size};
use crate::queueing::{Formula, Measure, Queue, QueueBuilder};
use crate::random::Dist;
use crate::scenario::Maybe;
use crate::scenario::choices::Scheduler;
use crate::scenario::values::Pace;
use crate::stats::Theory;
use crate::theory::token_bucket_waiting;

impl Design {
    /// The part as a textbook queue, if it is one. A leaky bucket is a port's line without its link.
    pub(super) fn as_queue(&self) -> Option<Queue> {
        let Offered::Drawn { gaps, sizes, flows, .. } = &self.offered else { return None };
        let is_fifo = self.scheduler() == Scheduler::Fifo || *flows == 1;
        let is_plain = self.scenario.inputs.red.is_none() && self.burst.is_none();
        (is_fifo && is_plain && (*flows == 1 || gaps.is_exponential())).then_some(())?;
        let gaps = if *flows == 1 {
            gaps.clone()
        } else {
            Dist::exp_mean(gaps.mean() / f64::from(*flows)).ok()?
        };
        let capacity = match self.limit {
            Some(_) => Some(self.capacity()?),
            None => None,
        };
        let queue = Queue::kendall("G/G/1")
            .arrivals(self.offered.arrivals(gaps).ok()?)
            .service(self.service(sizes)?)
            .measuring([]);
        queue.maybe(capacity, QueueBuilder::capacity).build().ok()
    }

    /// The times that packets of these sizes take.
    pub(super) fn service(&self, sizes: &Dist) -> Option<Dist> {
        match self.pace {
            Pace::Data(_) => sizes.with_mean(self.mean_time()).ok(),
            Pace::Packets(_) => Dist::deterministic(self.mean_time()).ok(),
        }
    }

    /// Its limit as a queue's capacity, if it comes to a number of packets.
    pub(super) fn capacity(&self) -> Option<usize> {
        let (Offered::Drawn { sizes, .. }, limit) = (&self.offered, self.limit?) else {
            return None;
        };
        let alike = limit.as_size().filter(|_| sizes.variance() == 0.0);
        let room = alike.map(|room| (room.as_bytes() * (1.0 + 1e-12) / sizes.mean()) as usize);
        // A bucket's limit is on those that wait.
        let room = room.or(limit.as_packets())?.checked_add(usize::from(!self.is_port()))?;
        Some(room).filter(|&room| room <= 10_000_000)
    }

    /// Whether a batch of each flow always fits, and is gone before any flow can send again.
    fn always_has_room(&self) -> Option<bool> {
        let Offered::Drawn { gaps, batch, sizes, flows } = &self.offered else { return None };
        let inputs = &self.scenario.inputs;
        let packets = f64::from(*flows) * batch.as_ref().map_or(Some(1.0), Dist::greatest)?;
        let largest = sizes.greatest()?;
        let holds = |limit: Limit, count: f64| match limit.as_size() {
            Some(size) => count * largest <= size.as_bytes(),
            None => limit.as_packets().is_some_and(|room| count <= room as f64),
        };
        let longest = match self.pace {
            Pace::Data(rate) => Size::bytes(largest) / rate,
            Pace::Packets(rate) => rate.recip(),
        };
        let room = if inputs.police { self.burst } else { self.limit };
        Some(
            inputs.red.is_none()
                && inputs.peak.is_none()
                && packets * longest < gaps.least() * (1.0 - 1e-6)
                && holds(room?, packets)
                && self.burst.is_none_or(|burst| holds(burst, 1.0)),
        )
    }

    /// The share that is lost, where that needs no queueing formula.
    fn plain_loss(&self) -> Option<f64> {
        let burst = self.burst.and_then(|burst| burst.as_size());
        match (&self.offered, burst.map(|burst| burst.as_bytes())) {
            (Offered::Trace(..), _) => None,
            _ if self.always_has_room() == Some(true) => Some(0.0),
            (Offered::Drawn { sizes, .. }, _)
                if sizes.variance() == 0.0 && self.is_port() && !self.is_unbounded() =>
            {
                let room = self
                    .limit?
                    .as_size()
                    .map_or(self.limit?.as_packets()? as f64 * sizes.mean(), |it| it.as_bytes());
                (room * (1.0 + 1e-12) < sizes.mean()).then_some(1.0)
            }
            _ if !self.is_unbounded() => None,
            (_, None) => Some(0.0),
            (Offered::Drawn { sizes, .. }, Some(burst)) if sizes.is_exponential() => {
                Some((-burst / sizes.mean()).exp())
            }
            (Offered::Drawn { sizes, .. }, Some(burst)) => {
                (sizes.greatest()? <= burst).then_some(0.0)
            }
        }
    }

    /// The mean number that wait for tokens, where Poisson arrivals each take the same.
    fn waiting_for_tokens(&self) -> Option<f64> {
        let (Offered::Drawn { gaps, batch, sizes, .. }, burst) = (&self.offered, self.burst?)
        else {
            return None;
        };
        let is_plain =
            gaps.is_exponential() && self.is_unbounded() && self.scenario.inputs.peak.is_none();
        let of_bytes = burst
            .as_size()
            .filter(|_| sizes.variance() == 0.0)
            .map(|it| it.as_bytes() / sizes.mean());
        let depth = of_bytes
            .or(burst.as_packets().map(|it| it as f64))
            .filter(|it| is_plain && it.fract() == 0.0)?;
        let batch = batch.clone().or(Dist::deterministic(1.0).ok())?;
        token_bucket_waiting(self.load(), &batch.mixture(1.0, 0)?, depth as usize)
    }

    /// One huge packet holds up all that come after it, whatever the scheduler.
    fn has_infinite_delay(&self) -> bool {
        let is_heavy =
            matches!(&self.offered, Offered::Drawn { sizes, .. } if sizes.variance().is_infinite());
        is_heavy
            && self.is_unbounded()
            && self.burst.is_none()
            && matches!(self.pace, Pace::Data(_))
    }

    pub(super) fn theory(&self, queue: Option<&Queue>, measure: PacketMeasure) -> Option<Theory> {
        use PacketMeasure::*;
        if self.is_unbounded() && self.offered.overloads(self.carried_load()) {
            return None;
        }
        let of_queue = |measure| queue?.theory().ok()?.get(measure);
        let either = |port, bucket| of_queue(if self.is_port() { port } else { bucket });
        let ahead = usize::from(!self.is_port());
        match measure {
            Loss | FlowLoss(_) => {
                self.plain_loss().map(Theory::Exact).or_else(|| of_queue(Measure::Blocking))
            }
            MeanDelay | FlowDelay(_) | MeanPackets | MeanBacklog if self.has_infinite_delay() => {
                Some(Theory::Exact(f64::INFINITY))
            }
            MeanDelay | FlowDelay(_) if self.burst.is_some() => {
                self.waiting_for_tokens().map(|it| Theory::Exact(it / self.offered.packet_rate()))
            }
            MeanPackets if self.burst.is_some() => self.waiting_for_tokens().map(Theory::Exact),
            MeanDelay | FlowDelay(_) => either(Measure::MeanSojourn, Measure::MeanWait),
            DelayQuantile(share) => {
                either(Measure::SojournQuantile(share), Measure::WaitQuantile(share))
            }
            MeanPackets => either(Measure::MeanInSystem, Measure::MeanInQueue),
            Utilization { is_port: true } => of_queue(Measure::Utilization),
            State(n) if n > 0 || self.is_port() => of_queue(Measure::State(n + ahead)),
            AtLeast(n) if n > 0 => of_queue(Measure::AtLeast(n + ahead)),
            _ => None,
        }
    }
}

pub(super) fn formula(queue: &Queue) -> Option<Formula> {
    Some(queue.theory().ok()?.formula()).filter(|&formula| formula != Formula::None)
}
