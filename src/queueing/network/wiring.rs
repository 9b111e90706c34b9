//! From a network's description to its plan: resolving names, and checking them.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};
use std::sync::Arc;

use super::builder::NetworkBuilder;
use super::class::Class;
use super::dispatch::Dispatch;
use super::plan::{Chances, EXIT, Jobs, Kind, Node, Plan, Source};
use super::traffic::Traffic;
use crate::model_error::{ModelError, ensure};
use crate::queueing::station::{Discipline, Layout, Placement, Station};
use crate::random::Sampler;
use crate::stats::significant;

const MAX_STATIONS: usize = 100_000;
const MAX_JOBS: usize = 1_000_000;
/// Each class has a service time and a mean wait at each station.
const MAX_CLASSES_BY_STATIONS: usize = 1_000_000;

/// What the classes say of the stations.
pub(super) struct ClassServices {
    /// By station and class.
    services: HashMap<(usize, usize), Sampler>,
    priorities: Vec<i32>,
}

impl NetworkBuilder {
    pub(super) fn wire(self) -> Result<(Plan, ClassServices), ModelError> {
        self.check_whole()?;
        let Self { stations, dispatchers, forks, splitters, classes, common, size } = self;
        let names = stations
            .iter()
            .map(|it| &it.name)
            .chain(dispatchers.iter().map(|it| &it.0))
            .chain(forks.iter().map(|it| &it.0))
            .chain(&splitters);
        let node = |name: &String| Node {
            name: name.clone(),
            kind: Kind::Station,
            routes: Chances::Sure(EXIT),
            class_routes: Vec::new(),
            class_changes: Vec::new(),
        };
        let mut plan = Plan {
            by_name: Arc::new(names.clone().cloned().zip(0..).collect()),
            nodes: names.map(node).collect(),
            stations: stations.into_iter().map(Arc::new).collect(),
            classes: classes.iter().map(|class| class.name.clone()).collect(),
            sources: Vec::new(),
            jobs: Vec::new(),
            size,
        };
        for (name, rule, stations) in &dispatchers {
            let (node, stations) =
                (plan.find(name)?, plan.outputs(name, stations, Plan::find_station)?);
            if let Dispatch::BestOf(count) = *rule {
                let problem = format_args!(
                    "it can take the best of 1 to {} of its stations, not {count}",
                    stations.len()
                );
                ensure((1..=stations.len()).contains(&count), name, problem)?;
            }
            plan.nodes[node].kind = Kind::Dispatcher(*rule, stations);
        }
        for (name, branches) in &forks {
            let node = plan.find(name)?;
            plan.nodes[node].kind = Kind::Fork(plan.outputs(name, branches, Plan::find)?);
        }
        for name in &splitters {
            let node = plan.find(name)?;
            plan.nodes[node].kind = Kind::Splitter;
        }
        for (node, routes) in plan.routes(&common)? {
            plan.nodes[node].routes = routes;
        }
        for node in plan.nodes.iter().filter(|node| matches!(node.kind, Kind::Splitter)) {
            ensure(
                !matches!(node.routes, Chances::Sure(EXIT)),
                &node.name,
                "it needs at least one station to send to",
            )?;
        }
        let mut services = ClassServices { services: HashMap::new(), priorities: Vec::new() };
        for (index, class) in classes.iter().enumerate() {
            plan.add_class(index, class, &mut services)?;
        }
        if !classes.is_empty() && (!common.sources.is_empty() || common.jobs.is_some()) {
            services.priorities.push(0);
        }
        for (index, class) in classes.into_iter().chain([common]).enumerate() {
            plan.add_customers(index, class)?;
        }
        Ok((plan, services))
    }

