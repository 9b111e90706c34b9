//! A station at work: what happens to a customer from arriving to leaving.
//!
//! This file is the plain station: ask for a server, wait, be served, leave. Each option is in a file
//! of its own, and a station without it pays neither its time nor its memory.

mod absences;
mod door;
mod lines;
mod pace;
mod picture;
mod preemption;
mod round_robin;
mod shortest_remaining;
mod spreads;
mod totals;
mod work_clock;

use std::rc::Rc;
use std::sync::Arc;

use self::door::Door;
use self::lines::{Lines, Place};
use self::pace::Pace;
use self::shortest_remaining::ShortestRemaining;
pub(crate) use self::totals::Detail;
pub(super) use self::totals::StationTotals;
use super::customers::Customers;
use super::draws::{pick, stream};
use super::record::{Outcome, Record};
use super::station::{Discipline, Layout, Station};
use super::stats::{Reported, StationStats};
use crate::engine::{Elapsed, Env, Seen, Stage};
use crate::random::{RandomStream, Sampler};
use crate::resources::{Event, Meter, Order, Permit, Request, Resource};

/// Who comes to a station.
#[derive(Clone, Copy)]
pub(super) struct Customer {
    pub(super) number: u64,
    /// Its class in a network that has those. Otherwise the station draws one of its own.
    pub(super) class: Option<usize>,
    pub(super) work: Work,
}

/// Where a visit's service time comes from.
#[derive(Clone, Copy)]
pub(super) enum Work {
    /// A draw from the station's distribution, times this.
    Scaled(f64),
    Given(f64),
}

/// A visit whose customer has been served or lost, and has yet to [leave](StationState::leave).
pub(super) struct Visit<'a> {
    pub(super) record: Record,
    server: Server<'a>,
    /// Its place, at a station that holds senders.
    pub(super) room: Option<Permit>,
}

enum Server<'a> {
    None,
    Unit(Permit),
    HeadOfLine(#[expect(dead_code, reason = "it is kept to be dropped")] Place<'a>),
}

/// How customers get their service.
enum Method {
    InOneGo,
    /// A better class or a breakdown may take the server away.
    Resumable,
    RoundRobin(f64),
    Sharing,
    Lines(Box<Lines>),
    ShortestRemaining(Box<ShortestRemaining>),
}

pub(super) struct StationState {
    env: Env,
    index: usize,
    totals: Meter<StationTotals>,
    servers: Resource,
    order: Discipline,
    method: Method,
    /// The service of its only class, at hand.
    service: Option<Sampler>,
    /// Apart from the habits' draws, so that two designs see the same customers whatever becomes of them.
    service_draws: RandomStream,
    door: Option<Box<Door>>,
    pace: Option<Box<Pace>>,
    customers: Rc<Customers>,
    station: Arc<Station>,
    reported: Arc<Reported>,
}

impl StationState {
    pub(super) fn open(
        env: &Env,
        index: usize,
        (station, reported): (&Arc<Station>, &Arc<Reported>),
        detail: Detail,
        customers: &Rc<Customers>,
    ) -> Rc<Self> {
        let state = Rc::new(Self {
            env: env.clone(),
            index,
            totals: Meter::new(env, StationTotals::new(station, detail, env.now())),
            servers: servers(env, station),
            order: station.order(),
            method: Method::of(station),
            service: if let [(_, service)] = &station.classes[..] {
                Some(service.clone())
            } else {
                None
            },
            service_draws: stream(env, &station.name, "service"),
            door: Door::of(env, station),
            pace: Pace::of(env, station),
            customers: Rc::clone(customers),
            station: Arc::clone(station),
            reported: Arc::clone(reported),
        });
        state.show(Seen::Part);
        state.start_absences();
        state
    }

    pub(super) fn name(&self) -> &str {
        &self.station.name
    }

    pub(super) fn stats(&self) -> StationStats {
        self.totals.update(|totals, _| totals.catch_up());
        StationStats { totals: self.totals.get(), reported: Arc::clone(&self.reported) }
    }

    pub(super) fn inside(&self) -> usize {
        self.totals.update(|totals, _| totals.inside())
    }

