//! A network at work: its sources, and each customer's way through it.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

use futures::future::{FutureExt, LocalBoxFuture};

use super::Network;
use super::deadlock::Holds;
use super::dispatch::Dispatcher;
use super::plan::{EXIT, Jobs, Kind, Plan};
use super::stats::{Journeys, NetworkStats};
use crate::engine::{Env, all_of};
use crate::queueing::customers::{Customers, Unfinished};
use crate::queueing::draws::stream;
use crate::queueing::record::{Outcome, Record};
use crate::queueing::service::{Customer, Detail, StationState, Visit, Work};
use crate::random::RandomStream;
use crate::resources::{Meter, Permit};
use crate::stats::Measures;

/// A [`Network`] under way in a simulation.
#[derive(Clone)]
pub struct NetworkRun(Rc<NetworkState>);

struct NetworkState {
    env: Env,
    network: Network,
    customers: Rc<Customers>,
    stations: Vec<Rc<StationState>>,
    /// They are the nodes that follow the stations.
    dispatchers: Vec<RefCell<Dispatcher>>,
    route_draws: Vec<RandomStream>,
    journeys: Meter<Journeys>,
    holds: Holds,
}

/// Who is on a journey.
#[derive(Clone, Copy, PartialEq)]
enum Traveller {
    Arrival,
    /// Of this lot of jobs. Its journey never ends.
    Job(usize),
    Task,
}

impl NetworkRun {
    pub(super) fn start(env: &Env, network: &Network, detail: Detail) -> Self {
        let (plan, customers) = (&network.0.plan, Rc::new(Customers::default()));
        let stations = plan.stations.iter().zip(&network.0.reported).enumerate();
        let route_draws = |name| stream(env, name, "routes");
        let dispatchers = plan.nodes.iter().filter_map(|node| match &node.kind {
            Kind::Dispatcher(rule, stations) => {
                Some(Dispatcher::new(*rule, stations, route_draws(&node.name)).into())
            }
            _ => None,
        });
        let run = Rc::new(NetworkState {
            env: env.clone(),
            network: network.clone(),
            stations: stations
                .map(|(index, station)| StationState::open(env, index, station, detail, &customers))
                .collect(),
            dispatchers: dispatchers.collect(),
            route_draws: plan.nodes.iter().map(|node| route_draws(&node.name)).collect(),
            journeys: Meter::new(env, Journeys::new(plan.first_classes().count(), env.now())),
            holds: Holds::default(),
            customers,
        });
        for (index, source) in plan.sources.iter().enumerate() {
            env.spawn(Rc::clone(&run).source(run.customers.enrol(), index)).named(&source.name);
        }
        for (index, jobs) in plan.jobs.iter().enumerate() {
            (0..jobs.count)
                .for_each(|_| drop(env.spawn(Rc::clone(&run).job(run.customers.enrol(), index))));
        }
        Self(run)
    }

    /// How it has fared since the start or [`Env::reset_stats`].
    pub fn stats(&self) -> NetworkStats {
        NetworkStats {
            network: self.0.network.clone(),
            stations: self.0.stations.iter().map(|station| station.stats()).collect(),
            journeys: self.0.journeys.get(),
            deadlock: self.0.holds.deadlock.get().cloned(),
        }
    }

    /// The measures of the whole and of so many of the busiest stations, which cost far less to read
    /// than all of a large network's.
    #[cfg_attr(not(feature = "experiment"), expect(dead_code))]
    pub(crate) fn chief_measures(&self, stations: usize) -> Measures {
        let NetworkState { network, journeys, holds, .. } = &*self.0;
        let whole =
            journeys.update(|it, now| it.measures(network, now, holds.deadlock.get(), stations));
        let busiest = network.0.busiest.iter().take(stations);
        busiest.fold(whole, |all, &index| {
            network.0.plan.add_station(all, index, &self.0.stations[index].stats())
        })
    }

    #[cfg(feature = "experiment")]
    pub(super) fn keep_endings(&self) {
        self.0.journeys.update(|journeys, _| journeys.endings = Some(Vec::new()));
    }

    /// Hands `listener` the record of each visit to a station, as it ends.
    pub fn on_departure(&self, listener: impl FnMut(Record) + 'static) {
        self.0.customers.listen(listener);
    }
}

impl fmt::Debug for NetworkRun {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("NetworkRun").field(&self.0.journeys.update(|it, _| it.counts)).finish()
    }
}

impl NetworkState {
    fn plan(&self) -> &Plan {
        &self.network.0.plan
    }

