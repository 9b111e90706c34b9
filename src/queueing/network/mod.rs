//! Open and closed networks of stations.

mod builder;
mod predict;
mod run;

use std::sync::Arc;

pub use self::builder::NetworkBuilder;
pub use self::predict::NetworkPrediction;
pub use self::run::{NetworkRun, NetworkStats};
use super::station::Station;
use super::stats::Sheet;
use crate::engine::{Env, Simulation};
use crate::random::{Arrivals, Sampler};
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
struct Solved {
    plan: Plan,
    theory: Result<NetworkPrediction, TheoryError>,
    sheets: Vec<Arc<Sheet>>,
}

#[derive(Debug)]
struct Plan {
    stations: Vec<Station>,
    /// From each station, the chance of each station and, last, of leaving.
    routing: Vec<Vec<f64>>,
    sources: Vec<Source>,
    /// For a closed network, how many jobs there are and where their rounds begin.
    jobs: Option<(usize, usize)>,
    size: Option<Sampler>,
}

#[derive(Debug)]
struct Source {
    name: String,
    arrivals: Arrivals,
    path: Vec<usize>,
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
    /// If a station is unstable. It can still be simulated for a given time.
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
        NetworkRun::start(env, self)
    }

    /// Why no run of it would end, if a source's gaps are too uneven.
    #[cfg(feature = "experiment")]
    pub(crate) fn pile_up(&self) -> Option<String> {
        self.0.plan.sources.iter().find_map(|source| source.arrivals.gap()?.dist()?.pile_up())
    }

    /// Whether its customers run out.
    pub fn ends(&self) -> bool {
        let Plan { sources, jobs, .. } = &self.0.plan;
        jobs.is_none() && sources.iter().all(|source| source.arrivals.ends())
    }
}

impl Plan {
    fn station_named(&self, name: &str) -> Option<usize> {
        self.stations.iter().position(|station| station.name == name)
    }
}
