//! A station at work: what happens to a customer from arriving to leaving.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use futures::future::Either;
use rand::RngExt;

use super::ledger::Ledger;
use super::lines::Lines;
use super::record::{Outcome, Record};
use super::station::{Discipline, Layout, Station};
use super::stats::{Sheet, StationStats};
use super::work_clock::WorkClock;
use crate::engine::{Elapsed, Env, Remark, race};
use crate::random::{RandomStream, Sampler};
use crate::resources::{Event, Meter, Order, Permit, Resource};

/// What a model's stations share.
#[derive(Default)]
pub(super) struct Office {
    customers: Cell<u64>,
    /// The sources that may yet send someone, and the customers who have yet to leave. Servers
    /// stop taking vacations when there are none, so that a run can end.
    unfinished: Cell<u64>,
    #[expect(clippy::type_complexity, reason = "a list of callbacks")]
    pub(super) listeners: RefCell<Vec<Box<dyn FnMut(Record)>>>,
}

impl Office {
    pub(super) fn next_customer(&self) -> u64 {
        self.customers.replace(self.customers.get() + 1)
    }

    pub(super) fn enrol(self: &Rc<Self>) -> Unfinished {
        self.unfinished.set(self.unfinished.get() + 1);
        Unfinished(Rc::clone(self))
    }
}

/// Counts a source or a customer as unfinished until it drops.
pub(super) struct Unfinished(Rc<Office>);

impl Drop for Unfinished {
    fn drop(&mut self) {
        self.0.unfinished.set(self.0.unfinished.get() - 1);
    }
}

/// Where a visit's service time comes from.
#[derive(Clone, Copy)]
pub(super) enum Work {
    /// A draw from the station's distribution, times this.
    Scaled(f64),
    Given(f64),
}

pub(super) struct Floor {
    env: Env,
    index: usize,
    station: Station,
    sheet: Arc<Sheet>,
    office: Rc<Office>,
    ledger: Meter<Ledger>,
    servers: Resource,
    lines: Option<Lines>,
    /// Only where the pace of service changes.
    clock: Option<Rc<WorkClock>>,
    /// Under processor sharing, what a customer present throughout has lost by sharing, and when
    /// that was last brought up to date.
    lost_to_sharing: Cell<(f64, f64)>,
    /// Apart, so that two designs see the same customers whatever becomes of them.
    service_draws: RandomStream,
    habit_draws: RandomStream,
}

impl Floor {
    pub(super) fn open(
        env: &Env,
        index: usize,
        station: &Station,
        sheet: &Arc<Sheet>,
        office: &Rc<Office>,
    ) -> Rc<Self> {
        let (name, servers) = (&station.name, station.server_count());
        let order = match station.order() {
            Discipline::LastCome => Order::LastCome,
            Discipline::Random => Order::Random,
            _ => Order::FirstCome,
        };
        let pace_changes =
            station.speed.is_some() || station.order() == Discipline::ProcessorSharing;
        let floor = Rc::new(Self {
            env: env.clone(),
            index,
            station: station.clone(),
            sheet: Arc::clone(sheet),
            office: Rc::clone(office),
            ledger: Meter::new(env, Ledger::new(station, env.now())),
            // The first name is that of the order's random stream.
            servers: Resource::new(env, servers)
                .named(name)
                .ordered(order)
                .named(&station.labels.1),
            lines: (station.layout != Layout::OneLine)
                .then(|| Lines::new(servers, station.layout == Layout::Jockeying)),
            clock: pace_changes.then(|| WorkClock::start(env)),
            lost_to_sharing: Cell::new((0.0, env.now())),
            service_draws: stream(env, name, "service"),
            habit_draws: stream(env, name, "habits"),
        });
        if let Some(vacation) = &station.vacation {
            (0..servers)
                .for_each(|_| drop(env.spawn(Rc::clone(&floor).vacations(vacation.clone()))));
        }
        floor
    }

    pub(super) fn name(&self) -> &str {
        &self.station.name
    }

    pub(super) fn stats(&self) -> StationStats {
        StationStats { ledger: self.ledger.get(), sheet: Arc::clone(&self.sheet) }
    }