    fn newcomer(&self, class: usize, work: Work) -> Customer {
        let class = Some(class).filter(|_| !self.plan().classes.is_empty());
        Customer { number: self.customers.next_number(), class, work }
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
                    self.customers.enrol(),
                    index,
                    self.draw_size(&mut sizes),
                ));
            }
        }
    }

    async fn customer(self: Rc<Self>, _unfinished: Unfinished, index: usize, work: Work) {
        let (source, began) = (&self.plan().sources[index], self.env.now());
        self.journeys.update(|journeys, _| journeys.begin());
        let outcome =
            self.journey(self.newcomer(source.class, work), Traveller::Arrival, &source.path).await;
        self.journeys.update(|journeys, now| journeys.end(index, outcome, began, now));
    }

    async fn job(self: Rc<Self>, _unfinished: Unfinished, index: usize) {
        let Jobs { start, class, .. } = self.plan().jobs[index];
        let work =
            self.draw_size(&mut stream(&self.env, &self.plan().nodes[start].name, "job sizes"));
        self.journeys.update(|journeys, _| journeys.begin());
        self.journey(self.newcomer(class, work), Traveller::Job(index), &[start]).await;
    }

    async fn task(self: Rc<Self>, customer: Customer, branch: usize) -> Outcome {
        self.journey(customer, Traveller::Task, &[branch]).await
    }

    /// Follows `path` and then the routes, until a route leads out or the customer is lost.
    async fn journey(
        self: &Rc<Self>,
        mut customer: Customer,
        traveller: Traveller,
        path: &[usize],
    ) -> Outcome {
        let (mut at, mut planned, mut began) =
            (self.dispatch(self.split(path[0], &customer)), path[1..].iter(), self.env.now());
        let mut room =
            if traveller == Traveller::Arrival { None } else { Box::pin(self.room_at(at)).await };
        loop {
            let station = self.stations.get(at);
            let mut visit = station.map(|station| station.meet(customer));
            let outcome = match station.zip(visit.as_mut()) {
                Some((station, visit)) => {
                    visit.room = room.take();
                    station.serve(visit).await;
                    visit.record.outcome
                }
                None => self.fork(at, customer).await,
            };
            let route = if outcome == Outcome::Served {
                self.route(at, &mut customer, planned.next())
            } else {
                EXIT
            };
            let after = self.split(route, &customer);
            let next = self.dispatch(after);
            if self.stations.get(next).is_some_and(|next| next.holds_senders()) {
                room = Box::pin(self.move_on((at, next), visit.as_mut())).await;
            }
            station
                .zip(visit.as_mut())
                .into_iter()
                .for_each(|(station, visit)| station.leave(visit));
            if next == EXIT {
                return outcome;
            }
            if let Traveller::Job(index) = traveller
                && let Jobs { start, class, .. } = self.plan().jobs[index]
                && [route, after].contains(&start)
                && customer.class.is_none_or(|own| own == class)
            {
                self.journeys.update(|journeys, now| {
                    journeys.end(index, outcome, std::mem::replace(&mut began, now), now);
                    journeys.begin();
                });
            }
            at = next;
        }
    }

    /// Where one goes who is done at a node, after any change of class.
    #[inline]
    fn route(&self, at: usize, customer: &mut Customer, planned: Option<&usize>) -> usize {
        let (node, rng) = (&self.plan().nodes[at], &self.route_draws[at]);
        if let Some(changes) = customer.class.and_then(|class| node.changes_of(class)) {
            customer.class = Some(changes.draw(rng));
        }
        planned.copied().unwrap_or_else(|| node.routes_of(customer.class.unwrap_or(0)).draw(rng))
    }

    /// The node itself, or the one that it draws if it is a splitter.
    #[inline]
    fn split(&self, node: usize, customer: &Customer) -> usize {
        match self.plan().nodes.get(node).filter(|_| node >= self.stations.len()) {
            Some(it) if matches!(it.kind, Kind::Splitter) => {
                it.routes_of(customer.class.unwrap_or(0)).draw(&self.route_draws[node])
            }
            _ => node,
        }
    }

    /// The node itself, or the station that it chooses if it is a dispatcher.
    #[inline]
    fn dispatch(&self, node: usize) -> usize {
        let dispatcher = self.dispatchers.get(node.wrapping_sub(self.stations.len()));
        dispatcher.map_or(node, |dispatcher| dispatcher.borrow_mut().choose(&self.stations))
    }

    /// Gives the first loss among the tasks, if there is one.
    fn fork(self: &Rc<Self>, node: usize, customer: Customer) -> LocalBoxFuture<'static, Outcome> {
        let Kind::Fork(branches) = &self.plan().nodes[node].kind else {
            unreachable!("splitters and dispatchers have been passed")
        };
        let tasks = all_of(
            branches.iter().map(|&branch| self.env.spawn(Rc::clone(self).task(customer, branch))),
        );
        tasks
            .map(|all| all.into_iter().find(|&it| it != Outcome::Served).unwrap_or(Outcome::Served))
            .boxed_local()
    }

    /// For one who has no server to stay on.
    async fn room_at(&self, node: usize) -> Option<Permit> {
        Some(self.stations.get(node)?.ask_for_room()?.await)
    }

    /// Gets a place at a station that holds its senders.
    async fn move_on<'a>(
        &'a self,
        (at, next): (usize, usize),
        visit: Option<&mut Visit<'a>>,
    ) -> Option<Permit> {
        match visit {
            None => self.room_at(next).await,
            Some(visit) if at == next => visit.room.take(),
            Some(visit) => {
                let room = self.holds.watch(
                    &self.env,
                    &self.stations,
                    (at, next),
                    self.stations[next].ask_for_room()?,
                );
                Some(self.stations[at].hold(visit, room).await)
            }
        }
    }
}
