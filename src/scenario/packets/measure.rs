//! What an answer reports of a port or a bucket.

use std::fmt;

use crate::net::{BufferStats, SinkStats};
use crate::scenario::scale::Dimension;
use crate::stats::{Measures, Observation, significant};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum PacketMeasure {
    Arrived,
    Delivered,
    Dropped,
    Loss,
    MeanDelay,
    DelayQuantile(f64),
    MaxDelay,
    MeanBacklog,
    MaxBacklog,
    MeanPackets,
    Throughput,
    /// Only a port takes time to send, and so has one.
    Utilization {
        is_port: bool,
    },
    FlowLoss(u32),
    FlowDelay(u32),
    State(usize),
    AtLeast(usize),
}

impl PacketMeasure {
    pub(super) fn dimension(self) -> Dimension {
        use PacketMeasure::*;
        match self {
            Arrived | Delivered | Dropped | MeanPackets => Dimension::Number,
            Loss | Utilization { .. } | FlowLoss(_) | State(_) | AtLeast(_) => Dimension::Share,
            MeanDelay | DelayQuantile(_) | MaxDelay | FlowDelay(_) => Dimension::Time,
            MeanBacklog | MaxBacklog => Dimension::Bytes,
            Throughput => Dimension::BitRate,
        }
    }

    pub(super) fn add_to(self, all: Measures, queue: &BufferStats, seen: &SinkStats) -> Measures {
        let of_time = |share: f64| Observation::from(share).within_one();
        match self {
            Self::Arrived => all.with_per_run(self, queue.arrived()),
            Self::Delivered => all.with_per_run(self, queue.departed()),
            Self::Dropped => all.with_per_run(self, queue.dropped()),
            Self::Loss => all.with_share(self, queue.dropped(), queue.arrived()),
            Self::MeanDelay => all.with(self, seen.total().delay()),
            Self::DelayQuantile(share) => {
                all.with_quantile(self, seen.total().delay_quantiles(), share)
            }
            Self::MaxDelay => all.with_per_run(self, seen.total().delay().max()),
            Self::MeanBacklog => all.with(self, queue.mean_backlog().as_bytes()),
            Self::MaxBacklog => all.with_per_run(self, queue.max_backlog().as_bytes()),
            Self::MeanPackets => all.with(self, queue.mean_packets()),
            Self::Throughput => all.with(self, queue.throughput().as_bits_per_second()),
            Self::Utilization { .. } => all.with(self, of_time(queue.utilization())),
            Self::FlowLoss(flow) => {
                all.with_share(self, seen.flow(flow).dropped(), seen.flow(flow).sent())
            }
            Self::FlowDelay(flow) => all.with(self, seen.flow(flow).delay()),
            Self::State(n) => {
                all.with(self, of_time(queue.state_distribution().get(n).copied().unwrap_or(0.0)))
            }
            Self::AtLeast(n) => {
                all.with(self, of_time(queue.state_distribution().iter().skip(n).sum()))
            }
        }
    }
}

impl fmt::Display for PacketMeasure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match *self {
            Self::Arrived => "arrived",
            Self::Delivered => "delivered",
            Self::Dropped => "dropped",
            Self::Loss => "loss",
            Self::MeanDelay => "mean_delay",
            Self::DelayQuantile(share) => {
                return write!(f, "p{}_delay", significant(share * 100.0));
            }
            Self::MaxDelay => "max_delay",
            Self::MeanBacklog => "mean_backlog_bytes",
            Self::MaxBacklog => "max_backlog_bytes",
            Self::MeanPackets => "mean_packets",
            Self::Throughput => "throughput_bps",
            Self::Utilization { .. } => "utilization",
            Self::FlowLoss(flow) => return write!(f, "flow_{flow}.loss"),
            Self::FlowDelay(flow) => return write!(f, "flow_{flow}.mean_delay"),
            Self::State(n) => return write!(f, "state_{n}"),
            Self::AtLeast(n) => return write!(f, "at_least_{n}"),
        })
    }
}
