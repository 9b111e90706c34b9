//! Wiring a network, and checking the wiring.

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use super::predict::predict;
use super::{Network, Plan, Solved, Source};
use crate::model_error::{ModelError, ensure};
use crate::queueing::station::Station;
use crate::queueing::stats::Sheet;
use crate::random::{Arrivals, IntoSampler, Sampler};
use crate::stats::significant;

const MAX_STATIONS: usize = 1000;
const MAX_JOBS: usize = 1_000_000;

/// The builder of [`Network::builder`]. Stations are referred to by name, in any order.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct NetworkBuilder {
    stations: Vec<Station>,
    /// From, to or out, and the chance.
    routes: Vec<(String, Option<String>, f64)>,
    sources: Vec<(String, Arrivals, Vec<String>)>,
    jobs: Option<(usize, String)>,
    size: Option<Sampler>,
}

impl NetworkBuilder {
    /// Adds a station. Customers leave the network after it, unless it is given routes.
    pub fn station(mut self, station: Station) -> Self {
        self.stations.push(station);
        self
    }

    /// Adds a source, whose customers visit the stations of `path` in turn and then follow the last
    /// one's routes.
    pub fn source(
        mut self,
        name: impl fmt::Display,
        arrivals: Arrivals,
        path: impl IntoIterator<Item = impl fmt::Display>,
    ) -> Self {
        self.sources.push((
            name.to_string(),
            arrivals,
            path.into_iter().map(|station| station.to_string()).collect(),
        ));
        self
    }

    /// Closes the network: `count` jobs go round it for ever, and each round begins at `start`.
    pub fn jobs(self, count: usize, start: impl fmt::Display) -> Self {
        Self { jobs: Some((count, start.to_string())), ..self }
    }

    /// Sends customers on from one station to another, or the same, with this chance.
    ///
    /// A station's routes and its [`exit`](Self::exit) must add up to 1.
    pub fn route(mut self, from: impl fmt::Display, to: impl fmt::Display, chance: f64) -> Self {
        self.routes.push((from.to_string(), Some(to.to_string()), chance));
        self
    }

    /// Lets customers leave the network after a station with this chance.
    pub fn exit(mut self, from: impl fmt::Display, chance: f64) -> Self {
        self.routes.push((from.to_string(), None, chance));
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
        let Self { stations, routes, sources, jobs, size } = self;
        ensure(
            (1..=MAX_STATIONS).contains(&stations.len()),
            "network",
            "it needs 1 to 1,000 stations",
        )?;
        let is_one_kind = sources.is_empty() != jobs.is_none();
        ensure(
            is_one_kind,
            "network",
            "give it either sources, to be open, or jobs, to be closed",
        )?;
        let mut names = BTreeSet::new();
        for name in stations
            .iter()
            .map(|station| &station.name)
            .chain(sources.iter().map(|source| &source.0))
        {
            ensure(names.insert(name), name, "this name is used twice")?;
        }
        stations.iter().try_for_each(Station::check)?;
        if let Some(size) = &size {
            size.check_durations("size").map_err(|error| ModelError::new("network", error))?;
        }

        let mut plan =
            Plan { stations, routing: Vec::new(), sources: Vec::new(), jobs: None, size };
        plan.routing = plan.routing_from(&routes)?;
        for (name, arrivals, path) in sources {
            ensure(!path.is_empty(), &name, "its path needs at least one station")?;
            let path = path.iter().map(|station| plan.find(station)).collect::<Result<_, _>>()?;
            plan.sources.push(Source { name, arrivals, path });
        }
        if let Some((count, start)) = jobs {
            ensure((1..=MAX_JOBS).contains(&count), "network", "it needs 1 to 1,000,000 jobs")?;
            plan.jobs = Some((count, plan.find(&start)?));
        }
        plan.check_ways_out()?;

        let theory = predict(&plan);
        let sheet = |(index, station): (usize, &Station)| {
            Sheet::new(
                station.chosen_measures(),
                theory.as_ref().ok().map(|theory| &theory.stations[index].1),
            )
        };
        let sheets = plan.stations.iter().enumerate().map(sheet).collect();
        Ok(Network(Arc::new(Solved { plan, theory, sheets })))
    }
}

impl Plan {
    fn find(&self, name: &str) -> Result<usize, ModelError> {
        self.station_named(name).ok_or_else(|| ModelError::new(name, "no station has this name"))
    }

    fn routing_from(
        &self,
        routes: &[(String, Option<String>, f64)],
    ) -> Result<Vec<Vec<f64>>, ModelError> {
        let exit = self.stations.len();
        let mut rows = vec![None; exit];
        for (from, to, chance) in routes {
            ensure(
                (0.0..=1.0).contains(chance),
                from,
                format_args!("a route's chance must be from 0 to 1, not {chance}"),
            )?;
            let to = to.as_ref().map_or(Ok(exit), |to| self.find(to))?;
            rows[self.find(from)?].get_or_insert_with(|| vec![0.0; exit + 1])[to] += chance;
        }
        let complete = |(row, station): (Option<Vec<f64>>, &Station)| {
            let row = row.unwrap_or_else(|| (0..=exit).map(|to| f64::from(to == exit)).collect());
            let total: f64 = row.iter().sum();
            let problem = format!(
                "its routes add up to {}, not 1: give the rest a route or an exit",
                significant(total)
            );
            ensure((total - 1.0).abs() <= 1e-9, &station.name, problem)?;
            Ok(row.into_iter().map(|chance| chance / total).collect())
        };
        rows.into_iter().zip(&self.stations).map(complete).collect()
    }

    /// Every station must lead out of an open network, or back to the start of a closed one.
    fn check_ways_out(&self) -> Result<(), ModelError> {
        let exit = self.stations.len();
        let goal = self.jobs.map_or(exit, |(_, start)| start);
        let (mut leads_there, mut next) = (vec![false; exit], vec![goal]);
        while let Some(to) = next.pop() {
            for from in (0..exit).filter(|&from| self.routing[from][to] > 0.0) {
                if !std::mem::replace(&mut leads_there[from], true) {
                    next.push(from);
                }
            }
        }
        for (station, row) in
            self.stations.iter().zip(&self.routing).filter(|_| self.jobs.is_some())
        {
            ensure(
                row[exit] == 0.0,
                &station.name,
                "jobs cannot leave a closed network: route them on",
            )?;
            ensure(
                !station.can_lose(),
                &station.name,
                "a closed network cannot lose jobs to a capacity, balking or reneging",
            )?;
        }
        let problem = match self.jobs {
            Some(_) => "no route leads from here back to the station where the jobs start",
            None => "no route leads from here out of the network: give the loop an exit",
        };
        self.stations
            .iter()
            .zip(leads_there)
            .try_for_each(|(station, leads)| ensure(leads, &station.name, problem))
    }
}
