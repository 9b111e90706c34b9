//! From Kendall's notation and a few parameters to a checked queue.

use std::fmt;
use std::sync::Arc;

use super::kendall::{Count, Kendall, Letter};
use super::measure::Measure;
use super::predict::predict;
use super::queue::Queue;
use super::station::{ByState, Discipline, Layout, Station, station_options};
use super::stats::Reported;
use crate::model_error::{ModelError, ensure};
use crate::random::{Arrivals, DistError, IntoSampler, RandomStream, Sampler};
use crate::theory::{Range, TheoryError};

/// The most sources that a population may have: each is a process.
const MAX_POPULATION: usize = 10_000_000;

/// The builder of [`Queue::kendall`]. What is set here overrides the notation.
#[derive(Clone, Debug)]
#[must_use]
pub struct QueueBuilder {
    notation: String,
    station: Station,
    arrivals: Option<Given>,
    mean_service: Option<Result<f64, TheoryError>>,
    population: Option<usize>,
    recorded_work: Option<Arc<[f64]>>,
}

#[derive(Clone, Debug)]
enum Given {
    Rate(f64),
    Process(Result<Arrivals, DistError>),
}

station_options!(QueueBuilder, |self| self.station);

impl QueueBuilder {
    pub(super) fn new(notation: &str) -> Self {
        Self {
            notation: notation.trim().to_owned(),
            station: Station::new("queue"),
            arrivals: None,
            mean_service: None,
            population: None,
            recorded_work: None,
        }
        .labels("customer", "servers")
    }

    /// Names it, and so its random streams. Queues of one name in one simulation share their
    /// streams, and then each changes the other's draws. The default is `queue`.
    pub fn named(mut self, name: impl fmt::Display) -> Self {
        self.station.name = name.to_string();
        self
    }

    /// Says what a [`Recording`](crate::Recording) calls a customer and the servers, such as
    /// `"call"` and `"trunks"`.
    pub fn labels(mut self, customer: impl fmt::Display, servers: impl fmt::Display) -> Self {
        self.station.labels = (customer.to_string(), servers.to_string());
        self
    }

    /// Sets the arrival rate, for `M`, `D` or `E` arrivals.
    pub fn arrival_rate(self, rate: f64) -> Self {
        self.arriving(Given::Rate(rate))
    }

    /// Sets the distribution of the gaps between arrivals.
    pub fn gaps<M>(self, gap: impl IntoSampler<M>) -> Self {
        self.arriving(Given::Process(Arrivals::renewal(gap)))
    }

    /// Sets any arrival process, such as batches or a rate that varies.
    pub fn arrivals(self, arrivals: Arrivals) -> Self {
        self.arriving(Given::Process(Ok(arrivals)))
    }

    /// Other arrivals replace recorded customers, and their service times go with them.
    fn arriving(self, arrivals: Given) -> Self {
        Self { arrivals: Some(arrivals), recorded_work: None, ..self }
    }

    /// Sets each server's rate, for `M`, `D` or `E` service.
    pub fn service_rate(self, rate: f64) -> Self {
        Self {
            mean_service: Some(Range::Positive.check("service rate", rate).map(f64::recip)),
            ..self
        }
    }

    /// Sets the mean service time, for `M`, `D` or `E` service.
    pub fn mean_service(self, mean: f64) -> Self {
        Self { mean_service: Some(Range::Positive.check("mean service time", mean)), ..self }
    }

    /// Sets the number of sources.
    pub fn population(self, population: usize) -> Self {
        Self { population: Some(population), ..self }
    }

    /// Replays these customers, each an arrival time and a service time, in order of arrival.
    pub fn recorded(self, customers: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let (times, work): (Vec<_>, Vec<_>) = customers.into_iter().unzip();
        let arrivals = Some(Given::Process(Arrivals::recorded(times)));
        Self { arrivals, recorded_work: Some(work.into()), ..self }
    }

    /// Checks it all, and works out the theory.
    ///
    /// # Errors
    ///
    /// If the notation cannot be read, something that it needs is missing or contradicts it, or a
    /// parameter is out of range.
    pub fn build(self) -> Result<Queue, ModelError> {
        self.assemble().map_err(|error| error.within(&self.notation))
    }

