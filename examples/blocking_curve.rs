//! Erlang B against load, and its indifference to the shape of the holding time.
//!
//! It shows a sweep, and a ready model that finds its own formula.
//! Given a path, it draws the curve there.
//!
//! ```text
//! calls ──┬──► 24 trunks ──► carried
//!         └──► blocked
//! ```

use std::error::Error;

use simwait::experiment::Sweep;
use simwait::prelude::*;
use simwait::queueing::Queue;
use simwait::report::Chart;
use simwait::theory::{erlang_b, erlang_b_servers};

/// Blocking on 24 trunks, from 12 to 32 erlangs.
pub fn against_load(experiment: &Experiment) -> Result<Sweep<f64>, Box<dyn Error>> {
    let loads = [12.0, 16.0, 20.0, 24.0, 28.0, 32.0];
    Ok(experiment.try_sweep(loads, |&load| {
        Queue::kendall("M/M/24/24").arrival_rate(load).mean_service(1.0).build()
    })?)
}

/// 17 calls per unit time on 25 trunks, with holding times of one mean and four shapes.
pub fn against_shape(experiment: &Experiment) -> Result<Sweep<Dist>, Box<dyn Error>> {
    let shapes = [
        Dist::deterministic(1.3)?,
        Dist::erlang(3, 1.3)?,
        Dist::exp_mean(1.3)?,
        Dist::lognormal(1.3, 2.0)?,
    ];
    Ok(experiment.try_sweep(shapes, |holding| {
        Queue::kendall("M/G/25/25").arrival_rate(17.0).service(holding.clone()).build()
    })?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let experiment = Experiment::new(42);
    let sweep = against_load(&experiment)?;
    println!("Blocking on 24 trunks\n{}\n", sweep.table("erlangs", "blocking"));
    println!(
        "22.1 erlangs on 25 trunks\n{}\n",
        against_shape(&experiment)?.table("holding time", "blocking")
    );
    println!("To block at most 1% of those calls takes {} trunks.", erlang_b_servers(22.1, 0.01)?);

    if let Some(path) = std::env::args_os().nth(1) {
        Chart::new("Blocking on 24 trunks")
            .axes("offered load (erlangs)", "blocking (share of calls)")
            .sweep("simulated", &sweep, "blocking")
            .theory("Erlang B", |load| erlang_b(load, 24).ok())
            .save(path)?;
    }
    Ok(())
}
