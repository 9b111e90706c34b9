//! M/M/1 in the guises that a course gives it, and what load does to delay.
//!
//! It shows a queue from Kendall's notation, with theory beside every estimate.
//! Given a path, it draws delay against load there.
//!
//! ```text
//! Poisson arrivals ──► ▯▯▯▯▯… ──► one exponential server ──►
//! ```

use std::error::Error;

use simwait::ModelError;
use simwait::experiment::{ExperimentError, Sweep};
use simwait::prelude::*;
use simwait::queueing::Measure::*;
use simwait::queueing::{Queue, QueueBuilder};
use simwait::report::Chart;

fn mm1(arrival_rate: f64, mean_service: f64) -> QueueBuilder {
    Queue::kendall("M/M/1").arrival_rate(arrival_rate).mean_service(mean_service)
}

/// Four word problems.
pub fn problems() -> Result<[(&'static str, Queue); 4], ModelError> {
    let states = [Utilization, MeanInSystem, State(0), State(1), State(2), AtLeast(10)];
    let delays = [MeanSojourn, MeanWait, MeanInSystem];
    let visits = [State(0), MeanInSystem, MeanInQueue, MeanWait];
    let packet_bits = 1500.0 * 8.0;
    Ok([
        (
            "A gateway: 125 packets a second, 2 ms each",
            mm1(125.0, 0.002).measuring(states).build()?,
        ),
        (
            "80 kbit/s of 1500 B packets on 100 kbit/s (seconds)",
            mm1(80e3 / packet_bits, packet_bits / 100e3).measuring(delays).build()?,
        ),
        (
            "A counter: 100 an hour, 30 s each (minutes)",
            mm1(100.0 / 60.0, 0.5).measuring(delays).build()?,
        ),
        (
            "Office hours: 5 an hour, 10 min each (minutes)",
            mm1(5.0 / 60.0, 10.0).measuring(visits).build()?,
        ),
    ])
}

/// Delay and throughput from light load to heavy.
pub fn against_load(experiment: &Experiment) -> Result<Sweep<f64>, ExperimentError> {
    experiment.try_sweep([0.1, 0.3, 0.5, 0.7, 0.9], |&load| mm1(load, 1.0).build())
}

/// A link that `flows` share, and one flow's part of it if it is divided among them.
pub fn shared_and_divided(flows: f64) -> Result<[Queue; 2], ModelError> {
    let link = |share: f64| mm1(0.6 * share, 1.0 / share).measuring([MeanSojourn]).build();
    Ok([link(1.0)?, link(1.0 / flows)?])
}

fn main() -> Result<(), Box<dyn Error>> {
    let experiment = Experiment::new(42);
    for (title, queue) in problems()? {
        println!("{title}\n{}\n", experiment.run(queue)?);
    }

    let sweep = against_load(&experiment)?;
    println!("Delay against load\n{}\n", sweep.table("load", MeanSojourn));
    println!(
        "Power, which is throughput over delay, peaks at half load\nload  throughput  power   theory"
    );
    for (load, results) in sweep.points() {
        let throughput = results[Throughput].value();
        let power = throughput / results[MeanSojourn].value();
        println!("{load:<4}  {throughput:<10.4}  {power:.4}  {:.4}", load * (1.0 - load));
    }

    let [shared, divided] = shared_and_divided(4.0)?;
    println!("\nFour flows share a link (first), or have a quarter each (second)");
    println!("{}", experiment.compare(shared, divided)?);

    if let Some(path) = std::env::args_os().nth(1) {
        Chart::new("M/M/1: delay against load")
            .axes("load ρ", "time in the system (mean services)")
            .sweep("simulated", &sweep, MeanSojourn)
            .theory("1 / (1 − ρ)", |load| 1.0 / (1.0 - load))
            .save(path)?;
    }
    Ok(())
}