    fn assemble(&self) -> Result<Queue, ModelError> {
        let kendall = Kendall::parse(&self.notation).map_err(fault)?;
        let mut station = self.station.clone();
        let resolve = |given: Option<usize>, count, what: &str| match (given, count) {
            (Some(number), _) | (None, Count::Number(number)) => Ok(Some(number)),
            (None, Count::Infinite) => Ok(None),
            (None, Count::Symbol(_)) => Err(fault(format!("give a number for the {what}"))),
        };
        station.servers =
            resolve(station.servers, kendall.servers, "servers")?.or(Some(usize::MAX));
        station.capacity = match kendall.capacity {
            Count::Symbol(_) if kendall.capacity == kendall.servers => {
                station.capacity.or(station.servers)
            }
            count => resolve(station.capacity, count, "capacity")?,
        };
        station.discipline = station.discipline.or(kendall.discipline);
        let population = resolve(self.population, kendall.population, "population")?;

        if let Some(mean) = &self.mean_service {
            ensure(
                station.classes.is_empty(),
                "",
                "give the service once: as a rate, a mean or a distribution",
            )?;
            station =
                station.service(of_mean(kendall.service, mean.clone().map_err(fault)?, "service")?);
        }
        if self.recorded_work.is_some() {
            ensure(
                station.classes.is_empty(),
                "",
                "recorded customers bring their own service times: give no others",
            )?;
            // Never drawn from. It stands for one class, whose mean is not known.
            station = station.service(|_: &mut RandomStream| 0.0);
        }
        station.check()?;
        let fits = station.classes.iter().all(|(_, service)| kendall.service.admits(service));
        ensure(
            fits,
            "",
            "the service times are not of the kind that its second letter says: write G there",
        )?;
        for &work in self.recorded_work.iter().flat_map(|work| work.iter()) {
            Range::NonNegative.check("service time", work).map_err(fault)?;
        }

        let arrivals = self.resolve_arrivals(kendall.arrivals)?;
        if let Some(population) = population {
            ensure(
                (1..=MAX_POPULATION).contains(&population),
                "",
                "a population has 1 to 10,000,000 sources",
            )?;
            let is_single = arrivals.gap().is_some() && arrivals.size().is_none();
            ensure(
                is_single,
                "",
                "a population needs a rate or a gap for each source, and no other process",
            )?;
        }
        let recorded_work = self.recorded_work.clone();
        let theory = predict(&station, &arrivals, population);
        let reported = Reported::new(station.chosen_measures(), theory.as_ref().ok());
        Ok(Queue {
            station: station.into(),
            arrivals,
            population,
            recorded_work,
            theory: theory.into(),
            reported,
        })
    }

    fn resolve_arrivals(&self, letter: Letter) -> Result<Arrivals, ModelError> {
        let arrivals = match self.arrivals.clone() {
            Some(Given::Rate(rate)) => {
                let gap = Range::Positive.check("arrival rate", rate).map_err(fault)?.recip();
                Arrivals::renewal(of_mean(letter, gap, "gaps between arrivals")?)
            }
            Some(Given::Process(arrivals)) => arrivals,
            None => return Err(fault("it has no arrivals: give a rate or a distribution")),
        };
        let arrivals = arrivals.map_err(fault)?;
        let fits = match arrivals.gap() {
            Some(gap) => letter.admits(gap),
            None => {
                letter == Letter::General || (letter == Letter::Markov && arrivals.is_poisson())
            }
        };
        ensure(
            fits,
            "",
            "the arrivals are not of the kind that its first letter says: write G there",
        )?;
        Ok(arrivals)
    }
}

/// An error that `build` has yet to put the notation on.
fn fault(problem: impl fmt::Display) -> ModelError {
    ModelError::new("", problem)
}

fn of_mean(letter: Letter, mean: f64, what: &str) -> Result<Sampler, ModelError> {
    let needs_more = || {
        fault(format!(
            "a rate or a mean does not say enough for G: give a distribution of the {what}"
        ))
    };
    letter.with_mean(mean).ok_or_else(needs_more)?.map(Sampler::new).map_err(fault)
}