    pub(super) async fn visit(&self, customer: u64, work: Work) -> Outcome {
        let mut visit = self.meet(customer, work);
        let mut habits = self.habit_draws.clone();
        let patience = self
            .station
            .patience
            .as_ref()
            .map(|patience| patience.sample_amount(&mut habits, "a patience"));
        let whim = self.station.balking.as_ref().map(|balking| (balking, habits.random::<f64>()));
        if self.station.can_refuse() {
            // Whoever leaves at this instant makes room first.
            self.env.settle().await;
        }

        let found = self.inside();
        self.note_sharing();
        self.ledger.update(Ledger::arrive);
        visit.outcome = if self.station.capacity.is_some_and(|capacity| found >= capacity) {
            Outcome::Blocked
        } else if whim.is_some_and(|(chance, whim)| whim < (chance.0)(found)) {
            Outcome::Balked
        } else {
            self.ledger.update(|ledger, _| ledger.admit());
            self.set_pace();
            self.note_inside();
            self.serve(&mut visit, patience).await.map_or(Outcome::GaveUp, |()| Outcome::Served)
        };

        visit.left = self.env.now();
        self.note_sharing();
        self.ledger.update(|ledger, _| ledger.depart(&visit));
        self.set_pace();
        if self.env.is_recording() {
            self.note_refusal(visit.outcome, found);
        }
        self.note_inside();
        self.office.listeners.borrow_mut().iter_mut().for_each(|listener| listener(visit));
        visit.outcome
    }

    #[cold]
    fn note_refusal(&self, outcome: Outcome, found: usize) {
        let who = self.env.current_process().map(|process| process.name()).unwrap_or_default();
        let is_plain_loss = !self.station.can_wait()
            && self.lines.is_none()
            && self.station.order() == Discipline::FirstCome;
        let what = match (outcome, found) {
            (Outcome::Balked, _) => format!("finds {found} inside, and balks"),
            // Asking has no effect here, and the refusal is then on record in the usual way.
            (Outcome::Blocked, _) if is_plain_loss => return drop(self.servers.try_request()),
            (Outcome::Blocked, _) => format!("finds no room, with {found} inside, and is blocked"),
            (Outcome::Served | Outcome::GaveUp, _) => return,
        };
        self.env.remark(Remark::Loss, &format!("{who} {what}"));
    }

    /// Where customers do not queue at `servers`, a recording would have no level to draw.
    #[inline]
    fn note_inside(&self) {
        if self.env.is_recording()
            && (self.lines.is_some() || self.station.order() == Discipline::ProcessorSharing)
        {
            self.env.note_level(&format!("inside {}", self.station.name), self.inside() as f64);
        }
    }

    /// Draws a newcomer's class and service time.
    fn meet(&self, customer: u64, work: Work) -> Record {
        let (classes, mut rng) = (&self.station.classes, self.service_draws.clone());
        let class = match classes.len() {
            1 => 0,
            _ => pick(self.station.shares().map(|(share, _)| share), &mut rng),
        };
        let work = match work {
            Work::Scaled(size) => size * classes[class].1.sample_amount(&mut rng, "a service time"),
            Work::Given(work) => work,
        };
        let (now, outcome) = (self.env.now(), Outcome::Served);
        Record {
            customer,
            station: self.index,
            class,
            work,
            arrived: now,
            started: None,
            left: now,
            wait: 0.0,
            outcome,
        }
    }

    async fn serve(&self, visit: &mut Record, mut patience: Option<f64>) -> Result<(), Elapsed> {
        if let Some(lines) = &self.lines {
            let _place = self.wait(visit, patience, lines.turn(&self.env, visit.customer)).await?;
            self.work(visit.work, None).await;
            return Ok(());
        }
        let order = self.station.order();
        if order == Discipline::ProcessorSharing {
            let lost_before = self.lost_to_sharing.get().0;
            visit.started = Some(self.env.now());
            self.work(visit.work, None).await;
            visit.wait = self.note_sharing() - lost_before;
            return Ok(());
        }

        let (class, mut left) = (visit.class as i32, visit.work);
        loop {
            let request = match (order, self.servers.request()) {
                (Discipline::Priority, request) => request.priority(class),
                // The key puts a preempted customer back ahead of the later ones of its class.
                (Discipline::Preemptive, request) => {
                    request.priority(class).key(visit.arrived).preempt()
                }
                (Discipline::ShortestFirst, request) => request.key(visit.work),
                (_, request) => request,
            };
            let server = self.wait(visit, patience.take(), request).await?;
            left = match order {
                Discipline::RoundRobin(quantum) => self.take_turns(left, quantum).await,
                _ => {
                    self.work(left, Some(&server).filter(|_| order == Discipline::Preemptive)).await
                }
            };
            if left <= 0.0 {
                return Ok(());
            }
        }
    }