    /// Draws a newcomer's class and service time.
    #[inline]
    pub(super) fn meet(&self, customer: Customer) -> Visit<'_> {
        let mut rng = self.service_draws.clone();
        let (class, service) = match (&self.service, customer.class) {
            (Some(service), _) => (0, service),
            (None, Some(class)) => (class, &self.station.classes[class].1),
            (None, None) => {
                let class = pick(self.station.shares().map(|(share, _)| share), &mut rng);
                (class, &self.station.classes[class].1)
            }
        };
        let work = match customer.work {
            Work::Scaled(size) => size * service.sample_amount(&mut rng, "a service time"),
            Work::Given(work) => work,
        };
        let record = Record::new(customer.number, self.index, class, work, self.env.now());
        Visit { record, server: Server::None, room: None }
    }

    /// Lets the customer in and serves it, unless it is lost.
    pub(super) async fn serve<'a>(&'a self, visit: &mut Visit<'a>) {
        let mut patience = None;
        if let Some(door) = &self.door {
            match door.pass(self, visit).await {
                Ok(drawn) => patience = drawn,
                Err(outcome) => return visit.record.outcome = outcome,
            }
        }
        self.change_inside(|totals, now| totals.admit(now));
        let record = &mut visit.record;
        let server = match self.method {
            Method::InOneGo => match self.wait(record, patience, self.request(record)).await {
                Ok(server) => {
                    self.work(record.work).await;
                    Ok(Server::Unit(server))
                }
                Err(elapsed) => Err(elapsed),
            },
            _ => Box::pin(self.serve_otherwise(record, patience)).await,
        };
        match server {
            Ok(server) => visit.server = server,
            Err(_) => visit.record.outcome = Outcome::GaveUp,
        }
    }

    /// Frees the server and the place, and counts the visit.
    #[inline]
    pub(super) fn leave(&self, visit: &mut Visit<'_>) {
        visit.server = Server::None;
        visit.record.left = self.env.now();
        self.change_inside(|totals, _| totals.depart(&visit.record));
        self.customers.tell(&visit.record);
    }

    async fn serve_otherwise(
        &self,
        record: &mut Record,
        patience: Option<f64>,
    ) -> Result<Server<'_>, Elapsed> {
        Ok(match &self.method {
            Method::InOneGo | Method::Resumable => {
                Server::Unit(self.serve_resumably(record, patience).await?)
            }
            Method::RoundRobin(quantum) => {
                Server::Unit(self.serve_in_turns(record, patience, *quantum).await?)
            }
            Method::ShortestRemaining(jobs) => {
                Server::Unit(jobs.serve(self, record, patience).await?)
            }
            Method::Sharing => {
                self.show(Seen::Customer(Stage::Served));
                self.serve_by_sharing(record).await;
                self.show(Seen::Customer(Stage::Gone));
                Server::None
            }
            Method::Lines(lines) => {
                let turn = lines.turn(&self.env, record.customer);
                self.show(Seen::Customer(Stage::Waiting));
                let place = self.wait(record, patience, turn).await;
                self.show(Seen::Customer(if place.is_ok() { Stage::Served } else { Stage::Lost }));
                let place = place?;
                self.work(record.work).await;
                self.show(Seen::Customer(Stage::Gone));
                Server::HeadOfLine(place)
            }
        })
    }

    #[inline]
    fn request(&self, record: &Record) -> Request {
        let request = self.servers.request();
        match self.order {
            Discipline::Priority => request.priority(self.station.priority(record.class)),
            // The key puts a preempted customer back ahead of the later ones of its class.
            Discipline::Preemptive => {
                request.priority(self.station.priority(record.class)).key(record.arrived).preempt()
            }
            Discipline::ShortestFirst => request.key(record.work),
            _ => request,
        }
    }

    /// Waits for a server, and books the wait.
    async fn wait<F: Future>(
        &self,
        record: &mut Record,
        patience: Option<f64>,
        server: F,
    ) -> Result<F::Output, Elapsed> {
        let since = self.env.now();
        let server = match patience {
            Some(patience) => self.env.within(patience, server).await,
            None => Ok(server.await),
        };
        record.wait += self.env.now() - since;
        record.started = record.started.or(server.is_ok().then(|| self.env.now()));
        server
    }

    async fn work(&self, amount: f64) {
        self.set_serving(true);
        match &self.pace {
            None => self.env.timeout(amount).await,
            Some(pace) => Box::pin(pace.work(amount)).await,
        }
        self.set_serving(false);
    }

    #[inline]
    fn set_serving(&self, is_served: bool) {
        self.totals.update(|totals, now| totals.set_serving(now, is_served));
    }

    /// Every change in the number inside goes through here, since the pace may hang on it.
    #[inline(always)]
    fn change_inside(&self, change: impl FnOnce(&mut StationTotals, f64)) {
        self.pace.iter().for_each(|pace| _ = pace.note_sharing(self));
        self.totals.update(change);
        self.pace.iter().for_each(|pace| pace.follow(self));
        // Where customers do not queue at `servers`, a recording would have no level to draw.
        if matches!(self.method, Method::Lines(_) | Method::Sharing) && self.env.is_recording() {
            self.env.note_level(&format!("inside {}", self.station.name), self.inside() as f64);
        }
    }
}

impl Method {
    fn of(station: &Station) -> Self {
        match station.order() {
            _ if station.layout != Layout::OneLine => Self::Lines(
                Lines::new(station.server_count(), station.layout == Layout::Jockeying).into(),
            ),
            Discipline::RoundRobin(quantum) => Self::RoundRobin(quantum),
            Discipline::ProcessorSharing => Self::Sharing,
            Discipline::ShortestRemaining => Self::ShortestRemaining(Box::default()),
            Discipline::Preemptive => Self::Resumable,
            _ if station.breakdowns.is_some() => Self::Resumable,
            _ => Self::InOneGo,
        }
    }
}

fn servers(env: &Env, station: &Station) -> Resource {
    let order = match station.order() {
        Discipline::LastCome => Order::LastCome,
        Discipline::Random => Order::Random,
        _ => Order::FirstCome,
    };
    // The first name is that of the order's random stream.
    let servers = Resource::new(env, station.server_count())
        .named(&station.name)
        .ordered(order)
        .named(&station.labels.1);
    match &station.shifts {
        Some(shifts) => servers.with_shifts(shifts.clone()),
        None => servers,
    }
}

/// An event whose name costs nothing unless a recording is there to show it.
fn labelled(env: &Env, name: &str) -> Event {
    let event = Event::new(env);
    if env.is_recording() { event.named(name) } else { event }
}
