//! Packet networks: sources, switch ports, schedulers, buckets, links and sinks. Times are seconds.
//!
//! Add parts to a [`Net`], wire them with [`to`](Part::to), and read their statistics.
//!
//! ```
//! use simwait::net::*;
//! use simwait::prelude::*;
//!
//! let mut sim = Simulation::new(42);
//! let net = Net::new(&sim.env());
//! let source = net.add("source", Source::new(1.5, Size::bytes(100.0)));
//! let port = net.add("port", Port::new(Rate::bits_per_second(200.0)).limit(Size::bytes(300.0)));
//! let sink = net.add("sink", Sink::new());
//! source.to(&port).to(&sink);
//! net.check()?;
//!
//! sim.run_until(20.0);
//! assert_eq!(sink.stats().total().delay().max(), Some(11.5));
//! assert_eq!(
//!     net.accounts().to_string(),
//!     "13 created = 4 delivered + 6 dropped + 3 still inside\n  6 dropped at port: full"
//! );
//! # Ok::<(), simwait::ModelError>(())
//! ```
//!
//! | To | Use |
//! | --- | --- |
//! | Make and measure packets | [`Source`], [`Sink`]; [`Probe`] with [`Echo`] |
//! | Queue for a link | [`Port`], with [`Red`], a [`Scheduler`] and a [`Monitor`] |
//! | Shape, police and mark | [`TokenBucket`], [`LeakyBucket`], [`Marker`] |
//! | Delay and lose | [`Link`], [`Processor`] |
//! | Forward | [`Router`], [`Brancher`] |
//! | React to loss | [`Sender`] with [`Receiver`] |
//! | Write a part of your own | [`Net::spawn`] |

mod accounts;
mod allowance;
mod brancher;
mod buffer;
mod context;
mod drain;
mod flow_stats;
mod flows;
#[cfg(feature = "scenario")]
mod lean;
mod link;
mod marker;
mod monitor;
mod node;
mod packet;
mod paths;
mod plan;
mod port;
mod probe;
mod red;
mod rounding;
mod router;
mod scheduler;
mod shaper;
mod sink;
mod source;
mod spelling;
mod superposition;
mod tracker;
mod transport;
mod units;
mod wiring;

pub use accounts::{Accounts, DropReason, PacketOutcome, PacketRecord};
pub use brancher::Brancher;
pub use buffer::BufferStats;
pub use flow_stats::{FlowStats, SinkStats};
pub use link::{Link, Processor};
pub use marker::Marker;
pub use monitor::{Buffered, Monitor, Occupancy};
pub use node::Node;
pub use packet::{Address, Colour, DelaySplit, Header, Packet};
pub use port::Port;
pub use probe::{Echo, Probe, ProbeStats};
pub use red::Red;
pub use router::Router;
pub use scheduler::{Drr, Fifo, RoundRobin, Scheduler, StrictPriority, VirtualClock, Wfq};
pub use shaper::{LeakyBucket, TokenBucket};
pub use sink::Sink;
pub use source::{Emission, Source};
pub use spelling::UnitError;
pub use transport::{Aimd, Receiver, Sender, SenderStats};
pub use units::{Limit, Packets, Rate, Size, Sizes};
pub use wiring::{Component, Net, Part};

#[cfg(feature = "scenario")]
pub(crate) use {
    lean::{LeanBucket, LeanPort},
    scheduler::ReadyScheduler,
};
