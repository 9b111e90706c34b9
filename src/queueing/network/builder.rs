//! Describing a network.

use std::fmt::Display;
use std::sync::Arc;

use super::class::Class;
use super::dispatch::Dispatch;
use super::traffic::Traffic;
use super::{Network, Solved, closed, deadlock, open};
use crate::model_error::ModelError;
use crate::queueing::measure::Measure;
use crate::queueing::station::Station;
use crate::queueing::stats::Reported;
use crate::random::{Arrivals, IntoSampler, Sampler};

/// With more stations than this, pooling each one's waits over an experiment would take gigabytes.
const MAX_WITH_QUANTILES: usize = 1000;

/// The builder of [`Network::builder`]. Its parts are referred to by name, in any
/// order.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct NetworkBuilder {
    pub(super) stations: Vec<Station>,
    pub(super) dispatchers: Vec<(String, Dispatch, Vec<String>)>,
    pub(super) forks: Vec<(String, Vec<String>)>,
    pub(super) splitters: Vec<String>,
    pub(super) classes: Vec<Class>,
    /// The sources and jobs that are of no class, and the routes of all.
    pub(super) common: Class,
    pub(super) size: Option<Sampler>,
}

fn names(names: impl IntoIterator<Item = impl Display>) -> Vec<String> {
    names.into_iter().map(|name| name.to_string()).collect()
}

impl NetworkBuilder {
    /// Adds a station. Customers leave the network after it, unless it is given routes.
    pub fn station(mut self, station: Station) -> Self {
        self.stations.push(station);
        self
    }

    /// Adds a source, whose customers visit the stations of `path` in turn and then follow the last
    /// one's routes. The last may be a dispatcher, a splitter or a fork.
    pub fn source(
        self,
        name: impl Display,
        arrivals: Arrivals,
        path: impl IntoIterator<Item = impl Display>,
    ) -> Self {
        Self { common: self.common.source(name, arrivals, path), ..self }
    }

    /// Closes the network: `count` jobs go round it for ever, and each round begins at `start`.
    pub fn jobs(self, count: usize, start: impl Display) -> Self {
        Self { common: self.common.jobs(count, start), ..self }
    }

    /// Sends customers on from one station to another, or the same, with this chance.
    ///
    /// A station's routes and its [`exit`](Self::exit) must add up to 1.
    pub fn route(self, from: impl Display, to: impl Display, chance: f64) -> Self {
        Self { common: self.common.route(from, to, chance), ..self }
    }

    /// Lets customers leave the network after a station with this chance.
    pub fn exit(self, from: impl Display, chance: f64) -> Self {
        Self { common: self.common.exit(from, chance), ..self }
    }

    /// Adds a class of customers. [`Record::class`](crate::queueing::Record::class) counts them in this order.
    pub fn class(mut self, class: Class) -> Self {
        self.classes.push(class);
        self
    }

    /// Adds a dispatcher, which sends whoever is routed to it on to one of the `stations` at once.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// # use simwait::queueing::{Dispatch, Network, Station};
    /// let service = Dist::exp_mean(1.0)?;
    /// let pair = Network::builder()
    ///     .source("requests", Arrivals::poisson(1.6)?, ["balancer"])
    ///     .dispatcher("balancer", Dispatch::Shortest, ["a", "b"])
    ///     .station(Station::new("a").service(service.clone()))
    ///     .station(Station::new("b").service(service))
    ///     .build()?;
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn dispatcher(
        mut self,
        name: impl Display,
        rule: Dispatch,
        stations: impl IntoIterator<Item = impl Display>,
    ) -> Self {
        self.dispatchers.push((name.to_string(), rule, names(stations)));
        self
    }

    /// Adds a node that sends whoever comes on at once, to stations, forks or dispatchers by their
    /// chances. With it a source can feed several.
    pub fn splitter(
        mut self,
        name: impl Display,
        chances: impl IntoIterator<Item = (impl Display, f64)>,
    ) -> Self {
        self.splitters.push(name.to_string());
        chances.into_iter().fold(self, |network, (to, chance)| network.route(&name, to, chance))
    }

    /// Adds a fork and its join. Whoever is routed to it sends a task to each of the `branches`, and a
    /// task follows the routes until it would leave. When all have, the customer goes on by the
    /// fork's own routes. If a task is lost, so is the customer.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// # use simwait::queueing::{Network, Station};
    /// let kitchen = Network::builder()
    ///     .source("orders", Arrivals::recorded([0.0])?, ["cook"])
    ///     .fork("cook", ["grill", "fryer"])
    ///     .station(Station::new("grill").service(8.0))
    ///     .station(Station::new("fryer").service(5.0))
    ///     .route("cook", "counter", 1.0)
    ///     .station(Station::new("counter").service(1.0))
    ///     .build()?;
    /// assert_eq!(kitchen.simulate(1, 60.0).sojourns().mean(), Some(9.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn fork(
        mut self,
        name: impl Display,
        branches: impl IntoIterator<Item = impl Display>,
    ) -> Self {
        self.forks.push((name.to_string(), names(branches)));
        self
    }

    /// Gives each customer a size that it keeps, as a packet does. Every service time is multiplied
    /// by it, so a link's service is the constant 1 / rate.
    pub fn sizes<M>(self, size: impl IntoSampler<M>) -> Self {
        Self { size: Some(Sampler::new(size)), ..self }
    }

    /// Checks it all, and works out the theory.
    ///
    /// # Errors
    ///
    /// If a name is unknown or used twice, routes do not add up to 1, customers could be trapped,
    /// or a station is not sound. The error names the part.
    pub fn build(self) -> Result<Network, ModelError> {
        let (mut plan, services) = self.wire()?;
        let traffic = Traffic::of(&plan)?;
        let senders = traffic.senders(&plan);
        plan.place_stations(&traffic, &senders, services)?;
        let (theory, loads) = match plan.jobs.is_empty() {
            true => open::predict(&plan, &traffic),
            false => closed::predict(&plan, &traffic),
        };
        let reported = |(index, station): (usize, &Arc<Station>)| {
            let mut measures = station.chosen_measures();
            if station.measures.is_none() {
                let classes = traffic.classes_at(index);
                measures.retain(|measure| match measure {
                    Measure::WaitQuantile(_) => plan.stations.len() <= MAX_WITH_QUANTILES,
                    Measure::ClassWait(class) if !plan.classes.is_empty() => {
                        classes.len() > 1 && classes.contains(class)
                    }
                    _ => true,
                });
            }
            Reported::new(measures, theory.as_ref().ok().map(|theory| &theory.stations[index]))
        };
        let reported = plan.stations.iter().enumerate().map(reported).collect();
        let mut busiest: Vec<_> = (0..loads.len()).collect();
        busiest.sort_by(|&a, &b| loads[b].total_cmp(&loads[a]));
        let risky_cycle = deadlock::risky_cycle(&plan, &senders);
        Ok(Network(Arc::new(Solved { plan, theory, reported, busiest, risky_cycle })))
    }
}
