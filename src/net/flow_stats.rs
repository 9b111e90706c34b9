//! What a sink has seen of a flow, or of all.

use std::collections::BTreeMap;
use std::fmt;

use super::packet::DelaySplit;
use super::units::{Rate, Size};
use crate::stats::{Measures, Observation, Quantiles, Table, Tally, ratio, significant};

/// Delay, loss and throughput since the start or the warm-up. Times are in seconds.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FlowStats {
    delay: Tally,
    quantiles: Quantiles,
    pub(super) gaps: Tally,
    /// The sum of the changes in delay from packet to packet, and their number.
    variation: (f64, u64),
    split: DelaySplit,
    bytes: f64,
    /// The last packet's arrival and delay.
    last: Option<(f64, f64)>,
    pub(super) sent: u64,
    pub(super) dropped: u64,
    pub(super) duration: f64,
}

pub(super) struct Arrival {
    pub(super) flow: u32,
    pub(super) time: f64,
    pub(super) delay: f64,
    pub(super) size: Size,
    pub(super) split: DelaySplit,
}

/// A flow's latest arrivals, and its running sums. With many flows, a flow's statistics are seldom
/// in the cache, so they are brought up to date for many packets at a time.
#[derive(Debug, Default)]
#[repr(align(64))]
pub(super) struct Latest {
    /// Each one's arrival and delay.
    times: Vec<(f64, f64)>,
    split: DelaySplit,
    bytes: f64,
}

impl Latest {
    /// Says whether it is full.
    #[inline]
    pub(super) fn push(&mut self, arrival: &Arrival) -> bool {
        self.times.push((arrival.time, arrival.delay));
        self.split.add(&arrival.split);
        self.bytes += arrival.size.0;
        self.times.len() == BATCH
    }

    pub(super) fn is_empty(&self) -> bool {
        self.times.is_empty()
    }

    pub(super) fn last(&self) -> Option<(f64, f64)> {
        self.times.last().copied()
    }

    pub(super) fn clear(&mut self) {
        self.times.clear();
    }
}

pub(super) const BATCH: usize = 256;

/// Each item with the one before it, where there is one.
pub(super) fn steps<'a, T>(
    last: Option<&'a T>,
    items: &'a [T],
) -> impl Iterator<Item = (&'a T, &'a T)> + Clone {
    last.zip(items.first()).into_iter().chain(items.iter().zip(items.get(1..).unwrap_or_default()))
}

impl FlowStats {
    pub(super) fn over(duration: f64) -> Self {
        Self { duration, ..Self::default() }
    }

    pub(super) fn add(&mut self, latest: &Latest) {
        let delays = latest.times.iter().map(|&(_, delay)| delay);
        self.delay.add_all(delays.clone());
        self.quantiles.add_all(delays);
        let steps = steps(self.last.as_ref(), &latest.times);
        self.gaps.add_all(steps.clone().map(|(before, after)| after.0 - before.0));
        self.variation = steps.fold(self.variation, |(sum, count), (before, after)| {
            (sum + (after.1 - before.1).abs(), count + 1)
        });
        self.last = latest.last().or(self.last);
        (self.split, self.bytes) = (latest.split, latest.bytes);
    }

    /// All but the gaps, which are not the sum of the flows' gaps.
    pub(crate) fn merge(&mut self, flow: &Self) {
        self.delay.merge(&flow.delay);
        self.quantiles.merge(&flow.quantiles);
        self.split.add(&flow.split);
        self.variation = (self.variation.0 + flow.variation.0, self.variation.1 + flow.variation.1);
        self.bytes += flow.bytes;
        (self.sent, self.dropped) = (self.sent + flow.sent, self.dropped + flow.dropped);
    }

    pub(super) fn restart(&mut self, latest: &Latest) {
        *self = Self { last: latest.last().or(self.last), ..Self::default() };
    }

    /// How many packets were made, with those on their way when the warm-up ended.
    pub fn sent(&self) -> u64 {
        self.sent
    }

    /// How many arrived here.
    pub fn delivered(&self) -> u64 {
        self.delay.count()
    }

    /// Their total size.
    pub fn volume(&self) -> Size {
        Size(self.bytes)
    }

    /// How many were dropped anywhere in the net, other than as duplicates.
    pub fn dropped(&self) -> u64 {
        self.dropped
    }

