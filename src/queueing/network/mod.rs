//! Open and closed networks of stations.

mod builder;
#[cfg(feature = "experiment")]
mod by_arrival;
mod class;
mod closed;
mod deadlock;
mod dispatch;
mod open;
mod plan;
mod prediction;
mod run;
mod stats;
mod traffic;
mod wiring;

use std::sync::Arc;

pub use self::builder::NetworkBuilder;
pub use self::class::Class;
pub use self::deadlock::Deadlock;
pub use self::dispatch::Dispatch;
use self::plan::Plan;
pub use self::prediction::NetworkPrediction;
pub use self::run::NetworkRun;
pub use self::stats::NetworkStats;
use super::service::Detail;
use super::stats::Reported;
use crate::engine::{Env, Simulation};
use crate::theory::TheoryError;

/// Stations that customers pass between: an open network with sources, or a closed one with jobs.
///
/// A customer who is blocked, balks or reneges at any station is lost to the network.
///
/// ```
/// use simwait::prelude::*;
/// use simwait::queueing::{Network, Station};
///
/// let computer = Network::builder()
///     .station(Station::new("cpu").service(Dist::exp_mean(0.1)?))
///     .station(Station::new("disk").service(Dist::exp_mean(0.25)?))
///     .source("jobs", Arrivals::poisson(1.0)?, ["cpu"])
///     .route("cpu", "disk", 0.75)
///     .exit("cpu", 0.25)
///     .route("disk", "cpu", 1.0)
///     .build()?;
/// println!("{}", computer.simulate(42, 1000.0));
///
/// let exact = computer.theory()?.mean_sojourn().unwrap().value();
/// assert!((exact - 11.0 / 3.0).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Network(Arc<Solved>);

#[derive(Debug)]
#[cfg_attr(not(feature = "experiment"), expect(dead_code))]
struct Solved {
    plan: Plan,
    theory: Result<NetworkPrediction, TheoryError>,
    reported: Vec<Arc<Reported>>,
    /// The stations in order of the load that is offered to a server, greatest first.
    busiest: Vec<usize>,
    /// Stations that could come to hold each other's customers.
    risky_cycle: Option<Vec<usize>>,
}

impl Network {
    /// Begins a network.
    pub fn builder() -> NetworkBuilder {
        NetworkBuilder::default()
    }

    /// What theory says of it. That may be [nothing](super::Formula::None).
    ///
    /// # Errors
    ///
    /// If a station is known to be unstable. It can still be simulated for a given time.
    pub fn theory(&self) -> Result<&NetworkPrediction, TheoryError> {
        self.0.theory.as_ref().map_err(Clone::clone)
    }

    /// One run, with no warm-up.
    ///
    /// # Panics
    ///
    /// If `until` is negative or NaN, or a distribution gives a negative time.
    #[track_caller]
    pub fn simulate(&self, seed: u64, until: f64) -> NetworkStats {
        let mut sim = Simulation::new(seed);
        let run = self.start(&sim.env());
        sim.run_until(until);
        run.stats()
    }

    /// Starts it inside a simulation of your own.
    pub fn start(&self, env: &Env) -> NetworkRun {
        self.start_with(env, Detail::All)
    }

    pub(crate) fn start_with(&self, env: &Env, detail: Detail) -> NetworkRun {
        NetworkRun::start(env, self, detail)
    }

    /// Whether its customers run out.
    pub fn ends(&self) -> bool {
        let Plan { sources, jobs, .. } = &self.0.plan;
        jobs.is_empty() && sources.iter().all(|source| source.arrivals.ends())
    }
}

#[cfg(feature = "experiment")]
impl Network {
    /// Why no run of it would end, if a source's gaps are too uneven.
    pub(crate) fn pile_up(&self) -> Option<String> {
        self.0.plan.sources.iter().find_map(|source| source.arrivals.gap()?.dist()?.pile_up())
    }

    #[cfg(feature = "scenario")]
    pub(crate) fn class_name(&self, class: usize) -> Option<&str> {
        self.0.plan.classes.get(class).map(String::as_str)
    }

    /// Why its runs may flatter it, if it can deadlock.
    pub(crate) fn risk_of_deadlock(&self) -> Option<String> {
        let cycle = deadlock::cycle_text(&self.0.plan.names_of(self.0.risky_cycle.as_ref()?));
        (!self.ends()).then(|| {
            format!(
                "The stations {cycle} can come to hold each other's customers for ever. No run did, so \
                 the estimates are of the time before that."
            )
        })
    }
}