    fn check_whole(&self) -> Result<(), ModelError> {
        let (count, all) = (self.stations.len(), || self.classes.iter().chain([&self.common]));
        let whole = |holds, problem: &str| ensure(holds, "network", problem);
        whole(count > 0, "it needs at least one station")?;
        whole(count <= MAX_STATIONS, "it may have at most 100,000 stations")?;
        whole(
            count * self.classes.len() <= MAX_CLASSES_BY_STATIONS,
            "its classes times its stations may be at most 1,000,000",
        )?;
        let jobs = || all().filter_map(|class| class.jobs.as_ref()).map(|jobs| jobs.0);
        let is_open = all().any(|class| !class.sources.is_empty());
        whole(
            is_open != (jobs().count() > 0),
            "give it either sources, to be open, or jobs, to be closed",
        )?;
        let is_in_range =
            jobs().all(|count| count > 0) && jobs().fold(0, usize::saturating_add) <= MAX_JOBS;
        whole(is_in_range, "it needs 1 to 1,000,000 jobs")?;

        let mut names = HashSet::new();
        let nodes = self
            .stations
            .iter()
            .map(|it| &it.name)
            .chain(self.dispatchers.iter().map(|it| &it.0))
            .chain(self.forks.iter().map(|it| &it.0))
            .chain(&self.splitters);
        // A class's only source may have its name, since their measures are the same.
        let sources = all().flat_map(|class| {
            class
                .sources
                .iter()
                .map(|it| &it.0)
                .filter(|&name| *name != class.name || class.sources.len() > 1)
        });
        for name in nodes.chain(self.classes.iter().map(|it| &it.name)).chain(sources) {
            ensure(names.insert(name), name, "this name is used twice")?;
        }
        let sizes = self.size.iter().try_for_each(|size| size.check_durations("size"));
        sizes.map_err(|error| ModelError::new("network", error))?;
        self.stations.iter().filter(|_| self.classes.is_empty()).try_for_each(Station::check)
    }
}

impl Plan {
    fn find(&self, name: &str) -> Result<usize, ModelError> {
        self.by_name
            .get(name)
            .copied()
            .ok_or_else(|| ModelError::new(name, "no station has this name"))
    }

    fn find_station(&self, name: &str) -> Result<usize, ModelError> {
        let node = self.find(name)?;
        ensure(
            node < self.stations.len(),
            name,
            "it is no station, and only a station will do here",
        )?;
        Ok(node)
    }

    fn outputs(
        &self,
        owner: &str,
        names: &[String],
        find: fn(&Self, &str) -> Result<usize, ModelError>,
    ) -> Result<Vec<usize>, ModelError> {
        let nodes = names.iter().map(|name| find(self, name)).collect::<Result<Vec<_>, _>>()?;
        ensure(!nodes.is_empty(), owner, "it needs at least one station to send to")?;
        ensure(
            HashSet::<&usize>::from_iter(&nodes).len() == nodes.len(),
            owner,
            "it names a station twice",
        )?;
        Ok(nodes)
    }

    fn routes(&self, class: &Class) -> Result<Vec<(usize, Chances)>, ModelError> {
        let mut rows = BTreeMap::<usize, BTreeMap<usize, f64>>::new();
        for (from, to, chance) in &class.routes {
            let problem = format_args!("a route's chance must be from 0 to 1, not {chance}");
            ensure((0.0..=1.0).contains(chance), from, problem)?;
            let (to, node) = (to.as_ref().map_or(Ok(EXIT), |to| self.find(to))?, self.find(from)?);
            let is_dispatcher = matches!(self.nodes[node].kind, Kind::Dispatcher(..));
            ensure(!is_dispatcher, from, "a dispatcher has no routes: give them to its stations")?;
            let onward = self.nodes.get(to).map(|to| &to.kind);
            let is_sound = !matches!(
                (&self.nodes[node].kind, onward),
                (Kind::Splitter, None | Some(Kind::Splitter))
            );
            ensure(is_sound, from, "a splitter sends only to stations, forks and dispatchers")?;
            *rows.entry(node).or_default().entry(to).or_default() += chance;
        }
        let of = if class.name.is_empty() { String::new() } else { format!(" for {}", class.name) };
        let complete = |(node, row): (usize, BTreeMap<usize, f64>)| {
            let total: f64 = row.values().sum();
            let problem = format_args!(
                "its routes{of} add up to {}, not 1: give the rest a route or an exit",
                significant(total)
            );
            ensure((total - 1.0).abs() <= 1e-9, &self.nodes[node].name, problem)?;
            Ok((node, chances(row, total)))
        };
        rows.into_iter().map(complete).collect()
    }