    /// Dropped over sent.
    pub fn loss(&self) -> f64 {
        ratio(self.dropped as f64, self.sent as f64)
    }

    /// The rate at which data has arrived, over all the time up to now.
    pub fn throughput(&self) -> Rate {
        Rate(ratio(self.bytes, self.duration))
    }

    /// The times from creation to arrival: their mean, least, greatest and variance.
    pub fn delay(&self) -> Tally {
        self.delay
    }

    /// The mean of those times, if any packet has arrived.
    pub fn mean_delay(&self) -> Option<f64> {
        self.delay.mean()
    }

    /// The delay that a `share` of the packets do not exceed, within 0.4%, if any have arrived.
    ///
    /// # Panics
    ///
    /// Unless `share` is from 0 to 1.
    #[track_caller]
    pub fn delay_quantile(&self, share: f64) -> Option<f64> {
        self.quantiles.quantile(share)
    }

    /// All the delays, for [`Measures::with_quantile`].
    pub fn delay_quantiles(&self) -> &Quantiles {
        &self.quantiles
    }

    /// The mean delay by its causes. All are zero if no packet has arrived.
    pub fn mean_split(&self) -> DelaySplit {
        self.split.shared_among(self.delivered())
    }

    /// Delay variation: the mean size of the change in delay from one packet of a flow to its next.
    pub fn jitter(&self) -> Option<f64> {
        self.variation().value()
    }

    /// The times between arrivals.
    pub fn gaps(&self) -> Tally {
        self.gaps
    }

    /// `loss`, `throughput_bps`, `mean_delay`, `p99_delay`, `max_delay` and `jitter`, as an
    /// experiment takes them.
    pub fn measures(&self) -> Measures {
        Measures::new()
            .with_share("loss", self.dropped, self.sent)
            .with("throughput_bps", Observation::ratio(self.volume().as_bits(), self.duration))
            .with("mean_delay", self.delay)
            .with_quantile("p99_delay", &self.quantiles, 0.99)
            .with_per_run("max_delay", self.delay.max())
            .with("jitter", self.variation())
            .never_negative()
    }

    fn variation(&self) -> Observation {
        Observation::ratio(self.variation.0, self.variation.1 as f64)
    }

    fn row(&self, label: String) -> [String; 10] {
        let times = [self.delay.mean(), self.delay_quantile(0.99), self.delay.max(), self.jitter()];
        let [mean, p99, max, jitter] = times.map(|time| time.map_or("none".into(), significant));
        let [sent, delivered, dropped] =
            [self.sent, self.delivered(), self.dropped].map(|count| count.to_string());
        let (loss, throughput) = (significant(self.loss()), self.throughput().to_string());
        [label, sent, delivered, dropped, loss, throughput, mean, p99, max, jitter]
    }
}

impl fmt::Display for FlowStats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.measures().fmt(f)
    }
}

/// What a sink has seen, per flow and in total. It prints as a table.
///
/// Its flows are those that have reached it or are addressed to it, and those that are addressed to
/// nobody and have lost every packet.
#[derive(Clone, Debug, PartialEq)]
pub struct SinkStats {
    pub(super) total: FlowStats,
    pub(super) flows: BTreeMap<u32, FlowStats>,
    pub(super) unseen: FlowStats,
}

impl SinkStats {
    /// All flows together.
    pub fn total(&self) -> &FlowStats {
        &self.total
    }

    /// One flow. All its counts are zero if it is not one of this sink's.
    pub fn flow(&self, flow: u32) -> &FlowStats {
        self.flows.get(&flow).unwrap_or(&self.unseen)
    }

    /// Each flow's number and statistics, in order.
    pub fn flows(&self) -> impl Iterator<Item = (u32, &FlowStats)> {
        self.flows.iter().map(|(&flow, stats)| (flow, stats))
    }
}

impl fmt::Display for SinkStats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = Table::new([
            "flow",
            "sent",
            "delivered",
            "dropped",
            "loss",
            "throughput",
            "mean delay (s)",
            "p99",
            "longest",
            "jitter",
        ]);
        self.flows().for_each(|(flow, stats)| table.push(stats.row(flow.to_string())));
        if self.flows.len() != 1 {
            table.push(self.total.row("all".into()));
        }
        table.fmt(f)
    }
}
