//! A station at work: what happens to a customer from arriving to leaving.
//!
//! This file is the plain station: ask for a server, wait, be served, leave. Each option is in a file
//! of its own, and a station without it pays neither its time nor its memory.

mod absences;
mod door;
mod lines;
mod options;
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
use self::lines::Place;
use self::options::Method;
use self::pace::Pace;
pub(crate) use self::totals::Detail;
pub(super) use self::totals::StationTotals;
use super::customers::Customers;
use super::draws::{pick, stream};
use super::record::{Outcome, Record};
use super::station::{Discipline, Station, WhenFull};
use super::stats::{Reported, StationStats};
use crate::engine::{Env, Seen};
use crate::random::{RandomStream, Sampler};
use crate::resources::{Event, Meter, Order, Permit, Resource};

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

pub(super) struct StationState {
    env: Env,
    index: usize,
    totals: Meter<StationTotals>,
    servers: Resource,
    order: Discipline,
    method: Method,
    /// Whether it has no option but a capacity, and no customer ranks above another.
    is_plain: bool,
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
        let method = Method::of(station);
        let state = Rc::new(Self {
            env: env.clone(),
            index,
            totals: Meter::new(env, StationTotals::new(station, detail, env.now())),
            servers: servers(env, station),
            order: station.order(),
            is_plain: matches!((&method, &station.when_full), (Method::InOneGo, WhenFull::Lose))
                && !matches!(station.order(), Discipline::Priority | Discipline::ShortestFirst)
                && station.patience.is_none()
                && station.balking.is_none()
                && station.speed.is_none(),
            method,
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

    #[inline]
    pub(super) fn inside(&self) -> usize {
        self.totals.update(|totals, _| totals.inside())
    }

    #[inline]
    fn is_full(&self) -> bool {
        self.station.capacity.is_some_and(|capacity| self.inside() >= capacity)
    }

    /// Draws a newcomer's class and service time.
    #[inline(always)]
    pub(super) fn meet(&self, customer: Customer) -> Visit<'_> {
        let rng = &self.service_draws;
        let (class, service) = match (&self.service, customer.class) {
            (Some(service), _) => (0, service),
            (None, Some(class)) => (class, &self.station.classes[class].1),
            (None, None) => {
                let class = pick(self.station.shares().map(|(share, _)| share), rng);
                (class, &self.station.classes[class].1)
            }
        };
        let work = match customer.work {
            Work::Scaled(size) => size * service.sample_amount(rng, "a service time"),
            Work::Given(work) => work,
        };
        let record = Record::new(customer.number, self.index, class, work, self.env.now());
        Visit { record, server: Server::None, room: None }
    }

    /// Lets the customer in and serves it, unless it is lost.
    #[expect(
        clippy::manual_async_fn,
        reason = "only a block can be inlined into its caller's polling"
    )]
    pub(super) fn serve<'a>(&'a self, visit: &mut Visit<'a>) -> impl Future<Output = ()> {
        #[inline(always)]
        async move {
            if !self.is_plain {
                return self.serve_with_options(visit).await;
            }
            if let Some(door) = &self.door {
                if !self.env.is_settled() {
                    door.let_others_leave(&self.env).await;
                }
                if self.is_full() {
                    return visit.record.outcome = door.turn_away(self, Outcome::Blocked);
                }
            }
            self.totals.update(|totals, now| totals.admit(now));
            visit.server = Server::Unit(self.servers.request().await);
            visit.record.start(self.env.now());
            self.set_serving(true);
            self.env.timeout(visit.record.work).await;
            self.set_serving(false);
        }
    }

    /// Frees the server and the place, and counts the visit.
    #[inline(always)]
    pub(super) fn leave(&self, visit: &mut Visit<'_>) {
        visit.server = Server::None;
        visit.record.left = self.env.now();
        if self.is_plain {
            self.totals.update(
                #[inline(always)]
                |totals, _| totals.depart(&visit.record),
            );
        } else {
            self.change_inside(|totals, _| totals.depart(&visit.record));
        }
        self.customers.tell(&visit.record);
    }

    #[inline(always)]
    fn set_serving(&self, is_served: bool) {
        self.totals.update(|totals, now| totals.set_serving(now, is_served));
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