    /// Waits for a server, and books the wait.
    async fn wait<F: Future>(
        &self,
        visit: &mut Record,
        patience: Option<f64>,
        server: F,
    ) -> Result<F::Output, Elapsed> {
        let since = self.env.now();
        let server = match patience {
            Some(patience) => self.env.within(patience, server).await,
            None => Ok(server.await),
        };
        visit.wait += self.env.now() - since;
        visit.started = visit.started.or(server.is_ok().then(|| self.env.now()));
        server
    }

    /// Is served for `amount`, or until `server` is preempted. Returns how much is left.
    async fn work(&self, amount: f64, server: Option<&Permit>) -> f64 {
        self.ledger.update(|ledger, now| ledger.set_serving(now, true));
        let mut left = 0.0;
        match (&self.clock, server) {
            (None, None) => self.env.timeout(amount).await,
            (None, Some(server)) => {
                left = server.hold(amount).await.err().map_or(0.0, |lost| lost.remaining())
            }
            (Some(clock), None) => clock.reach(clock.reading() + amount).await,
            (Some(clock), Some(server)) => {
                let end = clock.reading() + amount;
                if let Either::Right(_) = race(clock.reach(end), server.hold(f64::INFINITY)).await {
                    left = end - clock.reading();
                }
            }
        }
        self.ledger.update(|ledger, now| ledger.set_serving(now, false));
        left
    }

    /// Is served by the quantum until someone else waits. Returns how much is left.
    async fn take_turns(&self, mut left: f64, quantum: f64) -> f64 {
        // What rounding leaves of three quanta of 0.1 from 0.3 is not worth another round.
        while left > quantum * (1.0 + 1e-9) {
            self.work(quantum, None).await;
            left -= quantum;
            // Between quanta this customer counts as waiting too.
            if self.ledger.update(|ledger, _| ledger.waiting()) > 1 {
                return left;
            }
        }
        self.work(left, None).await
    }

    /// A server on vacation is a customer of the worst priority who always comes back.
    async fn vacations(self: Rc<Self>, length: Sampler) {
        let mut rng = stream(&self.env, self.name(), "vacations");
        loop {
            let _server = self.servers.request().priority(i32::MAX).await;
            if self.office.unfinished.get() == 0 {
                return;
            }
            self.env.timeout(length.sample_amount(&mut rng, "a vacation")).await;
        }
    }

    fn inside(&self) -> usize {
        self.ledger.update(|ledger, _| ledger.inside())
    }

    /// The share of a server that each customer in service has.
    fn share(&self) -> f64 {
        match self.station.order() {
            Discipline::ProcessorSharing => {
                (self.station.server_count() as f64 / self.inside() as f64).min(1.0)
            }
            _ => 1.0,
        }
    }

    fn note_sharing(&self) -> f64 {
        let (lost, since) = self.lost_to_sharing.get();
        let lost = lost + (1.0 - self.share()) * (self.env.now() - since);
        self.lost_to_sharing.set((lost, self.env.now()));
        lost
    }

    fn set_pace(&self) {
        if let Some(clock) = &self.clock {
            let speed = self.station.speed.as_ref().filter(|_| self.inside() > 0);
            clock.set_pace(self.share() * speed.map_or(1.0, |speed| (speed.0)(self.inside())));
        }
    }
}

/// A stream of a station's or a source's own, so that adding another leaves its draws alone.
pub(super) fn stream(env: &Env, owner: &str, purpose: &str) -> RandomStream {
    env.rng(&format!("{owner}.{purpose}"))
}

/// The index of one of `shares`, which add up to 1.
pub(super) fn pick(shares: impl Iterator<Item = f64>, rng: &mut RandomStream) -> usize {
    let (mut left, mut last) = (rng.random::<f64>(), 0);
    for (index, share) in shares.enumerate().filter(|&(_, share)| share > 0.0) {
        (left, last) = (left - share, index);
        if left < 0.0 {
            break;
        }
    }
    last
}

/// An event whose name costs nothing unless a recording is there to show it.
pub(super) fn labelled(env: &Env, name: &str) -> Event {
    let event = Event::new(env);
    if env.is_recording() { event.named(name) } else { event }
}
