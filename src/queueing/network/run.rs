//! A network at work, and what its run comes to.

use std::fmt;
use std::rc::Rc;

use super::{Network, Plan};
use crate::engine::Env;
use crate::queueing::floor::{Floor, Office, Unfinished, Work, pick, stream};
use crate::queueing::record::{Outcome, Record};
use crate::queueing::stats::{Counts, StationStats};
use crate::random::RandomStream;
use crate::resources::Meter;
use crate::stats::{Measures, Observation, Tally};

/// A [`Network`] under way in a simulation.
#[derive(Clone)]
pub struct NetworkRun(Rc<Running>);

struct Running {
    env: Env,
    network: Network,
    office: Rc<Office>,
    floors: Vec<Rc<Floor>>,
    route_draws: Vec<RandomStream>,
    counts: Meter<Counts>,
    /// For each source; a closed network has one.
    sojourns: Vec<Meter<Tally>>,
}

impl NetworkRun {
    pub(super) fn start(env: &Env, network: &Network) -> Self {
        let (plan, office) = (&network.0.plan, Rc::new(Office::default()));
        let open = |index: usize| {
            Floor::open(env, index, &plan.stations[index], &network.0.sheets[index], &office)
        };
        let run = Rc::new(Running {
            env: env.clone(),
            network: network.clone(),
            floors: (0..plan.stations.len()).map(open).collect(),
            route_draws: plan
                .stations
                .iter()
                .map(|station| stream(env, &station.name, "routes"))
                .collect(),
            counts: Meter::new(env, Counts::default()),
            sojourns: (0..plan.sources.len().max(1))
                .map(|_| Meter::new(env, Tally::new()))
                .collect(),
            office,
        });
        for (index, source) in plan.sources.iter().enumerate() {
            env.spawn(Rc::clone(&run).source(run.office.enrol(), index)).named(&source.name);
        }
        if let Some((jobs, start)) = plan.jobs {
            (0..jobs).for_each(|_| drop(env.spawn(Rc::clone(&run).job(run.office.enrol(), start))));
        }
        Self(run)
    }

    /// How it has fared since the start or [`Env::reset_stats`].
    pub fn stats(&self) -> NetworkStats {
        NetworkStats {
            network: self.0.network.clone(),
            stations: self.0.floors.iter().map(|floor| floor.stats()).collect(),
            counts: self.0.counts.get(),
            sojourns: self.0.sojourns.iter().map(Meter::get).collect(),
        }
    }

    /// Hands `listener` the record of each visit to a station, as it ends.
    pub fn on_departure(&self, listener: impl FnMut(Record) + 'static) {
        self.0.office.listeners.borrow_mut().push(Box::new(listener));
    }
}

impl Running {
    fn plan(&self) -> &Plan {
        &self.network.0.plan
    }

    fn draw_size(&self, rng: &mut RandomStream) -> Work {
        Work::Scaled(
            self.plan().size.as_ref().map_or(1.0, |size| size.sample_amount(rng, "a size")),
        )
    }

    async fn source(self: Rc<Self>, _unfinished: Unfinished, index: usize) {
        let (source, start) = (&self.plan().sources[index], self.env.now());
        let mut sizes = stream(&self.env, &source.name, "sizes");
        for batch in source.arrivals.batches(stream(&self.env, &source.name, "arrivals")) {
            self.env.timeout_at(start + batch.time()).await;
            for _ in 0..batch.size() {
                self.env.spawn(Rc::clone(&self).customer(
                    self.office.enrol(),
                    index,
                    self.draw_size(&mut sizes),
                ));
            }
        }
    }

    async fn customer(self: Rc<Self>, _unfinished: Unfinished, source: usize, work: Work) {
        let (path, exit) = (&self.plan().sources[source].path, self.floors.len());
        self.journey(self.office.next_customer(), source, path, exit, work).await;
    }

    async fn job(self: Rc<Self>, _unfinished: Unfinished, start: usize) {
        let (number, work) = (
            self.office.next_customer(),
            self.draw_size(&mut stream(&self.env, self.floors[start].name(), "job sizes")),
        );
        loop {
            self.journey(number, 0, &[start], start, work).await;
        }
    }

    /// Follows `path` and then the routes, until a route leads to `end` or the customer is lost.
    async fn journey(&self, number: u64, source: usize, path: &[usize], end: usize, work: Work) {
        let (began, mut station, mut planned) = (self.env.now(), path[0], path[1..].iter());
        self.counts.update(|counts, _| counts.arrived += 1);
        let outcome = loop {
            let outcome = self.floors[station].visit(number, work).await;
            if outcome != Outcome::Served {
                break outcome;
            }
            let by_chance = || {
                pick(
                    self.plan().routing[station].iter().copied(),
                    &mut self.route_draws[station].clone(),
                )
            };
            station = planned.next().copied().unwrap_or_else(by_chance);
            if station == end {
                self.sojourns[source].add(self.env.now() - began);
                break outcome;
            }
        };
        self.counts.update(|counts, _| counts.count(outcome));
    }
}

impl fmt::Debug for NetworkRun {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("NetworkRun").field(&self.0.counts.get()).finish()
    }
}

/// How a network has fared since the start, or since the warm-up ended.
///
/// In a closed network, each round of a job counts as a customer.
#[derive(Clone, Debug)]
pub struct NetworkStats {
    network: Network,
    stations: Vec<StationStats>,
    counts: Counts,
    sojourns: Vec<Tally>,
}

impl NetworkStats {
    /// Those of the station with this name. They count visits.
    pub fn station(&self, name: &str) -> Option<&StationStats> {
        self.stations.get(self.network.0.plan.station_named(name)?)
    }

    /// Where every customer of the whole network went.
    pub fn counts(&self) -> Counts {
        self.counts
    }

    /// The times through the network of those who got through.
    pub fn sojourns(&self) -> Tally {
        let mut all = Tally::new();
        self.sojourns.iter().for_each(|sojourns| all.merge(sojourns));
        all
    }

    /// The same, of the customers of one source.
    pub fn sojourns_from(&self, source: &str) -> Option<Tally> {
        let index = self.network.0.plan.sources.iter().position(|known| known.name == source)?;
        Some(self.sojourns[index])
    }

    /// `throughput`, `mean_sojourn` and, if it can happen, `loss`; then `source.mean_sojourn` if
    /// there are several sources; then each station's measures, as `station.measure`.
    pub fn measures(&self) -> Measures {
        let (plan, theory, counts) =
            (&self.network.0.plan, self.network.theory().ok(), self.counts);
        let mut measures = Measures::new()
            .with(
                "throughput",
                Observation::ratio(counts.served as f64, self.stations[0].duration()),
            )
            .with_optional_theory(theory.and_then(|theory| theory.throughput()))
            .with("mean_sojourn", self.sojourns())
            .with_optional_theory(theory.and_then(|theory| theory.mean_sojourn()));
        if plan.stations.iter().any(|station| station.can_lose()) {
            measures = measures.with_share("loss", counts.lost(), counts.lost() + counts.served);
        }
        for (source, &sojourns) in
            plan.sources.iter().zip(&self.sojourns).filter(|_| plan.sources.len() > 1)
        {
            let theory = theory.and_then(|theory| theory.mean_sojourn_from(&source.name));
            measures = measures
                .with(format!("{}.mean_sojourn", source.name), sojourns)
                .with_optional_theory(theory);
        }
        let stations = plan.stations.iter().zip(&self.stations);
        stations.fold(measures, |all, (station, report)| {
            all.with_part(&station.name, report.measures())
        })
    }
}

impl fmt::Display for NetworkStats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", self.counts, self.measures())
    }
}
