//! A single queue, and its sources of customers.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use super::builder::QueueBuilder;
use super::customers::{Customers, Unfinished};
use super::draws::stream;
use super::measure::Measure;
use super::prediction::Prediction;
use super::record::Record;
use super::service::{Customer, Detail, StationState, Work};
use super::station::Station;
use super::stats::{Reported, StationStats};
use crate::engine::{Env, Simulation};
use crate::random::{Arrivals, Sampler};
use crate::theory::TheoryError;

/// A single queue, ready to simulate or to solve.
///
/// ```
/// use simwait::prelude::*;
/// use simwait::queueing::{Measure, Queue};
///
/// let shop = Queue::kendall("M/G/2/10")
///     .arrival_rate(1.5)
///     .service(Dist::lognormal(1.0, 0.5)?)
///     .patience(Dist::exp_mean(3.0)?)
///     .build()?;
/// let counts = shop.simulate(42, 1000.0).counts();
/// assert_eq!(counts.arrived(), counts.served() + counts.lost() + counts.inside());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Queue {
    pub(super) station: Arc<Station>,
    pub(super) arrivals: Arrivals,
    pub(super) population: Option<usize>,
    pub(super) recorded_work: Option<Arc<[f64]>>,
    pub(super) theory: Arc<Result<Prediction, TheoryError>>,
    pub(super) reported: Arc<Reported>,
}

impl Queue {
    /// Begins a queue from `arrivals/service/servers[/capacity[/population]][/discipline]`.
    ///
    /// | Field | May be, in any letter case |
    /// | --- | --- |
    /// | arrivals, service | `M`, `D`, `E3` or `Geom`, which need only a rate; `G`, `GI`, `H2` or `PH`, which need a distribution |
    /// | servers, capacity, population | a number, `inf`, or a letter whose value the builder gives |
    /// | discipline | `FCFS` or `GD`, `LCFS`, `SIRO`, `PRIO`, `PR`, `SPF`, `SRPT`, `RR(0.1)` or `PS`: see [`Discipline`](super::Discipline) |
    ///
    /// The capacity counts those in service. With a population, the arrival rate or gap is that of
    /// each source while it is not inside. Mistakes are reported by [`QueueBuilder::build`].
    pub fn kendall(notation: &str) -> QueueBuilder {
        QueueBuilder::new(notation)
    }

    /// What theory says of it. That may be [nothing](super::Formula::None).
    ///
    /// # Errors
    ///
    /// If it is unstable. It can still be simulated for a given time.
    pub fn theory(&self) -> Result<&Prediction, TheoryError> {
        self.theory.as_ref().as_ref().map_err(Clone::clone)
    }

    /// One run from empty, with no warm-up. Recorded customers allow an infinite `until`.
    ///
    /// # Panics
    ///
    /// If `until` is negative or NaN, or a distribution gives a negative time.
    #[track_caller]
    pub fn simulate(&self, seed: u64, until: f64) -> StationStats {
        let mut sim = Simulation::new(seed);
        let run = self.start(&sim.env());
        sim.run_until(until);
        run.stats()
    }

    /// The same run as [`simulate`](Self::simulate)'s, as a record for each customer who has left.
    ///
    /// # Panics
    ///
    /// As `simulate` does.
    #[track_caller]
    pub fn records(&self, seed: u64, until: f64) -> Vec<Record> {
        let mut sim = Simulation::new(seed);
        let records = Rc::new(RefCell::new(Vec::new()));
        let keep = Rc::clone(&records);
        self.start(&sim.env()).on_departure(move |record| keep.borrow_mut().push(record));
        sim.run_until(until);
        let mut records = records.take();
        records.sort_by_key(Record::customer);
        records
    }

    /// Starts it inside a simulation of your own. Where there are several, give each a
    /// [name](QueueBuilder::named).
    pub fn start(&self, env: &Env) -> QueueRun {
        self.start_with(env, Detail::All)
    }

