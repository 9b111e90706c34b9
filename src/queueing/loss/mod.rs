//! Networks of trunk groups, where a call that cannot have all its trunks at once is lost.

mod builder;
mod predict;
mod run;

use std::sync::Arc;

pub use self::builder::{Calls, LossNetworkBuilder};
use self::predict::Solution;
#[cfg(feature = "scenario")]
pub(crate) use self::run::CallRecord;
pub use self::run::{LossRun, LossStats};
use super::prediction::Formula;
use crate::engine::{Env, Simulation};
use crate::random::{Arrivals, Sampler};
use crate::stats::Theory;
use crate::theory::Route;

/// Trunk groups, and calls that each need trunks in some of them.
///
/// ```
/// use simwait::prelude::*;
/// use simwait::queueing::{Calls, LossNetwork};
///
/// let exchange = LossNetwork::builder()
///     .trunks("a", 10)
///     .trunks("b", 8)
///     .calls(Calls::erlangs("west", 4.0).over(["a"]))
///     .calls(Calls::erlangs("east", 3.0).over(["b"]))
///     .calls(Calls::erlangs("through", 3.0).over(["a", "b"]))
///     .build()?;
/// println!("{}", exchange.simulate(42, 1000.0));
///
/// let exact = exchange.blocking("through").unwrap().value();
/// assert!((exact - 0.160388).abs() < 1e-6);
/// # Ok::<(), simwait::ModelError>(())
/// ```
#[derive(Clone, Debug)]
pub struct LossNetwork(Arc<Plan>);

#[derive(Debug)]
struct Plan {
    /// Each one's name and trunks.
    groups: Vec<(String, usize)>,
    kinds: Vec<CallKind>,
    solution: Option<Solution>,
}

#[derive(Debug)]
struct CallKind {
    name: String,
    arrivals: Arrivals,
    holding: Sampler,
    units: usize,
    /// In the order in which they are tried.
    routes: Vec<Route>,
}

impl LossNetwork {
    /// Begins a network.
    pub fn builder() -> LossNetworkBuilder {
        LossNetworkBuilder::default()
    }

    /// Which formula its theory is by. All need Poisson arrivals.
    pub fn formula(&self) -> Formula {
        self.0.solution.as_ref().map_or(Formula::None, |solution| solution.formula)
    }

    /// The share of the calls of this name that theory says are lost.
    pub fn blocking(&self, calls: &str) -> Option<Theory> {
        self.0.solution.as_ref()?.blocking(self.0.kinds.iter().position(|kind| kind.name == calls)?)
    }

    /// One run from empty, with no warm-up.
    ///
    /// # Panics
    ///
    /// If `until` is negative or NaN, or a distribution gives a negative time.
    #[track_caller]
    pub fn simulate(&self, seed: u64, until: f64) -> LossStats {
        let mut sim = Simulation::new(seed);
        let run = self.start(&sim.env());
        sim.run_until(until);
        run.stats()
    }

    /// Starts it inside a simulation of your own.
    pub fn start(&self, env: &Env) -> LossRun {
        LossRun::start(env, self)
    }

    /// Whether its calls run out.
    pub fn ends(&self) -> bool {
        self.0.kinds.iter().all(|kind| kind.arrivals.ends())
    }
}

#[cfg(feature = "experiment")]
impl LossNetwork {
    /// The name of a record's kind of call, and of the groups that carried it.
    #[cfg(feature = "scenario")]
    pub(crate) fn names(&self, record: &CallRecord) -> (&str, Vec<&str>) {
        let kind = &self.0.kinds[record.kind];
        let route = record.route.into_iter().flat_map(|route| &kind.routes[route]);
        (&kind.name, route.map(|&(group, _)| self.0.groups[group].0.as_str()).collect())
    }

    /// Why no run of it would end, if some calls' gaps are too uneven.
    pub(crate) fn pile_up(&self) -> Option<String> {
        self.0.kinds.iter().find_map(|kind| kind.arrivals.gap()?.dist()?.pile_up())
    }

    /// Why its runs may flatter it, if alternative routes can lock it into congestion.
    pub(crate) fn risk_of_congestion(&self) -> Option<String> {
        let congested = crate::stats::rounded(100.0 * self.0.solution.as_ref()?.congested?, 2);
        Some(format!(
            "The fixed point has a second solution, in which calls on alternative routes crowd out the rest and \
             about {congested}% are lost. A run may stay in either state for very long. Reserving a few trunks \
             in each group prevents that."
        ))
    }
}