    fn add_class(
        &mut self,
        index: usize,
        class: &Class,
        all: &mut ClassServices,
    ) -> Result<(), ModelError> {
        all.priorities.push(class.priority);
        for (station, service) in &class.services {
            all.services.insert((self.find_station(station)?, index), service.clone());
        }
        for (node, routes) in self.routes(class)? {
            self.nodes[node].class_routes.push((index, routes));
        }
        let mut rows = BTreeMap::<usize, BTreeMap<usize, f64>>::new();
        for (station, other, chance) in &class.changes {
            let problem =
                format_args!("the chance of a change of class must be from 0 to 1, not {chance}");
            ensure((0.0..=1.0).contains(chance), station, problem)?;
            let known = self.classes.iter().position(|name| name == other);
            let other = known.ok_or_else(|| ModelError::new(other, "no class has this name"))?;
            *rows.entry(self.find_station(station)?).or_default().entry(other).or_default() +=
                chance;
        }
        for (node, mut row) in rows {
            let total: f64 = row.values().sum();
            let problem = format_args!(
                "the changes from {} add up to {}, which is more than 1",
                class.name,
                significant(total)
            );
            ensure(total <= 1.0 + 1e-9, &self.nodes[node].name, problem)?;
            let rest = if total < 1.0 - 1e-9 { 1.0 - total } else { 0.0 };
            *row.entry(index).or_default() += rest;
            self.nodes[node].class_changes.push((index, chances(row, total + rest)));
        }
        Ok(())
    }

    fn add_customers(&mut self, class: usize, given: Class) -> Result<(), ModelError> {
        for (name, arrivals, path) in given.sources {
            let (last, before) = path
                .split_last()
                .ok_or_else(|| ModelError::new(&name, "its path needs at least one station"))?;
            let path = before
                .iter()
                .map(|it| self.find_station(it))
                .chain([self.find(last)])
                .collect::<Result<_, _>>()?;
            self.sources.push(Source { name, arrivals, path, class });
        }
        if let Some((count, start)) = given.jobs {
            self.jobs.push(Jobs { count, start: self.find(&start)?, class });
        }
        Ok(())
    }

    /// Tells each station what the network adds to it, and checks it as it then is.
    pub(super) fn place_stations(
        &mut self,
        traffic: &Traffic,
        senders: &BTreeSet<(usize, usize)>,
        mut given: ClassServices,
    ) -> Result<(), ModelError> {
        let holds = |to: usize| self.stations[to].holds_senders();
        let held: HashSet<_> =
            senders.iter().filter(|&&(from, to)| from != to && holds(to)).map(|it| it.0).collect();
        let entrances =
            traffic.stations_after(self, traffic.entries.iter().copied().take(self.sources.len()));
        let levels = BTreeSet::from_iter(&given.priorities);
        let ranks: Arc<[i32]> = given
            .priorities
            .iter()
            .map(|it| levels.range::<&i32, _>(..it).count() as i32)
            .collect();

        for (index, station) in self.stations.iter_mut().map(Arc::make_mut).enumerate() {
            station.placement = Placement {
                priorities: Some(ranks.clone()).filter(|ranks| !ranks.is_empty()),
                is_inner: !entrances.contains(&index),
                may_be_held: held.contains(&index),
            };
            if !self.classes.is_empty() {
                let own = (0..ranks.len()).map(|class| given.services.remove(&(index, class)));
                serve_classes(station, own.collect(), &traffic.classes_at(index), &self.classes)?;
            }
            let problem = "a closed network cannot lose jobs to a capacity, balking or reneging";
            ensure(self.jobs.is_empty() || !station.can_lose(), &station.name, problem)?;
        }
        Ok(())
    }
}

fn chances(row: BTreeMap<usize, f64>, total: f64) -> Chances {
    Chances::new(
        row.into_iter().filter(|it| it.1 > 0.0).map(|(to, chance)| (to, chance / total)).collect(),
    )
}

/// Gives a station a service for each class, of which the `visitors` need a real one.
fn serve_classes(
    station: &mut Station,
    own: Vec<Option<Sampler>>,
    visitors: &[usize],
    names: &[String],
) -> Result<(), ModelError> {
    let problem =
        "a station's own classes do not go with the network's: give each Class its service here";
    ensure(station.classes.len() <= 1, &station.name, problem)?;
    let common = station.classes.pop().map(|(_, service)| service);
    for (class, service) in own.into_iter().enumerate() {
        let service = service.or_else(|| common.clone());
        let who = names.get(class).map_or("customers of no class", |name| name);
        let problem = format_args!("it has no service times for {who}, who can come here");
        ensure(service.is_some() || !visitors.contains(&class), &station.name, problem)?;
        station.classes.push((1.0, service.unwrap_or_else(|| Sampler::new(1.0))));
    }
    let are_ranked =
        visitors.iter().any(|&class| station.priority(class) != station.priority(visitors[0]));
    if are_ranked && station.layout == Layout::OneLine {
        station.discipline.get_or_insert(Discipline::Priority);
    }
    station.check()
}
