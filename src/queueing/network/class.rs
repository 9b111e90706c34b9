//! A class of a network's customers, as it is described.

use std::fmt::Display;

use crate::random::{Arrivals, IntoSampler, Sampler};

/// Customers of a [`Network`](super::Network) that have service times, a priority or routes of their own.
/// Where a class says nothing, the station's service and the network's routes hold.
///
/// ```
/// use simwait::prelude::*;
/// use simwait::queueing::{Class, Network, Station};
///
/// let urgent = Class::new("urgent").priority(-1).source("ambulance", Arrivals::poisson(0.1)?, ["doctor"]);
/// let routine = Class::new("routine")
///     .source("door", Arrivals::poisson(0.4)?, ["nurse"])
///     .service("doctor", Dist::exp_mean(0.5)?)
///     .becomes("nurse", "urgent", 0.05);
/// let clinic = Network::builder()
///     .station(Station::new("nurse").service(Dist::exp_mean(1.0)?))
///     .station(Station::new("doctor").service(Dist::exp_mean(2.0)?))
///     .route("nurse", "doctor", 1.0)
///     .class(urgent)
///     .class(routine)
///     .build()?;
/// println!("{}", clinic.simulate(42, 1000.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Class {
    pub(super) name: String,
    pub(super) priority: i32,
    pub(super) sources: Vec<(String, Arrivals, Vec<String>)>,
    pub(super) jobs: Option<(usize, String)>,
    pub(super) services: Vec<(String, Sampler)>,
    /// From, to or out, and the chance.
    pub(super) routes: Vec<(String, Option<String>, f64)>,
    /// Where, to which class, and the chance.
    pub(super) changes: Vec<(String, String, f64)>,
}

impl Class {
    /// A class with this name, and priority 0.
    pub fn new(name: impl Display) -> Self {
        Self { name: name.to_string(), ..Self::default() }
    }

    /// Lower priorities are served first, at every station whose discipline is by priority or was not set.
    pub fn priority(self, priority: i32) -> Self {
        Self { priority, ..self }
    }

    /// Adds a [source](super::NetworkBuilder::source) of customers of this class.
    pub fn source(
        mut self,
        name: impl Display,
        arrivals: Arrivals,
        path: impl IntoIterator<Item = impl Display>,
    ) -> Self {
        let path = path.into_iter().map(|node| node.to_string()).collect();
        self.sources.push((name.to_string(), arrivals, path));
        self
    }

    /// Gives a closed network `count` [jobs](super::NetworkBuilder::jobs) of this class. A round ends
    /// when one is routed to `start` in this class.
    pub fn jobs(self, count: usize, start: impl Display) -> Self {
        Self { jobs: Some((count, start.to_string())), ..self }
    }

    /// Sets its service times at a station.
    pub fn service<M>(mut self, station: impl Display, service: impl IntoSampler<M>) -> Self {
        self.services.push((station.to_string(), Sampler::new(service)));
        self
    }

    /// Adds a [route](super::NetworkBuilder::route). A class's routes from a station replace all the
    /// network's from there.
    pub fn route(mut self, from: impl Display, to: impl Display, chance: f64) -> Self {
        self.routes.push((from.to_string(), Some(to.to_string()), chance));
        self
    }

    /// Adds an [exit](super::NetworkBuilder::exit), likewise.
    pub fn exit(mut self, from: impl Display, chance: f64) -> Self {
        self.routes.push((from.to_string(), None, chance));
        self
    }

    /// Makes one who has been served at `station` change to another class with this chance. It then
    /// follows the new class's routes from there.
    pub fn becomes(mut self, station: impl Display, class: impl Display, chance: f64) -> Self {
        self.changes.push((station.to_string(), class.to_string(), chance));
        self
    }
}
