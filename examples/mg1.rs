//! M/G/1: the wait depends on the service time's variance, as Pollaczek and Khinchine found.
//!
//! It shows general service times, busy periods, vacations and a closure as a distribution.
//! Given a path, it draws the wait against the variance there.
//!
//! ```text
//! Poisson arrivals ──► ▯▯▯▯▯… ──► one server, with any service time ──►
//!                                   └── on vacation, while nobody waits
//! ```

use std::error::Error;

use simwait::experiment::Sweep;
use simwait::prelude::*;
use simwait::queueing::Measure::*;
use simwait::queueing::{Queue, QueueBuilder};
use simwait::random::{IntoSampler, Sampler};
use simwait::report::Chart;
use simwait::theory::go_back_n_service;

fn mg1<M>(arrival_rate: f64, service: impl IntoSampler<M>) -> QueueBuilder {
    Queue::kendall("M/G/1").arrival_rate(arrival_rate).service(service).measuring([MeanWait])
}

/// The wait at load 0.6 under service times of one mean and rising variance.
pub fn against_variance(experiment: &Experiment) -> Result<Sweep<Dist>, Box<dyn Error>> {
    let services = ["det(1)", "erlang(k=4, mean=1)", "exp(mean=1)", "gamma(mean=1, cv=2)"];
    let services = services.into_iter().map(str::parse).collect::<Result<Vec<Dist>, _>>()?;
    Ok(experiment.try_sweep(services, |service| mg1(0.6, service.clone()).build())?)
}

/// A frame takes one unit, and a window of 4 more for each error.
fn go_back_n(rng: &mut RandomStream) -> f64 {
    let errors = std::iter::repeat_with(|| rng.random_bool(0.1)).take_while(|&error| error).count();
    1.0 + 4.0 * errors as f64
}

/// Four uses of the formula.
pub fn problems() -> Result<[(&'static str, Queue); 4], Box<dyn Error>> {
    let cycle = [IdlePeriod, BusyPeriod, ServedPerBusyPeriod];
    let frames = Sampler::new(go_back_n).with_moments(go_back_n_service(4, 0.1)?);
    Ok([
        (
            "Busy and idle periods at load 0.6",
            mg1(0.6, Dist::uniform(0.0, 2.0)?).measuring(cycle).build()?,
        ),
        (
            "M/D/1 at load 0.6, with vacations of mean 2",
            mg1(0.6, 1.0).vacations(Dist::exp_mean(2.0)?).build()?,
        ),
        // A packet may start only on a slot's edge, so an empty slot is a vacation.
        (
            "Slotted FDM: one of 4 channels, total rate 0.6",
            mg1(0.6 / 4.0, 4.0).vacations(4.0).build()?,
        ),
        ("Go-back-N: window 4, errors 0.1, rate 0.5", mg1(0.5, frames).build()?),
    ])
}

fn main() -> Result<(), Box<dyn Error>> {
    let experiment = Experiment::new(42);
    let sweep = against_variance(&experiment)?;
    println!("The wait at load 0.6\n{}", sweep.table("service", MeanWait));
    for (title, queue) in problems()? {
        println!("\n{title}\n{}", experiment.run(queue)?);
    }

    if let Some(path) = std::env::args_os().nth(1) {
        let points =
            sweep.points().iter().map(|(dist, results)| (dist.variance(), &results[MeanWait]));
        Chart::new("M/G/1 at load 0.6")
            .axes("variance of a service time of mean 1", "mean wait (mean services)")
            .estimates("simulated", points)
            .theory("Pollaczek-Khinchine", |variance| 0.6 * (1.0 + variance) / (2.0 * 0.4))
            .save(path)?;
    }
    Ok(())
}
