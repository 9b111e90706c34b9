//! Ready models: a queue from Kendall's notation, networks of such queues, and networks of calls.
//!
//! They are written as `async fn`s on the public API, and each picks the matching formula by itself.
//!
//! ```
//! use simwait::queueing::{Measure, Queue};
//!
//! let queue = Queue::kendall("M/M/3/7").arrival_rate(40.0).service_rate(30.0).build()?;
//! println!("{}", queue.simulate(42, 1000.0));
//!
//! let exact = queue.theory()?.get(Measure::Blocking).unwrap().value();
//! assert!((exact - 0.0039313).abs() < 1e-7);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! One run has no error bar: give the queue to an `Experiment` for that.

mod builder;
#[cfg(feature = "experiment")]
mod by_arrival;
mod customers;
mod draws;
mod kendall;
mod loss;
mod measure;
mod mg1_states;
mod network;
mod predict;
mod prediction;
mod queue;
mod record;
mod service;
mod soundness;
mod station;
mod stats;

pub use builder::QueueBuilder;
pub use loss::{Calls, LossNetwork, LossNetworkBuilder, LossRun, LossStats};
pub use measure::{Among, Measure};
pub use network::{
    Class, Deadlock, Dispatch, Network, NetworkBuilder, NetworkPrediction, NetworkRun, NetworkStats,
};
pub use prediction::{Formula, Prediction};
pub use queue::{Queue, QueueRun};
pub use record::{Outcome, Record};
pub use station::{Discipline, Station};
pub use stats::{Counts, StationStats};

#[cfg(feature = "experiment")]
pub(crate) use service::Detail;
#[cfg(feature = "scenario")]
pub(crate) use {
    kendall::{Count, Kendall, Letter, read_discipline},
    loss::CallRecord,
};