    pub(crate) fn start_with(&self, env: &Env, detail: Detail) -> QueueRun {
        let customers = Rc::new(Customers::default());
        let station =
            StationState::open(env, 0, (&self.station, &self.reported), detail, &customers);
        let run = QueueRun { station, customers };
        match (self.population, self.arrivals.gap()) {
            (Some(population), Some(idle)) => {
                for _ in 0..population {
                    env.spawn(source(
                        env.clone(),
                        run.clone(),
                        run.customers.enrol(),
                        idle.clone(),
                    ));
                }
            }
            _ => {
                env.spawn(door(env.clone(), run.clone(), run.customers.enrol(), self.clone()))
                    .named("source");
            }
        }
        run
    }

    /// What it reports: the measures that were chosen, or else the usual ones that apply to it.
    pub fn chosen_measures(&self) -> Vec<Measure> {
        self.station.chosen_measures()
    }

    #[cfg(feature = "scenario")]
    pub(crate) fn usual_measures(&self) -> Vec<Measure> {
        self.station.usual_measures()
    }

    /// The same queue with other measures, which must be in range. It is not solved again.
    #[cfg(feature = "scenario")]
    pub(crate) fn measuring(self, measures: Vec<Measure>) -> Self {
        let reported = Reported::new(measures.clone(), self.theory().ok());
        Self { station: Station::clone(&self.station).measuring(measures).into(), reported, ..self }
    }

    /// Why no run of it would end, if its gaps are too uneven.
    #[cfg(feature = "experiment")]
    pub(crate) fn pile_up(&self) -> Option<String> {
        self.arrivals.gap().filter(|_| self.population.is_none())?.dist()?.pile_up()
    }

    /// Whether its customers run out.
    pub fn ends(&self) -> bool {
        self.arrivals.ends()
    }
}

async fn door(env: Env, run: QueueRun, _unfinished: Unfinished, queue: Queue) {
    let start = env.now();
    for batch in queue.arrivals.batches(stream(&env, &queue.station.name, "arrivals")) {
        env.timeout_at(start + batch.time()).await;
        for _ in 0..batch.size() {
            let number = run.customers.next_number();
            let work = queue.recorded_work.as_ref().map(|work| Work::Given(work[number as usize]));
            let work = work.unwrap_or(Work::Scaled(1.0));
            let process = env.spawn(customer(
                run.station.clone(),
                run.customers.enrol(),
                Customer { number, class: None, work },
            ));
            if env.is_recording() {
                process.named(format_args!("{} {}", queue.station.labels.0, number + 1));
            }
        }
    }
}

async fn customer(station: Rc<StationState>, _unfinished: Unfinished, customer: Customer) {
    let mut visit = station.meet(customer);
    station.serve(&mut visit).await;
    station.leave(&mut visit);
}

async fn source(env: Env, run: QueueRun, _unfinished: Unfinished, idle: Sampler) {
    let rng = stream(&env, run.station.name(), "arrivals");
    loop {
        env.timeout(idle.sample_amount(&rng, "a gap between arrivals")).await;
        let (number, work) = (run.customers.next_number(), Work::Scaled(1.0));
        let mut visit = run.station.meet(Customer { number, class: None, work });
        run.station.serve(&mut visit).await;
        run.station.leave(&mut visit);
    }
}

/// A [`Queue`] under way in a simulation.
#[derive(Clone)]
pub struct QueueRun {
    station: Rc<StationState>,
    customers: Rc<Customers>,
}

impl QueueRun {
    /// How it has fared since the start or [`Env::reset_stats`].
    pub fn stats(&self) -> StationStats {
        self.station.stats()
    }

    /// Hands `listener` each customer's record as the customer leaves.
    pub fn on_departure(&self, listener: impl FnMut(Record) + 'static) {
        self.customers.listen(listener);
    }
}

impl fmt::Debug for QueueRun {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("QueueRun").field(&self.stats().counts()).finish()
    }
}
