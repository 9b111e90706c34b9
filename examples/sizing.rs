//! Sizing: how many servers, how fast, and how much buffer?
//!
//! It shows M/M/c, M/M/1/K, M/M/∞ and a birth-death chain, and the formulas' inverses.
//! Given a path, it draws loss against the buffer there.
//!
//! ```text
//!            ┌──► server ──┐
//! ──► ▯▯▯▯ ──┼──► server ──┼──►
//!  │         └──► server ──┘
//!  └──► lost, if the buffer is full
//! ```

use std::error::Error;

use simwait::ModelError;
use simwait::experiment::{ExperimentError, Sweep};
use simwait::prelude::*;
use simwait::queueing::Measure::*;
use simwait::queueing::Queue;
use simwait::report::Chart;
use simwait::theory::{capacity_for_loss, erlang_c_servers};

/// Two servers are 99% busy. Each way out is a number of servers and their speed.
pub fn relief(experiment: &Experiment) -> Result<Sweep<(usize, f64)>, ExperimentError> {
    experiment.try_sweep([(3, 1.0), (3, 0.8), (2, 1.25)], |&(servers, speed)| {
        Queue::kendall("M/M/c").servers(servers).arrival_rate(1.98).service_rate(speed).build()
    })
}

/// Loss against the buffer's size, at load 0.8.
pub fn buffers(experiment: &Experiment) -> Result<Sweep<usize>, ExperimentError> {
    experiment.try_sweep([1, 2, 5, 10, 20], |&capacity| {
        Queue::kendall("M/M/1/K").capacity(capacity).arrival_rate(0.8).service_rate(1.0).build()
    })
}

/// The share of 10 erlangs of three-minute calls that is answered within 20 s.
pub fn agents(experiment: &Experiment) -> Result<Sweep<usize>, ExperimentError> {
    experiment.try_sweep(12..=15, |&agents| {
        let centre = Queue::kendall("M/M/c").servers(agents).arrival_rate(10.0 / 180.0);
        centre.mean_service(180.0).measuring([WaitAtMost(20.0)]).build()
    })
}

/// Other members of the birth-death family.
pub fn chains() -> Result<[(&'static str, Queue); 3], ModelError> {
    let queue = |notation| Queue::kendall(notation).arrival_rate(40.0).service_rate(30.0);
    // Births λ/(n + 1) and deaths μ make the number inside Poisson, as in M/M/∞.
    let discouraged = queue("M/M/1").balking(|n| n as f64 / (n as f64 + 1.0));
    Ok([
        ("M/M/3/7", queue("M/M/3/7").build()?),
        ("M/M/∞", queue("M/M/inf").measuring([MeanInSystem, State(0), State(1)]).build()?),
        (
            "A chain of one's own",
            discouraged.measuring([MeanInSystem, State(0), State(1)]).build()?,
        ),
    ])
}

fn main() -> Result<(), Box<dyn Error>> {
    let experiment = Experiment::new(42);
    let relief = relief(&experiment)?;
    println!("Two servers are 99% busy\n{}\n", relief.table("(servers, speed)", Utilization));
    println!("{}\n", relief.table("(servers, speed)", MeanSojourn));

    let buffers = buffers(&experiment)?;
    println!("Loss at load 0.8\n{}", buffers.table("capacity", Blocking));
    println!(
        "To lose one in a million takes a capacity of {}.\n",
        capacity_for_loss(0.8, 1, 1e-6)?
    );

    println!("A call centre\n{}", agents(&experiment)?.table("agents", WaitAtMost(20.0)));
    println!("To answer 80% in 20 s takes {} agents.", erlang_c_servers(10.0, 180.0, 20.0, 0.8)?);

    for (title, queue) in chains()? {
        println!("\n{title}\n{}", experiment.run(queue)?);
    }

    if let Some(path) = std::env::args_os().nth(1) {
        Chart::new("M/M/1/K at load 0.8")
            .axes("capacity K (customers)", "loss (share of arrivals)")
            .log_y()
            .sweep("simulated", &buffers, Blocking)
            .save(path)?;
    }
    Ok(())
}
