//! The statistics of a port's or a bucket's queue.

use std::fmt;

use super::units::{Load, Rate, Size};
use crate::stats::{Measures, Observation, Statistic, ratio};

/// How a port's or a bucket's queue has fared since the start or the warm-up.
///
/// Averages over time are exact. A port's occupancy counts the packet being sent; a bucket's counts
/// only those that wait.
#[derive(Clone, Debug, PartialEq)]
pub struct BufferStats {
    pub(super) load: Load,
    peak: Load,
    start: f64,
    changed: f64,
    byte_seconds: f64,
    /// The time spent with 0, 1, 2 and so on packets.
    state_times: Vec<f64>,
    dropped: u64,
    departed: u64,
    departed_bytes: f64,
    delays: f64,
}

impl BufferStats {
    pub(super) fn new(now: f64, load: Load) -> Self {
        Self {
            load,
            peak: load,
            start: now,
            changed: now,
            byte_seconds: 0.0,
            state_times: vec![0.0; load.packets + 1],
            dropped: 0,
            departed: 0,
            departed_bytes: 0.0,
            delays: 0.0,
        }
    }

    #[inline]
    pub(super) fn enter(&mut self, now: f64, size: Size) {
        self.advance(now);
        self.load = self.load.with(size);
        if self.load.packets > self.peak.packets {
            self.peak.packets = self.load.packets;
            self.state_times.push(0.0);
        }
        if self.load.bytes > self.peak.bytes {
            self.peak.bytes = self.load.bytes;
        }
    }

    #[inline]
    pub(super) fn leave(&mut self, now: f64, size: Size, entered: f64) {
        self.advance(now);
        self.load = self.load.without(size);
        self.delays += now - entered;
        self.pass(size);
    }

    /// Counts a packet that goes through at once.
    #[inline]
    pub(super) fn pass(&mut self, size: Size) {
        self.departed += 1;
        self.departed_bytes += size.0;
    }

    pub(super) fn refuse(&mut self) {
        self.dropped += 1;
    }

    /// How many packets came, with those that were inside when the warm-up ended.
    pub fn arrived(&self) -> u64 {
        self.departed + self.dropped + self.load.packets as u64
    }

    /// How many have left.
    pub fn departed(&self) -> u64 {
        self.departed
    }

    /// How many it dropped.
    pub fn dropped(&self) -> u64 {
        self.dropped
    }

    /// The share of them that it dropped.
    pub fn loss(&self) -> f64 {
        ratio(self.dropped as f64, self.arrived() as f64)
    }

    /// How many are inside now.
    pub fn packets(&self) -> usize {
        self.load.packets
    }

    /// Their total size.
    pub fn backlog(&self) -> Size {
        Size(self.load.bytes)
    }

    /// The mean number inside.
    pub fn mean_packets(&self) -> f64 {
        ratio(self.packet_seconds(), self.duration())
    }

    /// Their mean total size.
    pub fn mean_backlog(&self) -> Size {
        Size(ratio(self.byte_seconds, self.duration()))
    }

    /// The greatest number inside.
    pub fn max_packets(&self) -> usize {
        self.peak.packets
    }

    /// Their greatest total size.
    pub fn max_backlog(&self) -> Size {
        Size(self.peak.bytes)
    }

    /// The share of the time with 0, 1, 2 and so on inside, up to the most there were.
    pub fn state_distribution(&self) -> Vec<f64> {
        self.state_times.iter().map(|&time| ratio(time, self.duration())).collect()
    }

    /// The share of the time with a packet inside: for a port, the link's utilization.
    pub fn utilization(&self) -> f64 {
        ratio(self.busy_time(), self.duration())
    }

    /// The mean time inside of those that have left, if any have.
    pub fn mean_delay(&self) -> Option<f64> {
        (self.departed > 0).then(|| self.delays / self.departed as f64)
    }

    /// The rate at which data has left.
    pub fn throughput(&self) -> Rate {
        Rate(ratio(self.departed_bytes, self.duration()))
    }

    /// `loss`, `utilization`, `mean_packets`, `mean_backlog_bytes` and `mean_delay`, as an
    /// experiment takes them.
    pub fn measures(&self) -> Measures {
        let over_time = |total| Observation::ratio(total, self.duration());
        Measures::new()
            .with_share("loss", self.dropped, self.arrived())
            .with("utilization", over_time(self.busy_time()).within_one())
            .with("mean_packets", over_time(self.packet_seconds()))
            .with("mean_backlog_bytes", over_time(self.byte_seconds))
            .with("mean_delay", Observation::ratio(self.delays, self.departed as f64))
            .never_negative()
    }

    fn duration(&self) -> f64 {
        self.changed - self.start
    }

    fn busy_time(&self) -> f64 {
        self.state_times[1..].iter().fold(0.0, |sum, time| sum + time).min(self.duration())
    }

    fn packet_seconds(&self) -> f64 {
        self.state_times.iter().enumerate().map(|(packets, time)| packets as f64 * time).sum()
    }
}

#[doc(hidden)]
impl Statistic for BufferStats {
    fn reset(&mut self, now: f64) {
        *self = Self::new(now, self.load);
    }

    #[inline]
    fn advance(&mut self, now: f64) {
        let span = now - self.changed;
        self.state_times[self.load.packets] += span;
        self.byte_seconds += self.load.bytes * span;
        self.changed = now;
    }
}

impl fmt::Display for BufferStats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { departed, dropped, load, peak, .. } = self;
        write!(f, "{} arrived = {departed} left + {dropped} dropped", self.arrived())?;
        writeln!(
            f,
            " + {} inside; at most {} packets, {}",
            load.packets,
            peak.packets,
            Size(peak.bytes)
        )?;
        self.measures().fmt(f)
    }
}
