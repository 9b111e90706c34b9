//! A port or a bucket, as splitting follows it.

use super::design::Design;
use super::measure::PacketMeasure::Loss;
use super::offered::Offered;
use super::parts::Component;
use crate::experiment::RareShare;
use crate::net::LeanPort;
use crate::scenario::Maybe;
use crate::scenario::choices::Scheduler;
use crate::scenario::rare::{LeanPackets, LeanPart, LeanQueue, Rare, is_constant};
use crate::scenario::values::Pace;

impl Design {
    /// Whether each flow finds the buffer as all do.
    pub(super) fn flows_lose_alike(&self) -> bool {
        let Offered::Drawn { gaps, .. } = &self.offered else { return false };
        gaps.is_exponential() || (gaps.is_continuous() && self.scheduler() == Scheduler::Fifo)
    }

    pub(super) fn rare(&self) -> Rare {
        let inputs = &self.scenario.inputs;
        let (Offered::Drawn { gaps, batch, sizes, flows }, None) = (&self.offered, inputs.until)
        else {
            return Rare::Needless;
        };
        let (arrivals, varies) = ((gaps, *flows), sizes.variance() > 0.0);
        let goes_by_size = varies
            && *flows > 1
            && matches!(
                self.scheduler(),
                Scheduler::Drr | Scheduler::Wfq | Scheduler::VirtualClock
            );
        let as_queue = self.capacity().zip(self.service(sizes)).filter(|_| self.burst.is_none());
        let part = match (as_queue, self.component(), self.pace) {
            _ if inputs.red.is_some() => return Rare::Impossible("RED"),
            _ if is_constant([gaps, sizes].into_iter().chain(batch)) => return Rare::Needless,
            _ if self.is_port() && varies && sizes.least() == 0.0 && !sizes.is_continuous() => {
                return Rare::Impossible("packets of no size");
            }
            (Some(_), ..) if goes_by_size => {
                return Rare::Impossible(
                    "a limit in packets under a scheduler that goes by their sizes",
                );
            }
            (Some((capacity, service)), ..) => {
                return Rare::Possible(RareShare::new(
                    Loss,
                    LeanQueue::new(arrivals, &[(1.0, service)], 1, capacity)
                        .maybe(batch.as_ref(), LeanQueue::batch),
                ));
            }
            _ if batch.is_some() => {
                return Rare::Impossible(
                    "batches through a token bucket, or under a limit in bytes",
                );
            }
            (_, Ok(Component::Token(bucket)), _) => LeanPart::Bucket(bucket.into()),
            (_, Ok(Component::Leaky(bucket)), _) => LeanPart::Bucket(bucket.into()),
            (_, _, Pace::Data(rate))
                if let (Some(room), Ok(order)) =
                    (self.limit.and_then(|it| it.as_size()), self.order(rate)) =>
            {
                LeanPart::Port(LeanPort::new(rate, room, order), self.load().min(1.0))
            }
            _ => return Rare::Needless,
        };
        let mut share = RareShare::new(Loss, LeanPackets::new(arrivals, sizes, part));
        let counts_packets = self.limit.is_some_and(|limit| limit.as_packets().is_some());
        if counts_packets && sizes.is_heavy_tailed() && matches!(self.pace, Pace::Data(_)) {
            share.doubt = Some(
                "splitting counts the packets that wait, and does not see one huge packet coming",
            );
        }
        Rare::Possible(share)
    }
}
